"""Model atoms on the line."""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from tscpipe.arrays import Real
from tscpipe.inputs.settings import Length, Positive, PositiveEnergy, PositiveLength
from tscpipe.model.atoms.base import LineAtom


class GaussianWell(LineAtom):
    """Eq. 3."""

    kind: Literal["gaussian"] = "gaussian"
    depth: PositiveEnergy
    beta: Positive

    def potential(self, x: Real) -> Real:
        return -self.depth * np.exp(-self.beta * x * x)

    @property
    def reach(self) -> float:
        return float(6 / np.sqrt(self.beta))


class SoftCoulomb(LineAtom):
    """Two softened charges Z/2, `separation` apart."""

    kind: Literal["soft_coulomb"] = "soft_coulomb"
    softening: PositiveLength
    charge: Positive = 1.0
    separation: Annotated[Length, Field(ge=0, le=1e4)] = 0.0

    def potential(self, x: Real) -> Real:
        half, a = self.separation / 2, self.softening
        return -self.charge / 2 * (1 / np.hypot(x - half, a) + 1 / np.hypot(x + half, a))

    @property
    def reach(self) -> float:
        # The potential meets its tail only as 1/x³.
        return 200 + 100 * float(np.hypot(self.softening, self.separation / 2))

    @property
    def tail_charges(self) -> tuple[float, float]:
        return self.charge, self.charge
