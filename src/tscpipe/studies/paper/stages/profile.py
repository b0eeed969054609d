"""The stage `profile`: a packet's values on an even grid."""

import numpy as np
import xarray as xr

from tscpipe.engine.stage import Context, Demand, Inputs, Stage
from tscpipe.io.datasets import dataset, variable
from tscpipe.io.settings import Count, PositiveLength
from tscpipe.systems.one_electron.propagation import stored_packet
from tscpipe.systems.setup import Setup
from tscpipe.systems.space import wave_coordinate


class ProfileStage(Stage):
    rule = "profile"

    setup: Setup
    extent: PositiveLength
    points: Count = 4001

    def compute(self, inputs: Inputs, context: Context) -> xr.Dataset:
        packet, source = (
            stored_packet(self.setup, inputs["packet"], inputs["basis"]),
            inputs["packet"],
        )
        xi = np.linspace(*packet.basis.atom.geometry.span(self.extent), self.points)
        values = packet.basis.evaluate(packet.state, xi)
        variables = {
            **wave_coordinate(packet.basis),
            "position": variable("position", xi, "bohr", "scaled position; x itself while R = 1"),
            "packet": variable("position l", values, "bohr^-1/2", "scaled packet"),
            "time": source["time"].variable,
            "scale": source["scale"].variable,
        }
        return dataset(variables, "Packet", warnings=source.attrs["warnings"])

    def demand(self) -> Demand:
        return self.setup.space.demand()
