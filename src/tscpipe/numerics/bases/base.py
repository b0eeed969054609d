"""What every basis provides: its matrices, and its functions on a grid."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Annotated, Any

import numpy as np
import scipy
from pydantic import Field

from tscpipe.arrays import Complex, Real
from tscpipe.io.settings import Count, Settings
from tscpipe.numerics.bases import mesh
from tscpipe.numerics.bases.matrices import Diagonals, Matrix, Operator, Solver, Sum, Terms, product
from tscpipe.physics.channels import Channels
from tscpipe.physics.geometry import Geometry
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


@dataclass(frozen=True)
class PotentialFamily:
    """V(Rξ) for one doubling of R, as an array of numbers in which the matrix is linear."""

    numbers: Callable[[float], Real]
    matrix: Callable[[Real], Matrix]


def doublings_of(scale: float) -> int:
    """The j for which 2^(j-1) < R ≤ 2^j."""
    return max(0, math.ceil(math.log2(scale) - 1e-12))


class Basis(ABC):
    """Functions of ξ for one atom. A state is an array of shape (functions, channels)."""

    doublings = 0  # of R, for which it has been refined
    vectors: Real | None = None  # if it is made from another basis: what is costly to find

    def __init__(self, atom: Target, channels: Channels, size: int) -> None:
        self.atom, self.channels, self.shape = atom, channels, (size, len(channels))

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
        """The basis to use once R has doubled so often."""
        return self

    def operator(self, field_free: Terms, laser: Terms = ()) -> Operator:
        return Sum(self.shape, self.matrices.overlap, field_free, laser)

    def atomic_hamiltonian(self, scale: float = 1.0) -> Operator:
        """p²/2R² + V(Rξ)."""
        terms: list[tuple[complex, Matrix]] = [(scale**-2, self.matrices.kinetic)]
        if self.matrices.coulomb:
            terms.append((1 / scale, self.matrices.coulomb))
        if family := self.potential_family(doublings_of(scale)):
            terms.append((1.0, family.matrix(family.numbers(scale))))
        return self.operator(terms)

    @property
    def overlap(self) -> Diagonals | None:
        return self.matrices.overlap

    def apply_overlap(self, state: Complex) -> Complex:
        return state if self.overlap is None else product([(1.0, self.overlap)], state)

    @cached_property
    def solve_overlap(self) -> Solver:
        if self.overlap is None:
            return lambda state: state
        return Sum(self.shape, self.overlap, ()).preconditioner(0.0)

    def inner(self, bra: Complex, ket: Complex) -> complex:
        ket = self.apply_overlap(ket)
        if bra.flags.f_contiguous:  # `vdot` would copy it.
            bra, ket = bra.T, ket.T
        return complex(np.vdot(bra, ket))

    def norm(self, state: Complex) -> float:
        """The total probability."""
        return self.inner(state, state).real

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
        """Transfer a packet from another basis."""
        if source is self:
            return state
        return self.project(source.evaluate(state, self.quadrature[0]))

    def chirped(self, state: Complex, chirp: float) -> Complex:
        """The state times exp(-i chirp ξ²)."""
        if chirp == 0:
            return state
        x = self.quadrature[0]
        return self.project(self.evaluate(state, x) * np.exp(-1j * chirp * x * x)[:, None])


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
