"""The translation exp(v·∇) of a packet on finite elements. Packets are by (node, channel).

The exponential is summed in Chebyshev polynomials (Tal-Ezer and Kosloff 1984). It takes a few more
terms than |v| times the largest wave number. With D = v·∇ over that product, the terms obey
T(n+1) = 2 D T(n) + T(n-1), and T(1) = D T(0).
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cache, partial
from typing import TYPE_CHECKING, Any

import numpy as np

from tscpipe.arrays import Array, Complex, Integer, Real
from tscpipe.numerics.kernels.simd import LANES, unrolled
from tscpipe.numerics.kernels.threads import for_each, granted
from tscpipe.numerics.kernels.translation import add_gradient, add_term
from tscpipe.numerics.lobatto import lobatto

if TYPE_CHECKING:
    from tscpipe.numerics.bases.elements import ElementBasis

_SMALLEST_TERM = 1e-12
_BELOW_FAINT = 0.1  # what the terms that are left out may add up to
_FEW_CHANNELS = 64  # that are not worth a second thread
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


def _series(angle: float, smallest: float) -> Real:
    """The weights of the terms, down to the smallest that counts."""
    if angle < _SMALLEST_TERM:
        return np.ones(1)
    count = math.ceil(angle + 12 * angle ** (1 / 3) + 12)
    phases = np.exp(1j * angle * np.sin(2 * np.pi * np.arange(2 * count) / (2 * count)))
    bessels = np.fft.fft(phases).real[:count] / count  # 2 J_n
    terms = int(np.flatnonzero(abs(bessels) > smallest)[-1]) + 1
    return np.append(bessels[0] / 2, bessels[1:terms])


def _kernels(grid: ElementBasis, vector: Real, outside: Array, span: slice) -> list[Any]:
    """For each part of v·∇, on that span of elements."""
    channels, degree, kernels = grid.channels, grid.degree, []
    for part in grid.gradient_parts:
        weights = part.weights * channels.strengths(vector)[:, None]
        if len(changes := np.flatnonzero(weights.any(axis=(0, 1, 3)))):
            columns = (part.slopes * outside[:, None, None])[span].swapaxes(1, 2)
            tables = (
                np.pad(columns, ((0, 0), (0, 0), (0, -(degree + 1) % LANES))),
                part.factors[:, span.start * degree : span.stop * degree + 1],
                channels.sources[:, changes],
                weights[:, :, changes].transpose(1, 2, 0, 3),
            )
            kernels.append(add_gradient.bound(unrolled(degree), *map(np.ascontiguousarray, tables)))
    return kernels


def translated(
    grid: ElementBasis, vector: Real, filled: Integer, values: Complex, inner: float, faint: float
) -> tuple[Integer, Complex]:
    """Ψ(r + v), for a packet that stays beyond the radius `inner` as it moves.

    Both packets are the places of the channels that they fill, and their values. A channel whose
    amplitude stays below `faint` may be lost.
    """
    channels, degree, length = grid.channels, grid.degree, float(np.linalg.norm(vector))
    outside = np.maximum(abs(grid.edges[:-1]), abs(grid.edges[1:])) > inner
    radial = _largest_slope(degree) / float(np.diff(grid.edges)[outside].min())
    angle = length * math.hypot(radial, 2 * (channels.max_l or 0) / inner)
    smallest = _BELOW_FAINT * faint / max(float(np.linalg.norm(values)), faint, 1e-300)
    weights = _series(angle, max(_SMALLEST_TERM, smallest))
    if len(weights) == 1:
        return filled, values

    farthest = grid.nodes[np.flatnonzero(values.any(axis=1)).max(initial=0)]
    first = int(outside.argmax())
    stop = int(np.searchsorted(grid.edges, farthest + length)) + _SPARE_ELEMENTS
    span = slice(first, max(first + 1, min(stop, len(outside))))
    used = slice(span.start * degree, span.stop * degree + 1)
    kernels = _kernels(grid, 2 * vector / angle, outside, span)

    # A channel gets a row once the series reaches it. All others share the row 0, which stays zero.
    rows, count = np.zeros(len(channels), np.int64), len(filled) + 1
    rows[filled] = np.arange(1, count)
    current, earlier, total = np.zeros((3, len(channels) + 1, 2, used.stop - used.start + LANES))
    current[1:count, 0, :-LANES] = values[used].real.T
    current[1:count, 1, :-LANES] = values[used].imag.T
    sizes = np.zeros((2, len(current)))  # of `current` and `earlier`
    add_term(rows[filled], weights[0], current, total, sizes[0])
    for n in range(1, len(weights)):
        is_present = sizes[:, rows] > faint**2
        active = np.flatnonzero(is_present[0][channels.sources].any(axis=(1, 2)) | is_present[1])
        new = active[rows[active] == 0]
        rows[new], count = np.arange(count, count + len(new)), count + len(new)
        moments = earlier if grid.is_orthonormal else np.zeros_like(earlier[:count])
        shares = np.array_split(active, granted() if len(active) > _FEW_CHANNELS else 1)
        for_each(partial(_add, kernels, rows, shares, current, moments), range(len(shares)))
        if not grid.is_orthonormal:
            earlier[:count] += grid.far_coefficients(moments, used, rows)
        if n == 1:
            earlier[:count] /= 2
        add_term(rows[active], weights[n], earlier, total, sizes[1])
        earlier, current, sizes = current, earlier, sizes[::-1]

    reached = np.flatnonzero(rows)
    moved = np.zeros((len(values), len(reached)), complex, order="F")
    moved[used].real, moved[used].imag = total[rows[reached], :, :-LANES].transpose(1, 2, 0)
    return reached, moved


def _add(
    kernels: list[Any],
    rows: Integer,
    shares: Sequence[Integer],
    current: Real,
    out: Real,
    thread: int,
) -> None:
    for kernel in kernels:
        kernel(rows, shares[thread], current, out, np.zeros_like(out[0]))
