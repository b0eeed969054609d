"""The time loop of every system and every method, and the actions between its steps."""

import bisect
import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, ClassVar, Generic

import numpy as np
import xarray as xr

from tscpipe.arrays import Array, Complex, Integer
from tscpipe.errors import DivergedError, StalledError
from tscpipe.numerics.hamiltonian import Hamiltonian
from tscpipe.numerics.propagators.base import Attempt, Conditions, Pace, PropagatorSettings
from tscpipe.numerics.propagators.control import is_noise, judge
from tscpipe.numerics.space import AnySpace
from tscpipe.physics.scaling import doublings_of

_MOST_REJECTIONS = 40
_MOST_NORM_CHANGE = 0.1


class Action:
    """Something that is done between steps: a mask, an absorber, a change of grid, a recorder.

    Actions combine freely, and take their turns in the order of their list. Each overrides only
    the moments that it needs. A checkpoint holds their snapshots, whose names must differ.
    """

    is_recorder: ClassVar[bool] = False  # The steps then stay as short as in the pulse.
    stops: Sequence[float] = ()  # all the times at which a step must end, known beforehand
    due = math.inf  # the next time at which it is to `act`
    is_punctual: ClassVar[bool] = True  # or else it waits for the end of a step of the usual length
    is_done = False  # It has seen enough, and the evolution may end.
    warnings: Sequence[str] = ()  # once it has finished

    def leap(self, evolution: "Evolution[Any]") -> bool:
        """Carry the packet forward in place of a step, and say if it did."""
        return False

    def stretch(self, time: float) -> float:
        """How many times `max_step` a step may be at that time."""
        return 1.0

    def before_step(self, evolution: "Evolution[Any]", step: float) -> None:
        """The evolution is about to try this step."""

    def after_step(self, evolution: "Evolution[Any]", start: float, step: float) -> None:
        """The evolution has just taken this step."""

    def act(self, evolution: "Evolution[Any]") -> None:
        """The time `due` has come. Set the next one."""

    def notice_removal(self, whole: Complex, rest: Complex, time: float) -> None:
        """For a recorder: a piece of the packet was just taken out of the box."""

    def finish(self, evolution: "Evolution[Any]") -> None:
        """The evolution has reached an end. It may still go on to a later one."""

    def variables(self) -> dict[str, xr.Variable]:
        """What it has found, for the dataset of the propagation."""
        return {}

    def snapshot(self) -> dict[str, Array]:
        return {}

    def resume(self, snapshot: Mapping[str, Array]) -> None:
        pass


class ChangeOfGrid(Action):
    """In scaled coordinates the bound states shrink, so each doubling of R refines the grid."""

    def before_step(self, evolution: "Evolution[Any]", step: float) -> None:
        evolution.refine(doublings_of(evolution.hamiltonian.scaling(evolution.time + step)))


