"""All of H that a step iterates: the repulsion beyond each channel's screening, and the light.

On the grid, each is a list of couplings. A coupling adds one channel to another, times a weight
and a radial profile. It is skipped wherever that product is below a threshold. The two terms that
the likeness of the electrons adds are dense, and act on the short functions; see `space.py`.
"""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from tscpipe.arrays import Array, Complex, Integer, Real
from tscpipe.numerics.kernels import simd
from tscpipe.systems.close_coupling import kernels
from tscpipe.systems.close_coupling.atoms import Packs, ScreenedAtoms, shared

if TYPE_CHECKING:
    from tscpipe.systems.close_coupling.channels import Block
    from tscpipe.systems.close_coupling.space import CoupledSpace

_CONSTANT, _INVERSE_RADIUS, _FIRST_MULTIPOLE = range(3)  # the kinds of profile
_PACK = 2 * simd.LANES


def _real_form(matrix: Complex) -> Real:
    """What multiplies a row of real parts and then imaginary parts, as this does a column."""
    a, b = matrix.real.T, matrix.imag.T
    return np.vstack([np.hstack([a, b]), np.hstack([-b, a])])


def _entries(matrix: Any, offset: int, kind: int) -> tuple[Array, ...]:
    entries = matrix.tocoo()
    return entries.row, offset + entries.col, entries.data, np.full(entries.nnz, kind)


