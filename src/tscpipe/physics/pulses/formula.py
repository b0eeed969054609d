"""The envelopes f, one class each. A length is in `cycles`, a `duration`, or a `fwhm`."""

import math
from abc import abstractmethod
from functools import cache, cached_property
from typing import Annotated, Any, Literal, Self

import numpy as np
from numpy.polynomial import Polynomial
from pydantic import Field, model_validator

from tscpipe.arrays import Real
from tscpipe.errors import InputError
from tscpipe.io.settings import Count, Dispersion, Duration, Positive
from tscpipe.physics.pulses.carrier import CarrierPulse

LENGTH_KEYS = ("cycles", "duration", "fwhm")
Exponent = Annotated[Count, Field(ge=1, le=64)]
_GAUSSIAN_END = 3.6  # fwhm from the centre, where f is 2e-8
_SECH_END = 2e-8  # the value of f there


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


def _fwhm_share(power: int) -> float:
    """The intensity's FWHM over the whole duration, for f = cosⁿ."""
    return 2 / math.pi * math.acos(2 ** (-0.5 / power))


class CosinePulse(FinitePulse):
    @property
    @abstractmethod
    def power(self) -> int: ...

    @cached_property
    def count(self) -> float:
        duration = self.duration or (self.fwhm or 0) / _fwhm_share(self.power)
        return self.cycles or duration / self.period

    def shape(self, times: Real, derivative: int = 0) -> Real:
        n, rate = self.power, self.frequency / self.count / 2
        if derivative == 0:
            return np.cos(rate * times) ** n
        total: Any = 0.0
        for k in range((n + 1) // 2):  # cosⁿ x = 2⁻ⁿ Σ C(n, k) cos (n - 2k) x
            size, own = math.comb(n, k) / 2 ** (n - 1), (n - 2 * k) * rate
            total += size * own**derivative * np.cos(own * times + derivative * math.pi / 2)
        return total

    @property
    def corners(self) -> tuple[float, ...]:
        return (math.pi * self.count / self.frequency,)

    @property
    def bandwidth(self) -> float:
        """For cos² it is the spectrum's first zero."""
        return 2 * self.frequency / self.count * (_fwhm_share(2) / _fwhm_share(self.power))


class CosineSquared(CosinePulse):
    """The default pulse, with the envelope cos²(πt/T) of the paper's Eq. 5.

    Args:
        cycles: Its whole length T in periods. Or give `duration`, or the intensity's `fwhm`.
        **beam: The colour, the strength and the other keys of every [`Pulse`][tscpipe.Pulse].

    Examples:
        >>> pulse = tscpipe.CosineSquared(wavelength="800 nm", intensity=1e14, cycles=6)
    """

    envelope: Literal["cos2"] = "cos2"

    @property
    def power(self) -> int:
        return 2


class CosinePower(CosinePulse):
    """A pulse with the envelope cosⁿ(πt/T). In YAML, `envelope: cos4` names it too.

    Args:
        exponent: The whole number n. The larger it is, the nearer the pulse is to a Gaussian.
        cycles: Its whole length T in periods. Or give `duration`, or the intensity's `fwhm`.
        **beam: The colour, the strength and the other keys of every [`Pulse`][tscpipe.Pulse].

    Examples:
        >>> pulse = tscpipe.CosinePower(exponent=4, omega=0.057, intensity=1e14, fwhm="5 fs")
    """

    envelope: Literal["cosn"] = "cosn"
    exponent: Exponent

    @property
    def power(self) -> int:
        return self.exponent


class Trapezoid(FinitePulse):
    """A pulse with a flat top between two linear ramps.

    Args:
        ramp: The length of each ramp, in periods.
        cycles: Its whole length, with the ramps. Or give `duration`, or the intensity's `fwhm`.
        **beam: The colour, the strength and the other keys of every [`Pulse`][tscpipe.Pulse].

    Examples:
        >>> pulse = tscpipe.Trapezoid(wavelength="800 nm", intensity=1e14, cycles=10, ramp=2)
    """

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


class EndlessPulse(CarrierPulse):
    """Its tails are cut by the factor (1 - ε⁴/f⁴)², which ends smoothly at f = ε.

    A lower power would change f² all through the pulse, and so shift the peaks of a long one.
    """

    fwhm: Duration
    _tails: float = 0.0  # ε

    def without_tails(self, level: float) -> Self:
        cut = self.replaced()
        cut._tails = level
        return cut if cut.corners < self.corners else self


class Gaussian(EndlessPulse):
    """A pulse with a Gaussian envelope.

    Args:
        fwhm: Of the intensity.
        gdd: Group-delay dispersion. The other keys are those of the pulse before it is stretched.
        **beam: The colour, the strength and the other keys of every [`Pulse`][tscpipe.Pulse].

    Examples:
        >>> pulse = tscpipe.Gaussian(wavelength="800 nm", intensity=1e14, fwhm="5 fs", gdd="9 fs^2")
    """

    envelope: Literal["gaussian"] = "gaussian"
    gdd: Dispersion | None = None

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
        """With its tails cut, it is a sum of three Gaussians. These are their sizes and rates."""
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

    @property
    def corners(self) -> tuple[float, ...]:
        if self._tails:
            return (math.sqrt(-math.log(self._tails)) / self._rate,)
        return (_GAUSSIAN_END * self.fwhm * math.hypot(1, self._stretching),)

    @property
    def bandwidth(self) -> float:
        return 4.6 / self.fwhm


class Sech(EndlessPulse):
    """A pulse with the envelope sech(t/τ), so that its intensity goes like sech².

    Args:
        fwhm: Of the intensity. It is 1.763 τ.
        **beam: The colour, the strength and the other keys of every [`Pulse`][tscpipe.Pulse].

    Examples:
        >>> pulse = tscpipe.Sech(photon_energy="20 eV", intensity=1e12, fwhm="500 as")
    """

    envelope: Literal["sech"] = "sech"

    @property
    def _rate(self) -> float:
        return 2 * math.acosh(math.sqrt(2)) / self.fwhm

    def shape(self, times: Real, derivative: int = 0) -> Real:
        x, level = self._rate * times, self._tails or _SECH_END
        total: Any = 0.0
        for size, power in ((1.0, -1), (-2 * level**4, 3), (level**8, 7)):
            factor = np.polyval(_cosh_derivative(power, derivative), np.tanh(x))
            total += size * np.cosh(x) ** power * factor
        return self._rate**derivative * total

    @property
    def corners(self) -> tuple[float, ...]:
        return (math.acosh(1 / (self._tails or _SECH_END)) / self._rate,)

    @property
    def bandwidth(self) -> float:
        return 5.1 / self.fwhm  # As for a Gaussian, the spectrum's amplitude is down to 2% there.


@cache
def _cosh_derivative(power: int, derivative: int) -> Real:
    """The derivative of coshᵖ is coshᵖ times this polynomial in tanh, highest power first."""
    factor, tanh = Polynomial([1.0]), Polynomial([0.0, 1.0])
    for _ in range(derivative):
        factor = power * tanh * factor + (1 - tanh**2) * factor.deriv()
    return np.asarray(factor.coef[::-1], float)
