"""What a method provides: one step, with an estimate of its error."""

from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Annotated, ClassVar, NamedTuple, Self

from pydantic import Field, model_validator

from tscpipe.arrays import Array, Complex
from tscpipe.errors import InputError
from tscpipe.io.settings import Duration, Number, Settings
from tscpipe.numerics.bases.matrices import Operator
from tscpipe.numerics.hamiltonian import Hamiltonian

Tolerance = Annotated[Number, Field(ge=1e-20, le=0.1)]


class Attempt(NamedTuple):
    """A method may write over `state` once a later step stands. Whoever keeps it must copy it."""

    state: Complex
    error: float  # infinite if an iteration did not converge
    strain: float = 0.0  # an iteration's work, over the most that is worth a step of this length
    norm: float | None = None  # of the state, if the method knows it anyway


@dataclass
class Conditions:
    """What a method is told besides the equation, and where it counts its work."""

    lowest_energy: float = 0.0  # of the bound states in the packet
    first_step: float = 0.01
    work: Counter[str] = field(default_factory=Counter)


class Method(ABC):
    def __init__(self, hamiltonian: Hamiltonian, conditions: Conditions) -> None:
        self.hamiltonian, self.basis, self.work = hamiltonian, hamiltonian.basis, conditions.work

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

    @abstractmethod
    def build(self, hamiltonian: Hamiltonian, conditions: Conditions) -> Method: ...
