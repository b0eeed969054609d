"""The paper's chain of jobs, from the initial state to the spectrum, for every system.

    basis ► bound_states ► propagate ► subtract ► propagate_after_pulse ► spectrum

A system gives its `Setup`, and says what is subtracted and how a solution is read.
"""

from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, Generic, TypeVar

import xarray as xr

from tscpipe.engine.job import Job
from tscpipe.engine.stage import Context, Inputs, Stage, joined, warnings_of
from tscpipe.errors import InputError
from tscpipe.io.datasets import dataset
from tscpipe.numerics.settings import AfterPulse, Numerics, Readout
from tscpipe.observables.base import Observable, recording, variables_of
from tscpipe.observables.solution import Solution
from tscpipe.systems.propagation import FlightStage, PulseStage
from tscpipe.systems.setup import Setup
from tscpipe.systems.space import BasisStage, BoundStatesStage
from tscpipe.systems.time_loop import total_cost

Reading = TypeVar("Reading", bound=Stage)


class SubtractStage(Stage):
    """It parts what is bound from what flies on. The input `bound_states` is of the first basis."""

    rule = "subtract"

    setup: Setup

    @abstractmethod
    def subtracted(self, inputs: Inputs, context: Context) -> xr.Dataset:
        """The rest of the packet, and what was taken out. The attributes are its own alone."""

    def compute(self, inputs: Inputs, context: Context) -> xr.Dataset:
        before, own = inputs["packet"], self.subtracted(inputs, context)
        own["initial_energy"] = before["initial_energy"].variable
        return own.assign_attrs(total_cost(before, own), warnings=joined(warnings_of(before, own)))


class SpectrumStage(Stage):
    """`packet` is the last one, `outcome` the subtraction, and `pulse` has the records."""

    rule = "spectrum"
    title: ClassVar[str] = "Photoelectron spectrum"

    setup: Setup
    observables: tuple[Observable, ...]
    readout: Readout = "scattering"

    @abstractmethod
    def solution(self, inputs: Inputs) -> Solution: ...

    def warnings(self, inputs: Inputs) -> list[str]:
        return warnings_of(inputs["packet"])

    def compute(self, inputs: Inputs, context: Context) -> xr.Dataset:
        variables = variables_of(self.solution(inputs), self.observables)
        cost = total_cost(inputs["packet"])
        return dataset(variables, self.title, warnings=joined(self.warnings(inputs)), **cost)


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
class Chain(Generic[Reading]):
    """`setup` is unscaled. `subtraction` and `reading` make their stages from the shared fields."""

    setup: Setup
    numerics: Numerics
    subtraction: Callable[..., SubtractStage]
    reading: Callable[..., Reading]
    observables: tuple[Observable, ...] = ()

    @cached_property
    def scaled(self) -> Setup:
        return self.setup.replaced(scaling=self.numerics.scaling)

    @cached_property
    def bound_states(self) -> Job:
        space = self.setup.space
        return Job(BoundStatesStage(space=space), {"basis": Job(BasisStage(space=space))})

    @cached_property
    def pulse(self) -> PacketJob:
        """The whole packet at the end of the pulse. A later scaling is no part of its key."""
        is_scaled = self.scaled.scaling_function.start < self.setup.laser.end
        setup, basis = self.scaled if is_scaled else self.setup, self.bound_states.inputs["basis"]
        stage = PulseStage(
            setup=setup,
            propagator=self.numerics.propagator,
            observables=recording(self.observables),
        )
        job = Job(stage, {"basis": basis, "bound_states": self.bound_states})
        return PacketJob(job, setup, basis)

    def final_time(self, after: AfterPulse) -> float:
        """A duration counts from the end of the pulse with all of its tails."""
        return after.end(self.setup.replaced(tails=None).laser)

    def _subtracted(self, packet: PacketJob) -> PacketJob:
        inputs = packet.inputs
        if packet.basis is self.pulse.basis:
            inputs["bound_states"] = self.bound_states
        job = Job(self.subtraction(setup=packet.setup), inputs)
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
        setup, space = self.scaled, self.setup.space.replaced(basis=after.basis or numerics.basis)
        basis = start.basis if space == setup.space else Job(BasisStage(space=space))
        stage = FlightStage(
            setup=setup,
            space=space,
            propagator=after.propagator or numerics.propagator,
            final_time=self.final_time(after),
        )
        job = Job(stage, start.inputs | ({} if basis is start.basis else {"later_basis": basis}))
        return PacketJob(job, stage.later, basis)

    @cached_property
    def last(self) -> PacketJob:
        """The ionized packet at the final time."""
        after = self.numerics.after_pulse
        if after is None:
            return self.ionized
        return self.after_pulse if after.subtract else self._subtracted(self.after_pulse)

    @cached_property
    def last_stage(self) -> Reading:
        setup, readout = self.last.setup, self.numerics.readout
        return self.reading(setup=setup, observables=self.observables, readout=readout)

    @cached_property
    def spectrum(self) -> Job:
        last, after = self.last, self.numerics.after_pulse
        outcome = last if after and not after.subtract else self.ionized
        records = {"pulse": self.pulse.job} if recording(self.observables) else {}
        return Job(self.last_stage, {**last.inputs, "outcome": outcome.job, **records})
