"""The fast path of the repulsion: its exponential, tile by tile of the two electrons' places."""

import math
from functools import cached_property

import numpy as np

from tscpipe.arrays import Complex, Integer, Real
from tscpipe.numerics.kernels.simd import LANES, zero_packs
from tscpipe.numerics.kernels.threads import for_each, granted
from tscpipe.systems.two_electron.basis import PairBasis
from tscpipe.systems.two_electron.multipoles import multipoles
from tscpipe.systems.two_electron.repulsion_kernel import TILE, repel
from tscpipe.systems.two_electron.targets import TwoElectronsOnLine


class RepulsionKick:
    def __init__(self, basis: PairBasis, tolerance: float, reach: Integer) -> None:
        channels = basis.channels
        self._basis, self._atom, self._tolerance = basis, basis.atom, tolerance
        mirrors = [channels.exchange * (c[0] == c[1]) for c in channels.ordered]
        self._views = np.column_stack([[basis.view(c) for c in channels.ordered], mirrors])
        signs = np.array([channels.sign(channel) for channel in channels.ordered])
        legendre = channels.legendre * np.outer(signs, signs)  # It acts on the stored arrays.
        self._legendre = np.ascontiguousarray(legendre.transpose(1, 2, 0))
        joins = self._legendre != 0
        lowest, highest = joins.argmax(axis=2), joins.shape[2] - 1 - joins[..., ::-1].argmax(axis=2)
        self._orders = np.stack([lowest, (highest - lowest) // 2 + 1], axis=2)
        is_carried = np.tri(len(reach)) * (reach == reach.max())
        self._tiles = LANES * np.argwhere(is_carried).copy(order="C")
        most = int(np.diff(channels.bounds).max())
        self._work = [
            (zero_packs(most, most, 2).reshape(most, most, TILE), zero_packs(3, most, LANES))
            for _ in range(granted())
        ]

    @cached_property
    def _unscaled(self) -> tuple[Real, Real]:
        """The multipoles by (tile, order, point), and a bound on their sum in each tile."""
        values, spare = multipoles(self._basis.electron), self._basis.size - self._basis.functions
        strips = self._basis.size // LANES
        blocks = np.pad(values, ((0, 0), (0, spare), (0, spare))).reshape(
            -1, strips, LANES, strips, LANES
        )
        rows, columns = self._tiles.T // LANES
        tiled = np.ascontiguousarray(blocks[:, rows, :, columns].reshape(len(rows), -1, TILE))
        return tiled, abs(tiled).sum(axis=1).max(axis=1)

    @cached_property
    def _squared_distances(self) -> Real:
        places = self._basis.padded(self._basis.electron.quadrature[0])[
            self._tiles[..., None] + np.arange(LANES)
        ]
        return np.asarray((places[:, 0, :, None] - places[:, 1, None]) ** 2).reshape(-1, 1, TILE)

    def _on_line(self, closest: float, time: float) -> tuple[Real, Real]:
        # Late in a flight the barrier at x₁ = x₂ is far narrower than the grid. Its phase in one
        # step means nothing beyond π, and would cost many terms.
        squares = np.maximum(self._squared_distances + closest**2, (time / math.pi) ** 2)
        values = 1 / np.sqrt(squares)
        return values, values.max(axis=(1, 2))

    def turn(self, state: Complex, time: float, scale: float) -> None:
        """Multiply by exp(-i time V), in place."""
        if not (time := time * self._atom.repulsion / scale):
            return
        if isinstance(self._atom, TwoElectronsOnLine):
            values = self._on_line(self._atom.closest_approach / scale, time)
        else:
            values = self._unscaled
        tables = self._views, self._basis.channels.bounds, self._legendre, self._orders, self._tiles
        flat, parts = state.reshape(-1), len(self._work)
        for_each(
            lambda n: repel(
                flat, time, self._tolerance, *tables, *values, *self._work[n], n, parts
            ),
            range(parts),
        )
