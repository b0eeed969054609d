"""Atoms with two electrons. `potential` is that of the bare nucleus, which each electron feels."""

import re
from typing import Annotated, Literal, NamedTuple, Self

import numpy as np
from pydantic import BeforeValidator, Field

from tscpipe.arrays import Real
from tscpipe.errors import InputError
from tscpipe.io.settings import Number, PositiveLength
from tscpipe.physics.geometry import LINE, RADIUS
from tscpipe.physics.targets import TARGETS, Target, pick_target

_RAISED = str.maketrans("¹³", "13")


class PairLevel(NamedTuple):
    """With one electron in 1s and the other in the shell n, which has the whole L."""

    n: int = 1
    triplet: bool = False
    total_l: int = 0

    @property
    def lower_levels(self) -> int:
        """How many levels of its symmetry lie below it."""
        return self.n - max(self.total_l, self.triplet) - 1

    def __str__(self) -> str:
        return f"{self.n}^{1 + 2 * self.triplet}{'SPD'[self.total_l]}"


def _pair_level(raw: object) -> PairLevel:
    match = re.fullmatch(
        r"([1-4])[\s^_]*([13])\s*([spd])", str(raw).translate(_RAISED).strip().lower()
    )
    level = match and PairLevel(int(match[1]), match[2] == "3", "spd".index(match[3]))
    if not level or level.lower_levels < 0:
        raise InputError(
            f"{raw!r:.40} is not a low level of two electrons. Give one such as 1^1S, 2^3S or "
            "2^1P, with n up to 4 and L up to D."
        )
    return level


class PairAtom(Target):
    system = "two_electron"

    charge: Annotated[Number, Field(ge=0.05, le=100)] = 2.0
    repulsion: Annotated[Number, Field(ge=0, le=10)] = 1.0  # a factor on 1/r₁₂

    @property
    def level(self) -> PairLevel:
        """In which it starts."""
        return PairLevel()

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
    """Helium and its ions, with both electrons.

    Args:
        charge: Of the nucleus.
        repulsion: A factor on 1/r₁₂.
        initial: A level such as "2^3S" or "2^1P", with M = 0 along the field. By default it is the
            ground state.

    Examples:
        >>> lithium_ion = tscpipe.TwoElectrons(charge=3)
        >>> metastable = tscpipe.TwoElectrons(initial="2^3S")
    """

    geometry = RADIUS

    kind: Literal["two_electron"] = "two_electron"
    initial: Annotated[
        str | None, BeforeValidator(lambda raw: None if raw is None else str(_pair_level(raw)))
    ] = None

    @property
    def level(self) -> PairLevel:
        return _pair_level(self.initial) if self.initial else PairLevel()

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


AnyPairAtom = Annotated[PairAtom, BeforeValidator(pick_target)]
TARGETS.add(TwoElectrons, TwoElectronsOnLine)
