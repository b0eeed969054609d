"""The stages `propagate` and `propagate_after_pulse`."""

import math
from dataclasses import replace

import xarray as xr

from tscpipe.bases.base import level_of
from tscpipe.engine.stage import Context, Demand, Inputs, Stage, joined, warnings_of
from tscpipe.inputs.settings import Time
from tscpipe.model.atoms import AnyAtom
from tscpipe.propagators import AnyPropagator
from tscpipe.stages.basis import Space
from tscpipe.stages.bound_states import restore_states
from tscpipe.stages.cost import leg_demand
from tscpipe.stages.frame import Frame
from tscpipe.stages.legs import (
    conditions_after,
    initial_packet,
    run_leg,
    through_pulse,
    total_cost,
)


class PulseStage(Stage):
    rule = "propagate"

    atom: AnyAtom
    frame: Frame
    propagator: AnyPropagator
    with_force: bool = False

    def compute(self, inputs: Inputs, context: Context) -> xr.Dataset:
        frame, states = self.frame, restore_states(inputs["bound_states"])
        basis = frame.space.restore(inputs["basis"])
        start = initial_packet(frame, basis, states, self.atom)
        return through_pulse(
            frame, self.atom, start, self.propagator, self.with_force, context, "pulse"
        )

    def demand(self) -> Demand:
        return leg_demand(self.frame, self.propagator, self.frame.laser.duration)


class AfterPulseStage(Stage):
    """The packet comes in the basis of `frame`, and goes on in that of `space`."""

    rule = "propagate_after_pulse"

    frame: Frame
    space: Space
    propagator: AnyPropagator
    final_time: Time

    def compute(self, inputs: Inputs, context: Context) -> xr.Dataset:
        before, packet = inputs["packet"], self.frame.packet(inputs)
        if self.space != self.frame.space:
            basis = self.space.restore(inputs["later_basis"]).at_level(level_of(packet.scale))
            state = basis.take_over(packet.basis, packet.state)
            lost = packet.basis.norm(packet.state) - basis.norm(state)
            packet = replace(packet, basis=basis, state=state)
        else:
            lost = 0.0
        leg = run_leg(
            self.frame,
            packet,
            conditions_after(before),
            self.final_time,
            self.propagator,
            context,
            "after the pulse",
        )
        leg["norm_error"].values += abs(lost)
        return leg.assign(initial_energy=before["initial_energy"]).assign_attrs(
            warnings=joined(warnings_of(before, leg)), **total_cost(before, leg)
        )

    def demand(self) -> Demand:
        duration = self.final_time - self.frame.laser.end
        if self.frame.scaling:  # the steps grow with R
            velocity = self.frame.scaling.asymptotic_velocity
            duration = math.log1p(velocity * duration) / velocity
        later = self.frame.model_copy(update={"space": self.space})
        return leg_demand(later, self.propagator, duration)
