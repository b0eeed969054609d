"""The time loop, for every method."""

import bisect
import json
import math
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from tscpipe.arrays import Array, Complex
from tscpipe.errors import DivergedError, StalledError
from tscpipe.numerics.bases.base import Basis, doublings_of
from tscpipe.numerics.hamiltonian import Hamiltonian
from tscpipe.numerics.propagators.base import Conditions, PropagatorSettings
from tscpipe.numerics.propagators.control import is_noise, judge

_MOST_REJECTIONS = 40
_MOST_NORM_CHANGE = 0.1


class Observer(ABC):
    """Looks at each step that stands. A checkpoint holds what it has seen."""

    stops: Sequence[float] = ()  # increasing times at which a step must end

    @abstractmethod
    def observe(self, evolution: "Evolution", start: float, step: float) -> None:
        """The evolution has just taken this step."""

    def notice_removal(self, whole: Complex, rest: Complex, time: float) -> None:  # noqa: B027
        """A piece of the packet was just taken out of the box."""

    @abstractmethod
    def snapshot(self) -> dict[str, Array]: ...

    @abstractmethod
    def resume(self, snapshot: Mapping[str, Array]) -> None: ...


class Evolution:
    """A packet on its way through time. `history` has a row (time, step, norm) for each step."""

    def __init__(
        self,
        hamiltonian: Hamiltonian,
        settings: PropagatorSettings,
        conditions: Conditions,
        time: float,
        state: Complex,
        observers: Sequence[Observer] = (),
    ) -> None:
        self.hamiltonian, self.settings, self.conditions = hamiltonian, settings, conditions
        self.time, self.state = time, np.ascontiguousarray(state, dtype=complex)
        self.start, self.observers = time, observers
        self.step = settings.fixed_step or conditions.first_step
        self.initial_norm = self.norm()
        self.removed = 0.0  # the probability that was taken out on purpose
        self.edge_weight = 0.0  # the most that there has been
        self.noise = 0.0  # the part of the error estimate that no shorter step removes
        self.history: list[tuple[float, float, float]] = []
        self.method = settings.build(hamiltonian, conditions)
        self._has_stops = any(each.stops for each in observers)
        self._stops = sorted({*hamiltonian.kinks, *(t for each in observers for t in each.stops)})

    def advance(self, end: float) -> None:
        """Take one step toward `end`."""
        if (entered := self.hamiltonian.enter_scaling(self.time)) > self.time:
            self.time, self.state = entered, self._chirped(self.hamiltonian.scaling.chirp(entered))
        upcoming = bisect.bisect_right(self._stops, self.time)
        stop = min([end, *self._stops[upcoming : upcoming + 1]])
        if stop - self.time <= 16 * math.ulp(stop):  # two kinks that differ by rounding
            self.time = stop
            return
        settings, work = self.settings, self.conditions.work
        rejected, scaled = math.inf, self.hamiltonian.scaling.active(self.time)
        for _ in range(_MOST_REJECTIONS):
            step, lands = self._next_step(stop)
            self._refine(doublings_of(self.hamiltonian.scaling(self.time + step)))
            attempt = self.method.attempt(self.time, step, self.state)
            if settings.fixed_step:
                accepted = attempt.error < math.inf
                break
            if is_noise(settings, rejected, attempt.error, self.initial_norm):
                self.noise = max(self.noise, attempt.error)
            accepted, factor = judge(settings, attempt, self.noise, scaled)
            if step == self.step or factor < 1:
                self.step = factor * step
            elif self._has_stops:
                self.step = max(self.step, factor * step)
            if accepted or self.step < 1e3 * math.ulp(self.time):
                break
            work["rejected_steps"] += 1
            rejected = attempt.error
        if not accepted:
            raise StalledError(
                f"The {settings.method} propagator stalled at t = {self.time:.6g}: even a step of "
                f"{step:.2g} a.u. does not converge. Loosen numerics.propagator.tolerance, "
                "shorten or remove fixed_step, or use a less stiff basis."
            )
        self.method.accept()
        start = self.time
        self.time, self.state = stop if lands else start + step, attempt.state
        for observer in self.observers:
            observer.observe(self, start, step)
        work["steps"] += 1
        self._record(step, attempt.norm)

    def has_reached(self, end: float) -> bool:
        return self.time >= end

    def progress(self, end: float) -> float:
        """The share of the work that is done."""
        return (self.time - self.start) / (end - self.start)

    @property
    def cruising_step(self) -> float:
        """For the next propagation. From a short step it would get stuck resolving stiff noise."""
        return max([step for _, step, _ in self.history[-3:]], default=self.step)

    def _next_step(self, stop: float) -> tuple[float, bool]:
        if not self.settings.fixed_step:
            self.step = min(self.step, self.hamiltonian.longest_step(self.time))
            if self.settings.max_step and (
                self.time < self.hamiltonian.laser.end or self.observers
            ):
                self.step = min(self.step, self.settings.max_step)
        if self._has_stops:
            return self._equal_step(stop, self.step, self.history[-1][1] if self.history else 0.0)
        remaining = stop - self.time
        if remaining <= self.step * (1 + 1e-9):
            return remaining, True
        # Two half steps rather than a whole one and a sliver.
        return (remaining / 2 if remaining < 2 * self.step * (1 - 1e-9) else self.step), False

    def _equal_step(self, stop: float, longest: float, last: float) -> tuple[float, bool]:
        """One of several equal steps up to `stop`, and whether it is the last."""
        count = max(1, math.ceil((stop - self.time) / longest - 1e-6))
        step = (stop - self.time) / count
        # With exactly the same step, a method keeps its factorisations.
        return last if math.isclose(step, last, rel_tol=1e-9) else step, count == 1

    def _refine(self, doublings: int) -> None:
        coarse = self.hamiltonian.basis
        if (fine := coarse.after_doublings(doublings)) is not coarse:
            self.state = self._taken_to(fine)
            self.hamiltonian = replace(self.hamiltonian, basis=fine)
            self._rebuild()

    def restart(self) -> None:
        """The state was changed from outside, so what the method remembers no longer holds."""
        if not self.method.forget():
            self._rebuild()

    def _rebuild(self) -> None:
        del self.method
        self.method = self.settings.build(self.hamiltonian, self.conditions)

    def norm(self) -> float:
        return self.hamiltonian.basis.norm(self.state)

    def _chirped(self, chirp: float) -> Complex:
        return self.hamiltonian.basis.chirped(self.state, chirp)

    def _taken_to(self, basis: Basis) -> Complex:
        return basis.take_over(self.hamiltonian.basis, self.state)

    def weight_at_edge(self) -> float:
        return self.hamiltonian.basis.edge_weight(self.state)

    def _record(self, step: float, norm: float | None = None) -> None:
        self._note(step, (norm or self.norm()) + self.removed)

    def _note(self, step: float, norm: float) -> None:
        if not abs(norm - self.initial_norm) <= _MOST_NORM_CHANGE * self.initial_norm + 1e-20:
            raise DivergedError(
                f"The propagation diverged at t = {self.time:.6g}: the norm went from "
                f"{self.initial_norm:.6g} to {norm:.6g}. Tighten numerics.propagator.tolerance, "
                "or shorten or remove fixed_step."
            )
        self.history.append((self.time, step, norm))
        self.edge_weight = max(self.edge_weight, self.weight_at_edge())

    def snapshot(self, finished: bool = False) -> dict[str, Array]:
        """All that `resume` needs to go on exactly from here."""
        memory = {} if finished else self.method.memory()
        doublings = self.hamiltonian.basis.doublings
        return {
            "numbers": np.array([self.time, self.step, doublings, self.edge_weight, self.noise]),
            "state": self.state.copy()
            if finished and self.observers
            else self.state,  # It goes on.
            "history": np.array(self.history).reshape(-1, 3),
            "work": np.array(json.dumps(self.conditions.work)),
            **{name: seen for each in self.observers for name, seen in each.snapshot().items()},
            **{f"method.{name}": values for name, values in memory.items()},
        }

    def resume(self, snapshot: Mapping[str, Array]) -> None:
        self.time, self.step, doublings, self.edge_weight, self.noise = snapshot["numbers"].tolist()
        self._refine(int(doublings))
        self.state = snapshot["state"]
        self.history = [tuple(row) for row in snapshot["history"].tolist()]
        self.conditions.work.clear()
        self.conditions.work.update(json.loads(str(snapshot["work"])))
        for observer in self.observers:
            observer.resume(snapshot)
        memory = {k.removeprefix("method."): v for k, v in snapshot.items() if "." in k}
        if memory:
            self.method.recall(memory)
