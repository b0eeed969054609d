"""(H - E)⁻¹ for one channel of a finite-element basis, and the bound states that follow from it."""

import numpy as np

from tscpipe.arrays import Array, Complex, Integer, Real
from tscpipe.numerics.kernels import simd
from tscpipe.numerics.kernels.elements import WALL, factor_count, resolve
from tscpipe.numerics.kernels.regular import regular


def _grouped(values: Array) -> Real:
    """Packs of four energies, along a new first axis."""
    index = np.arange(-len(values) % simd.LANES + len(values)).clip(max=len(values) - 1)
    groups = values[index].reshape(-1, simd.LANES, *values.shape[1:])
    return simd.to_packs(np.moveaxis(groups, 1, -1))


class Resolvent:
    """Vectors have one entry a node, the two ends included.

    Where the angles separate only at a given energy, H gains `barrier` times a separation constant.
    """

    def __init__(self, kinetic: Real, diagonal: Real, barrier: Real | None = None) -> None:
        self.kinetic, self.diagonal = kinetic, diagonal
        self._barrier = np.zeros_like(diagonal) if barrier is None else barrier
        degree = kinetic.shape[1] - 1
        self._degree = simd.unrolled(degree)
        self._factors = simd.zero_packs(len(kinetic) + 1, factor_count(degree))

    def _run(
        self, energies: Array, ends: Array, x: Real, repeats: int, separations: Array | float = 0.0
    ) -> Integer:
        packs, separations = _grouped(energies), separations + 0 * energies
        ends = ends + np.outer(separations, self._barrier[[0, -1]] * [0, 1])
        negative = np.zeros((len(packs), simd.LANES), np.int64)
        resolve(
            self._degree, self.kinetic, self.diagonal, self._barrier, packs, _grouped(separations),
            _grouped(ends), x, repeats, negative, self._factors,
        )  # fmt: skip
        return negative.ravel()[: len(energies)]

    def expectation(self, energies: Array, ends: Array, source: Complex) -> Complex:
        """⟨source| (H + ends - E)⁻¹ |source⟩, where `ends` adds to the first and the last node."""
        spread = simd.to_packs(np.repeat(source[:, None], simd.LANES, axis=1))
        x = np.tile(spread, (-(-len(energies) // simd.LANES), 1, 1))
        self._run(energies, ends, x, 1)
        parts = np.stack([source.real, -source.imag])
        return np.asarray([1, 1j] @ simd.from_packs(parts @ x)).ravel()[: len(energies)]

    def solved(self, energies: Real, ends: Array, sources: Real, separations: Real) -> Complex:
        """(H + ends - E)⁻¹ of a source for each energy, by (energy, node)."""
        x = _grouped(sources)
        self._run(energies, ends, x, 1, separations)
        return np.concatenate(simd.from_packs(x).transpose(0, 2, 1))[: len(energies)]

    def regular(self, energies: Real, separations: Real) -> tuple[Real, Real]:
        """By (node, energy), the solutions that vanish on the first node and are one on the last.

        Also what H - E makes of each on the last node.
        """
        lanes, count = _grouped(energies + 1j * separations), len(energies)
        waves = np.empty((len(self.diagonal), simd.LANES * len(lanes)))
        pivots, x = np.empty(waves.shape[1]), np.empty((len(self._degree) + 1, simd.LANES))
        factors = np.empty((*self._factors.shape[:2], simd.LANES))
        tables = self._degree, self.kinetic, self.diagonal, self._barrier
        regular(*tables, lanes, waves, pivots, factors, x)
        return waves[:, :count], pivots[:count]

    def factored(self, energies: Complex) -> Complex:
        """The factors of `kernels/elements.py` between two walls, for up to four energies."""
        self._run(energies, np.full((len(energies), 2), WALL), np.empty((0, 0, 8)), 0)
        return simd.from_packs(self._factors[:-1]).transpose(2, 0, 1)[: len(energies)]

    def count_below(self, energies: Real, separations: Real | float = 0.0) -> Integer:
        """By Sylvester's law of inertia."""
        walls = np.full((len(energies), 2), WALL)
        return self._run(energies, walls, np.empty((0, 0, 8)), 0, separations)

    def negative_levels(self, lowest: float) -> tuple[Real, Real]:
        """All levels between `lowest` and zero, and their vectors as columns.

        Bisection parts the levels, inverse iteration finds the vectors, and a Rayleigh-Ritz step
        sorts out those that are nearly degenerate. The cost is linear in the size of the basis.
        """
        size, count = len(self.diagonal), int(self.count_below(np.zeros(1))[0])
        if count == 0 or lowest >= 0:
            return np.zeros(0), np.zeros((size, 0))
        shifts = self._isolate(lowest, count)
        ends = np.full((len(shifts), 2), WALL)
        x = _grouped(np.random.default_rng(0).standard_normal((count, size)))
        self._run(shifts, ends, x, 6)
        vectors = x[:, :, : simd.LANES].transpose(1, 0, 2).reshape(size, -1)[:, :count]
        vectors[[0, -1]] = 0.0
        vectors = vectors / abs(vectors).max(axis=0)
        vectors = vectors @ np.linalg.inv(np.linalg.cholesky(vectors.T @ vectors)).T
        energies, mixing = np.linalg.eigh(vectors.T @ self._apply(vectors))
        return energies, vectors @ mixing

    def _isolate(self, lowest: float, count: int) -> Real:
        """A shift for each level, 200 times closer to it than to any other."""
        # Rydberg levels are evenly spaced in 1/√(-E); the first level above zero is a neighbour.
        trials = np.append(
            -np.geomspace(-1.01 * lowest, 1e-10, 30), [0, *np.geomspace(1e-10, -lowest, 9)]
        )
        wanted, below = np.arange(count + 1), self.count_below(trials)
        for _ in range(60):
            order = np.argsort(trials)
            trials, below = trials[order], np.maximum.accumulate(below[order])
            above = np.searchsorted(below, wanted, side="right")
            low, high = trials[above - 1], trials[above.clip(max=len(trials) - 1)]
            gaps = low[1:] - high[:-1]
            room = np.minimum(gaps, np.append(np.inf, gaps[:-1]))
            wide = (high - low)[:-1] > np.maximum(room / 100, 1e-13 * abs(low[:-1]))
            if not wide.any():
                break
            new = np.unique((low + high)[np.append(wide, wide[-1])] / 2)
            trials, below = np.append(trials, new), np.append(below, self.count_below(new))
        return np.asarray((low + high)[:-1] / 2)

    def dense(self) -> Real:
        """H, without the two ends."""
        return self._apply(np.eye(len(self.diagonal)))[1:-1, 1:-1]

    def _apply(self, vectors: Real) -> Real:
        degree, count = len(self._degree), len(self.kinetic)
        members = degree * np.arange(count)[:, None] + np.arange(degree + 1)
        by_element = (self.kinetic * (1 - np.eye(degree + 1))) @ vectors[members]
        result = self.diagonal[:, None] * vectors
        result[:-1] += by_element[:, :-1].reshape(count * degree, -1)
        result[degree::degree] += by_element[:, -1]
        return result