class Evolution(Generic[AnySpace]):
    """A packet on its way through time. `history` has a row (time, step, norm) for each step."""

    def __init__(
        self,
        hamiltonian: Hamiltonian[AnySpace],
        settings: PropagatorSettings,
        conditions: Conditions,
        time: float,
        state: Complex,
        actions: Sequence[Action] = (),
        pace: Pace | None = None,
    ) -> None:
        self.hamiltonian, self.settings, self.conditions = hamiltonian, settings, conditions
        self.start = self.time = time
        self.state = np.array(state, complex, order="C")  # A method may step in place.
        self.actions = [*actions, ChangeOfGrid()] if hamiltonian.scaling.velocity else actions
        self.method = settings.build(hamiltonian, conditions)
        self.step = settings.fixed_step or conditions.first_step
        self.initial_norm = self.norm = self.method.norm(self.state)
        self.removed = 0.0  # the probability that was taken out on purpose
        self.noise = 0.0  # the part of the error estimate that no shorter step removes
        self.history: list[tuple[float, float, float]] = []
        self._pace = pace or settings.pace
        self._is_recorded = any(each.is_recorder for each in actions)
        self._has_stops = any(each.stops for each in actions)
        self._stops = sorted({*hamiltonian.kinks, *(t for each in actions for t in each.stops)})

    @property
    def space(self) -> AnySpace:
        return self.hamiltonian.space

    @property
    def packet(self) -> Complex:
        """The true one. `state` is as the method keeps it."""
        return self.method.whole(self.time, self.state)

    def run(self, end: float) -> None:
        while not self.has_reached(end):
            self.advance(end)
        self.finish()

    def advance(self, end: float) -> None:
        """Take one step toward `end`."""
        if not any(action.leap(self) for action in self.actions):
            self._take_step(min([end, *(each.due for each in self.actions if each.is_punctual)]))
        for action in self.actions:
            if self.time >= action.due:
                action.act(self)

    def finish(self) -> None:
        for action in self.actions:
            action.finish(self)

    def has_reached(self, end: float) -> bool:
        return self.time >= end or any(action.is_done for action in self.actions)

    def progress(self, end: float) -> float:
        """The share of the work that is done."""
        elapsed, duration = self.time - self.start, end - self.start
        return self._pace.progress(elapsed, duration) if self._pace else elapsed / duration

    @property
    def cruising_step(self) -> float:
        """For the next propagation. From a short step it would get stuck resolving stiff noise."""
        return max([step for _, step, _ in self.history[-3:]], default=self.step)

    def _take_step(self, end: float) -> None:
        if (entered := self.hamiltonian.enter_scaling(self.time)) > self.time:
            chirp = self.hamiltonian.scaling.chirp(entered)
            self.time, self.state = entered, self.space.chirped(self.state, chirp)
        upcoming = bisect.bisect_right(self._stops, self.time)
        stop = min([end, *self._stops[upcoming : upcoming + 1]])
        if stop - self.time <= 16 * math.ulp(stop):  # two kinks that differ by rounding
            self.time = stop
            return
        step, lands, attempt = self._accepted_attempt(stop)
        self.method.accept()
        self.conditions.work["steps"] += 1
        start = self.time
        self.arrive(stop if lands else start + step, step, attempt.state, attempt.norm)
        for action in self.actions:
            action.after_step(self, start, step)

    def _accepted_attempt(self, stop: float) -> tuple[float, bool, Attempt]:
        """Its step, whether that lands on `stop`, and the attempt."""
        settings = self.settings
        rejected, scaled = math.inf, self.hamiltonian.scaling.active(self.time)
        for _ in range(_MOST_REJECTIONS):
            step, lands = self._next_step(stop)
            for action in self.actions:
                action.before_step(self, step)
            attempt = self.method.attempt(self.time, step, self.state)
            if settings.fixed_step or self._pace:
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
            self.conditions.work["rejected_steps"] += 1
            rejected = attempt.error
        if not accepted:
            raise StalledError(
                f"The {settings.method} propagator stalled at t = {self.time:.6g}: even a step of "
                f"{step:.2g} a.u. does not converge. Loosen numerics.propagator.tolerance, "
                "shorten or remove fixed_step, or use a less stiff basis."
            )
        return step, lands, attempt

    def _next_step(self, stop: float) -> tuple[float, bool]:
        last, settings = self.history[-1][1] if self.history else 0.0, self.settings
        if self._pace:
            return self._pace.next_step(self.time, stop, last)
        if not settings.fixed_step:
            self.step = min(self.step, self.hamiltonian.longest_step(self.time))
            if settings.max_step and (self.time < self.hamiltonian.laser.end or self._is_recorded):
                stretch = math.prod(action.stretch(self.time) for action in self.actions)
                self.step = min(self.step, stretch * settings.max_step)
        if self._has_stops:
            return Pace(self.step).next_step(self.time, stop, last)
        remaining = stop - self.time
        if remaining <= self.step * (1 + 1e-9):
            return remaining, True
        # Two half steps rather than a whole one and a sliver.
        return (remaining / 2 if remaining < 2 * self.step * (1 - 1e-9) else self.step), False

    # What an action may do.

    def arrive(self, time: float, step: float, state: Complex, norm: float | None = None) -> None:
        """The packet has got to this time and state."""
        self.time, self.state, self.norm = time, state, norm or self.method.norm(state)
        if self.method.absorbs:
            self.removed = max(0.0, self.initial_norm - self.norm)
        total = self.norm + self.removed
        if not abs(total - self.initial_norm) <= _MOST_NORM_CHANGE * self.initial_norm + 1e-20:
            raise DivergedError(
                f"The propagation diverged at t = {time:.6g}: the norm went from "
                f"{self.initial_norm:.6g} to {total:.6g}. Tighten numerics.propagator.tolerance, "
                "or shorten or remove fixed_step."
            )
        self.history.append((time, step, total))

    def note_loss(self) -> None:
        """The state was damped in place, and so gently that the method's memory still serves."""
        before, self.norm = self.norm, self.method.norm(self.state)
        self.removed += before - self.norm

    def take_out(self, piece: Complex, channels: Integer | slice = slice(None)) -> None:
        """`channels` are those that the piece has columns for."""
        whole = self.state.copy() if self._is_recorded else self.state
        self.state[..., channels] -= piece
        for action in self.actions:
            action.notice_removal(whole, self.state, self.time)
        self.note_loss()
        self.restart()

    def restart(self) -> None:
        """The state was changed from outside, so what the method remembers no longer holds."""
        if not self.method.forget():
            self._rebuild()

    def refine(self, doublings: int) -> None:
        """Move to the grid for so many doublings of R."""
        coarse = self.space
        fine: Any = coarse.after_doublings(doublings)
        if fine is not coarse:
            self.state = fine.take_over(coarse, self.state)
            self.hamiltonian = replace(self.hamiltonian, space=fine)
            self._rebuild()

    def _rebuild(self) -> None:
        del self.method
        self.method = self.settings.build(self.hamiltonian, self.conditions)

    def snapshot(self, finished: bool = False) -> dict[str, Array]:
        """All that `resume` needs to go on exactly from here."""
        memory = {} if finished else self.method.memory()
        numbers = self.time, self.step, self.space.doublings, self.norm, self.removed, self.noise
        goes_on = finished and self._is_recorded  # Later steps would write over what is kept.
        return {
            "numbers": np.array(numbers),
            "state": self.state.copy() if goes_on else self.state,
            "history": np.array(self.history).reshape(-1, 3),
            **self.conditions.snapshot(),
            **{name: seen for each in self.actions for name, seen in each.snapshot().items()},
            **{f"method.{name}": values for name, values in memory.items()},
        }

    def resume(self, snapshot: Mapping[str, Array]) -> None:
        numbers = snapshot["numbers"].tolist()
        self.time, self.step, doublings, self.norm, self.removed, self.noise = numbers
        self.refine(int(doublings))
        self.state = np.array(snapshot["state"])
        self.history = [tuple(row) for row in snapshot["history"].tolist()]
        self.conditions.resume(snapshot)
        for action in self.actions:
            action.resume(snapshot)
        memory = {k.removeprefix("method."): v for k, v in snapshot.items() if "." in k}
        if memory:
            self.method.recall(memory)
