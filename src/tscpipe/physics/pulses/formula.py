"""The envelopes f, one class each. A length is in `cycles`, a `duration`, or a `fwhm`."""

import math
from functools import cached_property
from typing import Any, Literal, Self

import numpy as np
from pydantic import model_validator

from tscpipe.arrays import Real
from tscpipe.errors import InputError
from tscpipe.io.settings import Dispersion, Duration, Positive
from tscpipe.physics.pulses.carrier import CarrierPulse

LENGTH_KEYS = ("cycles", "duration", "fwhm")
_COS2_FWHM = 2 / math.pi * math.acos(2**-0.25)  # of the duration
_GAUSSIAN_END = 3.6  # fwhm from the centre, where f is 2e-8


class FinitePulse(CarrierPulse):
    cycles: Positive | None = None
    duration: Duration | None = None
    fwhm: Duration | None = None

    @model_validator(mode="after")
    def _one_length(self) -> Self:
        self.given(LENGTH_KEYS, "length")
        return self

    @property
    def period(self) -> float:
        return 2 * math.pi / self.frequency


class CosineSquared(FinitePulse):
    """Eq. 5."""

    envelope: Literal["cos2"] = "cos2"

    @cached_property
    def count(self) -> float:
        return self.cycles or (self.duration or (self.fwhm or 0) / _COS2_FWHM) / self.period

    def shape(self, times: Real, derivative: int = 0) -> Real:
        rate = self.frequency / self.count
        if derivative == 0:
            return np.cos(rate / 2 * times) ** 2
        return rate**derivative / 2 * np.cos(rate * times + derivative * math.pi / 2)

    @property
    def corners(self) -> tuple[float, ...]:
        return (math.pi * self.count / self.frequency,)

    @property
    def bandwidth(self) -> float:
        return 2 * self.frequency / self.count


class Trapezoid(FinitePulse):
    """The length includes the two linear ramps, of `ramp` cycles each."""

    envelope: Literal["trapezoid"] = "trapezoid"
    ramp: Positive

    @model_validator(mode="after")
    def _ramps_fit(self) -> Self:
        if 2 * self.ramp > self.count:
            raise InputError(
                f"two ramps of {self.ramp:g} cycles do not fit in {self.count:g} cycles. "
                "Shorten 'ramp' or lengthen the pulse."
            )
        return self

    @cached_property
    def count(self) -> float:
        if self.fwhm:
            return self.fwhm / self.period + math.sqrt(2) * self.ramp
        return self.cycles or (self.duration or 0) / self.period

    def shape(self, times: Real, derivative: int = 0) -> Real:
        top, end = self.corners
        if derivative == 0:
            return np.minimum(1.0, (end - abs(times)) / (end - top))
        later = times + 1e-12 * (end + abs(self.delay))  # a kink takes its right-hand slope
        slope = (1.0 * (later < -top) - (later >= top)) / (end - top)
        return slope * (derivative == 1)

    @property
    def corners(self) -> tuple[float, ...]:
        return (self.count / 2 - self.ramp) * self.period, self.count / 2 * self.period

    @property
    def bandwidth(self) -> float:
        return self.frequency / (self.count - self.ramp)


class Gaussian(CarrierPulse):
    """With `gdd`, the other keys are those of the pulse before it is stretched."""

    envelope: Literal["gaussian"] = "gaussian"
    fwhm: Duration
    gdd: Dispersion | None = None
    _tails: float = 0.0

    @model_validator(mode="after")
    def _one_chirp(self) -> Self:
        self.given(("chirp", "gdd"), "chirp", required=False)
        return self

    @cached_property
    def _stretching(self) -> float:
        """Dispersion turns exp(-a t²) into exp(-a t² / (1 + ix)) / √(1 + ix), with this x."""
        return 4 * math.log(2) * (self.gdd or 0.0) / self.fwhm**2

    @cached_property
    def _rate(self) -> float:
        return math.sqrt(2 * math.log(2)) / self.fwhm / math.hypot(1, self._stretching)

    @cached_property
    def sweep(self) -> tuple[float, float]:
        x = self._stretching
        return self.chirp or 2 * x * self._rate**2, self.phase - math.atan(x) / 2

    @cached_property
    def _terms(self) -> list[tuple[float, complex]]:
        """f (1 - ε⁴/f⁴)² as a sum of Gaussians, which ends smoothly at f = ε.

        A lower power would change f² all through the pulse, and so shift the peaks of a long one.
        """
        size, rate, level = math.hypot(1, self._stretching) ** -0.5, self._rate, self._tails
        cut = [(-2 * size * level**4, 3**0.5 * 1j * rate), (size * level**8, 7**0.5 * 1j * rate)]
        return [(size, rate), *(cut if level else [])]

    def shape(self, times: Real, derivative: int = 0) -> Real:
        total: Any = 0.0
        for size, rate in self._terms:
            values = size * np.exp(-(rate**2).real * times * times)
            if derivative:
                hermite = np.polynomial.hermite.hermval(rate * times, [0] * derivative + [1])
                values = values * ((-rate) ** derivative * hermite).real
            total = total + values
        return total

    def without_tails(self, level: float) -> Self:
        cut = self.replaced()
        cut._tails = level
        return cut if cut.corners < self.corners else self

    @property
    def corners(self) -> tuple[float, ...]:
        if self._tails:
            return (math.sqrt(-math.log(self._tails)) / self._rate,)
        return (_GAUSSIAN_END * self.fwhm * math.hypot(1, self._stretching),)

    @property
    def bandwidth(self) -> float:
        return 4.6 / self.fwhm
