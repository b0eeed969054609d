"""The stages `propagate` and `propagate_after_pulse`."""

import math
from dataclasses import replace

import xarray as xr

from tscpipe.engine.stage import Context, Demand, Inputs, Stage, joined, warnings_of
from tscpipe.io.settings import Time
from tscpipe.numerics.bases.base import doublings_of
from tscpipe.numerics.hamiltonian import Hamiltonian
from tscpipe.numerics.propagators import AnyPropagator
from tscpipe.numerics.propagators.evolution import Evolution
from tscpipe.observables.base import Needs, Observable
from tscpipe.physics.targets import AnyTarget
from tscpipe.systems.one_electron.cost import propagation_demand, pulse_demand
from tscpipe.systems.one_electron.propagation import (
    conditions_after,
    initial_packet,
    recorded,
    through_pulse,
)
from tscpipe.systems.one_electron.stages.bound_states import restore_states
from tscpipe.systems.setup import Setup
from tscpipe.systems.space import Space
from tscpipe.systems.time_loop import run_until, total_cost


class PulseStage(Stage):
    rule = "propagate"

    atom: AnyTarget
    setup: Setup
    propagator: AnyPropagator
    observables: tuple[Observable, ...] = ()  # those that record

    def compute(self, inputs: Inputs, context: Context) -> xr.Dataset:
        setup, basis = self.setup, self.setup.space.restore(inputs["basis"])
        states = restore_states(inputs["bound_states"], basis)
        start = initial_packet(setup, basis, states, self.atom)
        return through_pulse(
            setup, self.atom, start, self.propagator, self.observables, context, "pulse"
        )

    def demand(self) -> Demand:
        return pulse_demand(self.setup, self.propagator, Needs.of(self.observables))


class AfterPulseStage(Stage):
    """The packet comes in the basis of `setup`, and goes on in that of `space`."""

    rule = "propagate_after_pulse"

    setup: Setup
    space: Space
    propagator: AnyPropagator
    final_time: Time

    def compute(self, inputs: Inputs, context: Context) -> xr.Dataset:
        before, packet = inputs["packet"], self.setup.packet(inputs["packet"], inputs["basis"])
        if self.space != self.setup.space:
            basis = self.space.restore(inputs["later_basis"]).after_doublings(
                doublings_of(packet.scale)
            )
            state = basis.take_over(packet.basis, packet.state)
            lost = packet.basis.norm(packet.state) - basis.norm(state)
            packet = replace(packet, basis=basis, state=state)
        else:
            lost = 0.0
        hamiltonian = Hamiltonian(packet.basis, self.setup.laser, packet.scaling)
        conditions = conditions_after(before)
        evolution = Evolution(hamiltonian, self.propagator, conditions, packet.time, packet.state)
        cost = run_until(evolution, self.final_time, context, "after the pulse")
        propagated = recorded(
            evolution, cost, {"initial_energy": before["initial_energy"].variable}
        )
        propagated["norm_error"].values += abs(lost)
        return propagated.assign_attrs(
            warnings=joined(warnings_of(before, propagated)), **total_cost(before, propagated)
        )

    def demand(self) -> Demand:
        duration = self.final_time - self.setup.laser.end
        if self.setup.scaling:  # the steps grow with R
            velocity = self.setup.scaling.asymptotic_velocity
            duration = math.log1p(velocity * duration) / velocity
        later = self.setup.replaced(space=self.space)
        return propagation_demand(later, self.propagator, duration)
