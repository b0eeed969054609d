"""The stage `profile`: a packet's values on an even grid."""

import numpy as np
import xarray as xr

from tscpipe.engine.stage import Context, Demand, Inputs, Stage
from tscpipe.inputs.settings import Count, PositiveLength
from tscpipe.stages.basis import wave_coordinate
from tscpipe.stages.frame import Frame
from tscpipe.storage.datasets import dataset, variable


class ProfileStage(Stage):
    rule = "profile"

    frame: Frame
    extent: PositiveLength
    points: Count = 4001

    def compute(self, inputs: Inputs, context: Context) -> xr.Dataset:
        packet, source = self.frame.packet(inputs), inputs["packet"]
        xi = np.linspace(
            -self.extent * (packet.basis.atom.dimensions == 1), self.extent, self.points
        )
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
        return self.frame.space.demand()
