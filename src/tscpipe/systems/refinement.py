"""The stage `propagate_converged`: refine the numerics until two runs agree.

The first two runs are always made. Each is finer than the last in every respect at once, by enough
to at least halve the error, so their difference bounds the finer one's error. If it exceeds the
accuracy, another follows.

That difference is mostly the coarser run's error, so after a near miss the finer one may well be
good enough. A cheaper run then finds out. It is finer still in what is suspect, and as coarse as
the first in all else. If it agrees with the finer run, it takes the coarser one's place.

If the case has a table, the first run is repeated on the table's other readings. That measures the
uncertainty of the table itself, which no refinement can reduce.
"""

import json
import math
from abc import abstractmethod
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from typing import ClassVar, Self

import numpy as np
import xarray as xr

from tscpipe.arrays import Real
from tscpipe.engine.stage import (
    SHORT_OF_MEMORY,
    Context,
    Demand,
    Inputs,
    Stage,
    log,
    memory_lacking,
)
from tscpipe.errors import DivergedError, StalledError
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
from tscpipe.systems.time_loop import total_cost

_MOST_RUNS = 7
_MARGIN = 0.9  # of the accuracy, since runs are not compared on the user's own energies
_FAINTER = 100.0  # A signal this far below the expected one had too loose a tolerance.
_SIGNAL_MARGIN = 3.0  # Later runs expect this many times the signal that was found, at most.
_BELOW_TABLE = 0.1  # of a table's uncertainty: a numerical error this small needs no further run
_NEAR_MISS = 2.5  # times the limit
_CHECK_MARGIN = 0.65  # of the limit. Against a finer check, the difference is below the true error.
_STEP_ERROR = 0.4  # The steps' error must fall by this factor from one run to the next.
_NO_ROOM = "a finer run would not fit in this machine's memory"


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
        self, numerics: Numerics, context: Context, label: str
    ) -> tuple[xr.Dataset, xr.Dataset]:
        """All of a run's data, and the part of it that `solution` needs."""

    @abstractmethod
    def solution(self, numerics: Numerics, kept: xr.Dataset) -> Solution:
        """Good for comparisons and error bars."""

    @abstractmethod
    def full_solution(self, numerics: Numerics, propagated: xr.Dataset) -> Solution:
        """Good for every variable."""

    @abstractmethod
    def run_demand(self, numerics: Numerics) -> Demand: ...

    def reading_demand(self, observables: tuple[Observable, ...]) -> Demand:
        """Of the result and its error bar."""
        return Demand()

    def parts(self, numerics: Numerics) -> dict[str, Stage]:
        """The stages `basis` and `bound_states` of these numerics, for those who want a look."""
        return {}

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
        costs, spent = list[xr.Dataset](), list[float]()
        planned = sum(self.run_demand(self.numerics(n)).seconds for n in self._usual_runs)

        def run(numerics: Numerics, stage: Refinement = self) -> Run:
            spent.append(self.run_demand(numerics).seconds)
            total = max(planned, sum(spent)) or 1.0  # It grows if a further run is needed.
            part = context.within(sum(spent[:-1]) / total, spent[-1] / total)
            with _chosen_automatically():
                label = context.named(f"run {len(spent)}")
                propagated, kept = stage.propagate(numerics, part, label)
            costs.append(xr.Dataset(attrs=propagated.attrs))
            solution = stage.solution(numerics, kept)
            comparisons = [each.comparison(solution, self.spacing) for each in self.observables]
            return Run(numerics, propagated, kept, comparisons)

        signal = self.expected_signal
        first = self._for_first_run()
        fine = run(self.numerics(0, signal), first)
        while fine.signal < signal / _FAINTER:
            signal = fine.signal
            fine = run(self.numerics(0, signal), first)
        read = {f"reading{n}": run(fine.numerics, first.in_reading(n)) for n in self.readings}
        from_tables = max(map(fine.distance, read.values()), default=0.0)
        if read:
            read["reading0"] = fine

        limit = max(_MARGIN * self.accuracy, _BELOW_TABLE * from_tables)

        def excess(fine: Run, other: Run) -> Real:
            """Over the limit, of the whole and of the faint parts."""
            faint = fine.faint_distance(other) / FAINT_ACCURACY
            return np.array([fine.distance(other) / limit, faint])

        errors: list[float] = []
        obstacle, notes = None, dict[str, float]()
        for number in range(1, _MOST_RUNS):
            signal = min(signal, _SIGNAL_MARGIN * fine.signal)
            try:
                coarse, fine = fine, run(_with_shorter_steps(self.numerics(number, signal), fine))
            except StalledError:
                if not errors:
                    raise
                obstacle = "a finer run stalls at the rounding error"
                break
            missed = excess(fine, coarse)
            errors.append(float(missed.max()) * limit)
            _report(len(costs), fine, coarse)
            if missed.max() <= 1:
                break
            is_near = missed.max() <= _NEAR_MISS
            if is_near and (numerics := self._check(coarse, number, signal, missed[1] > 1)):
                check = run(numerics)
                _report(len(costs), fine, check)
                if (excess(fine, check) <= np.where(missed > 1, _CHECK_MARGIN, 1.0)).all():
                    coarse = check
                    break
            if other_way := self._cheaper_way(fine, coarse, number):
                data = other_way.compute(inputs, replace(context, run="second attempt"))
                runs = data.attrs["runs"] + len(costs)
                return data.assign_attrs(total_cost(data, *costs), runs=runs)
            if obstacle := self._obstacle(errors, signal):
                break
            if lacking := memory_lacking(self.run_demand(self.numerics(number + 1, signal))):
                obstacle, notes[SHORT_OF_MEMORY] = _NO_ROOM, lacking
                break
        data = fine.propagated.assign_attrs(
            total_cost(*costs),
            numerics=json.dumps(fine.numerics.plain()),
            runs=len(costs),
            difference=fine.distance(coarse),
            faint_difference=fine.faint_distance(coarse),
            obstacle=obstacle or "",
            warnings="",  # The measured error takes the place of the signs of health.
            **notes,
        )
        for name, other in {"coarse": coarse, **read}.items():
            data = data.assign(nested(other.kept, name))
            data.attrs[f"{name}_numerics"] = json.dumps(other.numerics.plain())
        return data

    def _for_first_run(self) -> Self:
        if not Needs.of(self.observables).samples:
            return self
        step = self.numerics(0, self.expected_signal).propagator.max_step or 0.0
        return self.replaced(observables=tuple(o.for_first_run(step) for o in self.observables))

    def _check(self, coarse: Run, number: int, signal: float, is_faint: bool) -> Numerics | None:
        """After a near miss of run `number`, perhaps in its faint parts: those of a cheaper run."""
        return None

    def _cheaper_way(self, fine: Run, coarse: Run, number: int) -> Self | None:
        """Another refinement that would reach the accuracy sooner, now that two runs are known."""
        return None

    def _obstacle(self, errors: list[float], signal: float) -> str | None:
        """Why a finer run would not help."""
        if len(errors) > 2 and min(errors[-2:]) > min(errors[:-2]) / 2:
            return "finer runs no longer agree any better"
        return f"{_MOST_RUNS} refinements are the limit" if len(errors) + 1 == _MOST_RUNS else None

    @property
    def _usual_runs(self) -> list[int]:
        return [0] * (1 + len(self.readings)) + [1]

    @cached_property
    def _total(self) -> Demand:
        demands = [self.run_demand(self.likely_numerics(number)) for number in (0, 1)]
        return demands[1]._replace(seconds=sum(demands[n].seconds for n in self._usual_runs))

    def demand(self) -> Demand:
        return self._total


class ChosenBasis(Stage):
    """The basis of the numerics that a refinement has chosen."""

    rule = "basis"

    refinement: Refinement

    def compute(self, inputs: Inputs, context: Context) -> xr.Dataset:
        numerics = self.refinement.stored_numerics(inputs["packet"])
        return self.refinement.parts(numerics)[self.rule].compute(inputs, context)

    def demand(self) -> Demand:
        memory, seconds, _ = self.refinement.demand()
        return Demand(memory, seconds / 10)


class ChosenBoundStates(ChosenBasis):
    rule = "bound_states"
