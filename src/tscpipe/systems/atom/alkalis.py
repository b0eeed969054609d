"""The alkali atoms, whose valence electron moves in the potential of a closed core.

It is that of Schweizer, Fassbinder and González-Férez, At. Data Nucl. Data Tables 72, 33 (1999).
Potentials that depend on l fit the levels better, but they are not gauge invariant.
"""

from typing import ClassVar, Literal

import numpy as np

from tscpipe.arrays import Real
from tscpipe.physics.targets import TARGETS
from tscpipe.systems.atom.targets import Initial, NeutralAtom


class Alkali(NeutralAtom):
    fit: ClassVar[tuple[int, float, float, float]]  # Z, a₁, a₂ and a₃

    def potential_at(self, x: Real) -> Real:
        charge, a1, a2, a3 = self.fit
        return -(1 + (charge - 1) * np.exp(-a1 * x) + a2 * x * np.exp(-a3 * x)) / x

    @property
    def reach(self) -> float:
        return 36 / min(self.fit[1::2])


class Lithium(Alkali):
    """Lithium with one active electron.

    Args:
        initial: A shell such as "2s", which is the default, or a list for a superposition.
        m: Its projection on z, or "all" for the mean over a gas's atoms.

    Examples:
        >>> excited = tscpipe.Lithium(initial="2p", m=1)
    """

    fit = (3, 3.395, 3.212, 3.207)
    kind: Literal["lithium"] = "lithium"
    initial: Initial = "2s"


class Sodium(Alkali):
    """Sodium with one active electron.

    Args:
        initial: A shell such as "3s", which is the default, or a list for a superposition.
        m: Its projection on z, or "all" for the mean over a gas's atoms.

    Examples:
        >>> excited = tscpipe.Sodium(initial="3p", m=1)
    """

    fit = (11, 7.902, 23.51, 2.688)
    kind: Literal["sodium"] = "sodium"
    initial: Initial = "3s"


class Potassium(Alkali):
    """Potassium with one active electron.

    Args:
        initial: A shell such as "4s", which is the default, or a list for a superposition.
        m: Its projection on z, or "all" for the mean over a gas's atoms.

    Examples:
        >>> excited = tscpipe.Potassium(initial="4p", m=1)
    """

    fit = (19, 3.491, 10.591, 1.73)
    kind: Literal["potassium"] = "potassium"
    initial: Initial = "4s"


class Rubidium(Alkali):
    """Rubidium with one active electron.

    Args:
        initial: A shell such as "5s", which is the default, or a list for a superposition.
        m: Its projection on z, or "all" for the mean over a gas's atoms.

    Examples:
        >>> excited = tscpipe.Rubidium(initial="5p", m=1)
    """

    fit = (37, 3.431, 10.098, 1.611)
    kind: Literal["rubidium"] = "rubidium"
    initial: Initial = "5s"


class Caesium(Alkali):
    """Caesium with one active electron.

    Args:
        initial: A shell such as "6s", which is the default, or a list for a superposition.
        m: Its projection on z, or "all" for the mean over a gas's atoms.

    Examples:
        >>> excited = tscpipe.Caesium(initial="6p", m=1)
    """

    fit = (55, 3.294, 11.005, 1.509)
    kind: Literal["caesium"] = "caesium"
    initial: Initial = "6s"


TARGETS.add(Lithium, Sodium, Potassium, Rubidium, Caesium)
