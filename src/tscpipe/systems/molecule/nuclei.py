"""Two fixed nuclei, and the coordinates in which their problem separates.

The nuclei lie at z = ±a, the first at +a. With s² = ρ² + a² and η = cos θ,

    x + iy = ρ sin θ exp(iφ),   z = s η,   dV = (s² - a²η²) ds dΩ.

These are prolate spheroidal coordinates, with ρ in place of ξ = s/a. Far out, or for a = 0, they
are spherical ones.
"""

from typing import Annotated

import numpy as np
from pydantic import Field

from tscpipe.arrays import Real
from tscpipe.io.settings import Length, Number
from tscpipe.physics.geometry import Radius
from tscpipe.physics.targets import Target

# Beyond so many a, what the potential has besides its Coulomb and centrifugal terms is a small
# correction to the phase of an outgoing wave.
_REACH, _LEAST_REACH = 25.0, 40.0
# Farther apart, the even and the odd level are equal to rounding, and the angles converge slowly.
_WIDEST = 30.0
Charge = Annotated[Number, Field(ge=-100, le=100)]


class _Spheroidal(Radius):
    mixes_waves = True


class TwoCentres(Target):
    """`potential_at` gives the part of the potential that depends on ρ alone."""

    system = "molecule"
    geometry = _Spheroidal()

    separation: Annotated[Length, Field(ge=1e-4, le=_WIDEST)]
    charges: tuple[Charge, Charge] = (1.0, 1.0)

    @property
    def half(self) -> float:
        """The a of the formulas."""
        return self.separation / 2

    @property
    def total_charge(self) -> float:
        return sum(self.charges)

    @property
    def dipole(self) -> float:
        """Of the nuclei, about their midpoint."""
        return (self.charges[0] - self.charges[1]) * self.half

    def potential_at(self, x: Real) -> Real:
        return -self.total_charge / np.hypot(x, self.half)

    def section(self, reach: float) -> tuple[str, Real, Real]:
        z = np.linspace(-1, 1, 1500) * (reach + self.half)
        distances = np.maximum(abs(z - self.half * np.array([[1], [-1]])), 1e-9)
        return "distance along the axis", z, -np.array(self.charges) @ (1 / distances)

    @property
    def reach(self) -> float:
        return max(_REACH * self.half, _LEAST_REACH)

    @property
    def tail_charges(self) -> tuple[float, float]:
        return self.total_charge, self.total_charge

    @property
    def nuclear_charge(self) -> float:
        return max(map(abs, self.charges))

    def spheroidal(self, points: Real) -> tuple[Real, Real]:
        """For points by (..., axis) in the molecule's frame: ρ, and the unit vectors of (θ, φ)."""
        x, y, z = np.moveaxis(points, -1, 0)
        across, phi = np.hypot(x, y), np.arctan2(y, x)
        s = (np.hypot(across, z - self.half) + np.hypot(across, z + self.half)) / 2
        cosine = (z / s).clip(-1, 1)
        sine = np.sqrt(1 - cosine**2)
        directions = np.stack([sine * np.cos(phi), sine * np.sin(phi), cosine], axis=-1)
        return np.sqrt((s**2 - self.half**2).clip(0)), directions
