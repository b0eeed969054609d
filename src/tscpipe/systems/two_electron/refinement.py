"""The chain of two electrons, and its refinement. A run is the whole chain."""

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import xarray as xr

from tscpipe.engine.stage import Context, Demand, log
from tscpipe.io.datasets import nested, unnested
from tscpipe.io.settings import Positive
from tscpipe.observables.base import Needs, Observable
from tscpipe.observables.solution import Comparison, Solution
from tscpipe.physics.pulses import Laser, Pulses
from tscpipe.systems.chain import Chain
from tscpipe.systems.refinement import Refinement
from tscpipe.systems.space import SpaceSettings
from tscpipe.systems.two_electron.automatic import AutomaticPairNumerics
from tscpipe.systems.two_electron.decay import PairSubtraction
from tscpipe.systems.two_electron.pair_accuracy import PairComparison
from tscpipe.systems.two_electron.photons import rough_ground_state
from tscpipe.systems.two_electron.reading import PairReading
from tscpipe.systems.two_electron.settings import PairNumerics, SingleIonization
from tscpipe.systems.two_electron.setup import PairSetup
from tscpipe.systems.two_electron.solution import PairSolution
from tscpipe.systems.two_electron.targets import AnyPairAtom, PairAtom


def pair_chain(
    atom: PairAtom,
    pulses: Pulses,
    numerics: PairNumerics,
    observables: tuple[Observable, ...],
    both: bool = True,
) -> Chain[PairReading]:
    """`both` says whether double ionization is wanted. Only that needs the flight."""
    subtraction = partial(
        PairSubtraction,
        propagator=numerics.propagator,
        splitting=numerics.splitting,
        wanted=numerics.single_ionization or SingleIonization(),
    )
    final_time = numerics.after_pulse.end(Laser(pulses)) if both else None
    reading = partial(PairReading, final_time=final_time, max_energy=numerics.splitting.max_energy)
    used = numerics if both else numerics.replaced(after_pulse=None)
    return Chain(PairSetup.of(atom, pulses, numerics), used, subtraction, reading, observables)


class ChainRefinement(Refinement):
    """The ground state is held apart, so no tolerance depends on the signal."""

    picks_methods = True
    usual_obstacle = "these energies lie on narrow resonances, or miss the bulk of the spectrum"

    readout: str | None = None  # By default it is the one whose runs are forecast to be quicker.
    both: bool = True  # whether double ionization is wanted
    pair_accuracy: Positive | None = None

    @abstractmethod
    def chain(self, numerics: Any) -> Chain[Any]: ...

    @abstractmethod
    def choices(self, number: int) -> Mapping[str, PairNumerics]:
        """For the run of that number, by readout."""

    def numerics(self, number: int, signal: float | None = None) -> PairNumerics:
        choices = self.choices(number)
        if self.readout or not self.both:
            return choices[self.readout or "scattering"]
        return min(choices.values(), key=lambda numerics: self.run_demand(numerics).seconds)

    def comparisons(self, solution: PairSolution) -> list[Comparison]:
        found = super().comparisons(solution)
        if self.pair_accuracy and not solution.is_faint:
            found.append(PairComparison(solution.pair_angles, self.accuracy / self.pair_accuracy))
        return found

    def propagate(
        self, numerics: PairNumerics, context: Context, label: str
    ) -> tuple[xr.Dataset, xr.Dataset]:
        chain, context = self.chain(numerics), replace(context, run=label)
        log.info("%s: %s", label, chain.setup.space_at())
        if not self.spectrum.max:  # No electron needs to fly on.
            data = chain.pulse.job.evaluate(context)
            read = data[["initial_energy", *data.attrs["records"].split()]]
            return data.assign(nested(read, "fine")), read
        done = chain.last.job.evaluate_all(context)
        last = done[chain.last.job]
        read = chain.last_stage.read(last, done[chain.ionized.job])
        return last.assign(nested(read, "fine")), read

    def solution(self, numerics: PairNumerics, kept: xr.Dataset) -> Solution:
        reading: PairReading = self.chain(numerics).last_stage
        return reading.solution_of(kept)

    def full_solution(self, numerics: PairNumerics, propagated: xr.Dataset) -> Solution:
        return self.solution(numerics, unnested(propagated, "fine"))

    def space(self, numerics: PairNumerics) -> SpaceSettings:
        return self.chain(numerics).setup.space

    def run_demand(self, numerics: PairNumerics) -> Demand:
        if not self.spectrum.max:
            return self.chain(numerics).pulse.job.demand
        job = self.chain(numerics).spectrum
        threads = job.inputs["packet"].demand.threads
        return Demand(job.peak_demand().memory, job.total_seconds(), threads)

    def reading_demand(self, observables: tuple[Observable, ...]) -> Demand:
        return Demand(self.demand().memory / 4, 0.3)  # It only interpolates.


class PairRefinement(ChainRefinement):
    numerics_type = PairNumerics
    parameters = PairNumerics.parameters

    atom: AnyPairAtom

    def chain(self, numerics: PairNumerics) -> Chain[PairReading]:
        return pair_chain(self.atom, self.pulse, numerics, self.observables, self.both)

    def choices(self, number: int) -> Mapping[str, PairNumerics]:
        last_time, ground = Needs.of(self.observables).last_time, rough_ground_state(self.atom)
        wishes = self.spectrum.span, self.accuracy, last_time, self.both, self.pair_accuracy
        return AutomaticPairNumerics(self.atom, ground, self.laser, *wishes).choices(number)
