"""From a case to the jobs that solve it. The workflow and a single process run the same ones."""

import json
import re
from dataclasses import dataclass
from functools import cached_property

from tscpipe.engine.job import Job
from tscpipe.numerics.settings import Numerics
from tscpipe.observables.base import Check
from tscpipe.observables.spectrum.observable import HoldsTheYield, Spectrum
from tscpipe.planning.case import Case
from tscpipe.planning.publish import PublishStage
from tscpipe.systems.average import AverageStage
from tscpipe.systems.base import Observables, System
from tscpipe.systems.error_bar import ErrorBarStage
from tscpipe.systems.refinement import ChosenBasis, ChosenBoundStates, Refinement


@dataclass(frozen=True)
class Plan:
    case: Case

    def __post_init__(self) -> None:
        self.case.atom.check_unchanged()
        self.case.system.check_initial_state()

    @cached_property
    def warnings(self) -> list[str]:
        """Likely slips, which are worth saying before any long work."""
        return [*self.case.slips, *self.case.system.warnings]

    @property
    def checks(self) -> tuple[Check, ...]:
        """Of the result."""
        return (*self.case.system.checks, *self.case.observables)

    @cached_property
    def result(self) -> Job:
        case, checks = self.case, self.checks
        given = case.requested.get(Spectrum.key)
        is_default = given and given.replaced(decades=None) == Spectrum() and not case.numerics
        if is_default and case.system.default_energies_hold_yield:
            checks += (HoldsTheYield(),)
        stage = PublishStage(
            case=json.dumps(case.resolved()), warnings=tuple(self.warnings), checks=checks
        )
        return Job(stage, {"spectrum": self.spectrum()})

    def spectrum(self, observables: Observables = ()) -> Job:
        """The job that reads the observables. A scan gives those that its points share."""
        return self._reading(self.case.system, observables or self.case.observables)

    def _reading(self, system: System, observables: Observables) -> Job:
        if system.members:
            weights, members = zip(*system.members.values(), strict=True)
            jobs = {f"member {n}": self._reading(m, observables) for n, m in enumerate(members)}
            return Job(AverageStage(weights=weights, observables=observables), jobs)
        if system.numerics:
            return system.by_hand(observables)
        return system.converged(self._propagated(observables), observables)

    def _propagated(self, shared: Observables = ()) -> Observables:
        """The observables as the propagation sees them. A scan gives its `shared` ones."""
        pairs = zip(self.case.observables, shared or self.case.observables, strict=True)
        return tuple(own.within_scan(read).for_refinement() for own, read in pairs)

    def refinement(self, system: System | None = None) -> Refinement:
        """Of the case, or of one member of its mixture."""
        return (system or self.case.system).refinement(self._propagated())

    @property
    def likely_numerics(self) -> Numerics:
        members = [member for _, member in self.case.system.members.values()] or [self.case.system]
        return self.case.numerics or members[0].likely_numerics(self._propagated())

    @cached_property
    def chain(self) -> dict[str, Job]:
        """The stages under plain names."""
        last, members = self.result.inputs["spectrum"], self.case.system.members
        if not members:
            return _named_stages(last)
        parts = {
            f"{name}_{label}": job
            for label, member in zip(members, last.inputs.values(), strict=True)
            for name, job in _named_stages(member).items()
        }
        return {**parts, "spectrum": last}

    @property
    def worth_keeping(self) -> list[Job]:
        """With their checkpoints, a later final time can go on from the end of the pulse."""
        system = self.case.system
        members = [member for _, member in system.members.values()] or [system]
        return [job for member in members for job in member.worth_keeping(self.case.observables)]


def _named_stages(last: Job) -> dict[str, Job]:
    if isinstance(last.stage, ErrorBarStage):
        refinement, packet = last.stage.refinement, last.inputs["packet"]
        basis = Job(ChosenBasis(refinement=refinement), last.inputs)
        states = Job(ChosenBoundStates(refinement=refinement), {**last.inputs, "basis": basis})
        return {"basis": basis, "bound_states": states, "propagate": packet, "spectrum": last}
    if last.stage.has_parallel_inputs:
        parts = {re.sub(r"\W+", "_", label): job for label, job in last.inputs.items()}
        return parts | {"spectrum": last}
    chain: dict[str, Job] = {}
    for job in last.lineage():
        rule = job.stage.rule
        chain[f"later_{rule}" if rule in chain else rule] = job
    return chain | {"spectrum": last}
