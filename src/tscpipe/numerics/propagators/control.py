"""The choice of the next step from the error of the last."""

import math

from tscpipe.numerics.propagators.base import Attempt, PropagatorSettings

_MOST_GROWTH, _MOST_SHRINKING = 3.0, 0.2
_CREEP = 1.03
_ABOVE_NOISE = 40.0
_MOST_NOISE = 1e-4  # of the packet's amplitude


def is_noise(settings: PropagatorSettings, rejected: float, retried: float, norm: float) -> bool:
    """Whether the error of a retry is that of faint, stiff components: it does not fall.

    A change of grid leaves such components. An implicit method keeps them as faint as they are,
    and resolving them would take thousands of times more steps for nothing.
    """
    return settings.implicit and 0.8 * rejected < retried < _MOST_NOISE * math.sqrt(norm)


def judge(
    settings: PropagatorSettings, attempt: Attempt, noise: float, scaled: bool
) -> tuple[bool, float]:
    """Whether the attempt stands, and the factor from its step to the next.

    Within the band of tolerances the step stays, which lets a method keep its factorisations.
    A scaled run has none to keep, and its step creeps up, or noise within the band would pin it.
    """
    lift = max(1.0, _ABOVE_NOISE * noise / settings.tolerance)
    upper = lift * settings.tolerance
    lower = lift * (settings.lower_tolerance or settings.tolerance / settings.band)
    if not math.isfinite(attempt.error):
        return False, 0.5
    factor = _CREEP if scaled and settings.implicit else 1.0
    if not (settings.holds_step and lower <= attempt.error <= upper):
        aim = math.sqrt(lower * upper)
        factor = (aim / max(attempt.error, 1e-300)) ** (1 / settings.error_order)
    if attempt.strain > 1:
        factor = min(factor, 0.8)
    elif attempt.strain > 0:
        factor = min(factor, 1.0 if attempt.strain > 0.7 else attempt.strain**-0.5)
    return attempt.error <= upper, min(_MOST_GROWTH, max(_MOST_SHRINKING, factor))
