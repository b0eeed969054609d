"""The fast path of the repulsion: its exponential, tile by tile of the two electrons' places."""

import math
from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise, starmap
from typing import NamedTuple

import numpy as np

from tscpipe.arrays import Complex, Integer, Real, padded
from tscpipe.numerics.kernels.simd import LANES, zero_packs
from tscpipe.numerics.kernels.threads import for_each, granted
from tscpipe.systems.two_electron.basis import PairBasis
from tscpipe.systems.two_electron.multipoles import multipoles
from tscpipe.systems.two_electron.repulsion_kernel import TILE, repel
from tscpipe.systems.two_electron.targets import TwoElectronsOnLine


class Tiles(NamedTuple):
    """The repulsion on some tiles. The fields are those of `repel`."""

    corners: Integer
    multipoles: Real
    largest: Real


def tiled(values: Real, corners: Integer) -> Tiles:
    """From multipoles by (|μ|, order, place, place). An atom's are alike for all μ."""
    rows, columns = (corners[..., None] + np.arange(LANES)).swapaxes(0, 1)
    own = np.moveaxis(values[..., rows[:, :, None], columns[:, None]], 2, 0)
    largest = abs(own).max(axis=1).sum(axis=1).max(axis=(1, 2))
    return Tiles(corners, np.ascontiguousarray(own).reshape(len(corners), -1, TILE), largest)


class Joined:
    """Channels that the repulsion joins. `couplings` are by (|μ|, order, channel, channel).

    Two channels are joined by at most two values of |μ|.
    """

    def __init__(self, views: Integer, couplings: Real) -> None:
        size, count = len(views), couplings.shape[1]
        couplings = couplings.transpose(2, 3, 0, 1)
        joins = np.pad(couplings != 0, ((0, 0), (0, 0), (0, 1), (0, 0)))
        used = np.argsort(~joins.any(axis=3), axis=2, kind="stable")[..., :2]
        joins = np.take_along_axis(joins, used[..., None], axis=2)
        lowest, highest = joins.argmax(axis=3), count - 1 - joins[..., ::-1].argmax(axis=3)
        lengths = ((highest - lowest) // 2 + 1) * joins.any(axis=3)
        lengths[..., 0] = lengths[..., 0].clip(1)  # The first run sets the entry, if only to zero.
        orders = np.stack([used * count + lowest, lengths], axis=3).reshape(size, size, 4)
        self.tables = tuple(
            np.ascontiguousarray(each)
            for each in (views, couplings.reshape(size, size, -1), orders)
        )
        self.work = [
            (zero_packs(size, size, 2).reshape(size, size, TILE), zero_packs(3, size, LANES))
            for _ in range(granted())
        ]


def repel_all(
    state: Complex, time: float, tolerance: float, regions: Sequence[tuple[Joined, Tiles]]
) -> None:
    """Multiply by exp(-i time V), in place."""
    flat, parts = state.reshape(-1), len(regions[0][0].work)

    def share(part: int) -> None:
        for joined, tiles in regions:
            repel(flat, time, tolerance, *joined.tables, *tiles, *joined.work[part], part, parts)

    for_each(share, range(parts))


class RepulsionKick:
    def __init__(self, basis: PairBasis, tolerance: float, reach: Integer) -> None:
        channels = basis.channels
        self._basis, self._atom, self._tolerance = basis, basis.atom, tolerance
        views = np.array([basis.view(channel) for channel in channels.ordered])
        mirrors = [channels.exchange_of(c) * (c[0] == c[1]) for c in channels.ordered]
        views = np.column_stack([views, mirrors, views[:, 0]])
        signs = np.array([channels.sign(channel) for channel in channels.ordered])
        legendre = channels.legendre * np.outer(signs, signs)  # It acts on the stored arrays.
        self._joined = [
            Joined(views[own], legendre[None, :, own, own])
            for own in starmap(slice, pairwise(channels.bounds))
        ]
        is_carried = np.tri(len(reach)) * (reach == reach.max())
        self._corners = LANES * np.argwhere(is_carried).copy(order="C")

    @cached_property
    def _unscaled(self) -> Tiles:
        values, size = multipoles(self._basis.electron), self._basis.size
        return tiled(padded(values[None], (1, len(values), size, size)), self._corners)

    @cached_property
    def _squared_distances(self) -> Real:
        places = self._basis.padded(self._basis.electron.quadrature[0])[
            self._corners[..., None] + np.arange(LANES)
        ]
        return np.asarray((places[:, 0, :, None] - places[:, 1, None]) ** 2).reshape(-1, 1, TILE)

    def _on_line(self, closest: float, time: float) -> Tiles:
        # Late in a flight the barrier at x₁ = x₂ is far narrower than the grid. Its phase in one
        # step means nothing beyond π, and would cost many terms.
        squares = np.maximum(self._squared_distances + closest**2, (time / math.pi) ** 2)
        values = 1 / np.sqrt(squares)
        return Tiles(self._corners, values, values.max(axis=(1, 2)))

    def turn(self, state: Complex, time: float, scale: float) -> None:
        """Multiply by exp(-i time V), in place."""
        if not (time := time * self._atom.repulsion / scale):
            return
        if isinstance(self._atom, TwoElectronsOnLine):
            tiles = self._on_line(self._atom.closest_approach / scale, time)
        else:
            tiles = self._unscaled
        repel_all(state, time, self._tolerance, [(joined, tiles) for joined in self._joined])
