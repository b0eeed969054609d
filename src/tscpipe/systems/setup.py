"""A packet as a dataset, and the setup that gives its coefficients a meaning."""

from functools import cached_property
from typing import Self

import xarray as xr

from tscpipe.arrays import Real
from tscpipe.io.datasets import TIME, complex_values, scalar, variable
from tscpipe.io.settings import Settings
from tscpipe.numerics.bases import BasisSettings
from tscpipe.numerics.projection.packet import Packet
from tscpipe.numerics.settings import Absorber, Mask, Numerics
from tscpipe.physics.orientation import Orientation, Wave, orientation_of
from tscpipe.physics.pulses import Laser, Pulses
from tscpipe.physics.scaling import Scaling, ScalingSettings, scaling_for
from tscpipe.physics.targets import AnyTarget, Target
from tscpipe.systems.space import Space, wave_coordinate


class Setup(Settings):
    space: Space
    pulse: Pulses
    scaling: ScalingSettings | None = None
    splitting: Mask | None = None
    absorber: Absorber | None = None
    tails: float | None = None
    waves: tuple[Wave, ...] = ((0, 0),)  # of the initial state
    aligned: bool = False  # Their m is along the field's own axis.
    oriented_by: AnyTarget | None = None  # whose axes the channels have, if not the space's target

    @classmethod
    def of(
        cls,
        atom: Target,
        pulse: Pulses,
        numerics: Numerics,
        aligned: bool = False,
        scaling: ScalingSettings | None = None,
        basis: BasisSettings | None = None,
    ) -> Self:
        laser, waves = Laser(pulse), tuple(sorted({(t.l, t.m) for t in atom.initial_terms}))
        symmetry = orientation_of(atom, laser, waves, aligned).symmetry
        space = Space(
            atom=atom.in_lowest_state(),
            basis=basis or numerics.basis,
            max_l=numerics.max_l,
            rank=symmetry.rank,
            conserved=symmetry.conserved,
            mirrored=symmetry.mirrored,
        )
        return cls(
            space=space,
            pulse=pulse,
            scaling=scaling,
            splitting=numerics.splitting,
            absorber=numerics.absorber,
            tails=numerics.tails,
            waves=waves,
            aligned=aligned,
        )

    @cached_property
    def laser(self) -> Laser:
        return Laser(self.pulse, self.tails)

    @cached_property
    def orientation(self) -> Orientation:
        return orientation_of(
            self.oriented_by or self.space.atom, self.laser, self.waves, self.aligned
        )

    @property
    def field_axes(self) -> Real:
        return self.space.atom.geometry.axes(self.laser.axes)

    @cached_property
    def scaling_function(self) -> Scaling:
        return scaling_for(self.scaling, self.laser)

    @property
    def dimensions(self) -> int:
        return self.space.atom.geometry.dimensions

    @property
    def start(self) -> float:
        """Of the pulse, or of the scaling if that is earlier."""
        return min(self.laser.start, self.scaling_function.start)

    def packet(self, data: xr.Dataset, stored_basis: xr.Dataset | None = None) -> Packet:
        basis = self.space.restore(stored_basis).after_doublings(int(data["refinements"]))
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
        "refinements": scalar(
            packet.basis.doublings, "1", "doublings of R that the basis is refined for"
        ),
    }
