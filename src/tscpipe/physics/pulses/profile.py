"""The amplitude and the phase in a column of intensities, as an instrument has recorded it.

A spectrometer adds a dark level, noise and hot pixels to the spectrum. Left in, they would pass for
light of every colour, and so for a far shorter pulse. A retrieved phase means nothing where there
is no light, and programs leave it blank, zero or random there.

1. Lone spikes are replaced by their neighbours.
2. The dark level is fitted to the wings and subtracted.
3. Noise is filtered out, and the intensity is kept only where it stands out of what is left.
4. The phase is taken from those rows, and continued smoothly beyond them.

The other two readings shift the dark level by its uncertainty, and end the wings elsewhere.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.polynomial import Polynomial

from tscpipe.arrays import Array, Complex, Real
from tscpipe.errors import InputError
from tscpipe.physics.interpolation import interpolate, noise_of
from tscpipe.physics.pulses import filtering
from tscpipe.physics.pulses.baseline import Baseline, baseline_of
from tscpipe.physics.pulses.trace import count_size, filtered, scatter_of

_FAINT = 1e-5  # of the largest amplitude: the pulse ends there, even without noise
_CLEAN = 1e-5  # of the peak: less scatter is the rounding of the digits, which follows the signal
_FINEST_COUNT = 3e-7  # of the peak: a finer one hides less than 4e-4 of the field
_SPIKE = 7.0  # times the noise. Among a million rows, chance gives none so large
_SIGNIFICANT = 4.0  # times the noise that the filter leaves
_STRONG = 0.02  # of the peak intensity: a phase is needed here
_CUT_OFF = 2e-3  # of the peak intensity: with more at an end, part of the pulse is missing
_END_SHARE = 12  # One in so many rows, at each end, shows whether the ends are level.
_LEVEL = 0.2  # They are, if they change by less than this share over those rows.
_HIGHEST_DARK = 0.8  # of the largest value
_SHORTER_WINGS = (
    4.0  # One reading asks this much more of the signal, to show what the wings matter.
)
_FEWEST_FOR_A_FIT = 6
_TAIL_IN_WINGS = 4.0  # A tail begins about this many times higher than its scatter about a fit.


@dataclass(frozen=True, eq=False)
class Profile:
    """Between the ends of `extent` the amplitude is √I exp(-iφ). Beyond them it fades out."""

    size: Any  # a scipy PPoly, as is the next
    phase: Any
    extent: tuple[float, float]
    rim: float  # the share of the extent over which it fades, before the table ends
    removed: dict[str, float] = field(default_factory=dict)  # as shares of the peak
    warnings: list[str] = field(default_factory=list)

    def __call__(self, points: Real, even: Callable[[Real], Real] = np.asarray) -> Complex:
        """`even` maps the axis to the one on which the fades are measured, such as λ to ω."""
        ends, places = self.size.x[[0, -1]], even(points)
        (first, last), (low, high) = np.sort(even(ends)), np.sort(even(np.array(self.extent)))
        inward = np.minimum(places - first, last - places) / (self.rim * (high - low))
        fade = filtering.window(places, (low, high), 0.0, 0.1) * filtering.smooth_step(inward)
        inside = points.clip(*ends)
        return fade * self.size(inside) * np.exp(-1j * self.phase(inside))


def profile_of(axis: Real, values: Real, phase: Real, is_intensity: bool, reading: int) -> Profile:
    """`values` are intensities, or else amplitudes. `phase` may hold NaN."""
    if np.median(values) < -abs(values.max()) or values.max() <= 0:
        raise InputError(
            "its values are mostly negative. For decibels, add units: {intensity: dB}."
        )
    power = 2 if is_intensity else 1
    values, noise, removed = _without_background(axis, values, reading)
    peak, warnings = float(values.max()), _warnings(values, noise, 2 / power)
    points, floor = axis, _FAINT**power * peak
    if noise:
        curve, left = filtered(axis, values, noise, None, reading)
        points, floor = curve.x, max(floor, _SIGNIFICANT * left) * _SHORTER_WINGS ** (reading < 0)
        values = curve(points)
        values *= filtering.smooth_step(values / floor)
    size = values.clip(0) ** (1 / power) if is_intensity or noise else abs(values)
    extent = filtering.extent_above(points, size, floor ** (1 / power))
    if extent[0] == extent[1]:
        raise InputError("the pulse fills a single row. Give rows that resolve it.")

    on_rows = np.interp(axis, points, size, 0, 0)
    is_lit = on_rows >= floor ** (1 / power)
    if _steps_by_half_turns(phase, on_rows):
        phase = np.unwrap(np.nan_to_num(phase - np.pi * np.arange(len(phase)))) + 0 * phase
        warnings.append(
            "its phase steps by about π a row, as a transform without fftshift gives it. Those "
            "steps are taken out, which moves the pulse to the middle of its window."
        )
    phase = _continued_phase(axis, phase, on_rows / size.max(), is_lit, reading)
    return Profile(
        interpolate(points, size, 0 if noise else reading).polynomial,
        interpolate(axis, phase, reading).polynomial,
        extent,
        0.1 if reading else 0.04,
        removed,
        warnings + _phase_warnings(phase, on_rows / size.max()),
    )


def _median_of_five(values: Real) -> Real:
    return np.median(sliding_window_view(np.pad(values, 2, "reflect"), 5), axis=1)


def _without_background(
    axis: Real, values: Real, reading: int
) -> tuple[Real, float, dict[str, float]]:
    """The values without spikes and dark level, their noise, and what was taken out."""
    smooth = _median_of_five(values)
    peak = float(np.ptp(smooth)) or float(np.ptp(values))
    noise = noise_of(axis, values) or scatter_of(axis, values)
    noise *= noise > _CLEAN * peak
    # Whole counts round the wings to zero, where they leave no scatter by which that would show.
    if (count := count_size(values)) > _FINEST_COUNT * peak:
        noise = max(noise, count / math.sqrt(12))
    # A spike stands far out of rows that are level around it, and a line of the spectrum does not.
    around = np.ptp(sliding_window_view(np.pad(smooth, 3, "edge"), 7), axis=1)
    is_spike = (abs(values - smooth) > _SPIKE * noise + 2 * around) & (noise > 0)
    removed = {"lone spikes": float(abs(values - smooth)[is_spike].max(initial=0)) / peak}
    values = np.where(is_spike, smooth, values)

    baseline = baseline_of(axis, values, noise, may_step=False)
    if not baseline.rows:
        baseline = _level_ends(axis, values, noise)
    dark = baseline.polynomial(axis)
    if noise:  # Noise that a spectrometer has smoothed shows only in the scatter of the wings.
        noise = max(noise, min(baseline.scatter, 5 * noise))
    removed |= {"a dark level": float(abs(dark).max()) / peak, "noise": noise / peak}
    if reading and dark.any():  # Scatter beyond the noise is the pulse's own tail, taken for dark.
        dark += _TAIL_IN_WINGS * math.sqrt(max(baseline.scatter**2 - noise**2, 0))
    dark += 2 * reading * noise / math.sqrt(baseline.rows or 1)
    return values - dark, noise, removed


def _level_ends(axis: Real, values: Real, noise: float) -> Baseline:
    """If the wings are too short for a fit, ends that have stopped falling are the dark level."""
    count, domain = max(3, len(axis) // _END_SHARE), axis[[0, -1]]
    levels, falls = [], []
    for end in (values[:count], values[: -count - 1 : -1]):
        outer, inner = end[: count // 2].mean(), end[count // 2 :].mean()
        if abs(inner - outer) < _LEVEL * abs(outer) + 2 * noise:
            levels.append(outer)
            falls.append(abs(inner - outer))
    if not levels or max(levels) > _HIGHEST_DARK * values.max():
        return Baseline(Polynomial([0.0], domain))
    line = [np.mean(levels), (levels[-1] - levels[0]) / 2]
    return Baseline(Polynomial(line, domain), max(falls), 1)


def _warnings(values: Real, noise: float, to_intensity: float) -> list[str]:
    peak, found = values.max(), []
    end = (max(values[[0, -1]].max() - 3 * noise, 0) / peak) ** to_intensity
    if end > _CUT_OFF:
        found.append(
            f"at an end of the table the intensity is still {end:.1%} of its peak, and is faded "
            "out there. Extend the table, or subtract its dark level."
        )
    if (values >= (1 - 1e-9) * peak).sum() > max(4, 0.1 * (values > peak / 2).sum()):
        found.append("its peak is flat, as if the detector had saturated. Check the table.")
    return found


def _steps_by_half_turns(phase: Real, size: Real) -> bool:
    turn = np.average(np.nan_to_num(np.exp(1j * np.diff(phase))), weights=size[1:] ** 2 + 1e-300)
    return bool(abs(turn) > 0.5 and abs(np.angle(turn)) > 0.75 * np.pi)


def _continued_phase(axis: Real, phase: Real, size: Real, is_lit: Array, reading: int) -> Real:
    """Unwrapped, with a value in every row. `size` is the amplitude over its peak."""
    if not np.nan_to_num(phase).any():
        return np.zeros(len(axis))
    is_strong, is_known = size**2 > _STRONG, np.isfinite(phase)
    if (is_strong & ~is_known).sum() > 0.5 * is_strong.sum():
        raise InputError("the phase is missing where the pulse is strong. Fill it in, or drop it.")
    # Some programs blank the wings with zeros.
    first, last = np.flatnonzero(np.nan_to_num(phase))[[0, -1]]
    is_wing = (np.arange(len(axis)) < first) | (np.arange(len(axis)) > last)
    rows = np.flatnonzero(is_known & is_lit & ~(is_wing & ~is_strong))
    known = _unwrapped(phase[rows])
    filled = np.interp(axis, axis[rows], known)
    count = max(_FEWEST_FOR_A_FIT, len(rows) // 3)
    # A pulse's chirp goes on into its wings. One reading lets it end, since nothing shows that.
    degree = min(1 if reading < 0 else 2, len(rows) - 1)
    for near, beyond in (
        (slice(count), slice(rows[0])),
        (slice(-count, None), slice(rows[-1] + 1, None)),
    ):
        fit = Polynomial.fit(axis[rows[near]], known[near], degree, w=size[rows[near]] ** 0.5)
        end = rows[0 if beyond.start is None else -1]
        filled[beyond] = filled[end] + fit(axis[beyond]) - fit(axis[end])
    return filled


def _unwrapped(phase: Real) -> Real:
    """A phase that is already unwrapped may rise by more than π a row, and must stay as it is."""
    if np.ptp(phase) <= 2.02 * np.pi or len(phase) < _FEWEST_FOR_A_FIT:
        return np.unwrap(phase)
    steps = np.diff(phase)
    turns = np.round((steps - _median_of_five(steps)) / (2 * np.pi))
    return phase - 2 * np.pi * np.append(0, np.cumsum(turns))


def _phase_warnings(phase: Real, size: Real) -> list[str]:
    bends = abs(np.diff(phase, 2))[size[1:-1] ** 2 > _STRONG]
    if len(bends) and (np.median(bends) > 0.5 or bends.max() > 1.5 * np.pi):
        return [
            "the rows do not resolve its phase. If that is in degrees, add units: {phase: deg}."
        ]
    return []
