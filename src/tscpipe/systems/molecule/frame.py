"""How a molecule lies in the field, and which channels that leaves.

The channels' z is the molecule's axis. A field along it keeps m. A field across it keeps the parity
of l + m, if the charges are equal. A field in one plane with the axis treats ±m alike.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from tscpipe.arrays import Complex, Integer, Real
from tscpipe.physics.channels import Channels, Symmetry
from tscpipe.physics.orientation import Orientation, Wave
from tscpipe.physics.pulses import Laser

_PARALLEL = 1e-9  # a component of a unit vector that counts as zero


def own_axes(axis: Real) -> Real:
    """As rows: the laboratory's, turned about y and then about z until z lies along the axis."""
    phi = np.arctan2(axis[1], axis[0]) if np.hypot(*axis[:2]) > _PARALLEL else 0.0
    y = np.array([-np.sin(phi), np.cos(phi), 0.0])
    return np.array([np.cross(y, axis), y, axis]) + 0.0


@dataclass(frozen=True, eq=False)
class MolecularOrientation(Orientation):
    """`rank` is that of the channels, and the m of `waves` is about the molecule's axis."""

    mirrored: bool = False

    @classmethod
    def of(cls, axis: Real, has_dipole: bool, laser: Laser, waves: tuple[Wave, ...]) -> Self:
        axes = own_axes(axis)
        field = np.concatenate([pulse.directions for pulse in laser.pulses]) @ axes.T
        _, sizes, rows = np.linalg.svd(field[:, :2])
        across, projections = int((sizes > _PARALLEL).sum()), {m for _, m in waves}
        if not across and len(projections) == 1:
            return cls(1, axes, waves)
        mirrored = across == 1 and projections == {0}
        if mirrored:
            x = rows[0] @ axes[:2] * (-1 if rows[0, 0] < 0 else 1)
            axes = np.array([x, np.cross(axis, x), axis])
        is_flat = abs(field[:, 2]).max() < _PARALLEL and len({(l + m) % 2 for l, m in waves}) == 1
        return cls(2 if is_flat and not has_dipole else 3, axes, waves, mirrored=mirrored)

    def turned(self, laser: Laser) -> Laser:
        return Laser(laser.pulses, axes=self.axes)

    @property
    def is_axial(self) -> bool:
        return self.rank == 1 and abs(self.axes[2, 2]) == 1

    @property
    def symmetry(self) -> Symmetry:
        l, m = self.waves[0]
        return Symmetry(self.rank, ({1: m, 2: (l + m) % 2, 3: 0}[self.rank],), self.mirrored)

    @property
    def directions(self) -> Real:
        has_x = self.rank > 1
        return np.eye(3)[[has_x, has_x and not self.mirrored, self.rank != 2]]

    def coefficients(self, channels: Channels, wave: Wave) -> Complex:
        return ((channels.l == wave[0]) & (channels.m == wave[1])).astype(complex)

    def unfolded(self, channels: Channels) -> tuple[Integer, Integer, Complex]:
        m = channels.m
        pairs = np.flatnonzero((m > 0) & self.mirrored)
        factors = np.where((m > 0) & self.mirrored, 0.5**0.5, 1.0) + 0j
        mirrors = factors[pairs] * (-1.0) ** m[pairs]
        return np.r_[: len(m), pairs], np.r_[m, -m[pairs]], np.r_[factors, mirrors]
