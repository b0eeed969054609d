"""The offset or drift on which a measured pulse rides. It shows in the wings, where no pulse is."""

from dataclasses import dataclass

import numpy as np
from numpy.polynomial import Polynomial

from tscpipe.arrays import Array, Real

_PULSE_LEVEL = 0.03  # of the peak: surely pulse, and not drift
_WING_MARGIN = 0.4  # of the length above that level. A Gaussian has then fallen to 1e-5
_FEWEST_ROWS = 4


@dataclass(frozen=True)
class Baseline:
    polynomial: Polynomial
    scatter: float = 0.0  # of the wings about it
    rows: int = 0  # in the wings


def _wings(times: Real, values: Real, noise: float) -> tuple[Array, Array]:
    few = max(3, len(times) // 30)
    ends = [
        (np.median(times[part]), np.median(values[part]))
        for part in (slice(few), slice(-few, None))
    ]
    above = abs(values - np.interp(times, *np.transpose(ends)))
    strong = times[above >= min(above.max(), max(_PULSE_LEVEL * above.max(), 6 * noise))]
    margin = _WING_MARGIN * (strong[-1] - strong[0])
    return times < strong[0] - margin, times > strong[-1] + margin


def baseline_of(
    times: Real, values: Real, noise: float, may_step: bool, is_bolder: bool = False
) -> Baseline:
    """The polynomial of lowest degree that fits the wings.

    With `may_step`, the two wings may differ by a constant, which is a net area and is left in.
    A pulse's tails can hide a slight drift. So where there is a baseline, a fit that `is_bolder`
    takes one more term than the wings demand.
    """
    before, after = _wings(times, values, noise)
    wings, domain = before | after, times[[0, -1]]
    best = Baseline(Polynomial([0.0], domain))
    if wings.sum() < _FEWEST_ROWS:
        return best
    rows, scaled = int(wings.sum()), (2 * times[wings] - domain.sum()) / np.ptp(domain)
    best = Baseline(best.polynomial, float(np.sqrt(np.mean(values[wings] ** 2))), rows)
    both = min(before.sum(), after.sum()) >= _FEWEST_ROWS
    outer = np.r_[values[: before.sum() // 3 + 1], values[-(after.sum() // 3 + 1) :]]
    fits = []
    for degree in range(min(4, rows // 3) if both else 1):
        design = np.vander(scaled, degree + 1, increasing=True)
        design = np.c_[design, after[wings]] if may_step and both else design
        fit = np.linalg.lstsq(design, values[wings])[0]
        scatter = float(np.sqrt(np.mean((values[wings] - design @ fit) ** 2)))
        # Against noise, a term must be significant. Against a clean tail, it must dominate.
        needed = 1 + 16 / rows if scatter < 2 * noise else 9.0
        polynomial = Polynomial(fit[: degree + 1], domain)
        fits.append(Baseline(polynomial, scatter, rows))
        # A few rows of a pulse's own tail fit a polynomial too, but a tail dies away outward.
        lasts = np.ptp(polynomial(times)) <= 4 * np.ptp(outer) + 10 * noise
        if lasts and best.scatter**2 > needed * scatter**2 + (1e-9 * np.ptp(values)) ** 2:
            best = fits[-1]
    if is_bolder and best.polynomial.coef.any():
        return fits[min(best.polynomial.degree() + 1, len(fits) - 1)]
    return best
