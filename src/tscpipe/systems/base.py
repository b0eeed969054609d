"""What a system provides: all that is special about one kind of problem.

The planner, the refinement, the workflow and the command know only this interface.
"""

from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, Self

from tscpipe.engine.job import Job
from tscpipe.errors import InputError
from tscpipe.numerics.settings import Numerics
from tscpipe.observables.base import Check, Observable
from tscpipe.observables.energies import cutoff
from tscpipe.observables.kinks import Kinks
from tscpipe.observables.spectrum.observable import spectrum_among
from tscpipe.physics.projectile import Projectile
from tscpipe.physics.pulses import BasePulse, Laser
from tscpipe.physics.targets import InitialState, Target
from tscpipe.systems.error_bar import with_error_bar
from tscpipe.systems.refinement import Refinement

__all__ = ["SYSTEMS", "InitialState", "Observables", "System"]

Observables = tuple[Observable, ...]


@dataclass(frozen=True)
class System(ABC):
    """One case, as its system sees it. Its targets name it by their attribute `system`."""

    name: ClassVar[str]
    default_accuracy: ClassVar[float] = 1e-3
    default_energies_hold_yield: ClassVar[bool] = False
    numerics_type: ClassVar[type[Numerics]] = Numerics

    atom: Target
    pulses: tuple[BasePulse, ...]
    accuracy: float
    numerics: Numerics | None = None
    readout: str | None = None
    double_ionization: bool | None = None
    projectile: Projectile | None = None
    pair_accuracy: float | None = None

    @classmethod
    def takes_over(cls, given: Mapping[str, Any]) -> bool:
        """Whether it solves a case with these keys, whose target names another system."""
        return False

    @cached_property
    def laser(self) -> Laser:
        return Laser(self.pulses)

    def check(self, observables: Observables) -> None:
        """Raise `InputError` for what this system does not solve. It must be quick."""
        if self.numerics:
            self.numerics.check(self.atom, self.laser)

    def has_pair_angles(self, observables: Collection[str]) -> bool:
        """Whether a result with those keys holds the directions of two free electrons."""
        return False

    def check_initial_state(self) -> None:
        """Raise `InputError` if the target does not bind it."""
        _ = self.initial_state

    @property
    @abstractmethod
    def initial_state(self) -> InitialState: ...

    @property
    def binding_energy(self) -> float:
        return -self.initial_state.energy

    @property
    def top_energy(self) -> float:
        """Where the default spectrum ends."""
        return cutoff(self.laser)

    @property
    def highest_followed_level(self) -> float:
        return self.initial_state.energy

    @property
    def dimensions(self) -> int:
        return self.atom.geometry.dimensions

    @property
    def members(self) -> dict[str, tuple[float, Self]]:
        """If the target is a mixture: by a short label, each member with its weight."""
        return {}

    def refinement(self, observables: Observables) -> Refinement:
        """The stage that finds the numerics for `accuracy`. The next two methods use it."""
        raise NotImplementedError

    def likely_numerics(self, propagated: Observables) -> Numerics:
        """Those of the result, if the first two runs agree."""
        return self.refinement(propagated).numerics(1)

    def converged(self, propagated: Observables, observables: Observables) -> Job:
        """The last job for `accuracy`. `propagated` lack the settings that only a reading uses."""
        return with_error_bar(self.refinement(propagated), observables)

    def by_hand(self, observables: Observables) -> Job:
        """The last job of the chain for the given `numerics`."""
        raise InputError("numerics: this target takes none. Remove the key.")

    def worth_keeping(self, observables: Observables) -> list[Job]:
        """The jobs from whose checkpoints a later final time could go on."""
        return []

    @property
    def warnings(self) -> list[str]:
        """Likely slips, which are worth saying before any long work."""
        return []

    @property
    def checks(self) -> list[Check]:
        """Of the result, for signs that the model has left the physics."""
        return [*Kinks.of(self.pulses)]

    @property
    def facts(self) -> dict[str, str]:
        """For the dry run."""
        return {}

    @property
    def savings(self) -> dict[str, dict[str, bool]]:
        """Changes to the case that leave out a costly part of its result, by their description."""
        return {}

    def result_bytes(self, observables: Observables) -> float:
        """About how large a result is."""
        return 32.0 * (spectrum_among(observables).points or 0)


SYSTEMS: dict[str, type[System]] = {}
