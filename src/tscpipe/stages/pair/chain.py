"""The jobs that take two electrons from their ground state to their spectra."""

from dataclasses import dataclass
from functools import cached_property

from tscpipe.bases.base import BasisSettings
from tscpipe.case.energies import EnergyGrid
from tscpipe.case.numerics import Numerics, SingleIonization
from tscpipe.engine.job import Job
from tscpipe.model.atoms import Atom
from tscpipe.model.pulses import Laser, Pulses
from tscpipe.model.scaling import ScalingSettings, scaling_for
from tscpipe.stages.basis import BasisStage
from tscpipe.stages.pair.bound_states import GroundStateStage
from tscpipe.stages.pair.frame import PairFrame
from tscpipe.stages.pair.propagate import FlightStage, PairPulseStage
from tscpipe.stages.pair.spectrum import PairSpectrumStage
from tscpipe.stages.pair.subtract import PairSubtractStage


@dataclass(frozen=True)
class PairChain:
    atom: Atom
    pulses: Pulses
    numerics: Numerics

    def frame(
        self, scaling: ScalingSettings | None = None, basis: BasisSettings | None = None
    ) -> PairFrame:
        return PairFrame.of_pair(self.atom, self.pulses, self.numerics, scaling, basis)

    @cached_property
    def _during_pulse(self) -> PairFrame:
        laser, scaling = Laser(self.pulses), self.numerics.scaling
        return self.frame(scaling if scaling_for(scaling, laser).start < laser.end else None)

    @cached_property
    def bound_states(self) -> Job:
        space = self._during_pulse.space
        return Job(GroundStateStage(space=space), {"basis": Job(BasisStage(space=space))})

    @cached_property
    def pulse(self) -> Job:
        stage = PairPulseStage.model_construct(
            frame=self._during_pulse, propagator=self.numerics.propagator
        )
        return Job(stage, {"bound_states": self.bound_states})

    @cached_property
    def subtraction(self) -> Job:
        stage = PairSubtractStage.model_construct(
            frame=self._during_pulse,
            propagator=self.numerics.propagator,
            splitting=self.numerics.splitting,
            wanted=self.numerics.single_ionization or SingleIonization(),
        )
        return Job(stage, {"packet": self.pulse, "bound_states": self.bound_states})

    @cached_property
    def _flight(self) -> FlightStage:
        numerics, after = self.numerics, self.numerics.after_pulse
        assert after is not None
        return FlightStage.model_construct(
            frame=self.frame(numerics.scaling),
            space=self.frame(basis=after.basis).space,
            propagator=after.propagator or numerics.propagator,
            final_time=after.end(Laser(self.pulses)),
        )

    @cached_property
    def flight(self) -> Job:
        return Job(self._flight, {"packet": self.subtraction})

    def reading(self, energies: EnergyGrid) -> PairSpectrumStage:
        assert self.numerics.splitting is not None
        return PairSpectrumStage(
            frame=self._flight.later,
            final_time=self._flight.final_time,
            max_energy=self.numerics.splitting.max_energy,
            readout=self.numerics.readout,
            energies=energies,
        )

    def spectrum(self, energies: EnergyGrid) -> Job:
        return Job(self.reading(energies), {"packet": self.flight, "outcome": self.subtraction})
