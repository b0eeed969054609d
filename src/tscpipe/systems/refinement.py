"""The stage `propagate_converged`: the loop of `convergence.py`, for the observables of a pulse.

Two runs differ mostly by the coarser one's error, so after a near miss the finer one may well be
good enough. A cheaper run then finds out. It is finer still in the parameters that are suspect, and
as coarse as the first in all others. If it agrees with the finer run, it replaces the coarser one.

If the case has a table, the first run is repeated on the table's other readings. That measures the
uncertainty of the table itself, which no refinement can reduce.
"""

import json
import math
from abc import abstractmethod
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any, ClassVar, Self

import numpy as np
import xarray as xr

from tscpipe.arrays import Real
from tscpipe.engine.stage import Context, Demand, Inputs, Stage, log
from tscpipe.errors import DivergedError
from tscpipe.io.datasets import nested, unnested
from tscpipe.io.settings import Positive
from tscpipe.io.tables import OTHER_READINGS, FromTable
from tscpipe.numerics.settings import Numerics, tidy
from tscpipe.observables.base import Needs, Observable
from tscpipe.observables.energies import resolution
from tscpipe.observables.faint_parts import FAINT_ACCURACY
from tscpipe.observables.solution import Comparison, Solution
from tscpipe.observables.spectrum.observable import Spectrum, spectrum_among
from tscpipe.physics.pulses import Laser, Pulses
from tscpipe.physics.targets import AnyTarget
from tscpipe.systems.convergence import Convergence, Fineness, Keys, assembled
from tscpipe.systems.space import BasisStage, BoundStatesStage, SpaceSettings
from tscpipe.systems.time_loop import total_cost

_MOST_RUNS = 7
_MARGIN = 0.9  # of the accuracy, since runs are not compared on the user's own energies
_FAINTER = 100.0  # A signal this far below the expected one had too loose a tolerance.
_SIGNAL_MARGIN = 3.0  # Later runs expect this many times the signal that was found, at most.
_BELOW_TABLE = 0.1  # of a table's uncertainty: a numerical error this small needs no further run
_NEAR_MISS = 2.5  # times the limit
_CHECK_MARGIN = 0.65  # of the limit. Against a finer check, the difference is below the true error.
_STEP_ERROR = 0.4  # The steps' error must fall by this factor from one run to the next.


@dataclass(frozen=True)
class Run:
    numerics: Numerics
    propagated: xr.Dataset
    kept: xr.Dataset  # what it takes to read the observables again
    comparisons: list[Comparison]

    @property
    def signal(self) -> float:
        return min(comparison.signal for comparison in self.comparisons)

    def distance(self, coarse: Self) -> float:
        pairs = zip(self.comparisons, coarse.comparisons, strict=True)
        return max(own.distance(other) for own, other in pairs)

    def faint_distance(self, coarse: Self) -> float:
        pairs = zip(self.comparisons, coarse.comparisons, strict=True)
        return max(own.faint_distance(other) for own, other in pairs)


def _with_shorter_steps(numerics: Numerics, coarse: Run) -> Numerics:
    """Steps that end on sampled times come in whole fractions of their spacing.

    Two runs could then take the very same steps, and their difference would miss that error.
    """
    if "typical_step" not in coarse.kept:
        return numerics
    propagator = numerics.propagator
    factor = _STEP_ERROR ** (1 / (propagator.error_order - 1))
    longest = min(
        propagator.max_step or math.inf, tidy(factor * float(coarse.kept["typical_step"]))
    )
    return numerics.replaced(propagator=propagator.replaced(max_step=longest))


@contextmanager
def _chosen_automatically() -> Iterator[None]:
    """A failure must not blame numerics that the user has never set."""
    try:
        yield
    except DivergedError as error:
        raise DivergedError(
            f"{str(error).partition('. ')[0]}. The automatic numerics do not suit this case. Ask "
            "for a tighter accuracy, or set the dry run's numerics with shorter steps."
        ) from None


def _report(number: int, fine: Run, other: Run) -> None:
    faint = fine.faint_distance(other)
    parts = f", and in the faint parts by {faint:.1%}" if faint else ""
    log.info("after run %d the difference is %.1e%s", number, fine.distance(other), parts)


