"""One electron's operators in orthonormal functions, for a set of waves at a time.

The overlap of `molecule/basis.py` is a small matrix between the l at each place. Its inverse root
makes the functions orthonormal and leaves them local (Löwdin, J. Chem. Phys. 18, 365 (1950)). Their
coefficients then hold the root of the volume's factor. So a function of the position, such as the
repulsion, has plain angular integrals. That errs only by what the highest l leaves out.

Matrices are by (place × l). A smaller box is the first places of a larger one.
"""

from functools import cache
from typing import Any

import numpy as np
import scipy

from tscpipe.arrays import Array, Real
from tscpipe.systems.molecule.basis import Sector, SpheroidalBasis
from tscpipe.systems.two_electron_molecule.channels import Waves

_CHUNK = 32  # rows. Fewer would slow the products down, and more would multiply by more zeros.


class Banded:
    """A matrix whose entries lie near its diagonal. It acts by a few dense products."""

    def __init__(self, matrix: Array, least: float = 0.0) -> None:
        self._chunks = []
        for first in range(0, len(matrix), _CHUNK):
            rows = slice(first, first + _CHUNK)
            filled = np.flatnonzero(abs(matrix[rows]).max(axis=0) > least)
            columns = slice(filled.min(initial=matrix.shape[1]), filled.max(initial=0) + 1)
            self._chunks.append((rows, columns, np.ascontiguousarray(matrix[rows, columns])))

    def on_rows(self, x: Array, out: Array) -> None:
        for rows, columns, chunk in self._chunks:
            np.matmul(chunk, x[columns], out=out[rows])

    def on_columns(self, x: Array, out: Array) -> None:
        for rows, columns, chunk in self._chunks:
            np.matmul(x[:, columns], chunk.T, out=out[:, rows])


def _by_place(values: Real, angular: Real) -> Any:
    return scipy.sparse.kron(scipy.sparse.diags_array(values[1:-1]), angular, format="csr")


class Electron:
    def __init__(self, basis: SpheroidalBasis) -> None:
        self.basis = basis
        self._sector, self.overlap_power = cache(self._sector_of), cache(self._overlap_power)
        self.eigenstates, self._angular = cache(self._eigenstates), cache(self._angular_parts)

    def _places(self, waves: Waves) -> Array:
        channels = self.basis.channels
        return np.flatnonzero((channels.m == waves.m) & np.isin(channels.l, waves.l))

    def _sector_of(self, waves: Waves) -> Sector:
        return Sector.of(self.basis.atom, waves.m, self._places(waves), np.array(waves.l))

    def _overlap_power(self, waves: Waves, power: float) -> Any:
        sizes, vectors = np.linalg.eigh(self._sector(waves).shape)
        overlaps = 1 - np.outer(self.basis.inverse_radius[1:-1] ** 2, sizes)
        blocks = (vectors * overlaps[:, None] ** power) @ vectors.T
        places = np.arange(len(blocks) + 1)
        return scipy.sparse.bsr_array((blocks, places[:-1], places)).tocsr()

    def _orthonormal(self, matrix: Any, target: Waves, source: Waves) -> Any:
        return self.overlap_power(target, -0.5) @ matrix @ self.overlap_power(source, -0.5)

    def kinetic(self, waves: Waves) -> Any:
        basis, l = self.basis, np.array(waves.l)
        radial = basis.integrals()[0] + scipy.sparse.diags_array(waves.m**2 / 2 * basis.axial[1:-1])
        barrier = _by_place(basis.inverse_radius**2, np.diag(l * (l + 1) / 2))
        return self._orthonormal(scipy.sparse.kron(radial, np.eye(len(l))) + barrier, waves, waves)

    def potential(self, waves: Waves) -> Any:
        constant = self._sector(waves).constant
        dipole = _by_place(self.basis.inverse_radius**2, constant - np.diag(constant.diagonal()))
        central = _by_place(self.basis.potential(1.0), np.eye(len(waves.l)))
        return self._orthonormal(central + dipole, waves, waves)

    def hamiltonian(self, waves: Waves) -> Any:
        return self.kinetic(waves) + self.potential(waves)

    def _eigenstates(self, waves: Waves, places: int) -> tuple[Real, Real]:
        """In the box of so many places. Those of ±m are alike."""
        if waves.m < 0:
            return self.eigenstates(waves.mirrored(), places)
        size = places * len(waves.l)
        energies, vectors = np.linalg.eigh(self.hamiltonian(waves)[:size, :size].toarray())
        return energies, vectors

    def _angular_parts(self, axis: int) -> list[Real]:
        """Between all channels, along z or x: the weights of r̂, and then the others of ∇."""
        channels, unit = self.basis.channels, np.eye(len(self.basis.channels), dtype=complex)
        weights = self.basis.gradient_parts[axis != 2].weights
        return [channels.coupled(np.eye(3)[axis], unit, own).real.T for own in weights]

    def _between(self, target: Waves, source: Waves) -> tuple[int, list[Real]]:
        """The axis along which a vector joins these waves, and its angular weights."""
        axis, own = 2 * (target.m == source.m), np.ix_(self._places(target), self._places(source))
        return axis, [matrix[own] for matrix in self._angular(axis)]

    def position(self, vector: Real, target: Waves, source: Waves) -> Any:
        """v·r, for a vector in the plane xz."""
        axis, (weights, *_) = self._between(target, source)
        return _by_place(self.basis.distances if axis else self.basis.nodes, vector[axis] * weights)

    def gradient(self, vector: Real, target: Waves, source: Waves) -> Any:
        """v·∇, for a vector in the plane xz."""
        axis, (weights, *others) = self._between(target, source)
        part, derivative = (
            own[axis != 2] for own in (self.basis.gradient_parts, self.basis.derivatives)
        )
        matrix = scipy.sparse.kron(derivative, weights)
        matrix = sum(map(_by_place, part.factors, others), matrix)
        return vector[axis] * self._orthonormal(matrix, target, source)


def are_joined(vector: Real, target: Waves, source: Waves) -> bool:
    """By a vector operator along that direction."""
    change = abs(target.m - source.m)
    is_next = any(abs(l - other) == 1 for l in target.l for other in source.l)
    return is_next and change <= 1 and bool(vector[0 if change else 2])
