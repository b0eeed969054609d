"""From a case to the jobs that solve it. The workflow and a single process run the same ones."""

import json
from dataclasses import dataclass
from functools import cached_property

from tscpipe.automatic.chosen import ChosenBasisStage, ChosenStatesStage
from tscpipe.automatic.converge import ConvergeStage
from tscpipe.automatic.error_bar import ErrorBarStage
from tscpipe.automatic.probe import check_initial_state
from tscpipe.bases import BasisSettings
from tscpipe.case.case import Case
from tscpipe.case.energies import EnergyGrid
from tscpipe.case.numerics import Numerics
from tscpipe.engine.job import Job
from tscpipe.errors import InputError
from tscpipe.model.scaling import scaling_for
from tscpipe.stages.basis import BasisStage, Space
from tscpipe.stages.bound_states import BoundStatesStage
from tscpipe.stages.frame import Frame
from tscpipe.stages.propagate import AfterPulseStage, PulseStage
from tscpipe.stages.publish import PublishStage
from tscpipe.stages.spectrum import SpectrumStage
from tscpipe.stages.subtract import SubtractStage


@dataclass(frozen=True)
class PacketJob:
    """A job that gives a packet, with what it takes to read that packet."""

    job: Job
    frame: Frame
    basis: Job

    @property
    def inputs(self) -> dict[str, Job]:
        return {"packet": self.job, "basis": self.basis}


@dataclass(frozen=True)
class Plan:
    case: Case

    def __post_init__(self) -> None:
        check_initial_state(self.case.atom)

    @cached_property
    def result(self) -> Job:
        return Job(
            PublishStage(case=json.dumps(self.case.resolved())), {"spectrum": self.spectrum()}
        )

    def spectrum(self, energies: EnergyGrid | None = None) -> Job:
        case, energies = self.case, energies or self.case.energies
        if case.numerics is None:
            return Job(ErrorBarStage(runs=self.runs, energies=energies), {"packet": Job(self.runs)})
        last = self.last
        stage = SpectrumStage(frame=last.frame, energies=energies, readout=case.numerics.readout)
        after = case.numerics.after_pulse
        outcome = last if after and not after.subtract else self.ionized
        return Job(stage, {**last.inputs, "outcome": outcome.job})

    @cached_property
    def chain(self) -> dict[str, Job]:
        """The stages under plain names."""
        last = self.result.inputs["spectrum"]
        if self.case.numerics:
            chain: dict[str, Job] = {}
            for job in last.lineage():
                chain[f"later_{job.stage.rule}" if job.stage.rule in chain else job.stage.rule] = (
                    job
                )
            return chain
        basis = Job(ChosenBasisStage(runs=self.runs), last.inputs)
        states = Job(ChosenStatesStage(runs=self.runs), {**last.inputs, "basis": basis})
        packet = last.inputs["packet"]
        return {"basis": basis, "bound_states": states, "propagate": packet, "spectrum": last}

    @cached_property
    def runs(self) -> ConvergeStage:
        case = self.case
        return ConvergeStage(
            atom=case.atom, pulse=case.pulse, span=case.energies.span, accuracy=case.accuracy
        )

    @property
    def numerics(self) -> Numerics:
        if self.case.numerics is None:
            raise InputError(
                "numerics: a case whose packet or steps are shown needs them. Add them."
            )
        return self.case.numerics

    def _space(self, basis: BasisSettings) -> Space:
        return Space(atom=self.case.atom.in_lowest_state(), basis=basis, max_l=self.numerics.max_l)

    @cached_property
    def bound_states(self) -> Job:
        space = self._space(self.numerics.basis)
        return Job(BoundStatesStage(space=space), {"basis": Job(BasisStage(space=space))})

    @cached_property
    def pulse(self) -> PacketJob:
        """The whole packet at the end of the pulse."""
        case, numerics, basis = self.case, self.numerics, self.bound_states.inputs["basis"]
        scaled = scaling_for(numerics.scaling, case.laser).start < case.laser.end
        scaling = numerics.scaling if scaled else None
        frame = Frame(space=self._space(numerics.basis), pulse=case.pulse, scaling=scaling)
        stage = PulseStage(atom=case.atom, frame=frame, propagator=numerics.propagator)
        return PacketJob(
            Job(stage, {"basis": basis, "bound_states": self.bound_states}), frame, basis
        )

    def _subtracted(self, packet: PacketJob) -> PacketJob:
        inputs = packet.inputs
        if packet.basis is self.pulse.basis:
            inputs["bound_states"] = self.bound_states
        job = Job(SubtractStage(atom=self.case.atom, frame=packet.frame), inputs)
        return PacketJob(job, packet.frame, packet.basis)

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
        frame = Frame(space=start.frame.space, pulse=self.case.pulse, scaling=numerics.scaling)
        space = self._space(after.basis or numerics.basis)
        basis = start.basis if space == frame.space else Job(BasisStage(space=space))
        stage = AfterPulseStage(
            frame=frame,
            space=space,
            propagator=after.propagator or numerics.propagator,
            final_time=after.end(self.case.laser),
        )
        job = Job(stage, start.inputs | ({} if basis is start.basis else {"later_basis": basis}))
        return PacketJob(job, frame.model_copy(update={"space": space}), basis)

    @cached_property
    def last(self) -> PacketJob:
        """The ionized packet at the final time."""
        after = self.numerics.after_pulse
        if after is None:
            return self.ionized
        return self.after_pulse if after.subtract else self._subtracted(self.after_pulse)
