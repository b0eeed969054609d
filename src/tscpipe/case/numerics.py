"""Numerical settings, as a user sets them by hand or as the automatic choice records them."""

import math
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from tscpipe.arrays import Real
from tscpipe.bases import AnyBasis
from tscpipe.errors import InputError
from tscpipe.inputs.settings import (
    Count,
    Duration,
    Number,
    PositiveEnergy,
    PositiveLength,
    Settings,
    Time,
)
from tscpipe.model.atoms import Atom
from tscpipe.model.pulses import Laser
from tscpipe.model.scaling import ScalingSettings, scaling_for
from tscpipe.propagators import AnyPropagator
from tscpipe.propagators.gauss import Gauss

MOST_WAVES = 2000
MASK_REACH = 4  # widths from its centre, at which the mask is 1e-8 and is taken as zero
MaxL = Annotated[Count, Field(ge=0, le=MOST_WAVES)]
Readout = Literal["scattering", "plane_waves", "pseudostates", "mixed_pseudostates", "density"]


class AfterPulse(Settings):
    """The field-free leg. Its basis and propagator default to those of the pulse."""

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


class Splitting(Settings):
    """At each `interval`, what has passed an error function of this `centre` and `width` leaves."""

    centre: PositiveLength
    width: PositiveLength
    interval: Duration
    max_energy: Annotated[PositiveEnergy, Field(le=1e6)]
    resolution: Annotated[Number, Field(ge=0.1, le=1.5)] = 0.8

    @model_validator(mode="after")
    def _clear_of_the_ion(self) -> Self:
        if self.centre <= MASK_REACH * self.width:
            raise InputError(f"the mask reaches the ion. Keep width below centre / {MASK_REACH}.")
        return self

    def mask(self, x: Real) -> Real:
        rise = (abs(x) - self.centre) / self.width
        return np.array([math.erfc(-u) / 2 for u in rise.tolist()]) * (rise > -MASK_REACH)


class SingleIonization(Settings):
    """Of two electrons: for how many of the ion's levels, and for how long, it is followed."""

    levels: Annotated[Count, Field(ge=1, le=60)] = 10
    tolerance: Annotated[Number, Field(ge=1e-6, le=0.5)] = 1e-2
    duration: Duration = 400.0


class Numerics(Settings):
    basis: AnyBasis
    max_l: MaxL | None = None
    max_total_l: MaxL | None = None
    scaling: ScalingSettings | None = None
    propagator: AnyPropagator = Field(default_factory=Gauss)
    after_pulse: AfterPulse | None = None
    readout: Readout = "scattering"
    splitting: Splitting | None = None
    single_ionization: SingleIonization | None = None
    tails: Annotated[Number, Field(ge=1e-12, le=0.1)] | None = None

    def _check_tuned(self, laser: Laser, harmonics: bool) -> None:
        """The paper's bases and propagators serve a linear field, and a spectrum of electrons."""
        after = self.after_pulse
        bases = (self.basis, *([after.basis] if after and after.basis else []))
        methods = (self.propagator, *([after.propagator] if after and after.propagator else []))
        tuned = {basis.kind for basis in bases} | {method.method for method in methods}
        wishes = {
            "a field that is not linear": laser.rank > 1,
            "'harmonics'": harmonics,
            "'splitting'": self.splitting,
        }
        for wish in (wish for wish, wanted in wishes.items() if wanted):
            if others := sorted(tuned - {"multiresolution", "gauss"}):
                raise InputError(
                    f"numerics: '{others[0]}' cannot be used with {wish}. Use the basis "
                    "'multiresolution' and the propagator 'gauss', or remove 'numerics'."
                )
        if self.scaling and (self.splitting or (harmonics and self.scaling.start != "pulse_end")):
            raise InputError(
                "numerics.scaling: it does not go with harmonics or splitting. Remove it."
            )
        if splitting := self.splitting:
            if after or self.readout != "scattering":
                raise InputError(
                    "numerics.splitting: it projects at once. Remove after_pulse and readout."
                )
            if (needed := splitting.centre + 3 * splitting.width) > getattr(
                self.basis, "extent", 0
            ):
                raise InputError(
                    f"numerics.basis.extent: the mask ends at {needed:g}. Go beyond that."
                )

    def _check_pair(self, atom: Atom) -> None:
        after = self.after_pulse
        if not (after and after.subtract and self.splitting):
            raise InputError(
                "numerics: two electrons need 'splitting', and 'after_pulse' with its subtraction. "
                "`tscpipe run --dry-run` on the case without numerics prints a full set."
            )
        bases = {basis.kind for basis in (self.basis, after.basis) if basis}
        methods = {each.method for each in (self.propagator, after.propagator) if each}
        if bases | methods != {"multiresolution", "split"}:
            raise InputError(
                "numerics: two electrons need the basis 'multiresolution' and the propagator "
                "'split'. Set propagator: {method: split}."
            )
        if self.readout not in ("scattering", "density"):
            raise InputError("numerics.readout: for two electrons, use 'scattering' or 'density'.")
        if atom.dimensions == 1 and self.max_total_l is not None:
            raise InputError(
                "numerics.max_total_l: a 1D atom has no partial waves. Remove the key."
            )
        if atom.dimensions == 3 and not 1 <= (self.max_total_l or 0) <= 2 * (
            self.max_l or MOST_WAVES
        ):
            raise InputError(
                "numerics.max_total_l: two electrons need the highest L. "
                "Set it to the number of photons, and to at most twice max_l."
            )

    def check(self, atom: Atom, laser: Laser, harmonics: bool) -> None:
        """Raise `InputError` if these settings do not suit that atom and pulse."""
        after = self.after_pulse
        if atom.electrons == 2:
            self._check_pair(atom)
        elif (
            self.single_ionization
            or self.max_total_l is not None
            or self.propagator.method == "split"
            or (after and after.propagator and after.propagator.method == "split")
        ):
            raise InputError(
                "numerics: max_total_l, single_ionization and the method 'split' are for two "
                "electrons. Remove them."
            )
        else:
            self._check_tuned(laser, harmonics)
        for key, basis in (("basis", self.basis), ("after_pulse.basis", after and after.basis)):
            try:
                if basis:
                    basis.check(atom)
            except InputError as error:
                raise InputError(f"numerics.{key}: {error}") from None
        if atom.dimensions == 1 and self.max_l is not None:
            raise InputError("numerics.max_l: a 1D atom has no partial waves. Remove the key.")
        if atom.dimensions == 3 and (self.max_l or 0) <= atom.initial_l:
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
