"""The jobs that take two electrons from their ground state to their spectra."""

from dataclasses import dataclass
from functools import cached_property

from tscpipe.engine.job import Job
from tscpipe.numerics.bases.base import BasisSettings
from tscpipe.observables.base import Observable, recording
from tscpipe.physics.pulses import Laser, Pulses
from tscpipe.physics.scaling import ScalingSettings, scaling_for
from tscpipe.physics.targets import Target
from tscpipe.systems.space import BasisStage
from tscpipe.systems.two_electron.settings import PairNumerics, SingleIonization
from tscpipe.systems.two_electron.setup import PairSetup
from tscpipe.systems.two_electron.stages.bound_states import GroundStateStage
from tscpipe.systems.two_electron.stages.propagate import FlightStage, PairPulseStage
from tscpipe.systems.two_electron.stages.spectrum import PairSpectrumStage
from tscpipe.systems.two_electron.stages.subtract import PairSubtractStage


@dataclass(frozen=True)
class PairChain:
    atom: Target
    pulses: Pulses
    numerics: PairNumerics
    observables: tuple[Observable, ...] = ()
    both: bool = True  # whether double ionization is wanted

    def setup(
        self, scaling: ScalingSettings | None = None, basis: BasisSettings | None = None
    ) -> PairSetup:
        return PairSetup.of_pair(self.atom, self.pulses, self.numerics, scaling, basis)

    @cached_property
    def _during_pulse(self) -> PairSetup:
        laser, scaling = Laser(self.pulses), self.numerics.scaling
        return self.setup(scaling if scaling_for(scaling, laser).start < laser.end else None)

    @cached_property
    def bound_states(self) -> Job:
        space = self._during_pulse.space
        return Job(GroundStateStage(space=space), {"basis": Job(BasisStage(space=space))})

    @cached_property
    def pulse(self) -> Job:
        stage = PairPulseStage(
            setup=self._during_pulse,
            propagator=self.numerics.propagator,
            observables=recording(self.observables),
        )
        return Job(stage, {"bound_states": self.bound_states})

    @cached_property
    def subtraction(self) -> Job:
        stage = PairSubtractStage(
            setup=self._during_pulse,
            propagator=self.numerics.propagator,
            splitting=self.numerics.splitting,
            wanted=self.numerics.single_ionization or SingleIonization(),
        )
        return Job(stage, {"packet": self.pulse, "bound_states": self.bound_states})

    @cached_property
    def _flight(self) -> FlightStage:
        numerics, after = self.numerics, self.numerics.after_pulse
        return FlightStage(
            setup=self.setup(numerics.scaling),
            space=self.setup(basis=after.basis).space,
            propagator=numerics.flight_propagator,
            final_time=after.end(Laser(self.pulses)),
        )

    @cached_property
    def flight(self) -> Job:
        return Job(self._flight, {"packet": self.subtraction})

    @property
    def last(self) -> Job:
        """Single ionization needs no flight."""
        return self.flight if self.both else self.subtraction

    def reading(self) -> PairSpectrumStage:
        return PairSpectrumStage(
            setup=self._flight.later,
            final_time=self._flight.final_time,
            max_energy=self.numerics.splitting.max_energy,
            readout=self.numerics.readout,
            observables=self.observables,
            both=self.both,
        )

    def spectrum(self) -> Job:
        return Job(self.reading(), {"packet": self.last, "outcome": self.subtraction})
