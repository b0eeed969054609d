"""A curve through a table's rows that shows nothing which the rows do not show.

One spline through all rows rings at a jump or a corner, and swings widely across a gap. So the
rows are first cut into smooth stretches, each of which gets a quintic spline of its own, and what
lies between two stretches is bridged by a straight line. There are two reasons for a cut.

- A polynomial through the rows on both sides of a place misses the next row by far more than one
  through the rows on either side alone. This is the test of essentially non-oscillatory schemes
  (Harten, Engquist, Osher and Chakravarthy 1987). Noise and coarse sampling are rough everywhere,
  so they do not set it off.
- The spline leaves the range of two rows, although the rows around them show no peak there.

The readings +1 and -1 are equally good guesses. They have degree seven, pass through rows that are
shifted at random by their own scatter, and bend each straight line. The two do so in opposite
senses. Their distance from reading 0 measures the uncertainty that comes from the table.
"""

from dataclasses import dataclass
from itertools import pairwise
from math import factorial
from typing import Any

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view

from tscpipe.arrays import Array, Real

_STENCIL = 7  # rows: six for a quintic, and one to test it
_ROUGHER = 100.0  # a corner's stencils miss by this much more than their neighbours
_NEGLIGIBLE = 1e-7  # of the largest value
_FEWEST_FOR_A_PEAK = 8  # rows; fewer cannot show that a peak lies between two of them
_MOST_ROUNDS = 12


@dataclass(frozen=True, eq=False)
class Curve:
    polynomial: Any  # a scipy PPoly with a piece for each pair of rows
    bridged: Array  # for each piece
    corners: Real  # the points at which the curve is not smooth


def misses(x: Real, y: Real, points: int = _STENCIL) -> Real:
    """How far each run of `points` rows is from a polynomial. White noise gives its own size."""
    xs, ys = sliding_window_view(x, points), sliding_window_view(y, points)
    xs = (xs - xs[:, :1]) / (xs[:, -1:] - xs[:, :1])
    weights = np.ones(xs.shape)
    for j in range(points):
        differences = xs - xs[:, j : j + 1]
        differences[:, j] = 1.0
        weights /= differences
    return abs((weights * ys).sum(axis=1)) / np.linalg.norm(weights, axis=1)


def noise_of(x: Real, y: Real) -> float:
    """The scatter of the rows. Its misses stay as the degree rises, and a curve's fall."""
    if len(x) < 30:
        return 0.0
    low, high = (1.48 * float(np.median(misses(x, y, points))) for points in (7, 13))
    return high if 0.7 * low < high < 1.5 * low else 0.0


def _rough_places(x: Real, y: Real, floor: float) -> tuple[Array, Array]:
    """The pieces that hold a jump or a corner, and the rows that lie on one."""
    count, span = len(x), _STENCIL - 1
    pieces, rows = np.zeros(count - 1, bool), np.zeros(count, bool)
    if count < 2 * _STENCIL:
        return pieces, rows
    miss = np.pad(misses(x, y), span + 1, constant_values=np.nan)  # stencil n is at n + span + 1
    around = sliding_window_view(miss, span + 3)[
        :count
    ]  # row n: stencils from n - span - 1 to n + 1
    # Two stencils a side, since one alone may pass through a zero of the sixth derivative.
    left, right = np.fmax(around[:, 0], around[:, 1]), np.fmax(around[:, -2], around[:, -1])
    across = np.nan_to_num(around[:, 2:-2])
    rows = np.median(across, axis=1) > _ROUGHER * np.maximum(left, right) + floor
    either = np.maximum(left[:-1], right[1:])
    pieces = np.median(np.nan_to_num(around[:-1, 2:-1]), axis=1) > _ROUGHER * either + floor
    return pieces & ~rows[:-1] & ~rows[1:], rows


def _fitted(x: Real, y: Real, cuts: Array, degree: int) -> Any:
    coefficients = np.zeros((degree + 1, len(x) - 1))
    coefficients[-1], coefficients[-2] = y[:-1], np.diff(y) / np.diff(x)
    ends = np.unique([0, *np.flatnonzero(cuts), len(x) - 1])
    for first, last in pairwise(ends):
        if (order := min(degree, last - first)) > 1:
            own = slice(first, last + 1)
            spline = scipy.interpolate.make_interp_spline(x[own], y[own], k=order)
            for k in range(1, order + 1):
                coefficients[degree - k, first:last] = spline(x[first:last], k) / factorial(k)
    return scipy.interpolate.PPoly(coefficients, x)


def _within_reach(x: Real, piece: int) -> slice:
    """The rows within a piece's length of it."""
    width = x[piece + 1] - x[piece]
    return slice(x.searchsorted(x[piece] - width), x.searchsorted(x[piece + 1] + width, "right"))


