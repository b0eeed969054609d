"""From the rows of a field, as they were measured, to a vector potential that ends at zero.

Clean rows are only interpolated. What else is done, and reported, depends on what the rows show:

1. Padding, and lone rows far out, are dropped.
2. A baseline is fitted to the wings and subtracted.
3. If the rows scatter, by noise or by rounding, only the pulse's own band is kept, and only the
   time in which the pulse stands out of the noise that is left.
4. A remaining net area is removed if all this explains it. Otherwise the table is refused.

The other two readings use the other interpolations, which add fresh noise. They also let a padded
pulse set in later, remove the area in another way, and one of them filters harder. So their
distance from the first measures the uncertainty that comes from the table.
"""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import scipy

from tscpipe.arrays import Real
from tscpipe.errors import InputError
from tscpipe.physics.interpolation import Curve, interpolate, misses, noise_of
from tscpipe.physics.pulses import filtering
from tscpipe.physics.pulses.baseline import baseline_of

_EMPTY = 1e-8  # of the peak: less is no field, as in a Gaussian's tails
_CLEAN = 1e-7  # of the peak: less scatter is not worth a filter
_SMALL_AREA = 2e-3  # of the peak of A: what a table's ends and sampling may leave
_GAP = 8.0  # times the spacing around it
_ONSET = 0.25  # of a row: the error bar doubles it, to the middle of what is possible
_LOST_WING = 0.25  # of that step in A. The error bar makes about four times this of it.
_MOST_ROWS = 1 << 19
_HARDER_FILTER = 3.0  # times the noise


@dataclass(frozen=True, eq=False)
class Trace:
    potential: Any  # A, as a scipy PPoly
    corners: Real
    removed: dict[str, float] = field(default_factory=dict)  # as shares of the peak


def _unpadded(times: Real, values: Real) -> slice:
    """Without repeated values at the ends, but for one, or lone quiet rows beyond a gap."""
    changes = np.flatnonzero(np.diff(values))
    first, last = int(changes[0]), int(changes[-1]) + 1
    level, quiet = np.median(values), 0.1 * np.ptp(values)
    usual = _GAP * np.median(np.diff(times[first : last + 1]))
    gaps = [
        n
        for n in (first + np.flatnonzero(np.diff(times[first : last + 1]) > usual)).tolist()
        if n - first < 4 or last - n <= 4
    ]
    for n in gaps:
        if n - first < 4 and abs(values[first : n + 1] - level).max() < quiet:
            first = n + 1
        elif last - n <= 4 and abs(values[n + 1 : last + 1] - level).max(initial=0) < quiet:
            last = min(last, n)
    return slice(first, last + 1) if last - first >= 5 else slice(None)


def _with_padding_closer(times: Real, values: Real, kept: slice) -> Real:
    """A pulse may set in anywhere after the last row of padding, and end before the next."""
    first, stop, _ = kept.indices(len(times))
    moved = times.copy()
    for row, inward in ((first, 1), (stop - 1, -1)):
        if 0 < row < len(times) - 1 and values[row - inward] == values[row]:
            moved[row] += _ONSET * (times[row + inward] - times[row])
    return moved


def _with_gaps_emptied(times: Real, values: Real, noise: float) -> tuple[Real, Real]:
    """Where quiet rows border a gap, as between two pulses, there is no field in it."""
    steps = np.diff(times)
    # Not ndimage.median_filter, which corrupts memory in SciPy 1.15.0.
    windows = np.lib.stride_tricks.sliding_window_view(np.pad(steps, 3, "reflect"), 7)
    around = np.median(windows, axis=1)
    level = scipy.ndimage.maximum_filter1d(abs(values), 6)[1:]
    gaps = np.flatnonzero(
        (steps > 3 * _GAP * around) & (level < 5 * noise + 1e-4 * abs(values).max())
    )
    added = np.c_[times[gaps] + around[gaps], times[gaps + 1] - around[gaps]].ravel()
    return np.insert(times, np.repeat(gaps + 1, 2), added), np.insert(
        values, np.repeat(gaps + 1, 2), 0.0
    )


