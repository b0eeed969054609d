"""How two electrons are propagated: their setup, with its initial state, flight and cost."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Self

import numpy as np
import xarray as xr

from tscpipe.arrays import Complex
from tscpipe.engine.stage import Demand
from tscpipe.io.datasets import scalar, variable
from tscpipe.io.settings import Count
from tscpipe.numerics.evolution import Action, Evolution
from tscpipe.observables.base import Needs
from tscpipe.observables.solution import Operators, Variables
from tscpipe.physics.pulses import Pulses
from tscpipe.systems.cost import pair_seconds
from tscpipe.systems.setup import Setup
from tscpipe.systems.space import ElementSpace
from tscpipe.systems.two_electron.basis import MOST_DOUBLINGS, PairBasis
from tscpipe.systems.two_electron.channels import PairChannels
from tscpipe.systems.two_electron.electrons import DAMPING
from tscpipe.systems.two_electron.flight import GrowingPace, LevelDamping
from tscpipe.systems.two_electron.ground_state import PairSpace, restore_ground
from tscpipe.systems.two_electron.sampler import PairOperators
from tscpipe.systems.two_electron.settings import PairNumerics
from tscpipe.systems.two_electron.strang import PairConditions, Strang
from tscpipe.systems.two_electron.targets import AnyPairAtom, PairAtom

COEFFICIENTS = "channel function_1 function_2"
_BYTES = 130  # for one coefficient: the packet, its spares and copies, and the multipoles
_ABSORBED = 1e-2  # of what left the ground state: more at the wall is worth a warning
_NEAR_THE_EDGE = 0.7  # of `ion_extent`
_WITH_FIELD, _WITH_DAMPING = 1.4, 1.6  # the cost of such steps over that of a plain one
_SAMPLE = 3.0  # the same, of the dipole and the survival at one time
_FUNCTIONS_PER_LEVEL = 1.5  # times the degree


class PairSetup(Setup):
    """`space` is one electron's."""

    atom: AnyPairAtom
    space: ElementSpace
    max_total_l: Count = 0

    @classmethod
    def of(cls, atom: PairAtom, pulse: Pulses, numerics: PairNumerics) -> Self:
        return cls(
            atom=atom,
            space=PairSpace(atom=atom, basis=numerics.basis, max_l=numerics.max_l),
            pulse=pulse,
            tails=numerics.tails,
            max_total_l=numerics.max_total_l or 0,
        )

    @cached_property
    def channels(self) -> PairChannels:
        return PairChannels(self.space.max_l, self.max_total_l, triplet=self.atom.level.triplet)

    def space_at(self, doublings: int = 0, stored_basis: xr.Dataset | None = None) -> PairBasis:
        return PairBasis(self.atom, self.space.elements(), self.channels).after_doublings(doublings)

    def packet_variables(self, evolution: Evolution[PairBasis]) -> Variables:
        first, second, total = np.array(self.channels.stored).T[:3]
        text = "the scaled packet in its basis"
        return {
            "coefficients": variable(COEFFICIENTS, evolution.packet, "1", text),
            "channel_l_1": variable("channel", first, "1", "the first electron's partial wave"),
            "channel_l_2": variable("channel", second, "1", "the second electron's partial wave"),
            "channel_total_l": variable("channel", total, "1", "their sum L"),
        }

    def initial(self, space: PairBasis, bound_states: xr.Dataset) -> tuple[Complex, PairConditions]:
        """The ground state is held outside of the packet, which so starts empty."""
        ground = restore_ground(bound_states, space.electron)
        return np.zeros(space.shape, complex), PairConditions(ground.energy, ground=ground)

    def actions(
        self, space: PairBasis, state: Complex, propagator: Strang, is_recorded: bool
    ) -> Sequence[Action]:
        return [Balance(propagator.ion_extent)]

    def operators(self, space: PairBasis) -> Operators:
        return PairOperators(self)

    def flight(
        self, space: PairBasis, state: Complex, before: xr.Dataset, propagator: Strang, end: float
    ) -> Evolution[PairBasis]:
        hamiltonian, start, now = self.hamiltonian(space), self.laser.end, float(before["time"])
        arguments = hamiltonian, propagator, PairConditions(exponential=DAMPING), now, state
        if not self.scaling:
            return Evolution(*arguments)
        growing = GrowingPace(propagator.max_step, propagator.growth, start, hamiltonian.scaling)
        damping = LevelDamping(hamiltonian, propagator.growth, end)
        return Evolution(*arguments, [damping], None if propagator.fixed_step else growing)

    def demand(
        self, steps: float, further_functions: float = 0.0, ion_extent: float | None = None
    ) -> Demand:
        """Of so many steps without a field."""
        basis = self.space.basis
        functions = basis.function_count(self.space.atom.geometry) + further_functions
        coefficients = len(self.channels) * functions**2
        far = 0.0  # the share of one electron's functions beyond `ion_extent`
        if ion_extent:
            near = basis.replaced(extent=ion_extent).function_count(self.space.atom.geometry)
            far = max(0.0, 1 - near / functions)
        seconds = pair_seconds(steps, coefficients * (1 - far**2), self.channels.joined)
        return Demand(_BYTES * coefficients, seconds, min(8, 1 + int(coefficients / 1e5)))

    def pulse_demand(self, propagator: Strang, needs: Needs) -> Demand:
        duration = _WITH_FIELD * self.laser.duration + max(0.0, needs.last_time - self.laser.end)
        steps = duration / propagator.pace.longest + _SAMPLE * needs.samples
        return self.demand(steps, ion_extent=propagator.ion_extent)

    def flight_demand(self, propagator: Strang, end: float) -> Demand:
        duration, step = end - self.laser.end, propagator.pace.longest
        if not self.scaling or propagator.fixed_step:
            return self.demand(duration / step)
        velocity = self.scaling.asymptotic_velocity
        equal_steps = min(duration, 1 / velocity) / step / 2
        growing_steps = math.log1p(duration * velocity) / propagator.growth
        levels = min(MOST_DOUBLINGS, math.log2(1 + duration * velocity))
        degree = self.space.basis.degree * len(self.atom.geometry.sides)
        gained = _FUNCTIONS_PER_LEVEL * degree * levels
        demand = self.demand(_WITH_DAMPING * (equal_steps + growing_steps), gained / 2)
        return demand._replace(memory=self.demand(0, gained).memory)


