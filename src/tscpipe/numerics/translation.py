"""The translation exp(v·∇) of a packet on finite elements. Packets are by node."""

from __future__ import annotations

import math
from functools import cache
from typing import TYPE_CHECKING

import numpy as np

from tscpipe.arrays import Array, Complex, Real
from tscpipe.numerics.kernels.simd import LANES, unrolled
from tscpipe.numerics.kernels.translation import chebyshev_term
from tscpipe.numerics.lobatto import lobatto

if TYPE_CHECKING:
    from tscpipe.numerics.bases.elements import ElementBasis

_SMALLEST_TERM = 1e-12
_SPARE_ELEMENTS = 1  # beyond the farthest point to which a packet can move


@cache
def _largest_slope(degree: int) -> float:
    """A bound on the eigenvalues of d/dx, on elements of unit width."""
    _, weights, slopes, _ = lobatto(degree)
    slope, count = weights[:, None] * slopes, 8
    ring, masses = np.zeros((count * degree, count * degree)), np.zeros(count * degree)
    for element in range(count):
        members = (element * degree + np.arange(degree + 1)) % len(ring)
        ring[np.ix_(members, members)] += (slope - slope.T) / 2
        masses[members] += weights / 2
    return 1.05 * float(np.linalg.norm(ring / np.sqrt(np.outer(masses, masses)), 2))


def translation_series(grid: ElementBasis, vector: Real, inner: float) -> tuple[Array, float, Real]:
    """For exp(v·∇) beyond the radius `inner`: those elements, a bound on v·∇, and the weights.

    The exponential is summed in Chebyshev polynomials (Tal-Ezer and Kosloff 1984). It takes a few
    more terms than |v| times the largest wave number. With D = v·∇ over that bound, the terms obey
    T(n+1) = 2 D T(n) + T(n-1), and T(1) = D T(0).
    """
    channels, length = grid.channels, float(np.linalg.norm(vector))
    outside = np.maximum(abs(grid.edges[:-1]), abs(grid.edges[1:])) > inner
    fastest = _largest_slope(grid.degree) / float(np.diff(grid.edges)[outside].min())
    angle = length * (fastest + 2 * (channels.max_l or 0) / inner)
    if angle < _SMALLEST_TERM:
        return outside, 1.0, np.ones(1)
    count = math.ceil(angle + 12 * angle ** (1 / 3) + 12)
    phases = np.exp(1j * angle * np.sin(2 * np.pi * np.arange(2 * count) / (2 * count)))
    bessels = np.fft.fft(phases).real[:count] / count  # 2 J_n
    terms = int(np.flatnonzero(abs(bessels) > _SMALLEST_TERM)[-1]) + 1
    return outside, angle, np.append(bessels[0] / 2, bessels[1:terms])


def translated(
    grid: ElementBasis, vector: Real, packet: Complex, inner: float, faint: float
) -> Complex:
    """Of an atom or on the line, with a compiled kernel."""
    channels, (outside, angle, weights) = grid.channels, translation_series(grid, vector, inner)
    strengths = channels.strengths(vector / angle)[:, None]
    angular = np.concatenate([channels.weights, channels.turning], axis=2) * strengths
    first, degree = int(outside.argmax()), grid.degree
    farthest = grid.nodes[np.flatnonzero(packet.any(axis=1)).max(initial=0)]
    stop = np.searchsorted(grid.edges, farthest + np.linalg.norm(vector)) + _SPARE_ELEMENTS
    stop = max(first + 1, min(stop, len(outside)))
    used = slice(first * degree, stop * degree + 1)
    columns = (grid.gradient * outside[:, None, None])[first:stop].swapaxes(1, 2)
    columns = np.ascontiguousarray(np.pad(columns, ((0, 0), (0, 0), (0, -(degree + 1) % LANES))))
    tables = unrolled(degree), columns, grid.inverse_radius[used], channels.sources
    current = np.zeros((len(channels), 2, used.stop - used.start + LANES))
    current[:, 0, :-LANES], current[:, 1, :-LANES] = packet[used].real.T, packet[used].imag.T
    earlier, total = np.zeros(current.shape), weights[0] * current
    work, sizes = (
        np.zeros_like(current[0]),
        np.array([np.vecdot(current, current).sum(axis=1), 0.0 * channels.l]),
    )
    for n in range(1, len(weights)):
        sums = weights[n], total, sizes, faint**2
        chebyshev_term(*tables, angular * min(n, 2), current, earlier, *sums, work)
        earlier, current, sizes = current, earlier, sizes[::-1].copy()
    moved = np.zeros(packet.shape, complex, order="F")
    moved[used].real, moved[used].imag = total[:, 0, :-LANES].T, total[:, 1, :-LANES].T
    return moved