def scatter_of(times: Real, values: Real) -> float:
    """Where the pulse is. If coarse sampling hides it there, then in the wings."""
    size = abs(values - np.median(values))
    first, last = np.flatnonzero(size >= 0.02 * size.max())[[0, -1]]
    noise = noise_of(times[first : last + 1], values[first : last + 1])
    if not noise and len(times) >= 30:
        # Only if the wings have it too: a coarsely sampled pulse is rough where it is strong.
        ends = np.r_[misses(times, values)[:3], misses(times, values)[-3:]]
        noise = noise_of(times, values)
        noise *= float(ends.max()) > 0.1 * noise
    return noise if noise > _CLEAN * size.max() else 0.0


def count_size(values: Real) -> float:
    """The step of a digitiser, if all values are multiples of one. Otherwise zero."""
    gaps = np.diff(np.unique(values))
    step = float(gaps.min())
    return (
        step if len(gaps) > 8 and np.allclose(gaps / step, np.round(gaps / step), 0, 0.02) else 0.0
    )


def _sampled(curve: Curve, even: Real) -> Real:
    """On even times. The bend of a line between two rows would fall between the samples."""
    samples, rows, step = curve.polynomial(even), curve.polynomial.x, even[1] - even[0]
    for piece in np.flatnonzero(curve.bridged & (np.diff(rows) < 2 * step)).tolist():
        start, end = rows[piece : piece + 2]
        chord = curve.polynomial([start, end]).mean() * (end - start)
        nearest = np.argsort(abs(even - (start + end) / 2))[:2]
        samples[nearest] += (curve.polynomial.integrate(start, end) - chord) / (2 * step)
    return samples


def filtered(
    times: Real, values: Real, noise: float, band: tuple[float, float] | None, reading: int
) -> tuple[Any, float]:
    """The curve, and the noise that is left in it."""
    if noise:
        extent = filtering.extent_above(times, abs(values), 6 * noise)
        rows = np.flatnonzero(filtering.window(times, extent, 0.3, 0.2))
        near = slice(max(0, rows[0] - 3), rows[-1] + 4)
        times, values = times[near], values[near]
    strong = abs(values[1:]) >= 0.02 * abs(values[1:]).max()
    step = min(np.mean(np.diff(times)[strong]), np.ptp(times) / (len(times) - 1))
    even = np.linspace(times[0], times[-1], min(_MOST_ROWS, round(np.ptp(times) / step) + 1))
    if reading:
        values = values * (1 + 2 * reading * noise / np.linalg.norm(values))
    samples = _sampled(interpolate(times, values, reading), even)
    # What the filter removes of the pulse itself shows only if one reading removes more.
    assumed = noise * (_HARDER_FILTER if reading < 0 else 1)
    fine, kept, left = filtering.band_limited(even, samples, assumed, band)
    extent = filtering.extent_above(fine, abs(kept), max(5 * left, _EMPTY * abs(kept).max()))
    weights = filtering.window(fine, extent, 0.05, 0.12)
    return filtering.quintic(fine[weights > 0], (kept * weights)[weights > 0]), left


def _trimmed(potential: Any) -> Any:
    size = abs(potential(potential.x) - potential(potential.x[0]))
    ending = abs(potential(potential.x) - potential(potential.x[-1]))
    first = max(0, int((size >= _EMPTY * size.max()).argmax()) - 1)
    stop = len(size) - max(0, int((ending[::-1] >= _EMPTY * size.max()).argmax()) - 1)
    return scipy.interpolate.PPoly(potential.c[:, first : stop - 1].copy(), potential.x[first:stop])


