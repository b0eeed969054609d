"""Orthonormal combinations of the functions of another basis."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from tscpipe.arrays import Complex, Real
from tscpipe.numerics.bases.base import Basis, Matrices
from tscpipe.numerics.matrices import Operator, Parts, Solver
from tscpipe.numerics.shrinking_potential import PotentialFamily


class ContractedBasis(Basis):
    """`vectors` has the shape (channels, parent's functions, functions).

    A channel with fewer functions than the others is filled with zero columns.
    """

    vectors: Real

    def __init__(self, parent: Basis, vectors: Real) -> None:
        super().__init__(parent.atom, parent.channels, vectors.shape[2])
        self.parent, self.vectors = parent, vectors

    @classmethod
    def of(cls, parent: Basis, columns: list[Real]) -> "ContractedBasis":
        size = max(part.shape[1] for part in columns)
        return cls(parent, np.array([np.pad(c, ((0, 0), (0, size - c.shape[1]))) for c in columns]))

    def expand(self, state: Complex) -> Complex:
        return _multiply(self.vectors, state)

    def contract(self, moments: Complex) -> Complex:
        return _multiply(self.vectors.transpose(0, 2, 1), moments)

    @property
    def matrices(self) -> Matrices:
        return self.parent.matrices

    @property
    def overlap(self) -> None:
        return None

    def potential_family(self, doublings: int) -> PotentialFamily | None:
        return self.parent.potential_family(doublings)

    def operator(self, within: Parts, between: Parts = ()) -> Operator:
        return _Contracted(self, self.parent.operator(within, between))

    def functions(self, x: Real, channel: int) -> Any:
        return self.parent.functions(x, channel) @ self.vectors[channel]

    @property
    def panels(self) -> Real:
        return self.parent.panels

    def edge_weight(self, state: Complex) -> float:
        return self.parent.edge_weight(self.expand(state))

    def unresolved_weight(self, state: Complex) -> float:
        at_cut_off = state[-max(2, len(state) // 100) :]
        beyond = self.parent.unresolved_weight(self.expand(state))
        return beyond + float(np.vdot(at_cut_off, at_cut_off).real)


def _multiply(matrices: Real, state: Complex) -> Complex:
    pairs = np.ascontiguousarray(state.T)[:, :, None].view(np.float64)
    return np.ascontiguousarray((matrices @ pairs).view(np.complex128)[:, :, 0].T)


@dataclass(frozen=True)
class _Contracted:
    basis: ContractedBasis
    parent: Operator

    def apply(self, state: Complex) -> Complex:
        return self.basis.contract(self.parent.apply(self.basis.expand(state)))

    def merged(self) -> "_Contracted":
        return _Contracted(self.basis, self.parent.merged())

    def block(self, channel: int) -> Real:
        vectors = self.basis.vectors[channel]
        return np.asarray(vectors.T @ self.parent.block(channel) @ vectors)

    def preconditioner(self, z: complex) -> Solver:
        return self._through_parent(self.parent.preconditioner(z))

    def inverse(self, z: complex) -> Solver:
        # Exact if no direction was dropped. Otherwise the caller's iteration removes the defect.
        return self._through_parent(self.parent.inverse(z))

    def _through_parent(self, solve: Solver) -> Solver:
        basis, overlap = self.basis, self.basis.parent.apply_overlap
        return lambda state: basis.contract(overlap(solve(overlap(basis.expand(state)))))
