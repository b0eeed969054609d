"""The part of H that a step solves exactly: in each channel, the far electron as a screened atom.

Call it M. For two electrons that are alike it has a further term X P₂ M Q₂, which is large, since
a pseudostate is far from a true level. But its rank is low, so Woodbury's formula takes it in:
solve without it, find a source within the near set from a small dense system, and solve again.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from tscpipe.arrays import Complex, Integer, Real
from tscpipe.numerics.kernels import simd
from tscpipe.numerics.kernels.elements import WALL, factor_count
from tscpipe.numerics.kernels.threads import for_each, granted
from tscpipe.systems.close_coupling import kernels
from tscpipe.systems.close_coupling.orbitals import radial_hamiltonian

if TYPE_CHECKING:
    from tscpipe.systems.close_coupling.space import CoupledSpace

_SHARES_PER_THREAD = 3  # Channels differ in their work, so a thread takes several shares.


def shared(count: int, task: Callable[[int, int], float | None]) -> float:
    """The sum of a task over ranges of so many channels, on all threads."""
    threads = granted()
    bounds = np.linspace(0, count, 2 if threads == 1 else 1 + _SHARES_PER_THREAD * threads)
    ends = bounds.astype(int).tolist()
    return sum(for_each(lambda n: task(ends[n], ends[n + 1]) or 0.0, range(len(ends) - 1)))


class Packs(NamedTuple):
    """Four states in the layout of `kernels.py`, and each channel's reach."""

    values: Real
    reaches: Integer

    @property
    def by_node(self) -> Real:
        return self.values.reshape(len(self.values), -1, 2 * simd.LANES)


class Factors(NamedTuple):
    banded: Real
    woodbury: list[Complex]  # for each block with pairs, by (lane, pair, pair)


class ScreenedAtoms:
    def __init__(self, space: CoupledSpace) -> None:
        grid, channels, orbitals = space.grid, space.channels, space.orbitals
        self._space, self._degree = space, simd.unrolled(grid.degree)
        self.elements, self._inner = len(grid.kinetic), space.inner_nodes
        self.inner_reach = min(len(orbitals.grid.kinetic) + 1, self.elements)
        labels, which = np.unique(np.c_[channels.near, channels.far], axis=0, return_inverse=True)
        (near, far), self._atoms = labels.T, np.ascontiguousarray(which.ravel())
        screening = space.repulsion.screening
        self._diagonals = grid.kinetic_diagonal[far] + grid.potential(1.0) + screening[near]
        self._diagonals += orbitals.energies[near, None]

        self.near = space.functions(near_only=True)
        self.own = np.s_[: len(self.near), : self._inner]  # where those functions are, in packs
        near, far = channels.near[: len(self.near)], channels.far[: len(self.near)]
        self._near_columns = self.near.transpose(0, 2, 1).copy()
        acted = self.near * screening[near, None, : self._inner]
        wider = grid.with_edges(grid.edges[: self.inner_reach + 1])
        for l in range(len(orbitals.levels)):
            ion = radial_hamiltonian(wider, l)[: self._inner, : self._inner]
            acted[far == l] += self.near[far == l] @ ion
        self._leaving = acted - acted @ self._near_columns @ self.near  # P M Q, as rows
        self._leaving[..., 0] = 0.0

        self.is_filled = np.asarray(self.near.any(axis=2))  # by (channel, slot)
        slots = space.near_slots
        self.pairs = []  # for each block that has any, its (channel × slot) by (pair, M)
        for block in space.blocks_with(near_only=True):
            own, slot = np.nonzero(self.is_filled[block.places[:, 0]])
            self.pairs.append(block.places[own] * slots + slot[:, None])

    def zeros(self) -> Packs:
        count, degree = self._space.shape[1], self._space.grid.degree
        return Packs(simd.zero_packs(count, self.elements + 1, degree), np.zeros(count, np.int64))

    def _solve(self, banded: Real, right: Packs, out: Packs, adds: bool, threshold: float) -> None:
        def task(first: int, last: int) -> None:
            scratch = simd.zero_packs(*right.values.shape[1:3])
            arguments = (*right, *out, int(adds), threshold, scratch, first, last)
            kernels.solve(self._degree, banded, self._atoms, *arguments)

        shared(len(self._atoms), task)

    def factored(self, energies: Complex) -> Factors:
        """Of M - E, for an energy in each lane."""
        space, slots = self._space, self._space.near_slots
        banded = simd.zero_packs(
            len(self._diagonals), self.elements + 1, factor_count(space.grid.degree)
        )
        banded[:, 0, 0, : simd.LANES] = WALL
        kernels.factor_all(
            self._degree, space.grid.kinetic, self._diagonals, simd.to_packs(energies), banded
        )
        right, out, responses = self.zeros(), self.zeros(), []
        for n in range(slots):
            right.by_node[self.own][..., : simd.LANES] = self.near[:, n, :, None]
            right.reaches[: len(self.near)] = self.inner_reach
            self._solve(banded, right, out, False, 1e-100)
            responses.append(simd.from_packs(self._leaving @ out.by_node[self.own]))
        by_channel = np.transpose(responses, (3, 1, 2, 0))  # (lane, channel, slot, slot)
        woodbury = []
        for places in self.pairs:
            own = places[:, 0]
            channel, slot = np.divmod(own, slots)
            response = by_channel[:, channel[:, None], slot[:, None], slot]
            swap = space.swap[own][:, own].toarray()
            woodbury.append(-np.linalg.inv(swap + response * (channel[:, None] == channel)))
        return Factors(banded, woodbury)

    def solve(self, factors: Factors, right: Packs, out: Packs, threshold: float) -> None:
        """`right` is zero afterward."""
        self._solve(factors.banded, right, out, False, threshold)
        leaving = self._leaving @ out.by_node[self.own]
        flat = simd.from_packs(leaving.reshape(-1, 2 * simd.LANES))
        for places, matrices in zip(self.pairs, factors.woodbury, strict=True):
            own = flat[places].transpose(2, 0, 1)
            flat[places] = (matrices @ np.ascontiguousarray(own)).transpose(1, 2, 0)
        sources = simd.to_packs(flat).reshape(leaving.shape)
        np.matmul(self._near_columns, sources, out=right.by_node[self.own])
        right.reaches[: len(sources)] = self.inner_reach
        self._solve(factors.banded, right, out, True, threshold)

    def solved(self, factors: Factors, state: Complex) -> Complex:
        """For one state, at the energy of the first lane."""
        right, out = self.zeros(), self.zeros()
        nodes = slice(1, len(state) + 1)
        right.by_node[:, nodes, 0], right.by_node[:, nodes, simd.LANES] = state.real.T, state.imag.T
        right.reaches[:] = self.elements
        self.solve(factors, right, out, 1e-100)
        return simd.from_packs(out.by_node[:, nodes])[..., 0].T
