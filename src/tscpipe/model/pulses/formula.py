"""Pulses A(t) = A₀ f(t - delay) sin(ω (t - delay) + φ), one class for each envelope f."""

import math
from abc import abstractmethod
from functools import cached_property
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from tscpipe.arrays import Real
from tscpipe.errors import InputError
from tscpipe.inputs.settings import (
    Angle,
    Duration,
    Intensity,
    Positive,
    PositiveEnergy,
    PositiveLength,
    Time,
)
from tscpipe.inputs.units import ATOMIC_INTENSITY, SPEED_OF_LIGHT
from tscpipe.model.pulses.base import Colour, Pulse

FREQUENCY_KEYS = ("omega", "wavelength", "photon_energy")


class CarrierPulse(Pulse):
    envelope: str
    intensity: Annotated[Intensity, Field(ge=0, le=1e24)]
    omega: PositiveEnergy | None = None
    wavelength: PositiveLength | None = None
    photon_energy: PositiveEnergy | None = None
    phase: Angle = 0.0
    delay: Annotated[Time, Field(ge=-1e8, le=1e8)] = 0.0

    @model_validator(mode="after")
    def _one_frequency(self) -> Self:
        given = [key for key in FREQUENCY_KEYS if getattr(self, key) is not None]
        if not given:
            raise InputError("the colour is missing. Add one of omega, wavelength, photon_energy.")
        if len(given) > 1:
            raise InputError(f"{' and '.join(given)} each set the colour. Keep one of them.")
        return self

    @cached_property
    def frequency(self) -> float:
        if self.wavelength:
            return 2 * math.pi * SPEED_OF_LIGHT / self.wavelength
        return self.omega or self.photon_energy or math.nan

    @cached_property
    def amplitude(self) -> float:
        return math.sqrt(self.intensity / ATOMIC_INTENSITY) / self.frequency

    @abstractmethod
    def shape(self, times: Real, derivative: int = 0) -> Real:
        """The envelope f or a derivative of it, with time counted from its centre."""

    @property
    @abstractmethod
    def corners(self) -> tuple[float, ...]:
        """The kinks of the envelope after its centre."""

    @property
    @abstractmethod
    def bandwidth(self) -> float: ...

    def vector_potential(self, times: Real, derivative: int = 0) -> Real:
        t, omega = times - self.delay, self.frequency
        total = self.shape(t, derivative) * np.sin(omega * t + self.phase)
        for k in range(1, derivative + 1):  # Leibniz's rule
            carrier = omega**k * np.sin(omega * t + (self.phase + k * math.pi / 2))
            total += math.comb(derivative, k) * self.shape(t, derivative - k) * carrier
        return self.amplitude * total

    def outline(self, times: Real) -> Real:
        return self.amplitude * self.shape(times - self.delay)

    @property
    def kinks(self) -> tuple[float, ...]:
        return tuple(sorted(self.delay + side * t for t in self.corners for side in (-1, 1)))

    @property
    def colours(self) -> tuple[Colour, ...]:
        return (Colour(self.frequency, self.amplitude, self.bandwidth),)


class CosineSquared(CarrierPulse):
    """Eq. 5."""

    envelope: Literal["cos2"] = "cos2"
    cycles: Positive

    def shape(self, times: Real, derivative: int = 0) -> Real:
        rate = self.frequency / self.cycles
        if derivative == 0:
            return np.cos(rate / 2 * times) ** 2
        return rate**derivative / 2 * np.cos(rate * times + derivative * math.pi / 2)

    @property
    def corners(self) -> tuple[float, ...]:
        return (math.pi * self.cycles / self.frequency,)

    @property
    def bandwidth(self) -> float:
        return 2 * self.frequency / self.cycles


class Gaussian(CarrierPulse):
    """`fwhm` is that of the intensity. The pulse is cut where f has fallen to 2e-8."""

    envelope: Literal["gaussian"] = "gaussian"
    fwhm: Duration

    def shape(self, times: Real, derivative: int = 0) -> Real:
        rate = math.sqrt(2 * math.log(2)) / self.fwhm
        values: Real = np.exp(-((rate * times) ** 2))
        if derivative:
            hermite = np.polynomial.hermite.hermval(rate * times, [0] * derivative + [1])
            values *= (-rate) ** derivative * hermite
        return values

    @property
    def corners(self) -> tuple[float, ...]:
        return (3.6 * self.fwhm,)

    @property
    def bandwidth(self) -> float:
        return 4.6 / self.fwhm


class Trapezoid(CarrierPulse):
    """`cycles` in all, of which `ramp` rise linearly and `ramp` fall."""

    envelope: Literal["trapezoid"] = "trapezoid"
    cycles: Positive
    ramp: Positive

    @model_validator(mode="after")
    def _ramps_fit(self) -> Self:
        if 2 * self.ramp > self.cycles:
            raise InputError(
                f"two ramps of {self.ramp:g} cycles do not fit in {self.cycles:g} cycles. "
                "Shorten 'ramp' or raise 'cycles'."
            )
        return self

    def shape(self, times: Real, derivative: int = 0) -> Real:
        top, end = self.corners
        if derivative == 0:
            return np.minimum(1.0, (end - abs(times)) / (end - top))
        later = times + 1e-12 * (end + abs(self.delay))  # a kink takes its right-hand slope
        slope = (1.0 * (later < -top) - (later >= top)) / (end - top)
        return slope * (derivative == 1)

    @property
    def corners(self) -> tuple[float, ...]:
        period = 2 * math.pi / self.frequency
        return (self.cycles / 2 - self.ramp) * period, self.cycles / 2 * period

    @property
    def bandwidth(self) -> float:
        return self.frequency / (self.cycles - self.ramp)
