"""Structured matrices, and the operators that are sums of them.

A state has the shape (functions, channels). Matrices act on it flattened, so that the partial
waves of one function lie side by side and every operator is banded.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, Protocol, Self

import numpy as np
import scipy

from tscpipe.arrays import Array, Complex, Integer, Real
from tscpipe.numerics.kernels import banded

Solver = Callable[[Complex], Complex]


def product(parts: "Parts", state: Complex) -> Complex:
    x = state.ravel().view(np.float64)
    out = np.zeros(len(x))
    for factor, matrix in parts:
        matrix.add_product(factor, x, out)
    return out.view(np.complex128).reshape(state.shape)


@dataclass(frozen=True, eq=False)
class Diagonals:
    """M[i, i + offsets[d]] = data[d, i]."""

    offsets: Integer
    data: Real

    @classmethod
    def of(cls, matrix: Any) -> Self:
        entries = scipy.sparse.coo_array(matrix)
        entries.eliminate_zeros()
        offsets, which = np.unique(entries.col - entries.row, return_inverse=True)
        data = np.zeros((len(offsets), matrix.shape[0]))
        np.add.at(data, (which, entries.row), entries.data)
        return cls(offsets.astype(np.int64), data)

    def add_product(self, factor: complex, x: Real, out: Real) -> None:
        """Both vectors are flat, real views."""
        work = np.empty(2 * banded.TILE)
        banded.add_diagonals(self.offsets, self.data, complex(factor), x, out, work)

    def add_block(self, factor: float, channel: int, out: Real) -> None:
        size, channels = len(out), self.data.shape[1] // len(out)
        for offset, entries in zip(self.offsets, self.data, strict=True):
            if offset % channels == 0:
                shift = offset // channels
                rows = np.arange(max(0, -shift), min(size, size - shift))
                out[rows, rows + shift] += factor * entries[channel::channels][rows]


@dataclass(frozen=True, eq=False)
class LowRank:
    """Uᵀ W U within each group of every `len(rows)`-th index: a partial wave, or a parity."""

    rows: Sequence[Real]  # U for each group
    cores: Sequence[Real]  # W for each group

    def add_product(self, factor: complex, x: Real, out: Real) -> None:
        stride = len(self.rows)
        work = np.empty((6, len(x) // (2 * stride) + 2 * banded.ROW_BLOCK))
        for group, (rows, core) in enumerate(zip(self.rows, self.cores, strict=True)):
            banded.add_low_rank(rows, core, complex(factor), group, stride, x, out, work)

    def add_block(self, factor: float, channel: int, out: Real) -> None:
        channels = sum(rows.shape[1] for rows in self.rows) // len(out)
        stride = len(self.rows) // channels
        for group in range(channel, len(self.rows), channels):
            rows, within = self.rows[group], slice(group // channels, None, stride)
            out[within, within] += factor * rows.T @ self.cores[group] @ rows

    def flat_factors(self) -> tuple[Real, Real]:
        stride, size = len(self.rows), sum(rows.shape[1] for rows in self.rows)
        spread = [np.zeros((len(rows), size)) for rows in self.rows]
        for group, rows in enumerate(self.rows):
            spread[group][:, group::stride] = rows
        return np.vstack(spread), scipy.linalg.block_diag(*self.cores)


@dataclass(frozen=True, eq=False)
class Applied:
    """A matrix that is known only by what it does to a state of this shape."""

    shape: tuple[int, ...]
    function: Callable[[Complex], Complex]

    def add_product(self, factor: complex, x: Real, out: Real) -> None:
        acted = self.function(x.view(np.complex128).reshape(self.shape))
        out.view(np.complex128)[:] += factor * acted.ravel()

    def add_block(self, factor: float, channel: int, out: Real) -> None:
        raise NotImplementedError


Matrix = Diagonals | LowRank | Applied
Parts = Sequence[tuple[Any, Matrix]]  # a sum of matrices, each with its weight


class Operator(Protocol):
    """A Hermitian H, in a basis whose overlap matrix is S."""

    def apply(self, state: Complex) -> Complex: ...

    def merged(self) -> "Operator":
        """The same, and quicker if it is applied many times."""

    def block(self, channel: int) -> Real:
        """The field-free part within one channel, as a dense matrix."""

    def preconditioner(self, z: complex) -> Solver:
        """A cheap, complex symmetric approximation to (S + z H)⁻¹."""

    def inverse(self, z: complex) -> Solver:
        """(S + z H)⁻¹ by a direct solve."""


@dataclass(frozen=True, eq=False)
class Sum:
    """An `Operator` from the parts that keep the channels apart, and those that join them."""

    shape: tuple[int, ...]
    overlap: Diagonals | None
    within: Parts
    between: Parts = ()

    def apply(self, state: Complex) -> Complex:
        return product((*self.within, *self.between), state)

    def merged(self) -> "Sum":
        banded_parts = [(f.real, m) for f, m in self.within if isinstance(m, Diagonals)]
        if len(banded_parts) < 2:
            return self
        offsets = np.unique(np.concatenate([matrix.offsets for _, matrix in banded_parts]))
        data = np.zeros((len(offsets), self.shape[0] * self.shape[1]))
        for factor, matrix in banded_parts:
            data[np.searchsorted(offsets, matrix.offsets)] += factor * matrix.data
        others = [part for part in self.within if not isinstance(part[1], Diagonals)]
        return replace(self, within=[(1.0, Diagonals(offsets, data)), *others])

    def block(self, channel: int) -> Real:
        out = np.zeros((self.shape[0], self.shape[0]))
        for factor, matrix in self.within:
            matrix.add_block(factor.real, channel, out)
        return out

    def _diagonals(self, z: complex, parts: Parts) -> dict[int, Array]:
        size = self.shape[0] * self.shape[1]
        overlap = self.overlap or Diagonals(np.array([0]), np.ones((1, size)))
        total: dict[int, Array] = {}
        for factor, matrix in [(1.0, overlap), *((z * factor, m) for factor, m in parts)]:
            if isinstance(matrix, Diagonals):
                for offset, entries in zip(matrix.offsets.tolist(), matrix.data, strict=True):
                    total[offset] = total.get(offset, 0) + factor * entries
        return total

    def preconditioner(self, z: complex) -> Solver:
        diagonals, (size, channels) = self._diagonals(z, self.within), self.shape
        bands = np.zeros((size * channels, 1 - min(diagonals) // channels), complex)
        for offset, entries in diagonals.items():
            if offset <= 0:
                bands[:, -offset // channels] = entries
        banded.factor_bands(bands, channels)

        def solve(state: Complex) -> Complex:
            solution = state.copy()
            banded.solve_bands(bands, channels, solution.reshape(-1))
            return solution

        return solve

    def inverse(self, z: complex) -> Solver:
        solve = _banded_inverse(self._diagonals(z, [*self.within, *self.between]))
        for factor, matrix in self.within:
            if isinstance(matrix, LowRank):
                rows, core = matrix.flat_factors()
                solve = _woodbury(solve, rows, z * factor * core)
        return lambda state: solve(state.reshape(-1)).reshape(state.shape)


def _banded_inverse(diagonals: dict[int, Array]) -> Solver:
    width, size = max(diagonals), len(diagonals[0])
    packed = np.zeros((3 * width + 1, size), complex, order="F")
    for offset, entries in diagonals.items():
        packed[2 * width - offset] = np.roll(entries, offset)
    lapack = scipy.linalg.lapack
    factors, pivots, _ = lapack.zgbtrf(packed, width, width, overwrite_ab=True)
    return lambda right: lapack.zgbtrs(factors, width, width, right, pivots)[0]


def _woodbury(solve: Solver, rows: Real, core: Array) -> Solver:
    """The inverse of B + Uᵀ W U, from that of B."""
    columns = solve(rows.T.astype(complex))
    small = np.linalg.solve(np.eye(len(core)) + core @ (rows @ columns), core)

    def corrected(right: Complex) -> Complex:
        first = solve(right)
        return first - columns @ (small @ (rows @ first.real + 1j * (rows @ first.imag)))

    return corrected
