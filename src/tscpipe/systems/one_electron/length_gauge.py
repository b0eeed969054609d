"""exp(iA·r) times a packet, in its lowest partial waves.

The packet is turned so that A lies along z. There the factor keeps each m, and is a plain product
at the Gauss-Legendre points of cos θ.
"""

import math
from functools import cache

import numpy as np

from tscpipe.arrays import Complex, Real
from tscpipe.physics.channels import Channels
from tscpipe.physics.spherical import spherical_harmonics, unit_vectors

_SPARE_POINTS = 10  # beyond those that the degree of the integrand asks for


@cache
def _eigenstates_of_ly(l: int) -> Complex:
    """As columns, for the eigenvalues -l … l."""
    m = np.arange(-l, l)
    raising = np.diag(np.sqrt(l * (l + 1) - m * (m + 1.0)), -1)
    return np.linalg.eigh((raising - raising.T) / 2j)[1]


class LengthGauge:
    """Packets come by (radius, channel), and leave by (m, radius, l)."""

    def __init__(self, channels: Channels, radii: Real, highest_l: int, peak: float) -> None:
        """`peak` is a bound on |A|."""
        self._channels, self._radii, self._highest_l = channels, radii, highest_l
        self._waves = np.arange(max(channels.l[-1], highest_l) + 1)
        self._is_linear = channels.symmetry.rank == 1
        self._m = np.unique(channels.m) if self._is_linear else np.arange(-highest_l, highest_l + 1)
        degree = highest_l + self._waves[-1] + peak * radii[-1]
        self._cosines, weights = np.polynomial.legendre.leggauss(
            math.ceil(degree / 2) + _SPARE_POINTS
        )
        directions = unit_vectors(np.arccos(self._cosines), np.zeros(1))
        m, l = (each.ravel() for each in np.meshgrid(self._m, self._waves, indexing="ij"))
        table, exists = np.zeros((len(l), len(weights)), complex), l >= abs(m)
        table[exists] = spherical_harmonics(l[exists], m[exists], directions).T
        self._table = (table * np.sqrt(2 * np.pi * weights)).reshape(len(self._m), -1, len(weights))

    def turned(self, packet: Complex, potential: Real) -> Complex:
        """In axes whose z lies along this A. In a linear field they are the channels' own."""
        channels = self._channels
        out = np.zeros((len(self._m), len(packet), len(self._waves)), complex)
        if self._is_linear:
            out[np.searchsorted(self._m, channels.m), :, channels.l] = packet.T
            return out
        x, y, z = potential
        theta, phi = math.atan2(math.hypot(x, y), z), math.atan2(y, x)
        for l in channels.waves.tolist():
            own, vectors, kept = channels.of_wave(l), _eigenstates_of_ly(l), abs(self._m) <= l
            if packet[:, own].any():
                rows = vectors[l + self._m[kept]] * np.exp(1j * theta * np.arange(-l, l + 1))
                turning = rows @ vectors[l + channels.m[own]].conj().T
                out[kept, :, l] = turning * np.exp(1j * phi * channels.m[own]) @ packet[:, own].T
        return out

    def applied(self, packet: Complex, potential: Real) -> Complex:
        turned, count = self.turned(packet, potential), self._highest_l + 1
        if not potential.any():
            return turned[..., :count]
        strength = potential[2] if self._is_linear else np.linalg.norm(potential)
        factor = np.exp(1j * strength * np.outer(self._radii, self._cosines))
        return np.asarray((turned @ self._table * factor) @ self._table[:, :count].swapaxes(1, 2))
