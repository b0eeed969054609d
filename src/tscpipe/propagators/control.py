"""The choice of the next step from the error of the last."""

import math

from tscpipe.propagators.base import Attempt, PropagatorSettings

_MOST_GROWTH, _MOST_SHRINKING = 3.0, 0.2


def judge(settings: PropagatorSettings, attempt: Attempt) -> tuple[bool, float]:
    """Whether the attempt stands, and the factor from its step to the next.

    Within the band of tolerances the step stays, which lets a method keep its factorisations.
    """
    upper = settings.tolerance
    lower = settings.lower_tolerance or upper / settings.band
    if not math.isfinite(attempt.error):
        return False, 0.5
    factor = 1.0
    if not lower <= attempt.error <= upper:
        aim = math.sqrt(lower * upper)
        factor = (aim / max(attempt.error, 1e-300)) ** (1 / settings.error_order)
    if attempt.strain > 1:
        factor = min(factor, 0.8)
    elif attempt.strain > 0:
        factor = min(factor, 1.0 if attempt.strain > 0.7 else attempt.strain**-0.5)
    return attempt.error <= upper, min(_MOST_GROWTH, max(_MOST_SHRINKING, factor))
