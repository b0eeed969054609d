"""A step for two electrons, at a cost in proportion to the unknowns.

H is split into each electron's own Hamiltonian, and the kick of the repulsion and the field. The
two own Hamiltonians commute, and so do the two parts of the kick, since the repulsion does not feel
a shift of both electrons. So only one splitting errs (Strang, SIAM J. Numer. Anal. 5, 506 (1968)),
in second order, and the nucleus's singularity has no part in it. The half kicks of two steps are
merged: between steps the state lacks the half kick that `PairConditions.pending_kick` records.

The exponential of an own Hamiltonian is a Padé approximant: two banded solves along one coordinate.
It is unitary, except in a flight, where it damps what a long step cannot follow.

Double ionization can be 1e-8 of the norm, which the ground state's splitting error would drown.
That state is therefore held outside of the packet and turned exactly. Only the field joins the two.
"""

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field

from tscpipe.arrays import Array, Complex
from tscpipe.errors import InputError
from tscpipe.io.settings import Duration, Number, PositiveLength
from tscpipe.numerics.hamiltonian import Hamiltonian
from tscpipe.numerics.propagators import PROPAGATORS
from tscpipe.numerics.propagators.base import (
    Attempt,
    Conditions,
    Method,
    Pace,
    PropagatorSettings,
    Tolerance,
)
from tscpipe.systems.two_electron.basis import PairBasis
from tscpipe.systems.two_electron.electrons import UNITARY, Electrons, Pade
from tscpipe.systems.two_electron.ground_state import InitialLevel
from tscpipe.systems.two_electron.repulsion import RepulsionKick


@dataclass
class PairConditions(Conditions):
    ground: InitialLevel | None = None
    surviving: complex = 1.0  # its amplitude
    pending_kick: float = 0.0  # the time of the half kick that the state lacks
    exponential: Pade = UNITARY

    def snapshot(self) -> dict[str, Array]:
        return {**super().snapshot(), "pair": np.array([self.surviving, self.pending_kick])}

    def resume(self, snapshot: Mapping[str, Array]) -> None:
        super().resume(snapshot)
        self.surviving, pending_kick = snapshot["pair"].tolist()
        self.pending_kick = pending_kick.real


Block = tuple[slice, ...]  # of a state. The first slice is that of its channels.


