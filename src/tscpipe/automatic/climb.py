"""The stage `propagate_converged`: climb the ladder of numerics until two rungs agree.

The first two rungs are always run. Each is finer than the last in every respect at once, by enough
to at least halve the error, so their difference bounds the finer one's error. If it exceeds the
accuracy, the next rung follows.

If the case has a table, the first rung is run once more, on the table's second reading. That
measures what the rows leave open, which no refinement can reduce.
"""

import json
import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import xarray as xr

from tscpipe.case.energies import resolution
from tscpipe.case.numerics import Numerics
from tscpipe.engine.stage import (
    SHORT_OF_MEMORY,
    Context,
    Demand,
    Inputs,
    Stage,
    log,
    memory_lacking,
)
from tscpipe.errors import StalledError
from tscpipe.inputs.settings import Energy, Positive
from tscpipe.inputs.tables import OTHER_READINGS, FromTable
from tscpipe.model.atoms import AnyAtom
from tscpipe.model.pulses import Laser, Pulses
from tscpipe.stages.legs import total_cost
from tscpipe.storage.datasets import nested

_MOST_RUNGS = 7
_MARGIN = 0.8  # the user's energies are not those on which the rungs are compared
_NO_ROOM = "a finer run would not fit in this machine's memory"


@dataclass(frozen=True)
class Rung(ABC):
    numerics: Numerics
    leg: xr.Dataset
    ionized: xr.Dataset  # what it takes to read the spectra again
    signal: float  # the probability within the span

    @abstractmethod
    def distance(self, coarse: Self) -> float: ...


class Climb(Stage):
    """The dataset is the finest rung's, with what it takes to read the others at any energies."""

    rule = "propagate_converged"

    atom: AnyAtom
    pulse: Pulses
    span: tuple[Energy, Energy]
    accuracy: Positive

    @abstractmethod
    def rung(self, number: int, signal: float | None = None) -> Numerics: ...

    @abstractmethod
    def _solve(self, numerics: Numerics, context: Context, label: str) -> Rung: ...

    @abstractmethod
    def _demand(self, numerics: Numerics) -> Demand: ...

    @property
    @abstractmethod
    def _expected_signal(self) -> float: ...

    @cached_property
    def laser(self) -> Laser:
        return Laser(self.pulse)

    @property
    def tables(self) -> list[FromTable]:
        return [part for part in (self.atom, *self.pulse) if isinstance(part, FromTable)]

    def in_reading(self, reading: int) -> Self:
        parts = (self.atom, *self.pulse)
        atom, *pulse = (p.in_reading(reading) if isinstance(p, FromTable) else p for p in parts)
        other = self.replaced(atom=atom, pulse=tuple(pulse))
        other._spacing = self._spacing  # Its pulse may be longer, but the grid must match.
        return other

    @cached_property
    def _spacing(self) -> float:
        return 2 * resolution(self.laser)

    def _compared(self, span: tuple[float, float]) -> int:
        return min(1500, max(150, math.ceil((span[1] - span[0]) / self._spacing)))

    def compute(self, inputs: Inputs, context: Context) -> xr.Dataset:
        costs = list[xr.Dataset]()
        signal, spent = self._expected_signal, list[float]()
        planned = sum(run.seconds for run in self._expected(self.rung))

        def solve(numerics: Numerics, stage: Climb = self) -> Rung:
            spent.append(self._demand(numerics).seconds)
            total = max(planned, sum(spent))  # It grows if a further run is needed.
            part = context.within(sum(spent[:-1]) / total, spent[-1] / total)
            rung = stage._solve(numerics, part, f"run {len(spent)}")
            costs.append(xr.Dataset(attrs=rung.leg.attrs))
            return rung

        fine = solve(self.rung(0, signal))
        # Start again if the tolerance was too loose for so faint a signal.
        while fine.signal < signal / 100:
            signal = fine.signal
            fine = solve(self.rung(0, signal))
        others, open_ = {}, 0.0
        if self.tables:
            others = {"reading0": fine}
            for reading in OTHER_READINGS:
                others[f"reading{reading}"] = solve(fine.numerics, self.in_reading(reading))
                open_ = max(open_, fine.distance(others[f"reading{reading}"]))

        errors: list[float] = []
        obstacle, notes = None, dict[str, float]()
        for number in range(1, _MOST_RUNGS):
            signal = min(signal, 3 * fine.signal)
            try:
                coarse, fine = fine, solve(self.rung(number, signal))
            except StalledError:
                if not errors:
                    raise
                obstacle = "a finer run stalls at the rounding error"
                break
            errors.append(fine.distance(coarse))
            log.info("run %d differs from the coarser one by %.1e", len(costs), errors[-1])
            if errors[-1] <= max(_MARGIN * self.accuracy, open_ / 10):
                break
            if obstacle := self._obstacle(errors, fine, signal):
                break
            if lacking := memory_lacking(self._demand(self.rung(number + 1, signal))):
                obstacle, notes[SHORT_OF_MEMORY] = _NO_ROOM, lacking
                break
        data = fine.leg.assign_attrs(
            total_cost(*costs),
            numerics=json.dumps(fine.numerics.plain()),
            runs=len(costs),
            difference=errors[-1],
            obstacle=obstacle or "",
            warnings="",  # the measured error takes the place of the signs of health
            **notes,
        )
        for name, rung in {"coarse": coarse, **others}.items():
            data = data.assign(nested(rung.ionized, name))
            data.attrs[f"{name}_numerics"] = json.dumps(rung.numerics.plain())
        return data

    def _obstacle(self, errors: list[float], fine: Rung, signal: float) -> str | None:
        """Why a finer run would not help."""
        if len(errors) > 2 and min(errors[-2:]) > min(errors[:-2]) / 2:
            return "finer runs no longer agree any better"
        return (
            f"{_MOST_RUNGS} refinements are the limit" if len(errors) + 1 == _MOST_RUNGS else None
        )

    def _expected(self, rung: Callable[[int], Numerics]) -> list[Demand]:
        first, second = (self._demand(rung(number)) for number in (0, 1))
        return [first] * (1 + len(OTHER_READINGS) * bool(self.tables)) + [second]

    def likely_rung(self, number: int) -> Numerics:
        """Good enough to ask a cluster for memory, and quick to find."""
        return self.rung(number)

    @cached_property
    def _total(self) -> Demand:
        runs = self._expected(self.likely_rung)
        return runs[-1]._replace(seconds=sum(run.seconds for run in runs))

    def demand(self) -> Demand:
        return self._total
