"""The stage `propagate_converged`: climb the ladder of numerics until two rungs agree."""

import json
import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr

from tscpipe.analysis.bound import BoundStates
from tscpipe.analysis.packet import Packet
from tscpipe.analysis.readouts import (
    THRESHOLD,
    Spectrum,
    angular_distribution,
    relative_error,
    scattering,
)
from tscpipe.arrays import Real
from tscpipe.automatic.ladder import ROUNDING_YIELD, Ladder
from tscpipe.automatic.probe import InitialState, initial_state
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
from tscpipe.model.atoms import AnyAtom
from tscpipe.model.pulses import Laser, Pulses
from tscpipe.stages.basis import Space
from tscpipe.stages.frame import Frame
from tscpipe.stages.legs import energy_variable, initial_packet, leg_demand, run_leg, total_cost
from tscpipe.storage.datasets import complex_values, variable

_MOST_RUNGS = 7
_MARGIN = 0.6  # the user's energies are not those on which the rungs are compared
_NO_ROOM = "a finer run would not fit in this machine's memory"
_NOMINAL = InitialState(-0.5, 25.0)  # good enough to ask a cluster for memory


@dataclass(frozen=True)
class _Rung:
    numerics: Numerics
    leg: xr.Dataset
    ionized: Packet
    spectrum: Spectrum


class ConvergeStage(Stage):
    """The dataset is the finer rung's, with the coarser one's ionized packet added."""

    rule = "propagate_converged"

    atom: AnyAtom
    pulse: Pulses
    span: tuple[Energy, Energy]
    accuracy: Positive

    @cached_property
    def laser(self) -> Laser:
        return Laser(self.pulse)

    def frame(self, numerics: Numerics | dict[str, Any]) -> Frame:
        numerics = Numerics.parse(numerics)
        space = Space(atom=self.atom.in_lowest_state(), basis=numerics.basis, max_l=numerics.max_l)
        return Frame(space=space, pulse=self.pulse)

    def ladder(self, initial: InitialState | None = None) -> Ladder:
        initial = initial or initial_state(self.atom)
        return Ladder(self.atom, self.laser, self.span, self.accuracy, initial)

    @cached_property
    def _energies(self) -> Real:
        """On which rungs are compared. They do not depend on the points that the user wants."""
        low, high = self.span
        points = min(1500, max(150, math.ceil((high - low) / resolution(self.laser) / 2)))
        return np.linspace(low, high, points).clip(THRESHOLD)

    def compute(self, inputs: Inputs, context: Context) -> xr.Dataset:
        ladder, legs = self.ladder(), list[xr.Dataset]()
        signal = ladder.expected_yield

        def climb(number: int) -> _Rung:
            rung = self._solve(ladder.rung(number, signal), context, f"run {len(legs) + 1}")
            legs.append(rung.leg.drop_vars("coefficients"))
            return rung

        fine = climb(0)
        # Start again if the tolerance was too loose for so faint a signal.
        while self._signal(fine) < signal / 100:
            signal = self._signal(fine)
            fine = climb(0)
        errors: list[float] = []
        obstacle, notes = None, dict[str, float]()
        for number in range(1, _MOST_RUNGS):
            signal = min(signal, 3 * self._signal(fine))
            try:
                coarse, fine = fine, climb(number)
            except StalledError:
                if not errors:
                    raise
                obstacle = "a finer run stalls at the rounding error"
                break
            errors.append(self._difference(coarse.spectrum, fine.spectrum))
            log.info("run %d differs from the one before by %.1e", len(legs), errors[-1])
            if errors[-1] <= _MARGIN * self.accuracy:
                break
            if obstacle := self._obstacle(errors, signal):
                break
            if lacking := memory_lacking(self._demand(ladder.rung(number + 1, signal))):
                obstacle, notes[SHORT_OF_MEMORY] = _NO_ROOM, lacking
                break
        return self._dataset(coarse, fine, obstacle).assign_attrs(
            total_cost(*legs), runs=len(legs), difference=errors[-1], **notes
        )

    def _solve(self, numerics: Numerics, context: Context, label: str) -> _Rung:
        frame = self.frame(numerics)
        basis = frame.space.build()
        waves = f", l up to {numerics.max_l}" if numerics.max_l else ""
        log.info("%s: %d functions out to %.0f bohr%s", label, basis.shape[0], basis.extent, waves)
        states = BoundStates.in_initial_channel(basis, self.atom)
        start, conditions = initial_packet(frame, basis, states, self.atom)
        leg = run_leg(frame, start, conditions, self.laser.end, numerics.propagator, context, label)
        state = complex_values(leg["coefficients"])
        state = state - basis.inner(start.state, state) * start.state
        ionized = replace(start, state=state, time=self.laser.end)
        leg = leg.assign(initial_energy=energy_variable(conditions))
        return _Rung(numerics, leg, ionized, scattering(ionized, self._energies))

    def _signal(self, rung: _Rung) -> float:
        return max(ROUNDING_YIELD, float(np.trapezoid(rung.spectrum.total, self._energies)))

    def _difference(self, coarse: Spectrum, fine: Spectrum) -> float:
        """Of the spectra. Sides and angles count too, and may differ five times as much."""
        directions = []
        for spectrum in (coarse, fine):
            assert spectrum.amplitudes is not None
            theta = np.linspace(0, np.pi, 7)
            directions.append(
                spectrum.parts
                if self.atom.dimensions == 1
                else angular_distribution(spectrum.amplitudes, self.atom.lowest_l, theta)
            )
        return max(relative_error(coarse.total, fine.total), relative_error(*directions) / 5)

    def _obstacle(self, errors: list[float], signal: float) -> str | None:
        if signal <= ROUNDING_YIELD or 10 * signal * errors[-1] ** 2 < ROUNDING_YIELD:
            return f"for a yield of {signal / 3:.0e}, the error is that of rounding"
        if len(errors) > 2 and min(errors[-2:]) > min(errors[:-2]) / 2:
            return "finer runs no longer agree any better"
        return (
            f"{_MOST_RUNGS} refinements are the limit" if len(errors) + 1 == _MOST_RUNGS else None
        )

    def _dataset(self, coarse: _Rung, fine: _Rung, obstacle: str | None) -> xr.Dataset:
        state = variable(
            "coarse_function coarse_l", coarse.ionized.state, "1", "the coarser packet"
        )
        return fine.leg.assign(coarse_coefficients=state).assign_attrs(
            numerics=json.dumps(fine.numerics.plain()),
            coarse_numerics=json.dumps(coarse.numerics.plain()),
            obstacle=obstacle or "",
            warnings="",  # the measured error takes the place of the signs of health
        )

    def _demand(self, numerics: Numerics) -> Demand:
        frame = self.frame(numerics)
        return leg_demand(frame, numerics.propagator, self.laser.duration)

    def demand(self) -> Demand:
        ladder = self.ladder(_NOMINAL)
        memory, seconds, threads = self._demand(ladder.rung(1, ladder.expected_yield))
        return Demand(memory, 2 * seconds, threads)
