"""From a case to the jobs that solve it. The workflow and a single process run the same ones."""

import json
from dataclasses import dataclass
from functools import cached_property

from tscpipe.automatic.chosen import ChosenBasisStage, ChosenStatesStage
from tscpipe.automatic.converge import ConvergeStage
from tscpipe.automatic.error_bar import ErrorBarStage
from tscpipe.automatic.pair_converge import PairConvergeStage
from tscpipe.automatic.pair_error_bar import PairErrorBarStage
from tscpipe.automatic.probe import check_initial_state, doubts_about_level, initial_state
from tscpipe.bases import BasisSettings
from tscpipe.case.case import Case
from tscpipe.case.energies import EnergyGrid
from tscpipe.case.harmonics import HarmonicGrid
from tscpipe.case.numerics import Numerics
from tscpipe.engine.job import Job
from tscpipe.errors import InputError
from tscpipe.model.scaling import ScalingSettings, scaling_for
from tscpipe.stages.average import AverageStage
from tscpipe.stages.basis import BasisStage
from tscpipe.stages.bound_states import BoundStatesStage
from tscpipe.stages.frame import Frame
from tscpipe.stages.pair.chain import PairChain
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
    aligned: bool = (
        False  # The atom's m is along the field's own axis, as in a member of an average.
    )

    def __post_init__(self) -> None:
        check_initial_state(self.case.atom)

    @cached_property
    def doubts(self) -> list[str]:
        """Likely slips, which are worth saying before any long work."""
        atom, pulses = self.case.atom, self.case.pulse
        found = [f"pulse: {doubt}" for pulse in pulses for doubt in pulse.doubts]
        return [
            *dict.fromkeys(found),
            *(f"atom: {d}" for d in atom.doubts),
            *doubts_about_level(atom),
        ]

    @cached_property
    def harmonics(self) -> HarmonicGrid | None:
        case = self.case
        if case.harmonics is None:
            return None
        return case.harmonics.completed_for(case.laser, -initial_state(case.atom).energy)

    @cached_property
    def result(self) -> Job:
        case, resolved = self.case, self.case.resolved()
        if self.harmonics:
            resolved["harmonics"] = self.harmonics.plain()
        whole = case.spectrum == EnergyGrid() and not case.numerics and case.atom.electrons == 1
        stage = PublishStage(
            case=json.dumps(resolved),
            doubts=tuple(self.doubts),
            filled=case.atom.filled_shells,
            whole_range=whole,
        )
        return Job(stage, {"spectrum": self.spectrum()})

    @cached_property
    def members(self) -> list[tuple[float, "Plan"]]:
        """The states of an average, with their weights. Any axis serves, so it is the field's."""
        case, l = self.case, self.case.atom.initial_l
        if not case.atom.is_averaged:
            return [(1.0, self)]
        linear, turned = case.laser.rank == 1, bool(case.laser.axes[2, 2] != 1)
        return [
            (
                (1 + (linear and m > 0)) / (2 * l + 1),
                Plan(
                    case.model_copy(update={"atom": case.atom.model_copy(update={"m": m})}), turned
                ),
            )
            for m in range(0 if linear else -l, l + 1)
        ]

    def spectrum(
        self, energies: EnergyGrid | None = None, harmonics: HarmonicGrid | None = None
    ) -> Job:
        case, energies = self.case, energies or self.case.energies
        harmonics = harmonics or self.harmonics
        if case.atom.is_averaged:
            weights, plans = zip(*self.members, strict=True)
            jobs = {
                f"member {n}": plan.spectrum(energies, harmonics) for n, plan in enumerate(plans)
            }
            return Job(AverageStage(weights=weights, rank=case.laser.rank), jobs)
        if case.atom.electrons == 2:
            if case.numerics:
                return self.pair.spectrum(energies)
            bar = PairErrorBarStage.model_construct(runs=self.runs, energies=energies)
            return Job(bar, {"packet": Job(self.runs)})
        if case.numerics is None:
            stage = ErrorBarStage.model_construct(
                runs=self.runs, energies=energies, harmonics=harmonics
            )
            return Job(stage, {"packet": Job(self.runs)})
        last, after = self.last, case.numerics.after_pulse
        reading = SpectrumStage(
            frame=last.frame, energies=energies, readout=case.numerics.readout, harmonics=harmonics
        )
        outcome = last if after and not after.subtract else self.ionized
        force = {"pulse": self.pulse.job} if harmonics else {}
        return Job(reading, {**last.inputs, "outcome": outcome.job, **force})

    @cached_property
    def chain(self) -> dict[str, Job]:
        """The stages under plain names."""
        last = self.result.inputs["spectrum"]
        if self.case.atom.is_averaged:
            parts = {
                f"{label}_m{plan.case.atom.initial_m}": job
                for _, plan in self.members
                for label, job in plan.chain.items()
            }
            return {**parts, "spectrum": last}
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
    def runs(self) -> ConvergeStage | PairConvergeStage:
        case = self.case
        if case.atom.electrons == 2:
            return PairConvergeStage(
                atom=case.atom,
                pulse=case.pulse,
                span=case.energies.span,
                accuracy=case.accuracy,
                readout=case.readout,
            )
        return ConvergeStage(
            atom=case.atom,
            pulse=case.pulse,
            span=case.energies.span,
            accuracy=case.accuracy,
            aligned=self.aligned,
            harmonics=self.harmonics and self.harmonics.model_copy(update={"points": None}),
        )

    @property
    def numerics(self) -> Numerics:
        if self.case.numerics is None:
            raise InputError(
                "numerics: a case whose packet or steps are shown needs them. Add them."
            )
        return self.case.numerics

    @cached_property
    def pair(self) -> PairChain:
        return PairChain(self.case.atom, self.case.pulse, self.numerics)

    @property
    def worth_keeping(self) -> list[Job]:
        """With their checkpoints, a later final time can go on from the end of the pulse."""
        if not (self.case.numerics and self.case.numerics.after_pulse):
            return []
        return [self.pair.pulse if self.case.atom.electrons == 2 else self.pulse.job]

    def _frame(
        self, scaling: ScalingSettings | None = None, basis: BasisSettings | None = None
    ) -> Frame:
        if self.case.atom.electrons == 2:
            raise InputError("atom: the paper's figures show one electron. Choose such an atom.")
        return Frame.of(
            self.case.atom, self.case.pulse, self.numerics, self.aligned, scaling, basis
        )

    @cached_property
    def bound_states(self) -> Job:
        space = self._frame().space
        return Job(BoundStatesStage(space=space), {"basis": Job(BasisStage(space=space))})

    @cached_property
    def pulse(self) -> PacketJob:
        """The whole packet at the end of the pulse."""
        case, numerics, basis = self.case, self.numerics, self.bound_states.inputs["basis"]
        scaled = scaling_for(numerics.scaling, case.laser).start < case.laser.end
        frame = self._frame(numerics.scaling if scaled else None)
        stage = PulseStage(
            atom=case.atom,
            frame=frame,
            propagator=numerics.propagator,
            with_force=bool(self.harmonics),
        )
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
        frame, space = self._frame(numerics.scaling), self._frame(basis=after.basis).space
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
