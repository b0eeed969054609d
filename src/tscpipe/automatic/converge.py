"""The climb for one electron. Every rung takes a plain box or splitting, whichever is cheaper."""

import json
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
import xarray as xr

from tscpipe.analysis.angles import PartialWaves
from tscpipe.analysis.bound import BoundStates
from tscpipe.analysis.readouts import relative_error
from tscpipe.arrays import Real
from tscpipe.automatic.climb import Climb, Rung
from tscpipe.automatic.ladder import ROUNDING_YIELD, Ladder
from tscpipe.automatic.probe import InitialState, initial_state
from tscpipe.case.energies import resolution
from tscpipe.case.harmonics import HarmonicGrid
from tscpipe.case.numerics import Numerics
from tscpipe.engine.stage import (
    Context,
    Demand,
    log,
)
from tscpipe.model.spherical import unit_vectors
from tscpipe.stages.basis import Space
from tscpipe.stages.cost import leg_demand, projection_seconds
from tscpipe.stages.frame import Frame
from tscpipe.stages.harmonics import power, rounding_of, transformed
from tscpipe.stages.legs import initial_packet, through_pulse
from tscpipe.stages.spectrum import scattered
from tscpipe.storage.datasets import complex_values, variable

_LOOSER_DIRECTIONS = 5  # Sides and angles may differ this many times more than the spectra.
_SPLITTING_GAIN = 0.7  # Splitting must save this much, since the plain box approximates nothing.
_NOMINAL = InitialState(-0.5, 25.0)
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
class _Rung(Rung):
    spectrum: Real
    directions: Real
    harmonics: Real | None

    def distance(self, coarse: Self) -> float:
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


class ConvergeStage(Climb):
    aligned: bool = False
    harmonics: HarmonicGrid | None = None  # without its points

    def frame(self, numerics: Numerics | dict[str, Any]) -> Frame:
        chosen = numerics if isinstance(numerics, Numerics) else Numerics.parse(numerics)
        return Frame.of(self.atom, self.pulse, chosen, self.aligned)

    def space(self, numerics: str) -> Space:
        return self.frame(json.loads(numerics)).space

    def _ladder_from(self, initial: InitialState) -> Ladder:
        highest = self.harmonics.max if self.harmonics else None
        return Ladder(self.atom, self.laser, self.span, self.accuracy, initial, highest)

    @cached_property
    def _ladder(self) -> Ladder:
        return self._ladder_from(initial_state(self.atom))

    @property
    def _expected_signal(self) -> float:
        return self._ladder.expected_yield

    def rung(self, number: int, signal: float | None = None) -> Numerics:
        return self._cheaper(self._ladder, number, signal)

    def likely_rung(self, number: int) -> Numerics:
        return self._cheaper(self._ladder_from(_NOMINAL), number)

    def _cheaper(self, ladder: Ladder, number: int, signal: float | None = None) -> Numerics:
        plain, split = ladder.rungs(number, signal or ladder.expected_yield)
        costs = [self._demand(numerics, self._wanted_points).seconds for numerics in (plain, split)]
        return split if costs[1] < _SPLITTING_GAIN * costs[0] and costs[0] > 0.3 else plain

    @property
    def _wanted_points(self) -> float:
        """About as many as a user will ask for. The choice must not depend on the true number."""
        return min(4000.0, (self.span[1] - self.span[0]) / resolution(self.laser) / 2)

    @cached_property
    def _energies(self) -> Real:
        """On which rungs are compared. They do not depend on the points that the user wants."""
        return np.linspace(*self.span, self._compared(self.span))

    def _solve(self, numerics: Numerics, context: Context, label: str) -> _Rung:
        frame = self.frame(numerics)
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
        signal = max(ROUNDING_YIELD, float(np.trapezoid(spectrum.total, self._energies)))
        return _Rung(numerics, leg, ionized, signal, spectrum.total, directions, harmonics)

    def _obstacle(self, errors: list[float], fine: Rung, signal: float) -> str | None:
        if signal <= ROUNDING_YIELD or 10 * signal * errors[-1] ** 2 < ROUNDING_YIELD:
            return f"for a yield of {signal / 3:.0e}, the error is that of rounding"
        return super()._obstacle(errors, fine, signal)

    def _demand(self, numerics: Numerics, further_points: float = 0.0) -> Demand:
        frame = self.frame(numerics)
        memory, seconds, threads = leg_demand(frame, numerics.propagator, frame.laser.duration)
        if not numerics.splitting:
            seconds += projection_seconds(frame, self._compared(self.span) + further_points)
        return Demand(memory, seconds, threads)

    @cached_property
    def likely_frame(self) -> Frame:
        return self.frame(self.likely_rung(1))