class Refinement(Stage):
    """The dataset is the finest run's, with what it takes to read the others at any energies."""

    rule = "propagate_converged"
    numerics_type: ClassVar[type[Numerics]] = Numerics
    parameters: ClassVar[Keys] = Numerics.parameters
    usual_obstacle: ClassVar[str] = "these energies miss the bulk of the spectrum"

    atom: AnyTarget
    pulse: Pulses
    accuracy: Positive
    observables: tuple[Observable, ...]

    @abstractmethod
    def numerics(self, number: int, signal: float | None = None) -> Numerics:
        """For the run of that number, from 0. `signal` is the probability to be measured."""

    @abstractmethod
    def propagate(
        self, numerics: Any, context: Context, label: str
    ) -> tuple[xr.Dataset, xr.Dataset]:
        """All of a run's data, and the part of it that `solution` needs."""

    @abstractmethod
    def solution(self, numerics: Any, kept: xr.Dataset) -> Solution:
        """Good for comparisons and error bars."""

    @abstractmethod
    def full_solution(self, numerics: Any, propagated: xr.Dataset) -> Solution:
        """Good for every variable."""

    @abstractmethod
    def run_demand(self, numerics: Any) -> Demand: ...

    def reading_demand(self, observables: tuple[Observable, ...]) -> Demand:
        """Of the result and its error bar."""
        return Demand()

    def space(self, numerics: Any) -> SpaceSettings:
        """For those who want a look at its basis and its bound states."""
        raise NotImplementedError

    @property
    def expected_signal(self) -> float:
        """Zero if no tolerance depends on it."""
        return 0.0

    def likely_numerics(self, number: int) -> Numerics:
        """Good enough to ask a cluster for memory, and quick to find."""
        return self.numerics(number)

    @cached_property
    def laser(self) -> Laser:
        return Laser(self.pulse)

    @property
    def spectrum(self) -> Spectrum:
        return spectrum_among(self.observables)

    @cached_property
    def spacing(self) -> float:
        """Of the energies on which runs are compared."""
        return 2 * resolution(self.laser)

    @property
    def readings(self) -> tuple[int, ...]:
        """Of the tables, besides the best one."""
        has_table = any(isinstance(part, FromTable) for part in (self.atom, *self.pulse))
        return OTHER_READINGS if has_table else ()

    def in_reading(self, reading: int) -> Self:
        parts = (self.atom, *self.pulse)
        atom, *pulse = (p.in_reading(reading) if isinstance(p, FromTable) else p for p in parts)
        return self.replaced(atom=atom, pulse=tuple(pulse))

    def stored_numerics(self, data: xr.Dataset, name: str = "") -> Numerics:
        text = data.attrs[f"{name}_numerics" if name else "numerics"]
        return self.numerics_type.parse(json.loads(text))

    def stored_solution(self, data: xr.Dataset, name: str, reading: int = 0) -> Solution:
        stage = self.in_reading(reading) if reading else self
        return stage.solution(self.stored_numerics(data, name), unnested(data, name))

    def compute(self, inputs: Inputs, context: Context) -> xr.Dataset:
        runs = _Runs(self, context)
        found = runs.converged()
        if runs.other_way:
            data = runs.other_way.compute(inputs, replace(context, run="second attempt"))
            count = data.attrs["runs"] + len(runs.costs)
            return data.assign_attrs(total_cost(data, *runs.costs), runs=count)
        fine, coarse = found.fine, found.coarse
        data = fine.propagated.assign_attrs(
            total_cost(*runs.costs),
            numerics=json.dumps(fine.numerics.plain()),
            runs=len(runs.costs),
            difference=fine.distance(coarse),
            faint_difference=fine.faint_distance(coarse),
            obstacle=found.obstacle,
            warnings="",  # The measured error takes the place of the signs of health.
            **found.notes,
        )
        for name, other in {"coarse": coarse, **runs.readings}.items():
            data = data.assign(nested(other.kept, name))
            data.attrs[f"{name}_numerics"] = json.dumps(other.numerics.plain())
        return data

    def comparisons(self, solution: Any) -> list[Comparison]:
        """By which one run is held against the next."""
        return [each.comparison(solution, self.spacing) for each in self.observables]

    def for_first_run(self) -> Self:
        if not Needs.of(self.observables).samples:
            return self
        step = self.numerics(0, self.expected_signal).propagator.max_step or 0.0
        return self.replaced(observables=tuple(o.for_first_run(step) for o in self.observables))

    def suspects(self, coarse: Numerics, finer: Numerics, is_faint: bool) -> Collection[str]:
        """The parameters that a near miss is likely to come from. None, if no check is cheap."""
        return ()

    def cheaper_way(self, fine: Run, coarse: Run, number: int) -> Self | None:
        """Another refinement that would reach the accuracy sooner, now that two runs are known."""
        return None

    def obstacle(self, errors: list[float], signal: float) -> str:
        """Why a finer run would not help, if there is a reason."""
        has_stalled = len(errors) > 2 and min(errors[-2:]) > min(errors[:-2]) / 2
        return "finer runs no longer agree any better" if has_stalled else ""

    @property
    def usual_runs(self) -> list[int]:
        return [0] * (1 + len(self.readings)) + [1]

    def _of_usual_runs(self, numerics: Callable[[int], Numerics]) -> Demand:
        demands = [self.run_demand(numerics(number)) for number in (0, 1)]
        return demands[1]._replace(seconds=sum(demands[n].seconds for n in self.usual_runs))

    @cached_property
    def _total(self) -> Demand:
        return self._of_usual_runs(self.likely_numerics)

    def demand(self) -> Demand:
        return self._total

    def forecast(self) -> Demand:
        return self._of_usual_runs(self.numerics)


