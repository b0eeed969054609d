"""The electron that is sent at an atom."""

from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, TypeAdapter, model_validator

from tscpipe.arrays import Real
from tscpipe.io.settings import Count, PositiveEnergy, Settings, check_order


class IncidentEnergies(Settings):
    """Evenly spaced, with both ends."""

    min: PositiveEnergy
    max: PositiveEnergy
    points: Annotated[Count, Field(ge=2, le=2000)] = 21

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        check_order(self.min, self.max)
        return self


def _one_or_a_range(raw: Any) -> Any:
    if isinstance(raw, dict | IncidentEnergies):
        return IncidentEnergies.model_validate(raw)
    return TypeAdapter(PositiveEnergy).validate_python(raw)


class Projectile(Settings):
    """An electron that hits the atom. It takes the place of a pulse.

    Args:
        energy: One, or a range as {min, max, points}.
        model: "full", or "s_wave" for Temkin and Poet's, in which the repulsion is 1/max(r₁, r₂).
        angles: Adds the elastic cross section and the differential ones. It takes more waves.

    Examples:
        >>> beam = tscpipe.Projectile(energy={"min": "30 eV", "max": "60 eV", "points": 7})
        >>> collision = tscpipe.Case(atom="hydrogen", projectile=beam)
    """

    energy: Annotated[float | IncidentEnergies, BeforeValidator(_one_or_a_range)]
    model: Literal["full", "s_wave"] = "full"
    angles: bool = False

    @property
    def energies(self) -> Real:
        if isinstance(self.energy, IncidentEnergies):
            return np.linspace(self.energy.min, self.energy.max, self.energy.points)
        return np.array([self.energy])
