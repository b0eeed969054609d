"""What all kinds of pulse share: a colour, a strength and a polarisation. And the carrier wave."""

import math
from abc import abstractmethod
from functools import cached_property
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, model_validator

from tscpipe.arrays import Real
from tscpipe.errors import InputError
from tscpipe.io.settings import (
    Angle,
    Chirp,
    FieldStrength,
    Intensity,
    Number,
    PositiveEnergy,
    PositiveLength,
    Time,
)
from tscpipe.io.units import (
    ATOMIC_INTENSITY,
    HARTREE_IN_EV,
    LENGTH,
    SPEED_OF_LIGHT,
    degrees_warning,
)
from tscpipe.physics.pulses.base import AXES, BasePulse, Colour, Direction, unit_vector

FREQUENCY_KEYS = ("omega", "wavelength", "photon_energy")
STRENGTH_KEYS = ("intensity", "peak_field")


class Pulse(BasePulse):
    """The keys that every pulse has. A number without a unit is in atomic units.

    A = A₀ f(t) [e₁ sin θ − ε e₂ cos θ] / √(1 + ε²), with θ = ωt + chirp t²/2 + φ, and with t
    counted from `delay`. Make one of its subclasses, such as `CosineSquared` or `Gaussian`.

    Args:
        intensity: At the peak, in W/cm² unless a unit is given. Or give `peak_field`.
        wavelength: Such as "800 nm". Or give `photon_energy`, or `omega`.
        delay: The time of the envelope's centre.
        phase: The carrier-envelope phase φ.
        chirp: The rate at which the frequency rises. Only an envelope's formula takes it.
        polarization: e₁, as "x", "y", "z" or three numbers. By default it is z.
        ellipticity: ε, from −1 to 1.
        minor_axis: e₂. By default it is the axis that follows e₁.

    Examples:
        >>> pulse = tscpipe.Gaussian(wavelength="800 nm", intensity=1e14, fwhm="7 fs", phase=1)
        >>> isinstance(pulse, tscpipe.Pulse)
        True
    """

    intensity: Annotated[Intensity, Field(ge=0, le=1e24)] | None = None
    peak_field: Annotated[FieldStrength, Field(ge=0, le=5e3)] | None = None
    omega: PositiveEnergy | None = None
    wavelength: PositiveLength | None = None
    photon_energy: PositiveEnergy | None = None
    delay: Annotated[Time, Field(ge=-1e8, le=1e8)] = 0.0
    polarization: Direction | None = None
    ellipticity: Annotated[Number, Field(ge=-1, le=1)] | None = None
    minor_axis: Direction | None = None
    phase: Angle | None = None

    @model_validator(mode="after")
    def _ellipse_has_axes(self) -> Self:
        if self.ellipticity and not (self.minor_axis or isinstance(self.polarization, str | None)):
            raise InputError(
                "minor_axis: an ellipse whose polarization is a vector needs it. Add it."
            )
        if self.minor_axis and abs(unit_vector(self.minor_axis) @ self._ellipse[0]) > 2e-3:
            raise InputError("minor_axis: it is not at right angles to polarization. Correct it.")
        return self

    @cached_property
    def _ellipse(self) -> Real:
        """Its major axis, and its minor one unless the light is linear."""
        major = self.polarization or "z"
        first = unit_vector(major)
        if not self.ellipticity:
            return first[None]
        second = unit_vector(self.minor_axis or AXES[(AXES.index(str(major)) + 1) % 3])
        second = second - (second @ first) * first  # what rounded numbers have left of e₁
        return np.array([first, second / (np.linalg.norm(second) or 1.0)])

    @property
    def directions(self) -> Real:
        return self._ellipse

    @property
    def _major_share(self) -> float:
        """Of the linear field. `peak_field` is the largest field, which lies on the major axis."""
        return 1.0 if self.peak_field is not None else 1 / math.hypot(1, self.ellipticity or 0)

    def given(self, keys: tuple[str, ...], what: str, required: bool = True) -> str | None:
        """Which one of these rivals is set."""
        found = [key for key in keys if getattr(self, key, None) is not None]
        if len(found) > 1:
            raise InputError(f"{' and '.join(found)} each set the {what}. Keep one of them.")
        if required and not found:
            raise InputError(f"the {what} is missing. Add one of {', '.join(keys)}.")
        return found[0] if found else None

    @cached_property
    def frequency(self) -> float:
        if self.wavelength:
            return 2 * math.pi * SPEED_OF_LIGHT / self.wavelength
        return self.omega or self.photon_energy or math.nan

    @property
    def strength(self) -> float | None:
        """The peak field of linear light of this intensity."""
        if self.intensity is None:
            return self.peak_field
        return math.sqrt(self.intensity / ATOMIC_INTENSITY)

    @property
    def warnings(self) -> list[str]:
        """A value with a unit is never a round number of atomic units."""
        found, length, energy = [], self.wavelength, self.photon_energy
        if length and length < 11_000 and length == round(length, 3):
            found.append(
                f"wavelength: {length:g} is in bohr, and so {length / LENGTH.sizes['nm']:.3g} nm. "
                f"If you meant {length:g} {'um' if length < 20 else 'nm'}, write the unit."
            )
        if energy and energy == round(energy, 3) and (energy >= 5 or energy in (1.55, 3.1)):
            found.append(
                f"photon_energy: {energy:g} is in hartree, and so {energy * HARTREE_IN_EV:.4g} eV. "
                f"If you meant {energy:g} eV, write the unit."
            )
        if self.intensity and self.intensity < 1e4:
            found.append(f"intensity: {self.intensity:g} is in W/cm2. For another unit, write it.")
        return found + degrees_warning("phase", self.phase or 0.0)


