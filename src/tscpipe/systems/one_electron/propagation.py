"""How one electron is propagated: its setup, with its initial state and its actions."""

import math
from collections.abc import Sequence
from typing import Any, ClassVar, Self

import xarray as xr

from tscpipe.arrays import Complex
from tscpipe.engine.stage import Demand
from tscpipe.io.datasets import scalar, variable
from tscpipe.numerics.actions.absorber import Absorption, FadingOfWaves
from tscpipe.numerics.actions.coasting import Coasting, long_gaps
from tscpipe.numerics.actions.pacing import Pacing
from tscpipe.numerics.actions.splitting import Splitting
from tscpipe.numerics.bases import Basis
from tscpipe.numerics.evolution import Action, Evolution
from tscpipe.numerics.exits import Exits
from tscpipe.numerics.projection.bound import BoundStates
from tscpipe.numerics.projection.initial import InitialLevels
from tscpipe.numerics.projection.packet import Packet
from tscpipe.numerics.projection.subtraction import Outcome
from tscpipe.numerics.propagators import PropagatorSettings
from tscpipe.numerics.propagators.base import Conditions
from tscpipe.numerics.propagators.gauss import Gauss
from tscpipe.numerics.settings import Mask, Numerics
from tscpipe.observables.base import Needs
from tscpipe.observables.solution import Operators, Variables
from tscpipe.physics.pulses import Laser, Pulses
from tscpipe.physics.targets import Target
from tscpipe.systems.one_electron import cost
from tscpipe.systems.one_electron.health import (
    EdgeWatch,
    WallWatch,
    health_variables,
    health_warnings,
)
from tscpipe.systems.one_electron.operators import OneElectronOperators
from tscpipe.systems.setup import Setup
from tscpipe.systems.space import SpaceSettings, restore_states, wave_coordinate

OUTCOME = ("ionization", "survival", "initial_energy", "level", "state_l", "state_m", "population")
_BELOW_THRESHOLD = 0.1  # what a piece may lose as it is moved, beside what the steps lose


class OneElectronSetup(Setup):
    space_type: ClassVar[type[SpaceSettings]] = SpaceSettings

    @classmethod
    def of(cls, atom: Target, pulse: Pulses, numerics: Numerics, aligned: bool = False) -> Self:
        waves = tuple(sorted({(term.l, term.m) for term in atom.initial_terms}))
        symmetry = atom.orientation(Laser(pulse), waves, aligned).symmetry
        space = cls.space_type(
            atom=atom.in_lowest_state(),
            basis=numerics.basis,
            max_l=numerics.max_l,
            rank=symmetry.rank,
            conserved=symmetry.conserved,
            mirrored=symmetry.mirrored,
        )
        return cls(
            atom=atom,
            space=space,
            pulse=pulse,
            splitting=numerics.splitting,
            absorber=numerics.absorber,
            tails=numerics.tails,
            waves=waves,
            aligned=aligned,
        )

    def space_at(self, doublings: int = 0, stored_basis: xr.Dataset | None = None) -> Basis:
        return self.space.restore(stored_basis).after_doublings(doublings)

    def packet_variables(self, evolution: Evolution[Basis]) -> Variables:
        return coefficient_variables(evolution.space, evolution.state) | health_variables(evolution)

    def warnings(self, propagated: xr.Dataset, norm: float) -> list[str]:
        return health_warnings(propagated, norm)

    def initial(self, space: Basis, bound_states: xr.Dataset) -> tuple[Complex, Conditions]:
        return initial_among(self, space, restore_states(bound_states, space))

    def actions(
        self, space: Any, state: Complex, propagator: Any, is_recorded: bool
    ) -> list[Action]:
        if self.absorber:
            laser = self.orientation.turned(self.laser)
            return [Absorption(space, self.absorber), FadingOfWaves(space, laser, state)]
        if not self.splitting:
            return [EdgeWatch()]
        gaps = [] if is_recorded else long_gaps(self.laser, self.atom, space.shape[0], propagator)
        splitting = _LevelSplitting(self, self.splitting, propagator, [start for start, _ in gaps])
        actions = [WallWatch(space), splitting, Coasting(splitting, gaps)]
        if propagator.weak_field_step and propagator.max_step:
            ratio = propagator.weak_field_step / propagator.max_step
            actions.append(Pacing(self.laser, self.splitting, ratio))
        return actions

    def operators(self, space: Any) -> Operators:
        return OneElectronOperators(self, space)

    def pulse_demand(self, propagator: PropagatorSettings, needs: Needs) -> Demand:
        return cost.pulse_demand(self, propagator, needs)

    def flight(
        self,
        space: Basis,
        state: Complex,
        before: xr.Dataset,
        propagator: PropagatorSettings,
        end: float,
    ) -> Evolution[Basis]:
        hamiltonian, time = self.hamiltonian(space), float(before["time"])
        return Evolution(
            hamiltonian, propagator, conditions_after(before), time, state, [EdgeWatch()]
        )

    def flight_demand(self, propagator: PropagatorSettings, end: float) -> Demand:
        duration = end - self.laser.end
        if self.scaling:  # The steps grow with R.
            velocity = self.scaling.asymptotic_velocity
            duration = math.log1p(velocity * duration) / velocity
        return cost.propagation_demand(self, propagator, duration)


