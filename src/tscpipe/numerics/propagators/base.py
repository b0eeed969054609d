"""What a method provides: one step, with an estimate of its error."""

import json
import math
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Annotated, Any, ClassVar, NamedTuple, Self

import numpy as np
from pydantic import Field, model_validator

from tscpipe.arrays import Array, Complex
from tscpipe.errors import InputError
from tscpipe.io.settings import Duration, Number, Settings
from tscpipe.numerics.hamiltonian import Hamiltonian
from tscpipe.numerics.matrices import Operator
from tscpipe.numerics.space import Space

Tolerance = Annotated[Number, Field(ge=1e-20, le=0.1)]


class Attempt(NamedTuple):
    """A method may write over `state` once a later step stands. Whoever keeps it must copy it."""

    state: Complex
    error: float  # infinite if an iteration did not converge
    strain: float = 0.0  # an iteration's work, over the most that is worth a step of this length
    norm: float | None = None  # of the state, if the method knows it anyway


@dataclass
class Conditions:
    """What a method is told besides the equation, and what outlives it when the grid changes."""

    lowest_energy: float = 0.0  # of the bound states in the packet
    first_step: float = 0.01
    work: Counter[str] = field(default_factory=Counter)

    def snapshot(self) -> dict[str, Array]:
        return {"work": np.array(json.dumps(self.work))}

    def resume(self, snapshot: Mapping[str, Array]) -> None:
        self.work.clear()
        self.work.update(json.loads(str(snapshot["work"])))


@dataclass(frozen=True)
class Pace:
    """Steps that are laid down beforehand, for a method with no estimate of its error."""

    longest: float

    def next_step(self, time: float, stop: float, last: float) -> tuple[float, bool]:
        """One of several equal steps up to `stop`, and whether it is the last of them."""
        count = max(1, math.ceil((stop - time) / self.longest - 1e-6))
        step = (stop - time) / count
        # With exactly the same step, a method keeps its factorisations.
        return last if math.isclose(step, last, rel_tol=1e-9) else step, count == 1

    def progress(self, elapsed: float, duration: float) -> float:
        """The share of the steps that is done."""
        return elapsed / duration


class Method(ABC):
    absorbs: ClassVar[bool] = False  # what reaches the wall, as a part of its step

    def __init__(self, hamiltonian: Hamiltonian[Any], conditions: Conditions) -> None:
        self.hamiltonian, self.work = hamiltonian, conditions.work
        self.space: Space = hamiltonian.space

    @abstractmethod
    def attempt(self, time: float, step: float, state: Complex) -> Attempt: ...

    def accept(self) -> None:  # noqa: B027
        """The last attempt stands, and the next one starts from its end."""

    def forget(self) -> bool:
        """Start afresh on another state, if that is cheaper than a new method. Say if it did."""
        return False

    def memory(self) -> dict[str, Array]:
        """What the next step takes from earlier ones. A checkpoint hands it to `recall`."""
        return {}

    def recall(self, memory: Mapping[str, Array]) -> None:  # noqa: B027
        pass

    @property
    def held_probability(self) -> float:
        """Of a part of the packet that the method holds outside of the state."""
        return 0.0

    def norm(self, state: Complex) -> float:
        """Of the whole packet."""
        return self.space.norm(state) + self.held_probability

    def completed(self, time: float, state: Complex) -> Complex:
        """`state` or a piece of it, with any part of the last step that was put off to the next."""
        return state

    def whole(self, time: float, state: Complex) -> Complex:
        """The true packet: completed, and with what is held outside of it."""
        return state

    def product(self, operator: Operator, state: Complex) -> Complex:
        self.work["products"] += 1
        return operator.apply(state)


class PropagatorSettings(Settings):
    """The step is kept while its error is between `lower_tolerance` and `tolerance`."""

    error_order: ClassVar[int]  # the estimate goes like this power of the step
    band: ClassVar[float]  # the default ratio of the two tolerances
    holds_step: ClassVar[bool] = True  # or else every step aims at the middle of the band
    system: ClassVar[str | None] = None  # if it serves only one
    implicit: ClassVar[bool] = False  # stable for components that it does not resolve

    method: str
    tolerance: Tolerance = 1e-8
    lower_tolerance: Tolerance | None = None
    max_step: Duration | None = None  # during the pulse
    fixed_step: Duration | None = None

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.lower_tolerance and self.lower_tolerance >= self.tolerance:
            raise InputError(f"lower_tolerance must be below tolerance, {self.tolerance:g}.")
        return self

    @property
    def pace(self) -> Pace | None:
        """None if the steps follow from their errors."""
        return None

    @abstractmethod
    def build(self, hamiltonian: Hamiltonian[Any], conditions: Conditions) -> Method: ...
