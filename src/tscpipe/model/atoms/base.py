"""What every atom provides, on the line or in three dimensions."""

import re
from abc import abstractmethod
from typing import Annotated, ClassVar, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from tscpipe.arrays import Real
from tscpipe.errors import InputError
from tscpipe.inputs.settings import Count, Settings
from tscpipe.inputs.text import canonical_name
from tscpipe.inputs.units import NUMBER_ONLY, convert

_LETTERS = "spdfghiklmnoqrtuv"


def shell_numbers(shell: object) -> tuple[int, int]:
    """`'2p'` becomes (n, l) = (2, 1)."""
    match = re.fullmatch(rf"(\d{{1,2}})\s*([{_LETTERS}])", str(shell).strip().lower())
    if not match:
        raise InputError(f"{shell!r:.40} is not a shell. Write one such as 1s or 2p.")
    n, l = int(match[1]), _LETTERS.index(match[2])
    if l >= n:
        raise InputError(f"the shell {match[0]} does not exist. Choose n above l = {l}.")
    return n, l


def shell_name(shell: object) -> str:
    return name_of_shell(*shell_numbers(shell))


def name_of_shell(n: int, l: int) -> str:
    return f"{n}{_LETTERS[l]}" if l < len(_LETTERS) else f"n = {n}, l = {l}"


def _whole(raw: object) -> int:
    if (number := convert(raw, NUMBER_ONLY)) % 1:
        raise InputError(f"{raw!r} is not allowed. Give a whole number, or 'all'.")
    return int(number)


def check_projection(shell: object, m: int | str) -> None:
    l = shell_numbers(shell)[1]
    if isinstance(m, int) and abs(m) > l:
        raise InputError(f"m = {m} does not exist in the shell {shell}. Keep |m| at most {l}.")


Shell = Annotated[str, BeforeValidator(shell_name)]
Projection = Annotated[
    int | Literal["all"],
    BeforeValidator(lambda m: "all" if canonical_name(m) == "all" else _whole(m)),
]
Level = Annotated[Count, Field(ge=0, le=200)]


class FilledShells(Settings):
    """The levels that other electrons occupy. The model does not keep ours out of them."""

    names: tuple[str, ...] = ()
    all_below: bool = False  # They are not known, but may be any below the initial level.


class Atom(Settings):
    """A potential and the bound state in which the electron starts."""

    electrons: ClassVar[int] = 1

    kind: str

    @abstractmethod
    def potential(self, x: Real) -> Real: ...

    @property
    @abstractmethod
    def dimensions(self) -> int: ...

    @property
    @abstractmethod
    def reach(self) -> float:
        """The distance beyond which the potential is its Coulomb tail, or nothing."""

    @property
    def tail_charges(self) -> tuple[float, float]:
        """The Z of the tail -Z/|x|, on the left and on the right. In 3D they are equal."""
        return 0.0, 0.0

    @property
    def corners(self) -> Real:
        """Where the potential or its slope jumps."""
        return np.zeros(0)

    @property
    def doubts(self) -> list[str]:
        """Likely slips in the settings."""
        return []

    @property
    def filled_shells(self) -> FilledShells:
        return FilledShells()

    @property
    def symmetric(self) -> bool:
        return True

    @property
    def initial_l(self) -> int:
        return shell_numbers(self.__dict__["initial"])[1] if self.dimensions == 3 else 0

    @property
    def initial_index(self) -> int:
        """How many levels of the same partial wave lie below the initial one."""
        if self.dimensions == 1:
            return int(self.__dict__["initial"])
        n, l = shell_numbers(self.__dict__["initial"])
        return n - l - 1

    @property
    def is_averaged(self) -> bool:
        return self.__dict__.get("m") == "all"

    @property
    def initial_m(self) -> int:
        return 0 if self.is_averaged else int(self.__dict__.get("m") or 0)

    def in_lowest_state(self) -> Self:
        """The same well. Cases that differ in the initial state alone share a basis."""
        if self.dimensions == 1:
            return self.model_copy(update={"initial": 0})
        return self.model_copy(update={"initial": "1s", "m": 0})


class LineAtom(Atom):
    initial: Level = 0

    @property
    def dimensions(self) -> int:
        return 1


class RadialAtom(Atom):
    initial: Shell = "1s"
    m: Projection = 0

    @property
    def dimensions(self) -> int:
        return 3

    @model_validator(mode="after")
    def _check_m(self) -> Self:
        check_projection(self.initial, self.m)
        return self
