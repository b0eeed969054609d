"""The stages `propagate` and `propagate_after_pulse`."""

import math
import time

import numpy as np
import xarray as xr

from tscpipe.bases.base import level_of
from tscpipe.engine.stage import Context, Demand, Inputs, Stage, joined, warnings_of
from tscpipe.inputs.settings import Time
from tscpipe.propagators.flight import DEEPEST_LEVEL, Flight
from tscpipe.propagators.pair_evolution import PairEvolution
from tscpipe.propagators.split import Pair, Split
from tscpipe.stages.basis import Space
from tscpipe.stages.legs import advance_to, journalled
from tscpipe.stages.pair.bound_states import restore_ground
from tscpipe.stages.pair.frame import PairFrame, cost_of, packet_variables
from tscpipe.storage.datasets import dataset, scalar

_ABSORBED = 1e-2  # of what left the ground state: more at the wall is worth a warning
_WITH_FIELD, _WITH_DRAIN = 1.4, 1.6  # the cost of such steps over that of a plain one
_FUNCTIONS_PER_LEVEL = 1.5  # times the degree


class PairPulseStage(Stage):
    rule = "propagate"

    frame: PairFrame
    propagator: Split

    def compute(self, inputs: Inputs, context: Context) -> xr.Dataset:
        label = context.named("pulse")
        frame, basis, began = self.frame, self.frame.basis(), time.process_time()
        ground = restore_ground(inputs["bound_states"], basis.electron)
        pair = Pair(channels=frame.channels, ground=ground)
        start, empty = (
            min(frame.laser.start, frame.scaling_function.start),
            np.zeros(basis.shape, complex),
        )
        evolution = PairEvolution(frame.hamiltonian(basis), self.propagator, pair, start, empty)
        with journalled(evolution, context, label):
            advance_to(evolution, frame.laser.end, context, label)
        left, absorbed = evolution.basis.norm(evolution.state), evolution.removed
        variables = {
            **packet_variables(evolution),
            "initial_energy": inputs["bound_states"]["initial_energy"].variable,
            "survival": scalar(
                abs(pair.surviving) ** 2, "1", "probability left in the ground state"
            ),
            "edge_weight": scalar(absorbed, "1", "probability absorbed at the edge of the basis"),
        }
        warnings = []
        if absorbed > _ABSORBED * left + 1e-12:
            warnings.append(
                f"the packet reached the edge of its basis, with a probability of {absorbed:.1e}. "
                "Enlarge the basis."
            )
        cost = cost_of(evolution, time.process_time() - began)
        return dataset(variables, "Propagated packet", warnings=joined(warnings), **cost)

    def demand(self) -> Demand:
        step = self.propagator.fixed_step or self.propagator.max_step
        return self.frame.demand(_WITH_FIELD * self.frame.laser.duration / step)


class FlightStage(Stage):
    """The packet comes in the basis of `frame`, and goes on in that of `space`."""

    rule = "propagate_after_pulse"

    frame: PairFrame
    space: Space
    propagator: Split
    final_time: Time

    @property
    def later(self) -> PairFrame:
        return self.frame.model_copy(update={"space": self.space})

    def compute(self, inputs: Inputs, context: Context) -> xr.Dataset:
        label = context.named("flight")
        frame, began = self.later, time.process_time()
        source, state = self.frame.restored(inputs["packet"])
        basis = frame.basis(min(level_of(frame.scaling_function(frame.laser.end)), DEEPEST_LEVEL))
        pair = Pair(channels=frame.channels, in_flight=True)
        state = basis.take_over(source.electron, state)
        evolution = Flight(frame.hamiltonian(basis), self.propagator, pair, state, self.final_time)
        with journalled(evolution, context, label):
            advance_to(evolution, self.final_time, context, label)
        warnings, cost = (
            joined(warnings_of(inputs["packet"])),
            cost_of(evolution, time.process_time() - began),
        )
        return dataset(
            packet_variables(evolution), "Packet of two free electrons", warnings=warnings, **cost
        )

    def demand(self) -> Demand:
        frame, settings = self.later, self.propagator
        duration, step = self.final_time - frame.laser.end, settings.fixed_step or settings.max_step
        if not frame.scaling or settings.fixed_step:
            return frame.demand(duration / step)
        velocity = frame.scaling.asymptotic_velocity
        steps = (
            min(duration, 1 / velocity) / step / 2
            + math.log1p(duration * velocity) / settings.growth
        )
        levels = min(DEEPEST_LEVEL, math.log2(1 + duration * velocity))
        degree = frame.space.basis.__dict__["degree"] * (
            2 if frame.space.atom.dimensions == 1 else 1
        )
        gained = _FUNCTIONS_PER_LEVEL * degree * levels
        return frame.demand(_WITH_DRAIN * steps, gained / 2)._replace(
            memory=frame.demand(0, gained).memory
        )
