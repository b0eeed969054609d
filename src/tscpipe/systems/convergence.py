"""The one loop of refinement: make the numerics finer until two runs agree.

Numerics are made of named parameters, such as the waves, the elements, the box and the step. Each
has a fineness that counts from 0, and one more at least halves its error. The first two runs are
always made, and differ in every parameter, so their difference bounds the finer one's error.

The loop serves a pulse, each wave of a collision, and the orientations of a molecule.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Generic, NamedTuple, TypeVar

from tscpipe.engine.stage import SHORT_OF_MEMORY, Demand, memory_lacking
from tscpipe.errors import StalledError
from tscpipe.io.settings import Settings

Fineness = Mapping[str, int]  # by the name of a parameter
Keys = Mapping[str, Sequence[str]]  # for each parameter, the keys of the numerics that it sets
Run = TypeVar("Run")
AnySettings = TypeVar("AnySettings", bound=Settings)


class Parameter(NamedTuple):
    """Its first value, and the factor by which it is made finer."""

    value: float
    factor: float

    def at(self, fineness: float) -> float:
        return self.value * self.factor**fineness


@dataclass(frozen=True)
class Converged(Generic[Run]):
    """The difference of the two runs is the error bar of the finer one."""

    coarse: Run
    fine: Run
    obstacle: str = ""  # why they still differ by more than is allowed
    lacking: float | None = None  # the bytes with which a finer run could be made

    @property
    def notes(self) -> dict[str, float]:
        """For the attributes of a result."""
        return {SHORT_OF_MEMORY: self.lacking} if self.lacking else {}


class Convergence(ABC, Generic[Run]):
    parameters: Collection[str]
    most_runs = 7

    @abstractmethod
    def run(self, fineness: Fineness, coarse: Run | None) -> Run:
        """`coarse` is the run before, if there was one."""

    @abstractmethod
    def excess(self, fine: Run, coarse: Run) -> float:
        """Their difference, over what is allowed."""

    def finer(self, fineness: Fineness) -> Fineness:
        return {name: level + 1 for name, level in fineness.items()}

    def confirmation(self, fineness: Fineness, fine: Run, coarse: Run) -> Run | None:
        """After a miss: a cheaper run than the next, which shows that `fine` is good enough."""
        return None

    def obstacle(self, fineness: Fineness, fine: Run, coarse: Run, excesses: list[float]) -> str:
        """Why a run that is finer than `fine` would not help, if there is a reason."""
        return ""

    def demand(self, fineness: Fineness) -> Demand:
        return Demand()

    def converged(self) -> Converged[Run]:
        fineness: Fineness = dict.fromkeys(self.parameters, 0)
        coarse = fine = self.run(fineness, None)
        excesses: list[float] = []
        while True:
            fineness = self.finer(fineness)
            try:
                coarse, fine = fine, self.run(fineness, fine)
            except StalledError:
                if not excesses:
                    raise
                return Converged(coarse, fine, "a finer run stalls at the rounding error")
            excesses.append(self.excess(fine, coarse))
            if excesses[-1] <= 1:
                return Converged(coarse, fine)
            if (check := self.confirmation(fineness, fine, coarse)) is not None:
                return Converged(check, fine)
            if reason := self.obstacle(fineness, fine, coarse, excesses):
                return Converged(coarse, fine, reason)
            if len(excesses) + 1 >= self.most_runs:
                return Converged(coarse, fine, f"{self.most_runs} refinements are the limit")
            if lacking := memory_lacking(self.demand(self.finer(fineness))):
                reason = "a finer run would not fit in this machine's memory"
                return Converged(coarse, fine, reason, lacking)


def assembled(
    fineness: Fineness, keys: Keys, at_level: Callable[[int], AnySettings]
) -> AnySettings:
    """Each parameter's keys come from the numerics in which all are at that parameter's level."""
    by_level = {level: at_level(level) for level in set(fineness.values())}
    numerics = by_level[min(by_level)]
    for name, level in fineness.items():
        if level > min(by_level):
            for key in keys[name]:
                numerics = _with_key(numerics, by_level[level], key)
    return numerics


def _with_key(settings: Any, source: Any, key: str) -> Any:
    """A group that only one of the two has, such as a mask, stays as it is."""
    name, _, inner = key.partition(".")
    own, value = getattr(settings, name), getattr(source, name)
    if inner:
        value = _with_key(own, value, inner) if own and value else own
    return settings.replaced(**{name: value})