class _LevelSplitting(Splitting):
    """It also reads the populations of the levels, as the pieces leave."""

    def __init__(self, setup: Setup, mask: Mask, propagator: Gauss, pauses: list[float]) -> None:
        exits, laser = Exits(setup.space.elements()), setup.orientation.turned(setup.laser)
        faint = _BELOW_THRESHOLD * (propagator.threshold or 0.0)
        super().__init__(exits, laser, mask, faint=faint, pauses=pauses)
        states, grid = self.detector.states, self.detector.rydberg_grid
        self._initial = InitialLevels.of(states, grid, setup.atom, setup.orientation)

    def close(self, time: float, rests: Sequence[Complex]) -> None:
        rest = self.exits.electron.on_grid(rests[0], self.detector.grid)
        self.outflows[0].finish(time, rest, self._initial)

    def variables(self) -> Variables:
        (outflow,), detector = self.outflows, self.detector
        states, grid = detector.states, detector.rydberg_grid
        own = states.fitting(grid)[0]
        own[self._initial.places] = True
        survival = self._initial.survival(outflow.bound, detector.centre)
        outcome = Outcome.of(grid, states, own, outflow.bound, survival, outflow.ionization)
        return {
            "outflow_energy": variable("mesh", detector.fine.energies, "hartree", "energy"),
            "outflow": variable("mesh exit", outflow.total, "1", "the outgoing wave of all pieces"),
            "outflow_channel": variable("filled", outflow.channels, "1", "the channels with exits"),
            **outcome_variables(outcome),
        }


def initial_among(setup: Setup, basis: Basis, states: BoundStates) -> tuple[Complex, Conditions]:
    """The initial state, at the start of the pulse or of the scaling."""
    initial = InitialLevels.of(states, basis, setup.atom, setup.orientation)
    return initial.at(setup.start), Conditions(initial.energy)


def stored_packet(setup: Setup, data: xr.Dataset, stored_basis: xr.Dataset | None = None) -> Packet:
    return Packet(*setup.restored(data, stored_basis), float(data["time"]), setup.scaling_function)


def coefficient_variables(basis: Basis, state: Complex) -> Variables:
    labels = wave_coordinate(basis)
    dims = "function l" if "l" in labels else "function channel"
    values = state.copy("C")  # Later steps may write over it.
    return {**labels, "coefficients": variable(dims, values, "1", "the scaled packet in its basis")}


def outcome_variables(outcome: Outcome) -> Variables:
    labels = {}
    if outcome.projections is not None:
        labels["state_m"] = variable("state", outcome.projections, "1", "its |m|")
    return labels | {
        "ionization": scalar(outcome.ionization, "1", "probability in the continuum"),
        "survival": scalar(outcome.survival, "1", "probability left in the initial state"),
        "level": variable("state", outcome.levels, "hartree", "energy of the bound state"),
        "state_l": variable("state", outcome.waves, "1", "angular momentum of the bound state"),
        "population": variable("state", outcome.populations, "1", "final population"),
    }


def conditions_after(before: xr.Dataset) -> Conditions:
    """For the next propagation. Only an unsubtracted packet still turns with the initial level."""
    energy = 0.0 if "survival" in before else float(before["initial_energy"])
    return Conditions(energy, float(before["next_step"]))
