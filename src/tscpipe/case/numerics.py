"""Numerical settings, as a user sets them by hand or as the automatic choice records them."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from tscpipe.bases import AnyBasis
from tscpipe.errors import InputError
from tscpipe.inputs.settings import Count, Duration, Settings, Time
from tscpipe.model.atoms import Atom
from tscpipe.model.pulses import Laser
from tscpipe.model.scaling import ScalingSettings, scaling_for
from tscpipe.propagators import AnyPropagator
from tscpipe.propagators.gauss import Gauss

MOST_WAVES = 2000
MaxL = Annotated[Count, Field(ge=0, le=MOST_WAVES)]
Readout = Literal["scattering", "plane_waves", "pseudostates", "density"]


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


class Numerics(Settings):
    basis: AnyBasis
    max_l: MaxL | None = None
    scaling: ScalingSettings | None = None
    propagator: AnyPropagator = Field(default_factory=Gauss)
    after_pulse: AfterPulse | None = None
    readout: Readout = "scattering"

    def check(self, atom: Atom, laser: Laser) -> None:
        """Raise `InputError` if these settings do not suit that atom and pulse."""
        after = self.after_pulse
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
