"""The directions that a user asks for, and the spectrum toward them with its error bar."""

import math
from dataclasses import dataclass
from typing import Annotated, Any, Self

import numpy as np
import xarray as xr
from pydantic import Field

from tscpipe.arrays import Real
from tscpipe.errors import InputError
from tscpipe.io.datasets import variable
from tscpipe.io.settings import Number, checked
from tscpipe.observables.results import check_amplitudes, distribution_of, holding_angles
from tscpipe.physics.spherical import unit_vectors

_MOST_ANGLES, _MOST_DIRECTIONS = 1000, 5000
_PEAK_OF_D_WAVE = 5 / (4 * math.pi)  # per steradian
_Theta = Annotated[Number, Field(ge=0, le=180)]
_Phi = Annotated[Number, Field(ge=-360, le=360)]


def _angles(name: str, kind: Any, given: Any) -> Real:
    if isinstance(given, range | np.ndarray | xr.DataArray) and np.ndim(given) <= 1:
        given = np.asarray(given[: _MOST_ANGLES + 1] if np.ndim(given) else given).tolist()
    is_list = isinstance(given, list | tuple)
    several = Annotated[list[kind], Field(min_length=1, max_length=_MOST_ANGLES)]
    return np.array(checked(name, several if is_list else kind, given), float)


@dataclass(frozen=True, eq=False)
class Directions:
    """Every θ with every φ, in degrees. One that was given alone has no dimension."""

    theta: Real
    phi: Real

    @classmethod
    def of(cls, data: xr.Dataset, theta: Any, phi: Any) -> Self | None:
        """None if no direction is asked for."""
        if theta is None and phi is None:
            return None
        if theta is None:
            raise InputError("theta: a direction needs it. For the xy plane, give 90.")
        holding_angles(data)
        check_amplitudes(data, "amplitude", "dP_dE")
        found = cls(
            _angles("theta", _Theta, theta), _angles("phi", _Phi, 0 if phi is None else phi)
        )
        if found.theta.size * found.phi.size > _MOST_DIRECTIONS:
            raise InputError(f"theta and phi: give at most {_MOST_DIRECTIONS} directions.")
        return found

    @property
    def vectors(self) -> Real:
        """By (θ, φ, axis)."""
        return unit_vectors(np.radians(self.theta).reshape(-1, 1), np.radians(self.phi).ravel())

    @property
    def coordinates(self) -> dict[str, xr.Variable]:
        return {
            "theta": variable("theta", self.theta.ravel(), "degree", "angle from +z"),
            "phi": variable("phi", self.phi.ravel(), "degree", "angle from +x toward +y"),
        }

    def squeezed(self, values: xr.DataArray) -> xr.DataArray:
        return values.squeeze([name for name in ("theta", "phi") if not getattr(self, name).ndim])


def spectra_toward(data: xr.Dataset, directions: Directions | None) -> tuple[Real, Real]:
    """Of one point: the spectrum by (θ, φ, energy) or summed over them, and its error bar."""
    total = data["dP_dE"].values
    if directions is None:
        return total, data["dP_dE_error"].values if "dP_dE_error" in data else np.nan * total
    return spectra_along(data, directions.vectors)


def spectra_along(data: xr.Dataset, vectors: Real) -> tuple[Real, Real]:
    """`directions_error` is 2|a|ε + ε², for amplitudes a that err by ε.

    That error may lie where the electrons are densest, or where they are absent, in a low wave.
    """
    values, total = distribution_of(data)(vectors).clip(0), data["dP_dE"].values
    if "directions_error" not in data:
        return values, np.nan * values
    moved = data["directions_error"].values.reshape(-1, len(total)).sum(axis=0)
    peak = math.sqrt(values.sum(axis=-1).max() / (total.sum() + 1e-300) + _PEAK_OF_D_WAVE)
    errors = peak * (np.sqrt(total + moved) - np.sqrt(total))
    return values, errors * (2 * np.sqrt(values) + errors)