class SplitMethod(Method):
    """It steps in place, and has no estimate of its error: the refinement measures that."""

    space: Any
    absorbs = True

    def __init__(
        self, hamiltonian: Hamiltonian[Any], pair: PairConditions, settings: "Strang"
    ) -> None:
        super().__init__(hamiltonian, pair)
        self._pair = pair
        self._electrons, self._repulsion = self._parts(settings)
        self._found: dict[tuple[float, float, float], tuple[Block, Complex]] = {}

    @abstractmethod
    def _parts(self, settings: "Strang") -> tuple[Any, Any]:
        """What does as `Electrons`, and what does as `RepulsionKick`."""

    @abstractmethod
    def _filled(self, own: slice, state: Complex) -> Block:
        """The block outside of which a state in these channels is zero."""

    def ground(self, time: float) -> tuple[Block, Complex]:
        """As the packet is kept: scaled, and short of a half kick. With the block that it fills."""
        scaling, ground = self.hamiltonian.scaling, self._pair.ground
        assert ground is not None
        scale, chirp, pending_kick = scaling(time), scaling.chirp(time), self._pair.pending_kick
        key = scale, chirp, pending_kick
        if key not in self._found:
            own, state = ground.on(self.space, scale)
            state = self.space.chirped(state, chirp)
            self._repulsion.turn(state, -pending_kick, scale)
            block = self._filled(own, state)
            norm = self.space.inner(state[block], state[block], own).real
            self._found = {key: (block, state[block] / norm**0.5)}
        return self._found[key]

    def _join_ground(self, time: float, state: Complex) -> None:
        if self._pair.ground:
            block, ground = self.ground(time)
            state[block] += self._pair.surviving * ground

    def _part_ground(self, time: float, state: Complex) -> complex:
        block, ground = self.ground(time)
        amplitude = self.space.inner(ground, state[block], block[0])
        state[block] -= amplitude * ground
        return amplitude

    def attempt(self, time: float, step: float, state: Complex) -> Attempt:
        pair, scale = self._pair, self.hamiltonian.scaling(time)
        kick = pair.pending_kick + step / 2
        if self.hamiltonian.laser.is_on(time):
            self._join_ground(time, state)
            state = self._electrons.driven(state, time, kick)
            if pair.ground:
                pair.surviving = self._part_ground(time, state)
        self._repulsion.turn(state, kick, scale)
        self._electrons.move(state, time, step, pair.exponential)
        pair.pending_kick = step / 2
        if pair.ground:
            self._part_ground(time + step, state)
            pair.surviving *= np.exp(-1j * pair.ground.energy * step)
        return Attempt(state, 0.0)

    def with_ground(self, time: float, state: Complex) -> Complex:
        """The whole packet, but for the half kick."""
        state = state.copy()
        self._join_ground(time, state)
        return state

    def in_field(self, time: float, state: Complex) -> Complex:
        """The whole packet, but for the half kick of the repulsion."""
        state = self.with_ground(time, state)
        if self.hamiltonian.laser.is_on(time):
            return self._electrons.driven(state, time, self._pair.pending_kick)
        return state

    def completed(self, time: float, state: Complex) -> Complex:
        state = state.copy()
        if self.hamiltonian.laser.is_on(time):
            state = self._electrons.driven(state, time, self._pair.pending_kick)
        self._repulsion.turn(state, self._pair.pending_kick, self.hamiltonian.scaling(time))
        return state

    def whole(self, time: float, state: Complex) -> Complex:
        state = self.in_field(time, state)
        self._repulsion.turn(state, self._pair.pending_kick, self.hamiltonian.scaling(time))
        return state

    @property
    def held_probability(self) -> float:
        return abs(self._pair.surviving) ** 2 if self._pair.ground else 0.0

    def forget(self) -> bool:
        return True


class StrangMethod(SplitMethod):
    """Of an atom."""

    space: PairBasis

    def _parts(self, settings: "Strang") -> tuple[Electrons, RepulsionKick]:
        common = settings.tolerance, self.space.reach(settings.ion_extent)
        return Electrons(self.hamiltonian, *common), RepulsionKick(self.space, *common)

    def _filled(self, own: slice, state: Complex) -> Block:
        sizes = abs(state[own.start])
        filled = np.flatnonzero(np.maximum(sizes, sizes.T).max(axis=0) > 1e-14)
        return own, *[slice(filled[0], filled[-1] + 1)] * 2


class Strang(PropagatorSettings):
    """In a scaled flight, a step is `growth` times the time since the pulse."""

    system = "two_electron"
    error_order = 3
    band = 10.0

    method: Literal["split"] = "split"
    tolerance: Tolerance = 1e-7  # of the series of a kick
    max_step: Duration = 0.05
    growth: Annotated[Number, Field(ge=1e-4, le=0.1)] = 0.02
    ion_extent: PositiveLength | None = None  # Only one electron at a time is carried beyond it.

    @property
    def pace(self) -> Pace:
        """All are equal, since a sudden change of the step shakes the splitting's bound states."""
        return Pace(self.fixed_step or self.max_step)

    def build(self, hamiltonian: Hamiltonian[Any], conditions: Conditions) -> SplitMethod:
        if hamiltonian.added:
            raise InputError("the step 'split' has no further terms. Use 'runge_kutta'.")
        assert isinstance(conditions, PairConditions)
        kind: type[SplitMethod] = hamiltonian.space.split_step or StrangMethod
        return kind(hamiltonian, conditions, self)


PROPAGATORS.add(Strang)
