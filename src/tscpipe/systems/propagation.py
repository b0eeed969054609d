"""The stages `propagate` and `propagate_after_pulse`, for every system."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from tscpipe.arrays import Complex
from tscpipe.engine.stage import Context, Demand, Inputs, Stage, joined, warnings_of
from tscpipe.io.datasets import TIME, dataset, scalar, variable
from tscpipe.io.settings import Time
from tscpipe.numerics.evolution import Evolution
from tscpipe.numerics.propagators import AnyPropagator
from tscpipe.numerics.propagators.base import Conditions
from tscpipe.numerics.space import Space
from tscpipe.observables.base import Needs, Observable, Recorder
from tscpipe.observables.solution import Variables
from tscpipe.physics.scaling import doublings_of
from tscpipe.systems.setup import Setup
from tscpipe.systems.space import SpaceSettings
from tscpipe.systems.time_loop import Cost, run_until, total_cost


class PulseStage(Stage):
    """Its attribute `records` lists the variables of the recorders."""

    rule = "propagate"

    setup: Setup
    propagator: AnyPropagator
    observables: tuple[Observable, ...] = ()  # those that record

    def compute(self, inputs: Inputs, context: Context) -> xr.Dataset:
        space = self.setup.space_at(0, inputs["basis"])
        state, conditions = self.setup.initial(space, inputs["bound_states"])
        return self.propagated(space, state, conditions, context, context.named(self.setup.during))

    def propagated(
        self, space: Space, state: Complex, conditions: Conditions, context: Context, label: str
    ) -> xr.Dataset:
        """`label` names it in the log and in the checkpoint."""
        setup = self.setup
        recorders = [each.recorder(setup.operators(space)) for each in self.observables]
        actions = [*recorders, *setup.actions(space, state, self.propagator, bool(recorders))]
        evolution = Evolution(
            setup.hamiltonian(space), self.propagator, conditions, setup.start, state, actions
        )
        cost = run_until(evolution, setup.laser.end, context, label)
        energy = scalar(conditions.lowest_energy, "hartree", "energy of the initial state")
        data = _packet_dataset(setup, evolution, cost).assign(initial_energy=energy)
        return _with_records(data, evolution, recorders, context, label)

    def demand(self) -> Demand:
        return self.setup.pulse_demand(self.propagator, Needs.of(self.observables))


class FlightStage(Stage):
    """The packet comes in the basis of `setup`, and goes on in that of `space`."""

    rule = "propagate_after_pulse"

    setup: Setup
    space: SpaceSettings
    propagator: AnyPropagator
    final_time: Time

    @property
    def later(self) -> Setup:
        return self.setup.replaced(space=self.space)

    def compute(self, inputs: Inputs, context: Context) -> xr.Dataset:
        before, later, lost = inputs["packet"], self.later, 0.0
        space, state = self.setup.restored(before, inputs["basis"])
        if self.space != self.setup.space:
            source, norm = space, space.norm(state)
            doublings = doublings_of(later.scaling_function(float(before["time"])))
            space = later.space_at(doublings, inputs["later_basis"])
            state = space.take_over(source, state)
            lost = abs(norm - space.norm(state))
        evolution = later.flight(space, state, before, self.propagator, self.final_time)
        cost = run_until(evolution, self.final_time, context, context.named("flight"))
        flown = _packet_dataset(later, evolution, total_cost(before, cost), lost)
        flown["initial_energy"] = before["initial_energy"].variable
        return flown.assign_attrs(warnings=joined(warnings_of(before, flown)))

    def demand(self) -> Demand:
        return self.later.flight_demand(self.propagator, self.final_time)


def frame_variables(space: Space, time: float, scale: float) -> Variables:
    """What a packet's coefficients need besides their setup."""
    return {
        "time": scalar(time, TIME, "time of the packet"),
        "scale": scalar(scale, "1", "scaling function R"),
        "refinements": scalar(space.doublings, "1", "doublings of R that the basis is refined for"),
    }


def _packet_dataset(
    setup: Setup, evolution: Evolution[Any], cost: Cost, lost: float = 0.0
) -> xr.Dataset:
    """`lost` is the probability that a change of basis has cost."""
    time, actions = evolution.time, [each for each in evolution.actions if not each.is_recorder]
    times, steps, norms = np.array(evolution.history).reshape(-1, 3).T
    drift = evolution.method.norm(evolution.state) + evolution.removed - evolution.initial_norm
    variables = {
        **setup.packet_variables(evolution),
        **frame_variables(evolution.space, time, evolution.hamiltonian.scaling(time)),
        "norm_error": scalar(abs(drift) + lost, "1", "change of the norm"),
        "next_step": scalar(evolution.cruising_step, TIME, "step with which to go on"),
        "step_time": variable("step", times, TIME, "time at the end of the step"),
        "step_size": variable("step", steps, TIME, "length of the step"),
        "norm": variable("step", norms, "1", "total probability"),
        **{name: values for each in actions for name, values in each.variables().items()},
    }
    data = dataset(variables, "Propagated packet", **cost)
    warnings = [text for each in actions for text in each.warnings]
    return data.assign_attrs(
        warnings=joined(warnings + setup.warnings(data, evolution.initial_norm))
    )


def _with_records(
    data: xr.Dataset,
    evolution: Evolution[Any],
    recorders: Sequence[Recorder],
    context: Context,
    label: str,
) -> xr.Dataset:
    """`data` is of the end of the pulse. If a recorder asks for later times, the packet goes on."""
    last = max((each.stops[-1] for each in recorders if each.stops), default=evolution.time)
    records = {}
    if any(each.stops for each in recorders):
        median = float(np.median([step for _, step, _ in evolution.history]))
        records["typical_step"] = scalar(median, TIME, "the median step in the pulse")
    if last > evolution.time:
        cost = run_until(evolution, last, context.within(1.0, 0.0), f"{label}, field-free")
        seconds = float(cost["propagation_seconds"]) + data.attrs["propagation_seconds"]
        data = data.assign_attrs(work=cost["work"], propagation_seconds=seconds)
    records |= {name: seen for each in recorders for name, seen in each.variables().items()}
    return data.assign(records).assign_attrs(records=" ".join(records))
