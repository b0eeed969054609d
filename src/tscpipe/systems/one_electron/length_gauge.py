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
    """Packets come by (radius, channel), and leave by (m, l, radius)."""

    def __init__(self, channels: Channels, radii: Real, highest_l: int, peak: float) -> None:
        """`peak` is a bound on |A|."""
        self._channels, self._highest_l = channels, highest_l
        self._waves = np.arange(max(channels.l[-1], highest_l) + 1)
        self._is_linear = channels.symmetry.rank == 1
        self._m = np.unique(channels.m) if self._is_linear else np.arange(-highest_l, highest_l + 1)
        degree = highest_l + self._waves[-1] + peak * radii[-1]
        half = math.ceil((degree / 2 + _SPARE_POINTS) / 2)
        cosines, weights = (each[half:] for each in np.polynomial.legendre.leggauss(2 * half))
        directions = unit_vectors(np.arccos(cosines), np.zeros(1))
        m, l = (each.ravel() for each in np.meshgrid(self._m, self._waves, indexing="ij"))
        table, exists = np.zeros((len(l), half)), l >= abs(m)
        table[exists] = spherical_harmonics(l[exists], m[exists], directions).T.real
        # Only cos θ > 0 is kept. The other half follows from the parity of l.
        self._table = (table * np.sqrt(4 * np.pi * weights)).reshape(len(self._m), -1, half)
        self._heights = np.outer(cosines, radii)
        self._tilts: dict[float, list[Complex]] = {}

    def _tilt(self, theta: float) -> list[Complex]:
        """For each l, the turn about y. In a plane field the angle is always the same."""
        if theta not in self._tilts:
            matrices = []
            for l in self._channels.waves.tolist():
                vectors, own = _eigenstates_of_ly(l), self._channels.m[self._channels.of_wave(l)]
                rows = vectors[(l + self._m).clip(0, 2 * l)] * (abs(self._m) <= l)[:, None]
                rows = rows * np.exp(1j * theta * np.arange(-l, l + 1))
                matrices.append(rows @ vectors[l + own].conj().T)
            self._tilts = {theta: matrices}
        return self._tilts[theta]

    def turned(self, packet: Complex, potential: Real, highest_l: int) -> Complex:
        """In axes whose z lies along this A. In a linear field they are the channels' own."""
        channels = self._channels
        out = np.zeros((len(self._m), highest_l + 1, len(packet)), complex)
        if self._is_linear:
            kept = channels.l <= highest_l
            out[np.searchsorted(self._m, channels.m[kept]), channels.l[kept]] = packet.T[kept]
            return out
        x, y, z = potential
        phases = np.exp(1j * math.atan2(y, x) * channels.m)
        tilts = self._tilt(math.atan2(math.hypot(x, y), z))
        for l, tilt in zip(channels.waves.tolist(), tilts, strict=True):
            if l <= highest_l:
                own = channels.of_wave(l)
                out[:, l] = tilt * phases[own] @ packet[:, own].T
        return out

    def applied(self, packet: Complex, potential: Real) -> Complex:
        count = self._highest_l + 1
        if not potential.any():
            return self.turned(packet, potential, self._highest_l)
        turned, table = self.turned(packet, potential, self._waves[-1]), self._table
        angles = (potential[2] if self._is_linear else np.linalg.norm(potential)) * self._heights
        cosine, sine = np.cos(angles), 1j * np.sin(angles)
        even, odd = (_real_product(table[:, n::2].swapaxes(1, 2), turned[:, n::2]) for n in (0, 1))
        out = np.empty((len(self._m), count, len(packet)), complex)
        out[:, 0::2] = _real_product(table[:, 0:count:2], cosine * even + sine * odd)
        out[:, 1::2] = _real_product(table[:, 1:count:2], cosine * odd + sine * even)
        return out


def _real_product(matrices: Real, values: Complex) -> Complex:
    """NumPy would first make the matrices complex, which is twice the work."""
    return (np.ascontiguousarray(matrices) @ np.ascontiguousarray(values).view(float)).view(complex)
