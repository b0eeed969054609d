"""The climb for two electrons. A rung is their whole chain, with the readout that is sooner."""

import json
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, Self

import numpy as np

from tscpipe.analysis.readouts import relative_error
from tscpipe.arrays import Real
from tscpipe.automatic.climb import Climb, Rung
from tscpipe.automatic.pair_ladder import PairLadder
from tscpipe.case.absorption import Absorption
from tscpipe.case.energies import EnergyGrid
from tscpipe.case.numerics import Numerics
from tscpipe.engine.stage import Context, Demand, log
from tscpipe.stages.basis import Space
from tscpipe.stages.pair.chain import PairChain
from tscpipe.stages.pair.spectrum import Reading, joint_energies
from tscpipe.storage.datasets import nested

_LOOSER_ANGLES = 2  # The mean cosine may differ by this many times the accuracy.
FAINTEST = 1e-7  # double over single ionization: the drain leaves about this much behind
_LEAST_SHARE = 0.02  # of the double ionization. With less, the energies hold only its far wings.


def holds_doubles(reading: Reading, span: tuple[float, float], total: float) -> bool:
    """If the energies that were asked for miss it, its error is measured where it does lie."""
    energies = np.linspace(*span, 200)
    held = np.trapezoid(np.trapezoid(reading.joint(energies), energies), energies)
    return bool(held >= _LEAST_SHARE * total)


@dataclass(frozen=True)
class _Rung(Rung):
    singles: Real  # means, since no grid follows every resonance
    doubles: Real  # on the user's energies
    all_doubles: Real
    holds_doubles: bool
    cosine: float

    @property
    def is_faint(self) -> bool:
        return bool(self.ionized["moments"].values[0] < FAINTEST * self.signal)

    def distance(self, coarse: Self) -> float:
        errors = [relative_error(coarse.singles, self.singles)]
        if not self.is_faint:
            if self.holds_doubles:
                errors.append(relative_error(coarse.doubles, self.doubles))
            else:
                errors.append(relative_error(coarse.all_doubles, self.all_doubles))
            errors.append(abs(coarse.cosine - self.cosine) / _LOOSER_ANGLES)
        return max(errors)


class PairConvergeStage(Climb):
    picks_methods = True

    readout: Literal["scattering", "density"] | None = None

    def chain(self, numerics: Numerics | str) -> PairChain:
        """Numerics may be given as JSON."""
        chosen = Numerics.parse(json.loads(numerics)) if isinstance(numerics, str) else numerics
        return PairChain(self.atom, self.pulse, chosen)

    def space(self, numerics: str) -> Space:
        return self.chain(numerics).frame().space

    @cached_property
    def _grid(self) -> EnergyGrid:
        low, high = self.span
        return EnergyGrid.model_construct(min=low, max=high, points=self._compared(self.span))

    @cached_property
    def all_joint_energies(self) -> Real:
        top = Absorption(self.atom, self.laser, self.accuracy / 10).top_energy
        return joint_energies(EnergyGrid().completed(self.laser, top))

    @property
    def _expected_signal(self) -> float:
        return 0.0  # The ground state is held apart, so no tolerance depends on the signal.

    def rung(self, number: int, signal: float | None = None) -> Numerics:
        rungs = PairLadder(self.atom, self.laser, self.span, self.accuracy).rungs(number)
        if self.readout:
            return rungs[self.readout]
        return min(rungs.values(), key=lambda numerics: self._demand(numerics).seconds)

    def _solve(self, numerics: Numerics, context: Context, label: str) -> _Rung:
        chain = self.chain(numerics)
        basis = chain.frame().basis()
        log.info("%s: %d channels of %d² functions", label, basis.shape[0], basis.functions)
        done = chain.flight.evaluate_all(replace(context, run=label))
        flown = done[chain.flight]
        data = chain.reading(self._grid).read(flown, done[chain.subtraction])
        reading, moments = Reading(data), data["moments"].values
        energies = self._grid.values
        singles = reading.singles.means(energies, energies[1] - energies[0]).sum(axis=0)
        return _Rung(
            numerics,
            flown.assign(nested(data, "fine")).assign_attrs(data.attrs, title=flown.attrs["title"]),
            data,
            float(reading.singles.totals.sum()),
            singles,
            reading.joint(joint_energies(self._grid)),
            reading.joint(self.all_joint_energies),
            holds_doubles(reading, self.span, moments[0]),
            float(moments[1] / max(moments[0], 1e-300)),
        )

    def _demand(self, numerics: Numerics) -> Demand:
        job = self.chain(numerics).spectrum(self._grid)
        return job.peak_demand()._replace(
            seconds=job.total_seconds(), threads=job.inputs["packet"].demand.threads
        )
