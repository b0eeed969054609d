"""Long pulses: the steps are short only while the box holds the fastest electrons.

A field of amplitude A frees electrons with speeds in proportion to A, and those that have a given
speed are gone once they have had time to pass the mask. So the highest energy in the box follows
from the field of the recent past. The inverse of the step is linear in that energy.
"""

import math

import numpy as np

from tscpipe.numerics.evolution import Action
from tscpipe.numerics.settings import MASK_END, Mask
from tscpipe.physics.pulses import Laser

_SAMPLES_PER_CYCLE, _MOST_SAMPLES = 16, 200_000
_NOTCH = 1.12  # Steps change by powers of this, since each new length costs a factorisation.


class Pacing(Action):
    """`ratio` is that of the step in a weak field to the step at the peak."""

    def __init__(self, laser: Laser, mask: Mask, ratio: float) -> None:
        times = laser.sample_times(_SAMPLES_PER_CYCLE, _MOST_SAMPLES)
        sizes = np.linalg.norm(laser.vector(times), axis=0)
        # In spans of at least a half cycle, within which a piece waits for its split.
        span = max(mask.interval, *(math.pi / colour.omega for colour in laser.colours))
        self._start, self._span = laser.start, span
        numbers = ((times - laser.start) / span).astype(int)
        strengths = np.zeros(numbers[-1] + 2)
        np.maximum.at(strengths, numbers, sizes / (sizes.max() + 1e-300))

        crossing = (mask.centre + MASK_END * mask.width) / math.sqrt(2 * mask.max_energy)
        speeds = np.maximum(strengths, np.append(strengths[1:], 0.0))  # as shares of the highest
        for age in range(1, len(strengths)):
            fastest = crossing / max((age - 2) * span, crossing)
            speeds[age:] = np.maximum(speeds[age:], strengths[:-age].clip(max=fastest))
        stretches = 1 / (1 / ratio + (1 - 1 / ratio) * speeds**2)
        self._stretches = (_NOTCH ** np.floor(np.log(stretches) / math.log(_NOTCH) + 1e-9)).tolist()

    def stretch(self, time: float) -> float:
        number = int((time - self._start) / self._span)
        return float(self._stretches[min(max(number, 0), len(self._stretches) - 1)])