class Balance(Action):
    """Where the probability is at the end of the pulse, and whether a wall has taken much of it."""

    def __init__(self, ion_extent: float | None) -> None:
        self._ion_extent, self._survival, self._absorbed = ion_extent, 1.0, 0.0

    def finish(self, evolution: Evolution[PairBasis]) -> None:
        basis, state = evolution.space, evolution.state
        left, self._absorbed = basis.norm(state), evolution.removed
        self._survival = evolution.method.held_probability
        warnings = []
        if self._absorbed > _ABSORBED * left + 1e-12:
            warnings.append(
                "the packet reached the edge of its basis, with a probability of "
                f"{self._absorbed:.1e}. Enlarge the basis."
            )
        if self._ion_extent:
            outer = abs(basis.places) > _NEAR_THE_EDGE * self._ion_extent
            if (both := basis.norm(basis.multiplied(state, outer))) > _ABSORBED * left:
                warnings.append(
                    f"both electrons reached ion_extent, with a probability of {both:.1e}. "
                    "Raise numerics.propagator.ion_extent."
                )
        self.warnings = warnings

    def variables(self) -> Variables:
        return {
            "survival": scalar(self._survival, "1", "probability left in the ground state"),
            "edge_weight": scalar(
                self._absorbed, "1", "probability absorbed at the edge of the basis"
            ),
        }
