"""The setup of close coupling: its initial state, its actions and its cost."""

from typing import Any, Self

import numpy as np
import xarray as xr

from tscpipe.arrays import Complex
from tscpipe.engine.stage import Demand
from tscpipe.io.datasets import variable
from tscpipe.numerics.actions.pacing import Pacing
from tscpipe.numerics.evolution import Action, Evolution
from tscpipe.numerics.propagators.base import Conditions
from tscpipe.observables.base import Needs
from tscpipe.observables.solution import Operators, Variables
from tscpipe.physics.pulses import Laser, Pulses
from tscpipe.systems.close_coupling.cost import pulse_demand
from tscpipe.systems.close_coupling.exits import LevelSplitting, Removal
from tscpipe.systems.close_coupling.initial import CoupledSettings
from tscpipe.systems.close_coupling.sampler import CoupledOperators
from tscpipe.systems.close_coupling.settings import CoupledNumerics
from tscpipe.systems.close_coupling.space import CoupledSpace
from tscpipe.systems.setup import Setup
from tscpipe.systems.two_electron.targets import AnyPairAtom, PairAtom

_FIRST_STEP = 0.5  # if no longest one is given


class CoupledSetup(Setup):
    atom: AnyPairAtom
    space: CoupledSettings
    has_spectrum: bool = True
    first_step: float = _FIRST_STEP

    @classmethod
    def of(
        cls, atom: PairAtom, pulse: Pulses, numerics: CoupledNumerics, has_spectrum: bool
    ) -> Self:
        rank, powers = Laser(pulse).rank, numerics.near.powers
        ion_l = len(powers) - 1
        space = CoupledSettings(
            atom=atom,
            basis=numerics.basis,
            max_l=numerics.max_total_l + max(n + more for n, more in enumerate(powers)),
            rank=rank,
            conserved={1: tuple(range(-ion_l, ion_l + 1)), 2: (0, 1), 3: (0,)}[rank],
            near=numerics.near,
            max_total_l=numerics.max_total_l,
            mask=numerics.splitting,
        )
        return cls(
            atom=atom,
            space=space,
            pulse=pulse,
            splitting=numerics.splitting,
            tails=numerics.tails,
            has_spectrum=has_spectrum,
            first_step=numerics.propagator.max_step or _FIRST_STEP,
        )

    def space_at(self, doublings: int = 0, stored_basis: xr.Dataset | None = None) -> CoupledSpace:
        return self.space.coupled()

    def packet_variables(self, evolution: Evolution[CoupledSpace]) -> Variables:
        channels, orbitals = evolution.space.channels, evolution.space.orbitals
        labels: dict[str, tuple[Any, str]] = {
            "near_n": (orbitals.shell_numbers[channels.near], "the near electron's shell"),
            "near_l": (orbitals.l[channels.near], "its angular momentum"),
            "far_l": (channels.far, "that of the far electron"),
            "total_l": (channels.total_l, "L"),
            "total_m": (channels.total_m, "M, in the field's frame"),
        }
        state = np.array(evolution.state)
        return {
            "coefficients": variable("function channel", state, "1", "the far electron's packet"),
            **{
                f"channel_{k}": variable("channel", own, "1", text)
                for k, (own, text) in labels.items()
            },
        }

    def initial(
        self, space: Any, bound_states: xr.Dataset | None = None
    ) -> tuple[Complex, Conditions]:
        return self.space.initial_state, Conditions(self.space.initial_level[0], self.first_step)

    def actions(
        self, space: Any, state: Complex, propagator: Any, is_recorded: bool
    ) -> list[Action]:
        actions: list[Action] = [
            LevelSplitting(self.space, space, self.laser, state)
            if self.has_spectrum
            else Removal(self.space, space, self.laser)
        ]
        if propagator.weak_field_step and propagator.max_step:
            ratio = propagator.weak_field_step / propagator.max_step
            actions.append(Pacing(self.laser, self.space.mask, ratio))
        return actions

    def operators(self, space: Any) -> Operators:
        return CoupledOperators(self, self.space, space)

    def pulse_demand(self, propagator: Any, needs: Needs) -> Demand:
        return pulse_demand(self.space, self.laser, self.first_step, needs, self.has_spectrum)
