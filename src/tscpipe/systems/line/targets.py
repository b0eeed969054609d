"""Model atoms on the line."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from tscpipe.arrays import Real
from tscpipe.errors import InputError
from tscpipe.io.settings import Count, Length, Positive, PositiveEnergy, PositiveLength
from tscpipe.physics.analytic import FormulaTarget
from tscpipe.physics.geometry import LINE
from tscpipe.physics.superposition import Component, Term, one_or_several, terms_of
from tscpipe.physics.tabulated import TabulatedTarget
from tscpipe.physics.targets import TARGETS, Target

_STEADY_CHARGE = 0.2  # If x V changes by less than this share between two rows, they are in a tail.


Level = Annotated[Count, Field(ge=0, le=200)]


class LevelComponent(Component):
    state: Level

    @property
    def quantum_numbers(self) -> tuple[int, int, int]:
        return self.state, 0, 0


class LineAtom(Target):
    system = "line"
    geometry = LINE

    initial: Annotated[int | tuple[LevelComponent, ...], one_or_several(Level, LevelComponent)] = 0

    @property
    def has_parity(self) -> bool:
        return True

    @property
    def initial_terms(self) -> tuple[Term, ...]:
        return terms_of(self.initial) if isinstance(self.initial, tuple) else (Term(self.initial),)

    def in_lowest_state(self) -> Self:
        return self.replaced(initial=0)


class GaussianWell(LineAtom):
    """The paper's model atom on a line, −depth exp(−beta x²), which is its Eq. 3.

    Args:
        depth: Of the well.
        beta: In 1/bohr².
        initial: The level, counted from 0, or a list for a superposition.

    Examples:
        >>> well = tscpipe.GaussianWell(depth=1, beta=1)
    """

    kind: Literal["gaussian"] = "gaussian"
    depth: PositiveEnergy
    beta: Positive

    def potential_at(self, x: Real) -> Real:
        return -self.depth * np.exp(-self.beta * x * x)

    @property
    def reach(self) -> float:
        return float(6 / np.sqrt(self.beta))


class SoftCoulomb(LineAtom):
    """An atom or a diatomic molecule on a line: two charges Z/2, each with −Z/2√(x² + a²).

    Args:
        softening: The length a.
        charge: Z.
        separation: Of the two centres. By default they are one.
        initial: The level, counted from 0, or a list for a superposition.

    Examples:
        >>> molecule = tscpipe.SoftCoulomb(softening=1, charge=2, separation=2)
    """

    kind: Literal["soft_coulomb"] = "soft_coulomb"
    softening: PositiveLength
    charge: Positive = 1.0
    separation: Annotated[Length, Field(ge=0, le=1e4)] = 0.0

    def potential_at(self, x: Real) -> Real:
        half, a = self.separation / 2, self.softening
        return -self.charge / 2 * (1 / np.hypot(x - half, a) + 1 / np.hypot(x + half, a))

    @property
    def reach(self) -> float:
        # The potential meets its tail only as 1/x³.
        return 200 + 100 * float(np.hypot(self.softening, self.separation / 2))

    @property
    def tail_charges(self) -> tuple[float, float]:
        return self.charge, self.charge


class LineTable(LineAtom, TabulatedTarget):
    kind: Literal["table"] = "table"

    def _check_axis(self) -> None:
        if self.m is not None:
            raise InputError("'m' has no meaning for a table with the column 'x'. Remove it.")
        if not self.contents.axis[0] < 0 < self.contents.axis[-1]:
            raise InputError(f"{self.source}: 'x' must cover both sides. Centre the well on 0.")

    @property
    def has_parity(self) -> bool:
        return False

    def _within_table(self, x: Real) -> Real:
        values = self._curve.polynomial(x)
        self._bridge_tails(x, values)
        return values

    def _bridge_tails(self, x: Real, values: Real) -> None:
        """Between distant rows of a tail, x V nears its limit like 1/x². Other readings take x."""
        axis, rows = self._curve.polynomial.x, self.contents.columns["potential"]
        for piece in np.flatnonzero(self._curve.bridged).tolist():
            ends = axis[piece : piece + 2]
            charges = ends * rows[piece : piece + 2]
            if (
                ends.prod() > 0
                and abs(charges[1] - charges[0]) < _STEADY_CHARGE * abs(charges).min()
            ):
                within = (x > ends[0]) & (x < ends[1])
                power = 1 if self._reading else -2
                share = (x[within] ** power - ends[0] ** power) / np.diff(ends**power)
                values[within] = (charges[0] + share * np.diff(charges)) / x[within]


class LineFormula(LineAtom, FormulaTarget):
    kind: Literal["formula"] = "formula"

    @model_validator(mode="after")
    def _has_no_m(self) -> Self:
        if self.m is not None:
            raise InputError("'m' has no meaning for a potential in x. Remove it.")
        return self

    @property
    def has_parity(self) -> bool:
        left, right = self._sides
        return np.allclose(left, right, rtol=1e-13, atol=0)


TARGETS.add(GaussianWell, SoftCoulomb)
