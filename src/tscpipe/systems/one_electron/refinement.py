"""The refinement for one electron. A run takes a plain box or splitting, whichever is cheaper."""

import math
from functools import cached_property
from typing import ClassVar, Self

import xarray as xr

from tscpipe.engine.stage import Context, Demand, log, memory_lacking
from tscpipe.io.datasets import nested, unnested
from tscpipe.numerics.projection.bound import BoundStates
from tscpipe.numerics.settings import Numerics
from tscpipe.observables.base import Needs, Observable, recording
from tscpipe.observables.energies import resolution
from tscpipe.observables.solution import Solution
from tscpipe.systems.base import InitialState
from tscpipe.systems.one_electron.automatic import MASK_PER_RUN, AutomaticNumerics
from tscpipe.systems.one_electron.cost import projection_seconds, subtraction_seconds
from tscpipe.systems.one_electron.initial_state import initial_state
from tscpipe.systems.one_electron.propagation import OUTCOME, OneElectronSetup, initial_among
from tscpipe.systems.one_electron.solution import ROUNDING_YIELD, OneElectronReading
from tscpipe.systems.one_electron.subtraction import LevelSubtraction
from tscpipe.systems.propagation import PulseStage
from tscpipe.systems.refinement import Refinement, Run
from tscpipe.systems.space import SpaceSettings

_SPLITTING_GAIN = 0.7  # Splitting must save this much, since the plain box approximates nothing.
_GAIN_WITH_DIPOLE = 0.35  # The dipole often needs a wider mask than the spectrum does.
_WORTH_SPLITTING = 0.3  # seconds of the plain box
_USUAL_ENERGIES = 4000.0  # at most. The choice of the box must not depend on the true number.
_NOMINAL = InitialState(-0.5, 25.0)  # hydrogen's, for a forecast that needs no eigenproblem
_MOST_FURTHER_RUNS = 5
_OF_THE_MASK = {"box", "highest energy"}  # parameters
_COARSE_READING = 0.6  # the cost of reading a coarser run, over that of the finest


