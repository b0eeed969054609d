"""The scaling function R(t) of Eq. 9, with its derivatives."""

import math
from dataclasses import dataclass

import numpy as np

from tscpipe.arrays import Real


@dataclass(frozen=True)
class Scaling:
    """R = (1 + (v (t - start))^n)^(1/n) after `start`, and 1 before. The default is R = 1."""

    velocity: float = 0.0
    exponent: float = 4.0
    start: float = math.inf

    def active(self, time: float) -> bool:
        return time >= self.start

    def __call__(self, time: float) -> float:
        if time <= self.start:
            return 1.0
        u, n = self.velocity * (time - self.start), self.exponent
        return float(u * (1 + u**-n) ** (1 / n) if u > 1 else (1 + u**n) ** (1 / n))

    def motion(self, time: float) -> tuple[float, float, float]:
        """R, dR/dt and d²R/dt², as limits from the right."""
        if time <= self.start:
            scale, rate, half = self.series(time, 2)
            return float(scale), float(rate), 2 * float(half)
        n, v, scale = self.exponent, self.velocity, self(time)
        ratio = v * (time - self.start) / scale
        return scale, v * ratio ** (n - 1), (n - 1) * v * v * ratio ** (n - 2) * scale ** (-n - 1)

    def chirp(self, time: float) -> float:
        """The c of the phase exp(-i c ξ²) in Eq. 7, which is R Ṙ / 2; zero at `start` itself."""
        scale, rate, _ = self.motion(time)
        return scale * rate / 2 if time > self.start else 0.0

    def series(self, time: float, order: int) -> Real:
        """The Taylor coefficients of R about `time`. At `start`, infinite ones are left out."""
        inner = np.zeros(order + 1)
        inner[0], n, scale = 1.0, self.exponent, self(time)
        if time < self.start:
            return inner
        ratio, binomial = self.velocity * (time - self.start) / scale, 1.0
        for k in range(1, order + 1):
            binomial *= (n - k + 1) / k
            if binomial and (ratio > 0 or k <= n):
                inner[k] = binomial * (self.velocity / scale) ** k * ratio ** (n - k)
        return scale * series_power(inner, 1 / n)


def series_product(a: Real, b: Real) -> Real:
    return np.convolve(a, b)[: len(a)]


def series_derivative(a: Real) -> Real:
    return a[1:] * np.arange(1, len(a))


def series_power(a: Real, power: float) -> Real:
    """The Taylor series of a(t)^power, from a b' = power a' b."""
    given = a.tolist()
    b = [given[0] ** power]
    for k in range(1, len(given)):
        total = sum((power * j - (k - j)) * given[j] * b[k - j] for j in range(1, k + 1))
        b.append(total / (k * given[0]))
    return np.array(b)
