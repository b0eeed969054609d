"""Hydrogen-like ions, and the noble gases of Tong and Lin, J. Phys. B 38, 2593 (2005)."""

from typing import ClassVar, Literal

import numpy as np

from tscpipe.arrays import Real
from tscpipe.inputs.settings import Positive
from tscpipe.model.atoms.base import FilledShells, RadialAtom, Shell

_FILLING_ORDER = ("1s", "2s", "2p", "3s", "3p", "3d", "4s", "4p", "4d", "5s", "5p")


class Hydrogen(RadialAtom):
    kind: Literal["hydrogen"] = "hydrogen"
    charge: Positive = 1.0

    def potential(self, x: Real) -> Real:
        return -self.charge / x

    @property
    def reach(self) -> float:
        return 0.0

    @property
    def tail_charges(self) -> tuple[float, float]:
        return self.charge, self.charge


class NobleGas(RadialAtom):
    @property
    def tail_charges(self) -> tuple[float, float]:
        return 1.0, 1.0

    @property
    def filled_shells(self) -> FilledShells:
        valence = type(self).model_fields["initial"].default
        shells = _FILLING_ORDER[: _FILLING_ORDER.index(valence) + 1]
        vacant = self.initial if self.initial in shells else valence
        return FilledShells(names=tuple(shell for shell in shells if shell != vacant))


class FittedGas(NobleGas):
    fit: ClassVar[tuple[float, float, float, float, float, float]]

    def potential(self, x: Real) -> Real:
        a1, a2, a3, a4, a5, a6 = self.fit
        return -(1 + a1 * np.exp(-a2 * x) + a3 * x * np.exp(-a4 * x) + a5 * np.exp(-a6 * x)) / x

    @property
    def reach(self) -> float:
        return 32 / min(self.fit[1::2])


class Helium(FittedGas):
    fit = (1.231, 0.662, -1.325, 1.236, -0.231, 0.480)
    kind: Literal["helium"] = "helium"


class Neon(FittedGas):
    fit = (8.069, 2.148, -3.570, 1.986, 0.931, 0.602)
    kind: Literal["neon"] = "neon"
    initial: Shell = "2p"


class Argon(FittedGas):
    fit = (16.039, 2.007, -25.543, 4.525, 0.961, 0.443)
    kind: Literal["argon"] = "argon"
    initial: Shell = "3p"


class Xenon(FittedGas):
    """After Zhang, Lan and Lu, Phys. Rev. A 90, 043410 (2014), as is krypton."""

    fit = (51.356, 2.112, -99.927, 3.737, 1.644, 0.431)

    kind: Literal["xenon"] = "xenon"
    initial: Shell = "5p"


class Krypton(NobleGas):
    kind: Literal["krypton"] = "krypton"
    initial: Shell = "4p"

    def potential(self, x: Real) -> Real:
        return -(1 + 35 / (5.507 * np.expm1(np.minimum(x / 1.055, 300)) + 1)) / x

    @property
    def reach(self) -> float:
        return 36.0