class Couplings:
    """It acts on its own `change`, and gives minus the product, as a step's equation needs it."""

    def __init__(self, space: CoupledSpace, atoms: ScreenedAtoms, threshold: float) -> None:
        self._space, self._atoms, self._threshold = space, atoms, threshold
        grid, count = space.grid, space.shape[1]
        sets = 1 + 2 * len(space.channels.changes)
        self._packs = simd.zero_packs(sets, count, atoms.elements + 1, grid.degree)
        self._sizes = np.zeros((sets, count, atoms.elements))
        self._reaches = np.zeros((sets, count), np.int64)
        self.change = Packs(self._packs[0], self._reaches[0])
        self._prepare = kernels.prepare.bound(
            simd.unrolled(grid.degree), grid.gradient, self._packs, self._sizes, self._reaches
        )
        flat = (a.reshape(-1, *a.shape[2:]) for a in (self._packs, self._sizes, self._reaches))
        self._gather = kernels.gather.bound(simd.unrolled(grid.degree), *self._table(), *flat)
        self._short = space.functions()
        self._short_columns = self._short.transpose(0, 2, 1).copy()
        self._exchanges = [own for own in map(self._exchange, space.blocks_with()) if len(own[0])]
        self._within_pairs = list(map(self._among_pairs, space.blocks_with(near_only=True)))
        paired = len(atoms.near)
        self._is_near = atoms.is_filled[..., None]
        self._near_light = [gradient.near[:paired, :paired] for gradient in space.gradient]
        self._swap = space.swap[: self._is_near.size, : self._is_near.size]

    def _table(self) -> tuple[Array, ...]:
        """The arguments of `gather` that list the couplings."""
        space, count = self._space, self._space.shape[1]
        multipoles = space.repulsion.profiles
        parts: list[tuple[Array, ...]] = []
        for block in space.channels.blocks:
            angular = space.repulsion.angular(block)
            np.fill_diagonal(angular[0], 0.0)  # the screening
            order, row, column = np.nonzero(angular)
            orbitals = np.sort([block.near[row], block.near[column]], axis=0)
            kinds = _FIRST_MULTIPOLE + np.ravel_multi_index(
                (order, *orbitals), multipoles.shape[:3]
            )
            weights = -angular[order, row, column]
            parts += [(own[row], own[column], weights, kinds) for own in block.places.T]
        for q, gradient in enumerate(space.gradient):  # Their sign is in the mixing of the modes.
            (slope, _), (turning, _) = gradient.far
            mixed = (1 + 2 * q) * count
            parts.append(_entries(gradient.near, mixed, _CONSTANT))
            parts.append(_entries(turning, mixed, _INVERSE_RADIUS))
            parts.append(_entries(slope, mixed + count, _CONSTANT))
        targets, sources, weights, kinds = map(np.concatenate, zip(*parts, strict=True))
        used, kinds = np.unique(kinds, return_inverse=True)
        radii = space.grid.inverse_radius
        every = np.concatenate([[np.ones_like(radii), radii], multipoles.reshape(-1, len(radii))])
        profiles = every[used, :-1].reshape(len(used), -1, space.grid.degree).copy()
        order = np.argsort(targets, kind="stable")
        starts = np.searchsorted(targets[order], np.arange(count + 1))
        lists = sources[order].astype(np.int64), weights[order], kinds[order]
        return starts, *lists, profiles, abs(profiles).max(axis=2)

    def _exchange(self, block: Block) -> tuple[Integer, Real]:
        slots, (filled, matrix) = self._space.slots, self._space.exchange(block)
        return block.places[filled // slots] * slots + (filled % slots)[:, None], -matrix

    def _among_pairs(self, block: Block) -> Real:
        """P₂ W P₂, for the repulsion W that is iterated."""
        space, own = self._space, block.places[:, 0]
        direct, near = space.repulsion.direct(block, space.inner_nodes), self._atoms.near[own]
        direct[np.diag_indices(len(own))] -= space.repulsion.screening[block.near, : near.shape[2]]
        channel, slot = np.nonzero(near.any(axis=2))
        functions = near[channel, slot]
        rows = [near[c] @ (direct[c, channel] * functions).T for c in range(len(own))]
        return np.array(rows)[channel, slot]

    def absorb(self, total: Real, light: Complex) -> float:
        """Add the change to `total`, and return its squared norm.

        `light` is by (change of m, mode, mode). It is kept for the next product.
        """
        self._light, size = list(map(_real_form, light)), float(abs(light).sum(axis=2).max())
        mixing = simd.lane_matrices(np.concatenate([light, light[..., :1]], axis=2))
        arguments = total, mixing, size, self._threshold
        return shared(len(total), partial(self._prepare, *arguments))

    def product(self, right: Packs) -> None:
        """Into `right`, which must be zero."""
        atoms, own = self._atoms, np.s_[: len(self._short), : self._space.inner_nodes]
        shared(len(right.values), partial(self._gather, *right, self._threshold))
        short = self._short @ self.change.by_node[own]
        added = np.zeros_like(short)
        for places, matrix in self._exchanges:
            _dense(matrix, places, short, added)
        pairs = np.s_[: len(atoms.near), : self._space.near_slots]
        added[pairs] += self._mirrored(short[pairs] * self._is_near, right)
        right.by_node[own] += self._short_columns @ added
        right.reaches[own[0]] = right.reaches[own[0]].clip(atoms.inner_reach)

    def _mirrored(self, paired: Real, right: Packs) -> Real:
        """X P₂ W Q₂. It is X P₂ W, less what P₂Φ has put into that."""
        atoms, mirrored, counted_twice = self._atoms, np.zeros_like(paired), np.zeros_like(paired)
        for places, matrix in zip(atoms.pairs, self._within_pairs, strict=True):
            _dense(matrix, places, paired, mirrored)
        for near, light in zip(self._near_light, self._light, strict=True):
            mixed = (paired.reshape(-1, _PACK) @ light).reshape(len(paired), -1)
            counted_twice += (near @ mixed).reshape(paired.shape)
        mirrored += atoms.near @ right.by_node[atoms.own] - counted_twice
        swapped = self._swap @ mirrored.reshape(-1, _PACK)
        return np.asarray(swapped.reshape(paired.shape) - counted_twice)


def _dense(matrix: Real, places: Integer, amplitudes: Real, out: Real) -> None:
    """`places` are by (row of the matrix, M), among the (channel × slot) of both arrays."""
    own = amplitudes.reshape(-1, _PACK)[places]
    out.reshape(-1, _PACK)[places] = (matrix @ own.reshape(len(own), -1)).reshape(own.shape)
