"""What every basis provides: its matrices, and its functions on a grid."""

from abc import abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, Any, ClassVar

import numpy as np
import scipy
from pydantic import Field

from tscpipe.arrays import Array, Complex, Real
from tscpipe.io.settings import Count, Settings
from tscpipe.numerics.bases import mesh
from tscpipe.numerics.hamiltonian import ELECTRON_TERMS
from tscpipe.numerics.matrices import Diagonals, Matrix, Operator, Parts, Solver, Sum, product
from tscpipe.numerics.projection.bound import BoundStates
from tscpipe.numerics.shrinking_potential import PotentialFamily, ShrinkingPotential
from tscpipe.numerics.space import Space, Term
from tscpipe.physics.channels import Channels
from tscpipe.physics.geometry import Geometry
from tscpipe.physics.scaling import doublings_of
from tscpipe.physics.series import Series
from tscpipe.physics.targets import Target

Size = Annotated[Count, Field(ge=8, le=1_000_000)]
PANEL_PHASE = 8.0  # radians of the fastest function across one panel
_CHUNK = 1000


@dataclass(frozen=True)
class Matrices:
    """The operators that do not depend on R. In 3D, `gradient` and `position` are along z."""

    kinetic: Diagonals  # with the centrifugal term
    gradient: Diagonals
    position: Diagonals
    position_squared: Diagonals
    overlap: Diagonals | None = None  # None if the basis is orthonormal
    coulomb: Diagonals | None = None  # a part of V that scales exactly like 1/R


