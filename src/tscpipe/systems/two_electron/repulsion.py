"""The repulsion of two electrons, which is diagonal on the grid of the elements.

In 3D it is the sum over λ of v(r₁, r₂) times the Legendre polynomial of the angle between them. The
multipole r<^λ / r>^(λ+1) has a kink at r₁ = r₂, which Lobatto's rule would integrate badly. It is
therefore found from the radial Poisson equation in the basis itself, after McCurdy, Baertschy and
Rescigno, J. Phys. B 37, R137 (2004).
"""

import math
from functools import cached_property

import numpy as np

from tscpipe.arrays import Complex, Integer, Real
from tscpipe.numerics.bases.elements import ElementBasis
from tscpipe.numerics.bases.resolvent import Resolvent
from tscpipe.numerics.kernels.simd import LANES, zero_packs
from tscpipe.numerics.kernels.threads import for_each, granted
from tscpipe.systems.two_electron.basis import PairBasis
from tscpipe.systems.two_electron.repulsion_kernel import TILE, repel
from tscpipe.systems.two_electron.targets import PairAtom, TwoElectronsOnLine


def multipoles(basis: ElementBasis, scale: float = 1.0) -> Real:
    """By (order, function, function), without the factor `repulsion`."""
    x, weights = basis.quadrature
    if isinstance(basis.atom, TwoElectronsOnLine):
        return np.asarray(
            ((scale * (x[:, None] - x)) ** 2 + basis.atom.closest_approach**2)[None] ** -0.5
        )
    kinetic, wall = Resolvent(basis.kinetic, basis.kinetic_diagonal[0]).dense(), basis.edges[-1]
    norms, found = x * np.sqrt(weights), []
    for order in range(2 * int(basis.channels.l[-1]) + 1):
        green = np.linalg.inv(2 * kinetic + np.diag(order * (order + 1) / x**2))
        beyond = np.outer((x / wall) ** order, (x / wall) ** order) / wall
        found.append((2 * order + 1) * green / np.outer(norms, norms) + beyond)
    return np.array(found) / scale


class Repulsion:
    def __init__(self, basis: PairBasis, tolerance: float, reach: Integer) -> None:
        atom, channels = basis.electron.atom, basis.channels
        assert isinstance(atom, PairAtom)
        self._basis, self._atom, self._tolerance = basis, atom, tolerance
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
