"""The time loop, for two electrons. The Hamiltonian's basis is that of one of them."""

from collections.abc import Mapping, Sequence

import numpy as np

from tscpipe.arrays import Array, Complex
from tscpipe.numerics.bases.base import Basis
from tscpipe.numerics.bases.elements import ElementBasis
from tscpipe.numerics.hamiltonian import Hamiltonian
from tscpipe.numerics.propagators.evolution import Evolution, Observer
from tscpipe.systems.two_electron.basis import PairBasis
from tscpipe.systems.two_electron.strang import PairConditions, Strang, StrangMethod


class PairEvolution(Evolution):
    """`state` is without the ground state, and short of a half kick. `packet` is whole."""

    method: StrangMethod
    settings: Strang
    conditions: PairConditions

    def __init__(
        self,
        hamiltonian: Hamiltonian,
        settings: Strang,
        pair: PairConditions,
        time: float,
        state: Complex,
        observers: Sequence[Observer] = (),
    ) -> None:
        super().__init__(hamiltonian, settings, pair, time, state.copy(), observers)

    @property
    def basis(self) -> PairBasis:
        return self.method.product_basis

    @property
    def packet(self) -> Complex:
        return self.method.whole(self.time, self.state)

    def norm(self) -> float:
        pair = self.conditions
        parts = pair.channels.multiplicities @ [np.vdot(part, part).real for part in self.state]
        return float(parts) + (abs(pair.surviving) ** 2 if pair.ground else 0.0)

    def _chirped(self, chirp: float) -> Complex:
        return self.basis.chirped(self.state, chirp)

    def _taken_to(self, basis: Basis) -> Complex:
        assert isinstance(basis, ElementBasis)
        return PairBasis(basis, self.conditions.channels).take_over(self.basis.electron, self.state)

    def weight_at_edge(self) -> float:
        """The absorber has taken it."""
        return self.removed

    def _record(self, step: float, norm: float | None = None) -> None:
        norm = self.norm()
        self.removed = max(0.0, self.initial_norm - norm)
        self._note(step, norm + self.removed)

    def _next_step(self, stop: float) -> tuple[float, bool]:
        """All are equal, since a sudden change of the step shakes the splitting's bound states."""
        longest = self.settings.fixed_step or self.settings.max_step
        return self._equal_step(stop, longest, 2 * self.conditions.pending_kick)

    def snapshot(self, finished: bool = False) -> dict[str, Array]:
        own = np.array([self.conditions.surviving, self.conditions.pending_kick, self.removed])
        return {**super().snapshot(finished), "pair": own}

    def resume(self, snapshot: Mapping[str, Array]) -> None:
        super().resume(snapshot)
        self.conditions.surviving, pending_kick, removed = snapshot["pair"].tolist()
        self.conditions.pending_kick, self.removed = pending_kick.real, removed.real
        self.state = self.state.copy()