class OneElectronRefinement(Refinement):
    automatic_type: ClassVar[type[AutomaticNumerics]] = AutomaticNumerics
    setup_type: ClassVar[type[OneElectronSetup]] = OneElectronSetup
    reading_type: ClassVar[type[OneElectronReading]]

    aligned: bool = False  # The target's m is along the field's own axis.
    may_split: bool = True

    def setup(self, numerics: Numerics) -> OneElectronSetup:
        if numerics not in self._setups:
            self._setups[numerics] = self.setup_type.of(
                self.atom, self.pulse, numerics, self.aligned
            )
        return self._setups[numerics]

    @cached_property
    def _setups(self) -> dict[Numerics, OneElectronSetup]:
        """A forecast asks for each several times, and a scan has thousands of forecasts."""
        return {}

    def _automatic_from(self, initial: InitialState) -> AutomaticNumerics:
        arguments = (self.atom, self.laser, self.spectrum.span, self.accuracy)
        return self.automatic_type(*arguments, initial, Needs.of(self.observables))

    @cached_property
    def _automatic(self) -> AutomaticNumerics:
        return self._automatic_from(initial_state(self.atom))

    @property
    def expected_signal(self) -> float:
        return self._automatic.expected_yield

    def numerics(self, number: int, signal: float | None = None) -> Numerics:
        return self._cheaper(self._automatic, number, signal)

    def likely_numerics(self, number: int) -> Numerics:
        return self._likely[number]

    @cached_property
    def _likely(self) -> list[Numerics]:
        rules = self._automatic_from(_NOMINAL)
        return [self._cheaper(rules, number) for number in (0, 1)]

    def _cheaper(
        self, rules: AutomaticNumerics, number: int, signal: float | None = None
    ) -> Numerics:
        signal = signal or rules.expected_yield
        plain = rules.in_plain_box(number, signal)
        if not self.may_split:
            return plain
        low, high = self.spectrum.span
        energies = min(_USUAL_ENERGIES, (high - low) / resolution(self.laser) / 2)
        if (in_box := self.run_demand(plain, energies).seconds) <= _WORTH_SPLITTING:
            return plain
        split = rules.in_open_box(number, signal)
        gain = _GAIN_WITH_DIPOLE if rules.needs.samples else _SPLITTING_GAIN
        return split if self.run_demand(split, energies).seconds < gain * in_box else plain

    def propagate(
        self, numerics: Numerics, context: Context, label: str
    ) -> tuple[xr.Dataset, xr.Dataset]:
        setup = self.setup(numerics)
        basis = setup.space.build()
        waves = f", l up to {numerics.max_l}" if numerics.max_l else ""
        waves += f", split at {numerics.splitting.centre:g}" if numerics.splitting else ""
        log.info("%s: %d functions out to %.0f bohr%s", label, basis.shape[0], basis.extent, waves)
        states = BoundStates.in_initial_waves(basis, self.atom)
        recorded = recording(self.observables)
        stage = PulseStage(setup=setup, propagator=numerics.propagator, observables=recorded)
        data = stage.propagated(basis, *initial_among(setup, basis, states), context, label)
        kept = data[["time", "refinements", "initial_energy", *data.attrs["records"].split()]]
        if not self.spectrum.max:
            return data, kept
        # This also takes out the initial level, whose rounding would drown a faint spectrum.
        ionized = LevelSubtraction(setup=setup).compute({"packet": data}, Context())
        packet = ("outflow", "outflow_channel") if numerics.splitting else ("coefficients",)
        names = (*packet, *OUTCOME)
        kept = kept.assign({name: ionized[name].variable for name in names if name in ionized})
        return data if numerics.splitting else data.assign(nested(kept, "fine")), kept

    def solution(self, numerics: Numerics, kept: xr.Dataset) -> Solution:
        return self.reading_type.solution_type(self.setup(numerics), kept, kept, kept)

    def full_solution(self, numerics: Numerics, propagated: xr.Dataset) -> Solution:
        is_subtracted = self.spectrum.max and not numerics.splitting
        return self.solution(
            numerics, unnested(propagated, "fine") if is_subtracted else propagated
        )

    def space(self, numerics: Numerics) -> SpaceSettings:
        return self.setup(numerics).space

    def suspects(self, coarse: Numerics, finer: Numerics, is_faint: bool) -> set[str]:
        """The bulk hangs on the mask. Faint parts hang on the elements, the waves and the steps."""
        is_open = (coarse.splitting and finer.splitting) or (coarse.absorber and finer.absorber)
        if not is_open or Needs.of(self.observables).samples:  # The first run has sampled less.
            return set()
        return {"tails"} | (self.parameters.keys() - _OF_THE_MASK if is_faint else _OF_THE_MASK)

    def cheaper_way(self, fine: Run, coarse: Run, number: int) -> Self | None:
        """A plain box, if the dipole would need a far wider mask, as when the electrons drift."""
        pairs = zip(fine.comparisons, coarse.comparisons, strict=True)
        excess = max(own.distance_from_mask(other) for own, other in pairs) / self.accuracy
        if excess <= 1:
            return None
        further = range(1, 1 + min(_MOST_FURTHER_RUNS, math.ceil(math.log(excess, MASK_PER_RUN))))
        with_mask = sum(self.run_demand(self.numerics(number + n)).seconds for n in further)
        plain = self.replaced(may_split=False)
        is_better = plain.demand().seconds < with_mask and not memory_lacking(plain.demand())
        return plain if is_better else None

    def obstacle(self, errors: list[float], signal: float) -> str:
        if signal <= ROUNDING_YIELD or 10 * signal * errors[-1] ** 2 < ROUNDING_YIELD:
            return f"for a yield of {signal / 3:.0e}, the error is that of rounding"
        return super().obstacle(errors, signal)

    def run_demand(self, numerics: Numerics, further_energies: float = 0.0) -> Demand:
        setup = self.setup(numerics)
        demand = setup.pulse_demand(numerics.propagator, Needs.of(self.observables))
        if numerics.splitting:
            return demand
        energies = (self.spectrum.for_comparison(self.spacing).points or 0) + further_energies
        reading = (
            subtraction_seconds(setup) + projection_seconds(setup, energies) if energies else 0
        )
        return demand._replace(seconds=demand.seconds + reading)

    def reading_demand(self, observables: tuple[Observable, ...]) -> Demand:
        setup = self.setup(self.likely_numerics(1))
        memory, seconds, _ = self.reading_type(setup=setup, observables=observables).demand()
        return Demand(memory, seconds * (1 + _COARSE_READING * (1 + len(self.readings))))