class Basis(Space):
    """The space of one electron, from functions of ξ. A state is by (function, channel)."""

    shape: tuple[int, int]
    terms: tuple[Term, ...] = ELECTRON_TERMS
    states_type: ClassVar[type[BoundStates]] = BoundStates
    has_alike_channels = False  # whether a state in any one of them reaches equally far
    vectors: Real | None = None  # if it is made from another basis: what is costly to find

    def __init__(self, atom: Target, channels: Channels, size: int) -> None:
        self.atom, self.channels, self.shape = atom, channels, (size, len(channels))
        self._shrinking: dict[int, ShrinkingPotential | None] = {}

    @property
    @abstractmethod
    def matrices(self) -> Matrices: ...

    @abstractmethod
    def potential_family(self, doublings: int) -> PotentialFamily | None: ...

    @abstractmethod
    def functions(self, x: Real, channel: int) -> Any:
        """The values at `x`, as a dense or sparse (points, functions) matrix."""

    @property
    @abstractmethod
    def panels(self) -> Real:
        """Edges that span the basis, about `PANEL_PHASE` of its fastest function apart."""

    @abstractmethod
    def edge_weight(self, state: Complex) -> float:
        """The probability that lies where the basis ends."""

    def faded(self, state: Complex) -> Complex:
        """Without what lies at the wall, which would leak into every energy of a projection."""
        return state

    def unresolved_weight(self, state: Complex) -> float:
        """The probability in oscillations too fast for the basis, if not part of its edge."""
        return 0.0

    def after_doublings(self, doublings: int) -> "Basis":
        return self

    def operator(self, within: Parts, between: Parts = ()) -> Operator:
        return Sum(self.shape, self.overlap, within, between)

    def kinetic_energy(self) -> Parts:
        return [(1.0, self.matrices.kinetic)]

    def potential_energy(self, scale: float | Series) -> Parts:
        coulomb = [(scale**-1, self.matrices.coulomb)] if self.matrices.coulomb else []
        if isinstance(scale, Series):
            shrinking = self._shrinking_at(scale.coefficients[0])
            return [*coulomb, *(shrinking.series(scale) if shrinking else ())]
        if scale == 1:
            return [*coulomb, *self._unscaled_potential]
        shrinking = self._shrinking_at(scale)
        return [*coulomb, (1.0, shrinking.at(scale))] if shrinking else coulomb

    @cached_property
    def _unscaled_potential(self) -> Parts:
        family = self.potential_family(0)
        return [(1.0, family.matrix(family.numbers(1.0)))] if family else []

    def _shrinking_at(self, scale: float) -> ShrinkingPotential | None:
        """Only the last two doublings are kept."""
        doublings, known = max(1, doublings_of(scale)), self._shrinking
        if doublings not in known:
            family = self.potential_family(doublings)
            known = {n: each for n, each in known.items() if n == doublings - 1}
            known[doublings] = ShrinkingPotential(family, doublings) if family else None
            self._shrinking = known
        return known[doublings]

    def gradient_along(self, vector: Any) -> Parts:
        return [(vector[2], self.matrices.gradient)]

    def position_along(self, vector: Any) -> Parts:
        return [(vector[2], self.matrices.position)]

    def squared_position(self) -> Parts:
        return [(1.0, self.matrices.position_squared)]

    def atomic_hamiltonian(self, scale: float = 1.0) -> Operator:
        """p²/2R² + V(Rξ)."""
        parts: list[tuple[complex, Matrix]] = [(scale**-2, self.matrices.kinetic)]
        if self.matrices.coulomb:
            parts.append((1 / scale, self.matrices.coulomb))
        if family := self.potential_family(doublings_of(scale)):
            parts.append((1.0, family.matrix(family.numbers(scale))))
        return self.operator(parts)

    @property
    def overlap(self) -> Diagonals | None:
        return self.matrices.overlap

    def apply_overlap(self, state: Complex) -> Complex:
        return state if self.overlap is None else product([(1.0, self.overlap)], state)

    def solve_overlap(self, moments: Complex) -> Complex:
        return moments if self.overlap is None else self._inverse_overlap(moments)

    @cached_property
    def _inverse_overlap(self) -> Solver:
        return Sum(self.shape, self.overlap, ()).preconditioner(0.0)

    def inner(self, bra: Complex, ket: Complex) -> complex:
        ket = self.apply_overlap(ket)
        if bra.flags.f_contiguous:  # `vdot` would copy it.
            bra, ket = bra.T, ket.T
        return complex(np.vdot(bra, ket))

    def channel_norms(self, state: Complex) -> Real:
        return np.asarray((state.conj() * self.apply_overlap(state)).real.sum(axis=0))

    def eigenstates(
        self, channel: int, scale: float = 1.0, below: float | None = None
    ) -> tuple[Real, Real]:
        """The levels of `atomic_hamiltonian` in one channel, and their vectors as columns."""
        overlap = self.overlap and Sum(self.shape, None, [(1.0, self.overlap)]).block(channel)
        energies, vectors = scipy.linalg.eigh(
            self.atomic_hamiltonian(scale).block(channel),
            overlap,
            subset_by_value=None if below is None else (-np.inf, below),
            overwrite_a=True,
        )
        return energies, vectors

    def bound_states(self, channel: int, scale: float = 1.0) -> tuple[Real, Real]:
        return self.eigenstates(channel, scale, below=-1e-11)

    @property
    def extent(self) -> float:
        return float(self.panels[-1])

    @cached_property
    def quadrature(self) -> tuple[Real, Real]:
        """Nodes and weights for products of two functions of the basis."""
        return mesh.panel_quadrature(self.panels, 16)

    def evaluate(self, state: Complex, x: Real) -> Complex:
        """The (points, channels) values of a state. They are zero outside the basis."""
        values = np.zeros((len(x), self.shape[1]), complex)
        for channel, part in self._chunks(len(x)):
            pairs = np.stack([state[:, channel].real, state[:, channel].imag], axis=1)
            values[part, channel] = self.functions(x[part], channel) @ pairs @ [1, 1j]
        return values

    def project(self, values: Complex) -> Complex:
        """The state closest to a function that is given on `quadrature`."""
        x, weights = self.quadrature
        moments = np.zeros(self.shape, complex)
        for channel, part in self._chunks(len(x)):
            weighted = weights[part] * values[part, channel]
            pairs = np.stack([weighted.real, weighted.imag], axis=1)
            moments[:, channel] += self.functions(x[part], channel).T @ pairs @ [1, 1j]
        return self.solve_overlap(moments)

    def _chunks(self, points: int) -> list[tuple[int, slice]]:
        starts = range(0, points, _CHUNK)
        return [(c, slice(s, s + _CHUNK)) for c in range(self.shape[1]) for s in starts]

    def take_over(self, source: "Basis", state: Complex) -> Complex:
        if source is self:
            return state
        return self.project(source.evaluate(state, self.places))

    @property
    def places(self) -> Real:
        return self.quadrature[0]

    def multiply(self, state: Complex, values: Array) -> None:
        state[...] = self.project(self.evaluate(state, self.places) * values[:, None])


class BasisSettings(Settings):
    kind: str

    @abstractmethod
    def build(self, atom: Target, channels: Channels, vectors: Real | None) -> Basis:
        """`vectors` are those of the same basis, if it was built before."""

    @abstractmethod
    def function_count(self, geometry: Geometry) -> float:
        """About how many functions a channel has, without building them."""

    def memory(self, geometry: Geometry, channels: int) -> float:
        """About how many bytes a run needs. The default covers a dense eigenproblem."""
        count = self.function_count(geometry)
        return 40 * count**2 + 3000 * count * channels

    def check(self, atom: Target) -> None:
        """Raise `InputError` if the basis does not suit the atom."""
