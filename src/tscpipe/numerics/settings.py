"""Numerical settings, as a user sets them by hand or as the automatic choice records them."""

import math
from typing import Annotated, ClassVar, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from tscpipe.arrays import Real
from tscpipe.errors import InputError
from tscpipe.io.settings import (
    Count,
    Duration,
    Number,
    PositiveEnergy,
    PositiveLength,
    Settings,
    Time,
)
from tscpipe.numerics.bases import AnyBasis, BasisSettings
from tscpipe.numerics.propagators import AnyPropagator, PropagatorSettings
from tscpipe.numerics.propagators.gauss import Gauss
from tscpipe.physics.pulses import Laser
from tscpipe.physics.scaling import ScalingSettings, scaling_for
from tscpipe.physics.targets import Target

MOST_WAVES = 2000
HIGHEST_ENERGY = 1e6
MASK_REACH = 4  # widths from its centre, at which the mask is 1e-8 and is taken as zero
MASK_END = 2.5  # widths beyond its centre, from which the mask takes all but 2e-4
MaxL = Annotated[Count, Field(ge=0, le=MOST_WAVES)]
Readout = Literal["scattering", "plane_waves", "pseudostates", "mixed_pseudostates", "density"]


def tidy(value: float) -> float:
    """Automatic numerics have three digits, so that they can be read and pasted."""
    return float(f"{value:.3g}")


class AfterPulse(Settings):
    """The field-free propagation. Its basis and propagator default to those of the pulse."""

    duration: Duration | None = None
    final_time: Time | None = None
    subtract: bool = True
    basis: AnyBasis | None = None
    propagator: AnyPropagator | None = None

    @model_validator(mode="after")
    def _one_end(self) -> Self:
        if (self.duration is None) == (self.final_time is None):
            raise InputError("give exactly one of 'duration' and 'final_time'.")
        return self

    def end(self, laser: Laser) -> float:
        return laser.end + (self.duration or 0) if self.final_time is None else self.final_time


class Mask(Settings):
    """At each `interval`, what has passed an error function of this `centre` and `width` leaves."""

    centre: PositiveLength
    width: PositiveLength
    interval: Duration
    max_energy: Annotated[PositiveEnergy, Field(le=HIGHEST_ENERGY)]
    resolution: Annotated[Number, Field(ge=0.1, le=1.5)] = 0.8

    @model_validator(mode="after")
    def _clear_of_the_ion(self) -> Self:
        if self.centre <= MASK_REACH * self.width:
            raise InputError(f"the mask reaches the ion. Keep width below centre / {MASK_REACH}.")
        return self

    def mask(self, x: Real) -> Real:
        rise = (abs(x) - self.centre) / self.width
        return np.array([math.erfc(-u) / 2 for u in rise.tolist()]) * (rise > -MASK_REACH)


class Absorber(Settings):
    """From `start` to the wall, where it damps the amplitude at that `rate`."""

    start: PositiveLength
    rate: PositiveEnergy


class Numerics(Settings):
    """A system that has keys of its own adds them in a subclass."""

    # The parameters that a refinement makes finer, each with the keys that it sets.
    parameters: ClassVar[dict[str, tuple[str, ...]]] = {
        "waves": ("max_l",),
        "elements": ("basis.width", "basis.degree", "basis.core_width", "basis.core_tolerance"),
        "box": (
            "basis.extent",
            "absorber",
            "splitting.centre",
            "splitting.width",
            "splitting.interval",
        ),
        "highest energy": ("splitting.max_energy",),
        "energy mesh": ("splitting.resolution",),
        "step": ("propagator",),
        "tails": ("tails",),
        "flight": ("scaling", "after_pulse", "readout"),
    }

    basis: AnyBasis
    max_l: MaxL | None = None
    scaling: ScalingSettings | None = None
    propagator: AnyPropagator = Field(default_factory=Gauss)
    after_pulse: AfterPulse | None = None
    readout: Readout = "scattering"
    splitting: Mask | None = None
    absorber: Absorber | None = None
    tails: Annotated[Number, Field(ge=1e-12, le=0.1)] | None = None

    @property
    def bases(self) -> list[BasisSettings]:
        """During the pulse, and after it if that is another."""
        later = self.after_pulse.basis if self.after_pulse else None
        return [self.basis, later] if later else [self.basis]

    @property
    def propagators(self) -> list[PropagatorSettings]:
        later = self.after_pulse.propagator if self.after_pulse else None
        return [self.propagator, later] if later else [self.propagator]

    def check(self, atom: Target, laser: Laser) -> None:
        """Raise `InputError` if these settings do not suit that atom and pulse."""
        after = self.after_pulse
        for each in self.propagators:
            if each.system not in (None, atom.system):
                raise InputError(
                    f"numerics.propagator: '{each.method}' serves only the system '{each.system}'. "
                    "Choose another method."
                )
        for key, basis in (("basis", self.basis), ("after_pulse.basis", after and after.basis)):
            try:
                if basis:
                    basis.check(atom)
            except InputError as error:
                raise InputError(f"numerics.{key}: {error}") from None
        has_waves = atom.geometry.channels(0).max_l is not None
        if not has_waves and self.max_l is not None:
            raise InputError("numerics.max_l: a 1D atom has no partial waves. Remove the key.")
        if has_waves and (self.max_l or 0) <= atom.initial_l:
            raise InputError(
                "numerics.max_l: a 3D atom needs the highest partial wave. "
                f"Set it to at least {atom.initial_l + 1}."
            )
        end = after.end(laser) if after else laser.end
        if after and end <= laser.end:
            raise InputError(
                f"numerics.after_pulse.final_time: {end:g} is not after the pulse, which ends at "
                f"{laser.end:g}. Raise it."
            )
        if self.scaling and scaling_for(self.scaling, laser).start >= end:
            raise InputError(
                f"numerics.scaling.start: the run is over by then, at {end:g}. "
                "Start earlier, or add numerics.after_pulse."
            )
        if self.readout == "density" and not after:
            raise InputError(
                "numerics.readout: 'density' holds only long after the pulse. "
                "Add numerics.after_pulse, or use 'scattering'."
            )
