"""A packet as a dataset, and the frame of reference that gives its coefficients a meaning."""

from functools import cached_property

import xarray as xr

from tscpipe.analysis.packet import Packet
from tscpipe.engine.stage import Inputs
from tscpipe.inputs.settings import Settings
from tscpipe.model.pulses import Laser, Pulses
from tscpipe.model.scaling import Scaling, ScalingSettings, scaling_for
from tscpipe.stages.basis import Space, wave_coordinate
from tscpipe.storage.datasets import complex_values, scalar, variable

TIME = "atomic_unit_of_time"


class Frame(Settings):
    space: Space
    pulse: Pulses
    scaling: ScalingSettings | None = None

    @cached_property
    def laser(self) -> Laser:
        return Laser(self.pulse)

    @cached_property
    def scaling_function(self) -> Scaling:
        return scaling_for(self.scaling, self.laser)

    def packet(self, inputs: Inputs) -> Packet:
        """From the inputs `packet` and `basis`."""
        data = inputs["packet"]
        basis = self.space.restore(inputs["basis"]).at_level(int(data["refinements"]))
        state = complex_values(data["coefficients"])
        return Packet(basis, state, float(data["time"]), self.scaling_function)


def packet_variables(packet: Packet) -> dict[str, xr.Variable]:
    return {
        **wave_coordinate(packet.basis),
        "coefficients": variable("function l", packet.state, "1", "the scaled packet in its basis"),
        "time": scalar(packet.time, TIME, "time of the packet"),
        "scale": scalar(packet.scale, "1", "scaling function R"),
        "refinements": scalar(packet.basis.level, "1", "levels that the basis has gained"),
    }