def _nearby_range(x: Real, y: Real, piece: int) -> tuple[float, bool]:
    """Of the rows within reach of a piece: their range, and whether they turn."""
    width, reach = x[piece + 1] - x[piece], _within_reach(x, piece)
    first, stop = min(max(0, piece - 1), reach.start), max(piece + 3, reach.stop)
    rises = np.diff(y[max(0, piece - 1) : piece + 3])
    at_end = (
        piece in (0, len(x) - 2) and width < 2 * np.diff(x[max(0, piece - 1) : piece + 3]).min()
    )
    return float(np.ptp(y[first:stop])), bool(rises.min() < 0 < rises.max() or at_end)


def _is_gap(x: Real, piece: int) -> bool:
    width = x[piece + 1] - x[piece]
    neighbours = x[max(0, piece - 2) : piece + 4]
    # The lone rows of a tail are all far apart, so the dense rows within reach count too.
    within_reach = x[_within_reach(x, piece)]
    return any(width > 12 * np.median(np.diff(rows)) for rows in (neighbours, within_reach))


def _excess(x: Real, y: Real, polynomial: Any, cuts: Array, floor: float) -> Real:
    """For each piece, how far the curve goes beyond what the rows allow."""
    inside = polynomial(x[:-1, None] + np.diff(x)[:, None] * [0.1, 0.3, 0.5, 0.7, 0.9])
    low, high = np.minimum(y[:-1], y[1:]), np.maximum(y[:-1], y[1:])
    excess = np.maximum(low - inside.min(axis=1), inside.max(axis=1) - high) - floor
    stretch = np.cumsum(cuts[:-1])
    long_enough = np.bincount(stretch)[stretch] + 1 >= _FEWEST_FOR_A_PEAK
    for piece in np.flatnonzero((excess > 0) & long_enough).tolist():
        size, turns = _nearby_range(x, y, piece)
        # A wave with three rows a cycle peaks a third of its range beyond them. A shoulder,
        # where the slope just touches zero, needs far less.
        own = np.ptp(y[max(0, piece - 1) : piece + 3]) if _is_gap(x, piece) else size
        excess[piece] -= (0.6 if turns else 0.03) * own
    return excess


def interpolate(x: Real, y: Real, reading: int = 0, tail: Array | None = None) -> Curve:
    """Across a gap between two rows of the `tail`, a spline would only magnify their rounding."""
    floor = _NEGLIGIBLE * float(abs(y).max()) + 4 * noise_of(x, y)
    bridged, cuts = _rough_places(x, y, floor)
    if tail is not None:
        is_wide = np.diff(x) > 2 * np.median(np.diff(x))
        for piece in np.flatnonzero(tail[1:] & tail[:-1] & is_wide).tolist():
            bridged[piece] |= _is_gap(x, piece)
    for round_ in range(_MOST_ROUNDS + 1):
        cuts = cuts | np.append(bridged, False) | np.append(False, bridged)
        polynomial = _fitted(x, y, cuts, 5)
        excess = _excess(x, y, polynomial, cuts, floor)
        if not (excess > 0).any():
            break
        # One bad piece makes its neighbours ring, so only the worst of them is bridged at first.
        worst = sliding_window_view(np.pad(excess, 8), 17).max(axis=1)
        bridged = bridged | ((excess > 0) & ((excess == worst) | (round_ >= _MOST_ROUNDS - 2)))
    cuts[[0, -1]] = False
    bridged = np.append(True, cuts[1:-1]) & np.append(cuts[1:-1], True)
    if reading:
        polynomial = _fitted(x, y + reading * _scatter(x, y, cuts), cuts, 7)
        _bend(x, y, polynomial, bridged, reading)
    return Curve(polynomial, bridged, x[cuts])


def _scatter(x: Real, y: Real, cuts: Array) -> Real:
    """For each row a random shift, of the size by which its neighbours fail to predict it."""
    sizes, points = np.zeros(len(x)), 2 * _STENCIL - 1
    for first, last in pairwise(np.unique([0, *np.flatnonzero(cuts), len(x) - 1])):
        if last - first >= points:
            own = slice(first, last + 1)
            sizes[own] = np.pad(misses(x[own], y[own], points), points // 2, "edge")
    sizes = np.sqrt(np.convolve(np.pad(sizes**2, 2, "edge"), np.full(5, 0.2), "valid"))
    return 1.5 * sizes * np.random.default_rng(0).standard_normal(len(x))


def _bend(x: Real, y: Real, polynomial: Any, bridged: Array, sign: int) -> None:
    """As if a jump lay off the middle, or the smooth stretches beside a bridge went on into it."""
    for piece in np.flatnonzero(bridged).tolist():
        width, rise = x[piece + 1] - x[piece], y[piece + 1] - y[piece]
        depth = abs(rise)
        if 0 < piece < len(x) - 2 and not bridged[piece - 1 : piece + 2 : 2].any():
            slopes = np.diff(y[piece - 1 : piece + 3]) / np.diff(x[piece - 1 : piece + 3])
            bend = float(abs(slopes[::2] - slopes[1]).sum()) * width / 4
            depth = max(depth, min(bend, _nearby_range(x, y, piece)[0]))
        polynomial.c[-3, piece] += 2 * sign * depth / width**2
        polynomial.c[-2, piece] -= 2 * sign * depth / width