class _Runs(Convergence[Run]):
    """The runs of one refinement. The signal, and with it each tolerance, is learnt on the way."""

    def __init__(self, stage: Refinement, context: Context) -> None:
        self._stage, self._context, self._signal = stage, context, stage.expected_signal
        self.parameters: Keys = stage.parameters
        self.most_runs = _MOST_RUNS
        self.costs: list[xr.Dataset] = []
        self.readings: dict[str, Run] = {}
        self.other_way: Refinement | None = None
        self._limit = _MARGIN * stage.accuracy
        self._spent: list[float] = []
        self._planned = stage.forecast().seconds

    def _numerics(self, fineness: Fineness) -> Numerics:
        at_level = partial(self._stage.numerics, signal=self._signal)
        return assembled(fineness, self.parameters, at_level)

    def _solved(self, numerics: Numerics, stage: Refinement) -> Run:
        spent = self._spent
        spent.append(self._stage.run_demand(numerics).seconds)
        total = max(self._planned, sum(spent)) or 1.0  # It grows if a further run is needed.
        part = self._context.within(sum(spent[:-1]) / total, spent[-1] / total)
        with _chosen_automatically():
            propagated, kept = stage.propagate(numerics, part, part.named(f"run {len(spent)}"))
        self.costs.append(xr.Dataset(attrs=propagated.attrs))
        comparisons = self._stage.comparisons(stage.solution(numerics, kept))
        return Run(numerics, propagated, kept, comparisons)

    def run(self, fineness: Fineness, coarse: Run | None) -> Run:
        if coarse is None:
            return self._first(fineness)
        self._signal = min(self._signal, _SIGNAL_MARGIN * coarse.signal)
        return self._solved(_with_shorter_steps(self._numerics(fineness), coarse), self._stage)

    def _first(self, fineness: Fineness) -> Run:
        """It is repeated if its signal is far fainter than expected, and for a table's readings."""
        stage = self._stage.for_first_run()
        first = self._solved(self._numerics(fineness), stage)
        while first.signal < self._signal / _FAINTER:
            self._signal = first.signal
            first = self._solved(self._numerics(fineness), stage)
        for reading in stage.readings:
            other = self._solved(first.numerics, stage.in_reading(reading))
            self.readings[f"reading{reading}"] = other
            self._limit = max(self._limit, _BELOW_TABLE * first.distance(other))
        if self.readings:
            self.readings["reading0"] = first
        return first

    def _excesses(self, fine: Run, other: Run) -> Real:
        """Of the whole, and of the faint parts."""
        faint = fine.faint_distance(other) / FAINT_ACCURACY
        return np.array([fine.distance(other) / self._limit, faint])

    def excess(self, fine: Run, coarse: Run) -> float:
        _report(len(self.costs), fine, coarse)
        return float(self._excesses(fine, coarse).max())

    def confirmation(self, fineness: Fineness, fine: Run, coarse: Run) -> Run | None:
        missed = self._excesses(fine, coarse)
        if missed.max() > _NEAR_MISS:
            return None
        both = coarse.numerics, self._numerics(self.finer(fineness))
        if not (suspects := self._stage.suspects(*both, is_faint=missed[1] > 1)):
            return None
        chosen = {name: int(name in suspects) for name in fineness}
        check = self._solved(assembled(chosen, self.parameters, both.__getitem__), self._stage)
        _report(len(self.costs), fine, check)
        allowed = np.where(missed > 1, _CHECK_MARGIN, 1.0)
        return check if (self._excesses(fine, check) <= allowed).all() else None

    def obstacle(self, fineness: Fineness, fine: Run, coarse: Run, excesses: list[float]) -> str:
        self.other_way = self._stage.cheaper_way(fine, coarse, len(excesses))
        if self.other_way:
            return "another way is cheaper"
        return self._stage.obstacle([self._limit * each for each in excesses], self._signal)

    def demand(self, fineness: Fineness) -> Demand:
        return self._stage.run_demand(self._numerics(fineness))


class ChosenBasis(Stage):
    """The basis of the numerics that a refinement has chosen."""

    rule = "basis"
    stage_type: ClassVar[type[BasisStage | BoundStatesStage]] = BasisStage

    refinement: Refinement

    def compute(self, inputs: Inputs, context: Context) -> xr.Dataset:
        numerics = self.refinement.stored_numerics(inputs["packet"])
        return self.stage_type(space=self.refinement.space(numerics)).compute(inputs, context)

    def demand(self) -> Demand:
        memory, seconds, _ = self.refinement.demand()
        return Demand(memory, seconds / 10)


class ChosenBoundStates(ChosenBasis):
    rule = "bound_states"
    stage_type = BoundStatesStage