def trace_of(
    times: Real,
    values: Real,
    is_field: bool,
    band: tuple[float, float] | None = None,
    reading: int = 0,
    is_measured: bool = True,
) -> Trace:
    """Of one component, which must not be constant. `values` are E if `is_field`, or else A.

    A field that is not measured, but made from an envelope, has an area only from that one's flaws.
    """
    kept = _unpadded(times, values)
    if reading:
        times = _with_padding_closer(times, values, kept)
    times, values = times[kept], values[kept]
    noise = scatter_of(times, values)
    hidden_offset = count_size(values) / 2
    baseline = baseline_of(times, values, noise, may_step=not is_field, is_bolder=reading > 0)
    level = baseline.polynomial(times)
    if not (is_field or baseline.rows):
        level = level + values[0]  # In A a constant means nothing.
    values, peak = values - level, float(abs(values - level).max())
    removed = {"noise": noise / peak}
    removed["a drifting baseline" if baseline.polynomial.degree() else "an offset"] = (
        float(abs(level).max() if is_field else np.ptp(level)) / peak
    )
    times, values = _with_gaps_emptied(times, values, noise)

    # The area is judged before any filter can hide it.
    curve = interpolate(times, values, reading)
    potential, corners = _potential(curve.polynomial, is_field), curve.corners
    area, top = _area(potential)
    margin = 5 * noise + 2 * baseline.scatter / math.sqrt(baseline.rows or 1)
    ends = float(abs(values[[0, -1]]).max())
    if is_field:
        # A field that starts or jumps between two rows may have done so anywhere there.
        jumps = abs(np.diff(values) * np.diff(times)) / 2
        walk = float(jumps[curve.bridged].sum() + jumps[[0, -1]].sum())
        walk += 5 * noise * float(np.linalg.norm(np.diff(times)))
        unseen = margin / math.sqrt(baseline.rows) if baseline.rows else ends * (ends < 0.05 * peak)
        allowed = walk + float(np.ptp(times)) * (
            1.5 * unseen + 0.2 * float(abs(level).max()) * (noise > 0)
        )
        # A digitiser rounds an offset of less than half a count to zero in the wings.
        allowed += hidden_offset * float(np.ptp(times))
        allowed += 2 * abs(
            area
            - _area(_potential(interpolate(times, values, int(not reading)).polynomial, True))[0]
        )
    else:
        last = float(np.ptp(values[-max(2, len(values) // 12) :]))
        allowed = 1.5 * margin + min(0.05 * top, 2 * last * (not baseline.rows))
    is_judged = is_measured and not reading and not (band and band[0] > 0)
    if is_judged and abs(area) > allowed + _SMALL_AREA * top:
        raise InputError(
            f"the vector potential does not return to zero: it ends {area:.3g} a.u. from where it "
            f"began, {abs(area) / top:.2%} of its peak, which no noise or offset explains. The "
            "field of a laser has no net area. Extend the table to where the pulse has died away, "
            "or remove the static part with band: {min: …}."
        )
    if is_field and (hidden_offset or not baseline.rows) and abs(area) > _SMALL_AREA * top:
        removed["an offset"] = abs(area) / float(np.ptp(times)) / peak
        tilt = (values[-1] - values[0]) * ((times - times[0]) / np.ptp(times) - 0.5)
        values = values + area / np.ptp(times) - tilt * (reading <= 0)
        potential = _potential(interpolate(times, values, reading).polynomial, True)
    if noise or band:
        potential = _potential(filtered(times, values, noise, band, reading)[0], is_field)
        corners = np.zeros(0)
    potential = _trimmed(potential)
    area, top = _area(potential)
    removed["a net area"] = abs(area) / top
    _end_at_zero(potential, reading)
    if not is_field:  # An A that does not return to zero has lost a wing, which no row shows.
        potential.c *= 1 + reading * _LOST_WING * abs(area) / top
    inside = corners[(corners > potential.x[0]) & (corners < potential.x[-1])]
    return Trace(potential, inside, removed)


def _potential(curve: Any, is_field: bool) -> Any:
    return scipy.interpolate.PPoly(-curve.c, curve.x).antiderivative() if is_field else curve


def _area(potential: Any) -> tuple[float, float]:
    """How far A ends from where it began, and its peak."""
    values = potential(potential.x) - potential(potential.x[0])
    return float(values[-1]), float(abs(values).max()) or 1e-300


def _end_at_zero(potential: Any, reading: int) -> None:
    """Subtract a line through both ends, or for another reading a parabola."""
    (start, end), x = potential.x[[0, -1]], potential.x[:-1]
    first, slope = float(potential(start)), _area(potential)[0] / (end - start)
    bend = slope / (end - start) * reading
    potential.c[-1] -= first + (slope + bend * (x - end)) * (x - start)
    potential.c[-2] -= slope + bend * (2 * x - start - end)
    potential.c[-3] -= bend
