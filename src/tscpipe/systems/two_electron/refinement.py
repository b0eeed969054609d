"""The refinement for two electrons. A run is their whole chain, with the readout that is sooner."""

from dataclasses import replace

import xarray as xr

from tscpipe.engine.stage import Context, Demand, Stage, log
from tscpipe.io.datasets import nested, unnested
from tscpipe.numerics.settings import Numerics
from tscpipe.observables.base import Needs, Observable
from tscpipe.observables.solution import Solution
from tscpipe.systems.refinement import Refinement
from tscpipe.systems.space import BasisStage
from tscpipe.systems.two_electron.automatic import AutomaticPairNumerics
from tscpipe.systems.two_electron.chain import PairChain
from tscpipe.systems.two_electron.settings import PairNumerics
from tscpipe.systems.two_electron.solution import PairSolution
from tscpipe.systems.two_electron.stages.bound_states import GroundStateStage


class PairRefinement(Refinement):
    """The ground state is held apart, so no tolerance depends on the signal."""

    picks_methods = True
    numerics_type = PairNumerics
    usual_obstacle = "these energies lie on narrow resonances, or miss the bulk of the spectrum"

    readout: str | None = None
    both: bool = True  # whether double ionization is wanted

    def chain(self, numerics: Numerics) -> PairChain:
        assert isinstance(numerics, PairNumerics)
        return PairChain(self.atom, self.pulse, numerics, self.observables, self.both)

    def numerics(self, number: int, signal: float | None = None) -> PairNumerics:
        last_time = Needs.of(self.observables).last_time
        span = self.spectrum.span
        rules = AutomaticPairNumerics(
            self.atom, self.laser, span, self.accuracy, last_time, self.both
        )
        choices = rules.choices(number)
        if self.readout or not self.both:
            return choices[self.readout or "scattering"]
        return min(choices.values(), key=lambda numerics: self.run_demand(numerics).seconds)

    def propagate(
        self, numerics: Numerics, context: Context, label: str
    ) -> tuple[xr.Dataset, xr.Dataset]:
        chain = self.chain(numerics)
        basis = chain.setup().basis()
        log.info("%s: %d channels of %d² functions", label, basis.shape[0], basis.functions)
        if not self.spectrum.max:  # No electron needs to fly on.
            data = chain.pulse.evaluate(replace(context, run=label))
            read = data[["initial_energy", *data.attrs["records"].split()]]
            return data.assign(nested(read, "fine")), read
        done = chain.last.evaluate_all(replace(context, run=label))
        flown = done[chain.last]
        read = chain.reading().read(flown, done[chain.subtraction])
        whole = flown.assign(nested(read, "fine"))
        return whole.assign_attrs(read.attrs, title=flown.attrs["title"]), read

    def solution(self, numerics: Numerics, kept: xr.Dataset) -> Solution:
        return PairSolution(self.chain(numerics).setup(), kept)

    def full_solution(self, numerics: Numerics, propagated: xr.Dataset) -> Solution:
        return self.solution(numerics, unnested(propagated, "fine"))

    def parts(self, numerics: Numerics) -> dict[str, Stage]:
        space = self.chain(numerics).setup().space
        return {"basis": BasisStage(space=space), "bound_states": GroundStateStage(space=space)}

    def run_demand(self, numerics: Numerics) -> Demand:
        if not self.spectrum.max:
            return self.chain(numerics).pulse.demand
        job = self.chain(numerics).spectrum()
        threads = job.inputs["packet"].demand.threads
        return Demand(job.peak_demand().memory, job.total_seconds(), threads)

    def reading_demand(self, observables: tuple[Observable, ...]) -> Demand:
        return Demand(self.demand().memory / 4, 0.3)  # It only interpolates.
