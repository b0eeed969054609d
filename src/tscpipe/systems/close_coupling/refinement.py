"""The refinement of close coupling. It covers the ion's states too, besides the far electron."""

from functools import cached_property

import xarray as xr

from tscpipe.engine.stage import Context, Demand, log
from tscpipe.observables.base import Needs, Observable, recording
from tscpipe.observables.solution import Solution
from tscpipe.observables.spectrum.observable import spectrum_among
from tscpipe.systems.close_coupling.automatic import AutomaticCoupledNumerics
from tscpipe.systems.close_coupling.cost import reading_demand
from tscpipe.systems.close_coupling.initial import CoupledSettings
from tscpipe.systems.close_coupling.settings import CoupledNumerics
from tscpipe.systems.close_coupling.setup import CoupledSetup
from tscpipe.systems.close_coupling.solution import CoupledSolution
from tscpipe.systems.propagation import PulseStage
from tscpipe.systems.refinement import Refinement
from tscpipe.systems.two_electron.targets import AnyPairAtom


class CoupledRefinement(Refinement):
    numerics_type = CoupledNumerics
    parameters = CoupledNumerics.parameters
    usual_obstacle = "these energies lie on narrow resonances, or miss the bulk of the spectrum"

    atom: AnyPairAtom

    @cached_property
    def _automatic(self) -> AutomaticCoupledNumerics:
        needs = Needs.of(self.observables)
        return AutomaticCoupledNumerics(
            self.atom, self.laser, self.spectrum.span, self.accuracy, needs
        )

    @property
    def expected_signal(self) -> float:
        return self._automatic.electron.expected_yield

    def numerics(self, number: int, signal: float | None = None) -> CoupledNumerics:
        return self._automatic.numerics(number, signal)

    def setup(self, numerics: CoupledNumerics) -> CoupledSetup:
        return CoupledSetup.of(self.atom, self.pulse, numerics, bool(self.spectrum.max))

    def propagate(
        self, numerics: CoupledNumerics, context: Context, label: str
    ) -> tuple[xr.Dataset, xr.Dataset]:
        setup = self.setup(numerics)
        space = setup.space_at()
        sizes = space.shape[1], space.shape[0], numerics.max_total_l
        log.info("%s: %d channels of %d functions, L up to %d", label, *sizes)
        recorded = recording(self.observables)
        stage = PulseStage(setup=setup, propagator=numerics.propagator, observables=recorded)
        data = stage.propagated(space, *setup.initial(space), context, label)
        return data, data.drop_dims(["channel", "step"])

    def solution(self, numerics: CoupledNumerics, kept: xr.Dataset) -> Solution:
        return CoupledSolution(self.setup(numerics), kept)

    def full_solution(self, numerics: CoupledNumerics, propagated: xr.Dataset) -> Solution:
        return self.solution(numerics, propagated)

    def space(self, numerics: CoupledNumerics) -> CoupledSettings:
        return self.setup(numerics).space

    def run_demand(self, numerics: CoupledNumerics) -> Demand:
        return self.setup(numerics).pulse_demand(numerics.propagator, Needs.of(self.observables))

    def reading_demand(self, observables: tuple[Observable, ...]) -> Demand:
        return reading_demand(self.space(self.numerics(1)), spectrum_among(observables).points or 0)
