"""The profile of a resonance."""

import math
from typing import NamedTuple

import numpy as np
import scipy

from tscpipe.arrays import Real


class Fano(NamedTuple):
    """Fano, Phys. Rev. 124, 1866 (1961), on a sloping background."""

    position: float
    width: float
    q: float
    background: float
    slope: float

    def __call__(self, energies: Real) -> Real:
        offset = energies - self.position
        reduced = 2 * offset / self.width
        return (self.background + self.slope * offset) * (self.q + reduced) ** 2 / (1 + reduced**2)

    @classmethod
    def fitted(cls, energies: Real, values: Real) -> "Fano":
        # Peak and zero lie (q + 1/q) Γ/2 apart, and the peak is 1 + q² times the background.
        peak, zero, level = energies[values.argmax()], energies[values.argmin()], np.median(values)
        q = math.copysign(math.sqrt(values.max() / level - 1), peak - zero)
        width = 2 * (peak - zero) / (q + 1 / q)
        start = [zero + q * width / 2, width, q, level, 0.0]
        fit = scipy.optimize.least_squares(
            lambda guess: cls(*guess)(energies) - values, start, x_scale="jac"
        )
        return cls(*fit.x.tolist())
