"""The scaling function R(t) of Eq. 9, with its derivatives."""

import math
from dataclasses import dataclass
from typing import Annotated

import numpy as np
from pydantic import BeforeValidator, Field

from tscpipe.arrays import Real
from tscpipe.errors import InputError
from tscpipe.io import units
from tscpipe.io.settings import Number, Positive, Settings
from tscpipe.io.text import canonical_name, suggestion
from tscpipe.physics.pulses.laser import Laser
from tscpipe.physics.series import Series

_MOMENTS = ("pulse_start", "pulse_end")


@dataclass(frozen=True)
class Scaling:
    """R = (1 + (v (t - start))^n)^(1/n) after `start`, and 1 before. The default is R = 1."""

    velocity: float = 0.0
    exponent: float = 4.0
    start: float = math.inf
    drift_term: bool = True

    def active(self, time: float) -> bool:
        return time >= self.start

    def __call__(self, time: float) -> float:
        if time <= self.start:
            return 1.0
        u, n = self.velocity * (time - self.start), self.exponent
        return float(u * (1 + u**-n) ** (1 / n) if u > 1 else (1 + u**n) ** (1 / n))

    def motion(self, time: float) -> tuple[float, float, float]:
        """R, dR/dt and d²R/dt², as limits from the right."""
        if time < self.start:
            return 1.0, 0.0, 0.0
        if time == self.start:
            scale, rate, half = self.series(time, 2).coefficients
            return float(scale), float(rate), 2 * float(half)
        n, v, scale = self.exponent, self.velocity, self(time)
        ratio = v * (time - self.start) / scale
        return scale, v * ratio ** (n - 1), (n - 1) * v * v * ratio ** (n - 2) * scale ** (-n - 1)

    def motions(self, times: Real) -> Real:
        """R, dR/dt and d²R/dt² as rows, with a column for each time."""
        return np.array([self.motion(time) for time in times.tolist()]).T

    def longest_step(self, time: float) -> float:
        """Half a doubling of R. A fractional exponent is singular at `start`: steps grade to it."""
        longest = 0.5 * self(time) / self.velocity
        if self.exponent % 1 == 0:
            return longest
        negligible = 1e-10 ** (1 / (self.exponent - 1)) / self.velocity  # Ṙ is then 1e-10 of R∞
        return float(min(longest, max(0.4 * (time - self.start), negligible, 1e-9)))

    def chirp(self, time: float) -> float:
        """The c of the phase exp(-i c ξ²) in Eq. 7, which is R Ṙ / 2; zero at `start` itself."""
        scale, rate, _ = self.motion(time)
        return scale * rate / 2 if time > self.start else 0.0

    def series(self, time: float, order: int) -> Series:
        """R about `time`. At `start`, infinite coefficients are left out."""
        inner = np.zeros(order + 1)
        inner[0], n, scale = 1.0, self.exponent, self(time)
        if time < self.start:
            return Series(inner)
        ratio, binomial = self.velocity * (time - self.start) / scale, 1.0
        for k in range(1, order + 1):
            binomial *= (n - k + 1) / k
            if binomial and (ratio > 0 or k <= n):
                inner[k] = binomial * (self.velocity / scale) ** k * ratio ** (n - k)
        return Series(inner) ** (1 / n) * scale


def doublings_of(scale: float) -> int:
    """The j for which 2^(j-1) < R ≤ 2^j."""
    return max(0, math.ceil(math.log2(scale) - 1e-12))


def _moment(raw: object) -> str | float:
    name = canonical_name(raw)
    if name in _MOMENTS:
        return name
    if name[:1].isalpha():
        raise InputError(f"{raw!r:.40} is not a time. {suggestion(name, _MOMENTS)}")
    return units.convert(raw, units.TIME)


class ScalingSettings(Settings):
    asymptotic_velocity: Positive
    exponent: Annotated[Number, Field(ge=1, le=50)] = 4.0
    start: Annotated[str | float, BeforeValidator(_moment)] = "pulse_start"
    drift_term: bool = True  # false gives Eq. 8 as printed, which lacks A Ṙ ξ


def scaling_for(settings: ScalingSettings | None, laser: Laser) -> Scaling:
    if settings is None:
        return Scaling()
    moments: dict[str | float, float] = {"pulse_start": laser.start, "pulse_end": laser.end}
    start = float(moments.get(settings.start, settings.start))
    return Scaling(settings.asymptotic_velocity, settings.exponent, start, settings.drift_term)
