"""The stage `propagate_converged`: climb the ladder of numerics until two rungs agree.

The first two rungs are always run. Each is finer than the last in every respect at once, by enough
to at least halve the error, so their difference bounds the finer one's error. If it exceeds the
accuracy, the next rung follows. Every rung takes a plain box or splitting, whichever is cheaper.

If the case has a table, the first rung is run once more, on the table's second reading. That
measures what the rows leave open, which no refinement can reduce.
"""

import json
import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
import xarray as xr

from tscpipe.analysis.angles import PartialWaves
from tscpipe.analysis.bound import BoundStates
from tscpipe.analysis.readouts import relative_error
from tscpipe.arrays import Real
from tscpipe.automatic.ladder import ROUNDING_YIELD, Ladder
from tscpipe.automatic.probe import InitialState, initial_state
from tscpipe.case.energies import resolution
from tscpipe.case.harmonics import HarmonicGrid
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
from tscpipe.inputs.tables import FromTable
from tscpipe.model.atoms import AnyAtom
from tscpipe.model.pulses import Laser, Pulses
from tscpipe.model.spherical import unit_vectors
from tscpipe.stages.cost import leg_demand, projection_seconds
from tscpipe.stages.frame import Frame
from tscpipe.stages.harmonics import power, rounding_of, transformed
from tscpipe.stages.legs import initial_packet, through_pulse, total_cost
from tscpipe.stages.spectrum import scattered
from tscpipe.storage.datasets import complex_values, nested, variable

_MOST_RUNGS = 7
_MARGIN = 0.8  # the user's energies are not those on which the rungs are compared
_LOOSER_DIRECTIONS = 5  # Sides and angles may differ this many times more than the spectra.
_SPLITTING_GAIN = 0.7  # Splitting must save this much, since the plain box approximates nothing.
_NO_ROOM = "a finer run would not fit in this machine's memory"
_NOMINAL = InitialState(-0.5, 25.0)  # good enough to ask a cluster for memory
_READ_AGAIN = (
    "coefficients",
    "outflow",
    "time",
    "refinements",
    "force",
    "force_time",
    "force_weight",
)


@dataclass(frozen=True)
class _Rung:
    numerics: Numerics
    leg: xr.Dataset
    ionized: xr.Dataset  # what it takes to read the spectra again
    spectrum: Real
    directions: Real
    harmonics: Real | None

    def distance(self, coarse: "_Rung") -> float:
        errors = [
            relative_error(coarse.spectrum, self.spectrum),
            relative_error(coarse.directions, self.directions) / _LOOSER_DIRECTIONS,
        ]
        if self.harmonics is not None and coarse.harmonics is not None:
            # No finer run would remove what rounding explains.
            error = relative_error(coarse.harmonics, self.harmonics)
            errors.append(
                error * (error * self.harmonics.sum() > rounding_of(self.harmonics).sum())
            )
        return max(errors)


