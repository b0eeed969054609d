"""Atoms with two electrons. `potential` is that of the bare nucleus, which each electron feels."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field

from tscpipe.arrays import Real
from tscpipe.inputs.settings import Number, PositiveLength
from tscpipe.model.atoms.base import Atom


class PairAtom(Atom):
    """It starts in its singlet ground state."""

    electrons = 2

    charge: Annotated[Number, Field(ge=0.05, le=100)] = 2.0
    repulsion: Annotated[Number, Field(ge=0, le=10)] = 1.0  # a factor on 1/r₁₂

    @property
    def tail_charges(self) -> tuple[float, float]:
        return self.charge, self.charge

    @property
    def reach(self) -> float:
        return 0.0

    @property
    def initial_l(self) -> int:
        return 0

    @property
    def initial_index(self) -> int:
        return 0

    def in_lowest_state(self) -> Self:
        return self

    def screened(self) -> Self:
        """As one electron sees it from afar, while the other is bound."""
        return self.model_copy(update={"charge": self.charge - self.repulsion})


class TwoElectrons(PairAtom):
    """Helium and its ions."""

    kind: Literal["two_electron"] = "two_electron"

    @property
    def dimensions(self) -> int:
        return 3

    def potential(self, x: Real) -> Real:
        return -self.charge / x


class TwoElectronsOnLine(PairAtom):
    kind: Literal["two_electron_1d"] = "two_electron_1d"
    softening: PositiveLength = 1.0
    repulsion_softening: PositiveLength | None = None

    @property
    def dimensions(self) -> int:
        return 1

    @property
    def closest_approach(self) -> float:
        return self.repulsion_softening or self.softening

    def potential(self, x: Real) -> Real:
        return -self.charge / np.hypot(x, self.softening)
