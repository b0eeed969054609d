"""A packet as a dataset, and the frame of reference that gives its coefficients a meaning."""

from functools import cached_property
from typing import Self

import numpy as np
import xarray as xr

from tscpipe.analysis.packet import Packet
from tscpipe.bases import BasisSettings
from tscpipe.case.numerics import Numerics, Splitting
from tscpipe.engine.stage import Inputs
from tscpipe.inputs.settings import Settings
from tscpipe.model.atoms import Atom
from tscpipe.model.orientation import Orientation
from tscpipe.model.pulses import Laser, Pulses
from tscpipe.model.scaling import Scaling, ScalingSettings, scaling_for
from tscpipe.stages.basis import Space, wave_coordinate
from tscpipe.storage.datasets import complex_values, scalar, variable

TIME = "atomic_unit_of_time"
_ALONG_X = np.roll(np.eye(3), 1, axis=1)


class Frame(Settings):
    space: Space
    pulse: Pulses
    scaling: ScalingSettings | None = None
    splitting: Splitting | None = None
    tails: float | None = None
    initial: tuple[int, int, bool] = (0, 0, False)  # l, m, and whether m is along the field's axis

    @classmethod
    def of(
        cls,
        atom: Atom,
        pulse: Pulses,
        numerics: Numerics,
        aligned: bool = False,
        scaling: ScalingSettings | None = None,
        basis: BasisSettings | None = None,
    ) -> Self:
        laser, initial = Laser(pulse), (atom.initial_l, atom.initial_m, aligned)
        symmetry = Orientation(laser.rank, laser.axes, *initial).symmetry
        space = Space.model_construct(
            atom=atom.in_lowest_state(),
            basis=basis or numerics.basis,
            max_l=numerics.max_l,
            rank=symmetry.rank,
            conserved=symmetry.conserved,
        )
        return cls.model_construct(
            space=space,
            pulse=pulse,
            scaling=scaling,
            splitting=numerics.splitting,
            tails=numerics.tails,
            initial=initial,
        )

    @cached_property
    def laser(self) -> Laser:
        return Laser(self.pulse, self.tails)

    @cached_property
    def orientation(self) -> Orientation:
        """On the line, the field is along x."""
        axes = _ALONG_X if self.space.atom.dimensions == 1 else self.laser.axes
        return Orientation(self.laser.rank, axes, *self.initial)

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
    labels = wave_coordinate(packet.basis)
    dims = "function l" if "l" in labels else "function channel"
    return {
        **labels,
        "coefficients": variable(dims, packet.state, "1", "the scaled packet in its basis"),
        "time": scalar(packet.time, TIME, "time of the packet"),
        "scale": scalar(packet.scale, "1", "scaling function R"),
        "refinements": scalar(packet.basis.level, "1", "levels that the basis has gained"),
    }