class ConvergeStage(Stage):
    """The dataset is the finest rung's, with what it takes to read the others at any energies."""

    rule = "propagate_converged"

    atom: AnyAtom
    pulse: Pulses
    span: tuple[Energy, Energy]
    accuracy: Positive
    aligned: bool = False
    harmonics: HarmonicGrid | None = None  # without its points

    @cached_property
    def laser(self) -> Laser:
        return Laser(self.pulse)

    @property
    def tables(self) -> list[FromTable]:
        return [part for part in (self.atom, *self.pulse) if isinstance(part, FromTable)]

    def read_otherwise(self) -> Self:
        parts = (self.atom, *self.pulse)
        atom, *pulse = (p.read_otherwise() if isinstance(p, FromTable) else p for p in parts)
        fields = {name: getattr(self, name) for name in type(self).model_fields}
        return self.model_construct(**{**fields, "atom": atom, "pulse": tuple(pulse)})

    def frame(self, numerics: Numerics | dict[str, Any]) -> Frame:
        chosen = numerics if isinstance(numerics, Numerics) else Numerics.parse(numerics)
        return Frame.of(self.atom, self.pulse, chosen, self.aligned)

    def ladder(self, initial: InitialState | None = None) -> Ladder:
        initial, highest = (
            initial or initial_state(self.atom),
            self.harmonics.max if self.harmonics else None,
        )
        return Ladder(self.atom, self.laser, self.span, self.accuracy, initial, highest)

    def rung(self, ladder: Ladder, number: int, signal: float | None = None) -> Numerics:
        plain, split = ladder.rungs(number, signal or ladder.expected_yield)
        costs = [self._demand(numerics, self._wanted_points).seconds for numerics in (plain, split)]
        return split if costs[1] < _SPLITTING_GAIN * costs[0] and costs[0] > 0.3 else plain

    @property
    def _wanted_points(self) -> float:
        """About as many as a user will ask for. The choice must not depend on the true number."""
        return min(4000.0, (self.span[1] - self.span[0]) / resolution(self.laser) / 2)

    def _compared(self, span: tuple[float, float]) -> int:
        return min(1500, max(150, math.ceil((span[1] - span[0]) / resolution(self.laser) / 2)))

    @cached_property
    def _energies(self) -> Real:
        """On which rungs are compared. They do not depend on the points that the user wants."""
        return np.linspace(*self.span, self._compared(self.span))

    def compute(self, inputs: Inputs, context: Context) -> xr.Dataset:
        ladder, costs = self.ladder(), list[xr.Dataset]()
        signal, spent = ladder.expected_yield, list[float]()
        planned = sum(run.seconds for run in self._expected(ladder))

        def solve(numerics: Numerics, stage: ConvergeStage = self) -> _Rung:
            spent.append(self._demand(numerics).seconds)
            total = max(planned, sum(spent))  # It grows if a further run is needed.
            part = context.within(sum(spent[:-1]) / total, spent[-1] / total)
            rung = self._solve(stage.frame(numerics), numerics, part, f"run {len(spent)}")
            costs.append(xr.Dataset(attrs=rung.leg.attrs))
            return rung

        fine = solve(self.rung(ladder, 0, signal))
        # Start again if the tolerance was too loose for so faint a signal.
        while self._signal(fine) < signal / 100:
            signal = self._signal(fine)
            fine = solve(self.rung(ladder, 0, signal))
        others = {}
        if self.tables:
            others = {"first": fine, "second": solve(fine.numerics, self.read_otherwise())}
        open_ = others["first"].distance(others["second"]) if others else 0.0

        errors: list[float] = []
        obstacle, notes = None, dict[str, float]()
        for number in range(1, _MOST_RUNGS):
            signal = min(signal, 3 * self._signal(fine))
            try:
                coarse, fine = fine, solve(self.rung(ladder, number, signal))
            except StalledError:
                if not errors:
                    raise
                obstacle = "a finer run stalls at the rounding error"
                break
            errors.append(fine.distance(coarse))
            log.info("run %d differs from the coarser one by %.1e", len(costs), errors[-1])
            if errors[-1] <= max(_MARGIN * self.accuracy, open_ / 10):
                break
            if obstacle := self._obstacle(errors, signal):
                break
            if lacking := memory_lacking(self._demand(self.rung(ladder, number + 1, signal))):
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

    def _solve(self, frame: Frame, numerics: Numerics, context: Context, label: str) -> _Rung:
        basis, harmonics = frame.space.build(), None
        waves = f", l up to {numerics.max_l}" if numerics.max_l else ""
        waves += f", split at {numerics.splitting.centre:g}" if numerics.splitting else ""
        log.info("%s: %d functions out to %.0f bohr%s", label, basis.shape[0], basis.extent, waves)
        states = BoundStates.in_initial_channel(basis, self.atom)
        start = initial_packet(frame, basis, states, self.atom)
        leg = through_pulse(
            frame, self.atom, start, numerics.propagator, bool(self.harmonics), context, label
        )

        ionized = leg[[name for name in _READ_AGAIN if name in leg]]
        if numerics.splitting:
            ionized = ionized.drop_vars("coefficients")
        else:  # The initial level's rounding would drown a faint spectrum.
            state, own = (
                complex_values(leg["coefficients"]).copy(),
                basis.channels.of_wave(self.atom.initial_l),
            )
            vector = states.vectors[states.initial(basis, self.atom)]
            state[:, own] -= np.outer(vector, vector @ state[:, own])
            dims = list(map(str, leg["coefficients"].dims[:2]))
            ionized["coefficients"] = variable(
                dims, state, "1", "the packet without its initial level"
            )
        spectrum = scattered(
            frame, {"packet": ionized, "basis": xr.Dataset()}, self._energies, False
        )
        directions = spectrum.parts
        if self.atom.dimensions == 3:
            assert spectrum.amplitudes is not None
            phi = np.linspace(0.3, 5.3, 1 if self.laser.rank == 1 else 5)
            probes = unit_vectors(np.linspace(0, np.pi, 7)[:, None], phi) @ self.laser.axes
            directions = PartialWaves.of(
                spectrum.amplitudes, basis.channels, frame.orientation
            ).distribution(probes)
        if self.harmonics:
            grid = self.harmonics.model_copy(update={"points": self._compared(self.harmonics.span)})
            harmonics = power(transformed(frame, leg, grid))
        return _Rung(numerics, leg, ionized, spectrum.total, directions, harmonics)

    def _signal(self, rung: _Rung) -> float:
        return max(ROUNDING_YIELD, float(np.trapezoid(rung.spectrum, self._energies)))

    def _obstacle(self, errors: list[float], signal: float) -> str | None:
        if signal <= ROUNDING_YIELD or 10 * signal * errors[-1] ** 2 < ROUNDING_YIELD:
            return f"for a yield of {signal / 3:.0e}, the error is that of rounding"
        if len(errors) > 2 and min(errors[-2:]) > min(errors[:-2]) / 2:
            return "finer runs no longer agree any better"
        return (
            f"{_MOST_RUNGS} refinements are the limit" if len(errors) + 1 == _MOST_RUNGS else None
        )

    def _demand(self, numerics: Numerics, further_points: float = 0.0) -> Demand:
        frame = self.frame(numerics)
        memory, seconds, threads = leg_demand(frame, numerics.propagator, frame.laser.duration)
        if not numerics.splitting:
            seconds += projection_seconds(frame, self._compared(self.span) + further_points)
        return Demand(memory, seconds, threads)

    def _expected(self, ladder: Ladder) -> list[Demand]:
        first, second = (self._demand(self.rung(ladder, number)) for number in (0, 1))
        return [first] * (1 + bool(self.tables)) + [second]

    @cached_property
    def likely_frame(self) -> Frame:
        return self.frame(self.rung(self.ladder(_NOMINAL), 1))

    @cached_property
    def _total(self) -> Demand:
        runs = self._expected(self.ladder(_NOMINAL))
        return runs[-1]._replace(seconds=sum(run.seconds for run in runs))

    def demand(self) -> Demand:
        return self._total
