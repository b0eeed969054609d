"""Atoms with two electrons. `potential` is that of the bare nucleus, which each electron feels."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field

from tscpipe.arrays import Real
from tscpipe.io.settings import Number, PositiveLength
from tscpipe.physics.geometry import LINE, RADIUS
from tscpipe.physics.targets import TARGETS, Target


class PairAtom(Target):
    """It starts in its singlet ground state."""

    system = "two_electron"

    charge: Annotated[Number, Field(ge=0.05, le=100)] = 2.0
    repulsion: Annotated[Number, Field(ge=0, le=10)] = 1.0  # a factor on 1/r₁₂

    @property
    def tail_charges(self) -> tuple[float, float]:
        return self.charge, self.charge

    @property
    def reach(self) -> float:
        return 0.0

    def core_growth(self, scale: float) -> float:
        return max(1.0, scale ** (2 / 3) / 2)  # Slow electrons get as far as t^(2/3).

    def screened(self) -> Self:
        """As one electron sees it from afar, while the other is bound."""
        return self.replaced(charge=self.charge - self.repulsion)


class TwoElectrons(PairAtom):
    """Helium and its ions, with both electrons, in the singlet ground state.

    Args:
        charge: Of the nucleus.
        repulsion: A factor on 1/r₁₂.

    Examples:
        >>> lithium_ion = tscpipe.TwoElectrons(charge=3)
    """

    geometry = RADIUS

    kind: Literal["two_electron"] = "two_electron"

    def potential_at(self, x: Real) -> Real:
        return -self.charge / x


class TwoElectronsOnLine(PairAtom):
    """The model of helium on a line, with softened Coulomb forces.

    Args:
        charge: Of the nucleus.
        repulsion: A factor on the electrons' repulsion.
        softening: The length a of 1/√(x² + a²).
        repulsion_softening: That of the repulsion, if it differs.

    Examples:
        >>> model = tscpipe.TwoElectronsOnLine(softening=0.7)
    """

    geometry = LINE

    kind: Literal["two_electron_1d"] = "two_electron_1d"
    softening: PositiveLength = 1.0
    repulsion_softening: PositiveLength | None = None

    @property
    def closest_approach(self) -> float:
        return self.repulsion_softening or self.softening

    def potential_at(self, x: Real) -> Real:
        return -self.charge / np.hypot(x, self.softening)


TARGETS.add(TwoElectrons, TwoElectronsOnLine)
