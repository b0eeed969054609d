"""The stages `propagate` and `propagate_after_pulse`."""

import math

import numpy as np
import xarray as xr

from tscpipe.engine.stage import Context, Demand, Inputs, Stage, joined, warnings_of
from tscpipe.io.datasets import dataset, scalar
from tscpipe.io.settings import Time
from tscpipe.numerics.bases.base import doublings_of
from tscpipe.observables.base import Needs, Observable
from tscpipe.systems.space import Space
from tscpipe.systems.time_loop import run_until, with_records
from tscpipe.systems.two_electron.electrons import DAMPING
from tscpipe.systems.two_electron.evolution import PairEvolution
from tscpipe.systems.two_electron.flight import MOST_DOUBLINGS, ScaledFlight
from tscpipe.systems.two_electron.sampler import PairOperators
from tscpipe.systems.two_electron.setup import PairSetup, packet_variables
from tscpipe.systems.two_electron.stages.bound_states import restore_ground
from tscpipe.systems.two_electron.strang import PairConditions, Strang

_ABSORBED = 1e-2  # of what left the ground state: more at the wall is worth a warning
_NEAR_THE_EDGE = 0.7  # of `ion_extent`
_WITH_FIELD, _WITH_DAMPING = 1.4, 1.6  # the cost of such steps over that of a plain one
_SAMPLE = 3.0  # the same, of the dipole and the survival at one time
_FUNCTIONS_PER_LEVEL = 1.5  # times the degree


class PairPulseStage(Stage):
    rule = "propagate"

    setup: PairSetup
    propagator: Strang
    observables: tuple[Observable, ...] = ()  # those that record

    def compute(self, inputs: Inputs, context: Context) -> xr.Dataset:
        label = context.named("pulse")
        setup, basis = self.setup, self.setup.basis()
        ground = restore_ground(inputs["bound_states"], basis.electron)
        pair = PairConditions(channels=setup.channels, ground=ground)
        empty = np.zeros(basis.shape, complex)
        recorders = [each.recorder(PairOperators(setup)) for each in self.observables]
        evolution = PairEvolution(
            setup.hamiltonian(basis), self.propagator, pair, setup.start, empty, recorders
        )
        cost = run_until(evolution, setup.laser.end, context, label)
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
        if ion_extent := self.propagator.ion_extent:
            outer = abs(basis.electron.quadrature[0]) > _NEAR_THE_EDGE * ion_extent
            if (both := basis.norm(basis.times(evolution.state, outer))) > _ABSORBED * left:
                warnings.append(
                    f"both electrons reached ion_extent, with a probability of {both:.1e}. "
                    "Raise numerics.propagator.ion_extent."
                )
        data = dataset(variables, "Propagated packet", warnings=joined(warnings), **cost)
        return with_records(data, evolution, recorders, context, label)

    def demand(self) -> Demand:
        step = self.propagator.fixed_step or self.propagator.max_step
        laser, needs = self.setup.laser, Needs.of(self.observables)
        duration = _WITH_FIELD * laser.duration + max(0.0, needs.last_time - laser.end)
        steps = duration / step + _SAMPLE * needs.samples
        return self.setup.demand(steps, ion_extent=self.propagator.ion_extent)


class FlightStage(Stage):
    """The packet comes in the basis of `setup`, and goes on in that of `space`."""

    rule = "propagate_after_pulse"

    setup: PairSetup
    space: Space
    propagator: Strang
    final_time: Time

    @property
    def later(self) -> PairSetup:
        return self.setup.replaced(space=self.space)

    def compute(self, inputs: Inputs, context: Context) -> xr.Dataset:
        label = context.named("flight")
        setup = self.later
        source, state = self.setup.restored(inputs["packet"])
        basis = setup.basis(
            min(doublings_of(setup.scaling_function(setup.laser.end)), MOST_DOUBLINGS)
        )
        pair = PairConditions(channels=setup.channels, exponential=DAMPING)
        state = basis.take_over(source.electron, state)
        evolution = ScaledFlight(
            setup.hamiltonian(basis), self.propagator, pair, state, self.final_time
        )
        cost = run_until(evolution, self.final_time, context, label)
        warnings = joined(warnings_of(inputs["packet"]))
        return dataset(
            packet_variables(evolution), "Packet of two free electrons", warnings=warnings, **cost
        )

    def demand(self) -> Demand:
        setup, settings = self.later, self.propagator
        duration, step = self.final_time - setup.laser.end, settings.fixed_step or settings.max_step
        if not setup.scaling or settings.fixed_step:
            return setup.demand(duration / step)
        velocity = setup.scaling.asymptotic_velocity
        steps = (
            min(duration, 1 / velocity) / step / 2
            + math.log1p(duration * velocity) / settings.growth
        )
        levels = min(MOST_DOUBLINGS, math.log2(1 + duration * velocity))
        degree = setup.elements.degree * len(setup.space.atom.geometry.sides)
        gained = _FUNCTIONS_PER_LEVEL * degree * levels
        return setup.demand(_WITH_DAMPING * steps, gained / 2)._replace(
            memory=setup.demand(0, gained).memory
        )
