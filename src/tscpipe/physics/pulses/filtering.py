"""Parting a pulse from the noise around it, first in frequency and then in time."""

import math
from typing import Any

import numpy as np
import scipy

from tscpipe.arrays import Array, Real

_SAMPLES_PER_CYCLE = 24  # of the highest frequency: a quintic spline then errs by 1e-8
_MOST_SAMPLES = 1 << 21


def smooth_step(x: Real) -> Real:
    """From 0 at x = 0 to 1 at x = 1, with four continuous derivatives."""
    return scipy.special.betainc(5, 5, np.clip(x, 0, 1))


def _own_band(power: Real, floor: float, blur: int) -> Real:
    """A smooth mask over the frequencies that stand out of the noise, and those next to them."""
    floor = max(floor, float(np.quantile(power, 0.2)) / 0.223)  # Noise's power is exponential.
    smooth = scipy.ndimage.uniform_filter1d(power, 2 * blur + 1, mode="mirror")
    regions, _ = scipy.ndimage.label(smooth > 2 * floor)
    surely = power >= min(power.max(), floor * (10 + math.log(len(power))))
    mask, bins = np.zeros(len(power)), np.arange(len(power))
    for region in np.unique(regions[surely]):
        low, high = np.flatnonzero(regions == region if region else surely)[[0, -1]]
        ramp = 0.3 * (high - low) + 2 * blur
        mask = np.maximum(mask, smooth_step(1 - np.maximum(low - bins, bins - high) / ramp))
    return mask


def band_limited(
    times: Real, values: Real, noise: float, band: tuple[float, float] | None
) -> tuple[Real, Real, float]:
    """From even samples of one component: finer samples within the band, and the noise left."""
    count, step = len(times), times[1] - times[0]
    size = scipy.fft.next_fast_len(2 * count, real=True)
    transform = np.fft.rfft(values, size)
    omega = 2 * np.pi * np.fft.rfftfreq(size, step)
    if band:
        # Both limits are kept. The mask falls outside them, within a tenth of the band's width.
        ramp = max(0.1 * (min(band[1], omega[-1]) - band[0]), 4 * omega[1])
        below = (band[0] - omega) / min(ramp, band[0] or ramp)
        mask = smooth_step(1 - np.maximum(below, (omega - band[1]) / ramp))
    else:
        mask = _own_band(abs(transform) ** 2, count * noise**2, 4)
    top = omega[mask > 0].max(initial=omega[1])
    finer = min(
        math.ceil(_SAMPLES_PER_CYCLE * top * step / (2 * np.pi)), max(1, _MOST_SAMPLES // size)
    )
    kept = finer * np.fft.irfft(transform * mask, finer * size)[: finer * (count - 1) + 1]
    left = noise * math.sqrt(float(np.mean(mask**2)))
    return np.linspace(times[0], times[-1], len(kept)), kept, left


def extent_above(times: Real, size: Array, level: float) -> tuple[float, float]:
    strong = times[size >= min(level, size.max())]
    return float(strong[0]), float(strong[-1])


def window(times: Real, extent: tuple[float, float], flat: float, ramp: float) -> Real:
    """One over the extent and a share `flat` of it beyond, then down within a share `ramp`."""
    length = max(extent[1] - extent[0], 8 * (times[1] - times[0]))
    beyond = np.maximum(extent[0] - times, times - extent[1]) / length
    return smooth_step(1 - (beyond - flat) / ramp)


def quintic(times: Real, values: Real) -> Any:
    """The spline through samples, as a scipy PPoly."""
    spline = scipy.interpolate.make_interp_spline(times, values, k=5)
    pieces = scipy.interpolate.PPoly.from_spline(spline)
    return scipy.interpolate.PPoly(pieces.c[:, 5:-5], pieces.x[5:-5])
