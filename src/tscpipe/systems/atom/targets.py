"""Targets with one electron in a central potential."""

from typing import Annotated, ClassVar, Literal, Self

import numpy as np
from pydantic import model_validator

from tscpipe.arrays import Real
from tscpipe.errors import InputError
from tscpipe.io.settings import Count, Positive
from tscpipe.physics.analytic import FormulaTarget
from tscpipe.physics.geometry import RADIUS
from tscpipe.physics.shells import (
    Projection,
    Shell,
    check_projection,
    name_of_shell,
    shell_numbers,
)
from tscpipe.physics.superposition import Component, Term, one_or_several, terms_of
from tscpipe.physics.tabulated import TabulatedTarget
from tscpipe.physics.targets import TARGETS, Target

_FILLING_ORDER = ("1s", "2s", "2p", "3s", "3p", "3d", "4s", "4p", "4d", "5s", "5p", "6s")


class ShellComponent(Component):
    state: Shell
    m: Count = 0

    @model_validator(mode="after")
    def _check_m(self) -> Self:
        check_projection(self.state, self.m)
        return self

    @property
    def quantum_numbers(self) -> tuple[int, int, int]:
        n, l = shell_numbers(self.state)
        return n - l - 1, l, self.m


Initial = Annotated[str | tuple[ShellComponent, ...], one_or_several(Shell, ShellComponent)]


class RadialAtom(Target):
    system = "atom"
    geometry = RADIUS

    initial: Initial = "1s"
    m: Projection = 0

    @model_validator(mode="after")
    def _check_m(self) -> Self:
        if isinstance(self.initial, str):
            check_projection(self.initial, self.m)
        elif self.m != 0:
            raise InputError("m: in a superposition each state has its own. Move it into the list.")
        return self

    @property
    def initial_terms(self) -> tuple[Term, ...]:
        if isinstance(self.initial, tuple):
            return terms_of(self.initial)
        n, l = shell_numbers(self.initial)
        return (Term(n - l - 1, l, 0 if self.m == "all" else self.m),)

    @property
    def filled_shells(self) -> tuple[str, ...] | None:
        """Those that other electrons occupy. None if they are not known."""
        return ()

    def level_name(self, index: int, l: int) -> str:
        return name_of_shell(index + l + 1, l)

    def in_lowest_state(self) -> Self:
        return self.replaced(initial="1s", m=0)


class Hydrogen(RadialAtom):
    """Hydrogen, or an ion like it.

    Args:
        charge: Of the nucleus.
        initial: A shell such as "2p". A list is a superposition, of {state, m, amplitude, phase}.
        m: Its projection on z, or "all" for the mean over a gas's atoms.

    Examples:
        >>> ion = tscpipe.Hydrogen(charge=2, initial="2p", m=1)
        >>> beat = tscpipe.Hydrogen(initial=[{"state": "1s"}, {"state": "2p", "phase": 1}])
    """

    kind: Literal["hydrogen"] = "hydrogen"
    charge: Positive = 1.0

    def potential_at(self, x: Real) -> Real:
        return -self.charge / x

    @property
    def reach(self) -> float:
        return 0.0

    @property
    def tail_charges(self) -> tuple[float, float]:
        return self.charge, self.charge


class NeutralAtom(RadialAtom):
    """Its active electron sees a closed core, or a shell that it has left a hole in."""

    @property
    def tail_charges(self) -> tuple[float, float]:
        return 1.0, 1.0

    @property
    def filled_shells(self) -> tuple[str, ...]:
        valence = type(self).model_fields["initial"].default
        shells = _FILLING_ORDER[: _FILLING_ORDER.index(valence) + 1]
        own = {self.level_name(term.index_in_wave, term.l) for term in self.initial_terms}
        vacant = own.intersection(shells) or {valence}
        return tuple(shell for shell in shells if shell not in vacant)