class CarrierPulse(Pulse):
    """A = A₀ f [e₁ sin θ - ε e₂ cos θ] / √(1 + ε²), with θ = ωt + chirp t²/2 + φ."""

    envelope: str
    phase: Angle = 0.0
    chirp: Chirp | None = None

    @model_validator(mode="after")
    def _complete(self) -> Self:
        self.given(FREQUENCY_KEYS, "colour")
        self.given(STRENGTH_KEYS, "strength")
        return self

    @cached_property
    def amplitude(self) -> float:
        """Along the major axis."""
        return (self.strength or 0.0) / self.frequency * self._major_share

    @cached_property
    def sweep(self) -> tuple[float, float]:
        """The chirp, and the phase at the centre."""
        return self.chirp or 0.0, self.phase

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

    def strand(self, number: int, times: Real, derivative: int = 0) -> Real:
        t, (chirp, phase), size = times - self.delay, self.sweep, self.amplitude
        if number:
            phase, size = phase - math.pi / 2, size * (self.ellipticity or 0)
        angle = (self.frequency + chirp / 2 * t if chirp else self.frequency) * t + phase
        if not derivative:
            return size * self.shape(t) * np.sin(angle)
        earlier: Any = 0.0
        carrier, rate = np.exp(1j * angle), 1j * (self.frequency + chirp * t)
        total = self.shape(t, derivative) * carrier.imag
        for k in range(1, derivative + 1):  # Leibniz's rule, twice
            earlier, carrier = carrier, rate * carrier + 1j * chirp * (k - 1) * earlier
            total += math.comb(derivative, k) * self.shape(t, derivative - k) * carrier.imag
        return size * total

    def outline(self, times: Real) -> Real:
        return self.amplitude * self.shape(times - self.delay)

    def ponderomotive_energies(self, times: Real) -> Real:
        return self.outline(times) ** 2 * (1 + (self.ellipticity or 0.0) ** 2) / 4

    @cached_property
    def kinks(self) -> tuple[float, ...]:
        return tuple(sorted(self.delay + side * t for t in self.corners for side in (-1, 1)))

    @cached_property
    def colours(self) -> tuple[Colour, ...]:
        width = math.hypot(self.bandwidth, (self.chirp or 0) * self.corners[-1] * 0.7)
        peak = float(self.outline(np.array([self.delay]))[0])
        return (Colour(self.frequency, peak, width, self.ellipticity or 0.0),)

    @property
    def warnings(self) -> list[str]:
        found = super().warnings
        for key in ("fwhm", "duration"):
            length = getattr(self, key, None)
            if length and length == round(length, 3) and length * self.frequency < math.pi:
                found.append(
                    f"{key}: {length:g} is in atomic units, and so under half a cycle. "
                    f"If you meant {length:g} fs, write the unit."
                )
        return found
