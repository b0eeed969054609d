"""One electron beside a few internal states of what binds it, such as the levels of a core.

The space is the product of the electron's and of those states. A state is by (function, channel
and internal state), with the internal state running fastest, so a banded matrix stays banded.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from tscpipe.arrays import Array, Complex, Real
from tscpipe.numerics.bases.elements import ElementBasis
from tscpipe.numerics.exits import ExitsByLevel
from tscpipe.numerics.hamiltonian import Hamiltonian
from tscpipe.numerics.matrices import Applied, Diagonals, Matrix, Parts, product
from tscpipe.numerics.space import Instant, Space, Term


class WithInternalStates(Space):
    """`electron` must be orthonormal."""

    def __init__(self, electron: ElementBasis, count: int) -> None:
        self.electron, self.count, self.terms = electron, count, electron.terms
        self.shape = electron.shape[0], electron.shape[1] * count

    def state(self, packet: Complex, amplitudes: Array) -> Complex:
        """The product of the electron's packet and of these amplitudes of the internal states."""
        return np.kron(packet, amplitudes).astype(complex)

    def by_state(self, state: Complex) -> Complex:
        """By (internal state, function, channel)."""
        return np.moveaxis(state.reshape(*self.electron.shape, self.count), -1, 0)

    def inner(self, bra: Complex, ket: Complex) -> complex:
        return complex(np.vdot(bra, ket))

    @property
    def places(self) -> Real:
        return self.electron.places

    def multiply(self, state: Complex, values: Array) -> None:
        self.electron.multiply(state, values)

    def _in_each_state(self, matrix: Matrix) -> Matrix:
        if isinstance(matrix, Diagonals):
            return Diagonals(matrix.offsets * self.count, matrix.data.repeat(self.count, axis=1))

        def acted(state: Complex) -> Complex:
            each = [product([(1.0, matrix)], part.copy()) for part in self.by_state(state)]
            return np.stack(each, axis=-1)

        return Applied(self.shape, acted)

    def _lifted(self, parts: Parts) -> Parts:
        return [(weight, self._in_each_state(matrix)) for weight, matrix in parts]

    def kinetic_energy(self) -> Parts:
        return self._lifted(self.electron.kinetic_energy())

    def potential_energy(self, scale: Any) -> Parts:
        return self._lifted(self.electron.potential_energy(scale))

    def gradient_along(self, vector: Any) -> Parts:
        return self._lifted(self.electron.gradient_along(vector))

    def position_along(self, vector: Any) -> Parts:
        return self._lifted(self.electron.position_along(vector))

    def squared_position(self) -> Parts:
        return self._lifted(self.electron.squared_position())


@dataclass(frozen=True, eq=False)
class InternalCoupling(Term):
    """A real symmetric `matrix` among the internal states, times a `strength` that follows A.

    With a `profile`, it is also a function of the electron's place, which vanishes at the mask.
    """

    matrix: Real
    strength: Callable[[Real], float] = lambda _potential: 1.0
    profile: Callable[[Real], Real] | None = None

    def _parts(self, space: WithInternalStates, now: Instant, matrix: Real) -> Parts:
        places = now.scale * space.places
        values = self.profile(places) if self.profile else np.ones(len(places))
        offsets = np.unique(np.diff(np.argwhere(matrix)))
        rows = np.arange(space.count)
        wide = np.pad(matrix, ((0, 0), (0, space.count)))  # A column off either edge is zero.
        entries = wide[rows, rows + offsets[:, None]]
        data = np.kron(values.repeat(space.electron.shape[1]), entries)
        return [(self.strength(now.potential), Diagonals(offsets, data))] if len(offsets) else []

    def within(self, space: WithInternalStates, now: Instant) -> Parts:
        return self._parts(space, now, np.diag(self.matrix.diagonal()))

    def between(self, space: WithInternalStates, now: Instant) -> Parts:
        return self._parts(space, now, self.matrix - np.diag(self.matrix.diagonal()))


def internal_exits(hamiltonian: Hamiltonian[WithInternalStates]) -> ExitsByLevel:
    """One for each internal state. Couplings with no profile act on after the electron has left."""
    space, laser = hamiltonian.space, hamiltonian.laser
    lasting = [t for t in hamiltonian.added if isinstance(t, InternalCoupling) and not t.profile]

    def remainder(potential: Real) -> Real:
        nothing = np.zeros((space.count, space.count))
        return sum((term.strength(potential) * term.matrix for term in lasting), nothing)

    final = np.arange(space.count)
    return ExitsByLevel(space.electron, final, space.by_state, remainder, laser, laser.end)