class FittedGas(NeutralAtom):
    fit: ClassVar[tuple[float, float, float, float, float, float]]

    def potential_at(self, x: Real) -> Real:
        a1, a2, a3, a4, a5, a6 = self.fit
        return -(1 + a1 * np.exp(-a2 * x) + a3 * x * np.exp(-a4 * x) + a5 * np.exp(-a6 * x)) / x

    @property
    def reach(self) -> float:
        return 32 / min(self.fit[1::2])


class Helium(FittedGas):
    """Helium with one active electron, after Tong and Lin, J. Phys. B 38, 2593 (2005).

    Args:
        initial: A shell such as "1s", which is the default, or a list for a superposition.
        m: Its projection on z, or "all" for the mean over a gas's atoms.

    Examples:
        >>> atom = tscpipe.Helium(initial="2s")
    """

    fit = (1.231, 0.662, -1.325, 1.236, -0.231, 0.480)
    kind: Literal["helium"] = "helium"


class Neon(FittedGas):
    """Neon with one active electron, after Tong and Lin, J. Phys. B 38, 2593 (2005).

    Args:
        initial: A shell such as "2p", which is the default, or a list for a superposition.
        m: Its projection on z, or "all" for the mean over a gas's atoms.

    Examples:
        >>> atom = tscpipe.Neon(m="all")
    """

    fit = (8.069, 2.148, -3.570, 1.986, 0.931, 0.602)
    kind: Literal["neon"] = "neon"
    initial: Initial = "2p"


class Argon(FittedGas):
    """Argon with one active electron, after Tong and Lin, J. Phys. B 38, 2593 (2005).

    Args:
        initial: A shell such as "3p", which is the default, or a list for a superposition.
        m: Its projection on z, or "all" for the mean over a gas's atoms.

    Examples:
        >>> atom = tscpipe.Argon(m="all")
    """

    fit = (16.039, 2.007, -25.543, 4.525, 0.961, 0.443)
    kind: Literal["argon"] = "argon"
    initial: Initial = "3p"


class Xenon(FittedGas):
    """Xenon with one active electron, after Zhang, Lan and Lu, Phys. Rev. A 90, 043410 (2014).

    Args:
        initial: A shell such as "5p", which is the default, or a list for a superposition.
        m: Its projection on z, or "all" for the mean over a gas's atoms.

    Examples:
        >>> atom = tscpipe.Xenon(m="all")
    """

    fit = (51.356, 2.112, -99.927, 3.737, 1.644, 0.431)

    kind: Literal["xenon"] = "xenon"
    initial: Initial = "5p"


class Krypton(NeutralAtom):
    """Krypton with one active electron, after Zhang, Lan and Lu, Phys. Rev. A 90, 043410 (2014).

    Args:
        initial: A shell such as "4p", which is the default, or a list for a superposition.
        m: Its projection on z, or "all" for the mean over a gas's atoms.

    Examples:
        >>> atom = tscpipe.Krypton(m="all")
    """

    kind: Literal["krypton"] = "krypton"
    initial: Initial = "4p"

    def potential_at(self, x: Real) -> Real:
        return -(1 + 35 / (5.507 * np.expm1(np.minimum(x / 1.055, 300)) + 1)) / x

    @property
    def reach(self) -> float:
        return 36.0


class RadialTable(RadialAtom, TabulatedTarget):
    kind: Literal["table"] = "table"

    def _check_axis(self) -> None:
        first, second = self.contents.axis[:2]
        if not 0 <= first <= max(0.01, 3 * (second - first)):
            raise InputError(f"{self.source}: 'r' starts at {first:g}. Start it at or near 0.")

    def _within_table(self, x: Real) -> Real:
        return self._curve.polynomial(x) / x

    @property
    def filled_shells(self) -> None:
        return None


class RadialFormula(RadialAtom, FormulaTarget):
    kind: Literal["formula"] = "formula"

    @property
    def filled_shells(self) -> None:
        return None


TARGETS.add(Hydrogen, Helium, Neon, Argon, Krypton, Xenon, TabulatedTarget, FormulaTarget)
