"""The jobs that take one electron from its initial state to its spectrum, with given numerics."""

from dataclasses import dataclass
from functools import cached_property

from tscpipe.engine.job import Job
from tscpipe.errors import InputError
from tscpipe.numerics.bases import BasisSettings
from tscpipe.numerics.settings import Numerics
from tscpipe.observables.base import Observable, recording
from tscpipe.physics.pulses import Laser, Pulses
from tscpipe.physics.scaling import ScalingSettings, scaling_for
from tscpipe.physics.targets import Target
from tscpipe.systems.one_electron.stages.bound_states import BoundStatesStage
from tscpipe.systems.one_electron.stages.propagate import AfterPulseStage, PulseStage
from tscpipe.systems.one_electron.stages.spectrum import SpectrumStage
from tscpipe.systems.one_electron.stages.subtract import SubtractStage
from tscpipe.systems.setup import Setup
from tscpipe.systems.space import BasisStage


@dataclass(frozen=True)
class PacketJob:
    """A job that gives a packet, with what it takes to read that packet."""

    job: Job
    setup: Setup
    basis: Job

    @property
    def inputs(self) -> dict[str, Job]:
        return {"packet": self.job, "basis": self.basis}


@dataclass(frozen=True)
class Chain:
    atom: Target
    pulses: Pulses
    numerics: Numerics
    observables: tuple[Observable, ...]
    spectrum_stage: type[SpectrumStage]
    aligned: bool = False  # The target's m is along the field's own axis.

    @cached_property
    def laser(self) -> Laser:
        return Laser(self.pulses)

    def _setup(
        self, scaling: ScalingSettings | None = None, basis: BasisSettings | None = None
    ) -> Setup:
        return Setup.of(self.atom, self.pulses, self.numerics, self.aligned, scaling, basis)

    @cached_property
    def bound_states(self) -> Job:
        space = self._setup().space
        return Job(BoundStatesStage(space=space), {"basis": Job(BasisStage(space=space))})

    @cached_property
    def pulse(self) -> PacketJob:
        """The whole packet at the end of the pulse."""
        numerics, basis = self.numerics, self.bound_states.inputs["basis"]
        scaled = scaling_for(numerics.scaling, self.laser).start < self.laser.end
        setup = self._setup(numerics.scaling if scaled else None)
        stage = PulseStage(
            atom=self.atom,
            setup=setup,
            propagator=numerics.propagator,
            observables=recording(self.observables),
        )
        return PacketJob(
            Job(stage, {"basis": basis, "bound_states": self.bound_states}), setup, basis
        )

    def _subtracted(self, packet: PacketJob) -> PacketJob:
        inputs = packet.inputs
        if packet.basis is self.pulse.basis:
            inputs["bound_states"] = self.bound_states
        job = Job(SubtractStage(atom=self.atom, setup=packet.setup), inputs)
        return PacketJob(job, packet.setup, packet.basis)

    @cached_property
    def ionized(self) -> PacketJob:
        """At the end of the pulse."""
        return self._subtracted(self.pulse)

    @cached_property
    def after_pulse(self) -> PacketJob:
        """At the final time, as the propagation leaves it."""
        numerics, after = self.numerics, self.numerics.after_pulse
        if after is None:
            raise InputError(
                "numerics.after_pulse: this case is shown after the pulse. Add the key."
            )
        start = self.ionized if after.subtract else self.pulse
        setup, space = self._setup(numerics.scaling), self._setup(basis=after.basis).space
        basis = start.basis if space == setup.space else Job(BasisStage(space=space))
        stage = AfterPulseStage(
            setup=setup,
            space=space,
            propagator=after.propagator or numerics.propagator,
            final_time=after.end(self.laser),
        )
        job = Job(stage, start.inputs | ({} if basis is start.basis else {"later_basis": basis}))
        return PacketJob(job, setup.replaced(space=space), basis)

    @cached_property
    def last(self) -> PacketJob:
        """The ionized packet at the final time."""
        after = self.numerics.after_pulse
        if after is None:
            return self.ionized
        return self.after_pulse if after.subtract else self._subtracted(self.after_pulse)

    def spectrum(self) -> Job:
        last, after = self.last, self.numerics.after_pulse
        stage = self.spectrum_stage(
            setup=last.setup, observables=self.observables, readout=self.numerics.readout
        )
        outcome = last if after and not after.subtract else self.ionized
        records = {"pulse": self.pulse.job} if recording(self.observables) else {}
        return Job(stage, {**last.inputs, "outcome": outcome.job, **records})
