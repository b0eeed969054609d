"""One row of (H - E)⁻¹ at many real energies, by static condensation.

The interior of each element is diagonalised once. At any energy it then drops out with one
division a node, and leaves a tridiagonal system on the edges (Wilson, Int. J. Numer. Methods Eng.
8, 198 (1974)). Behind a wall that row is a real wave times one complex number, which halves the
product with the sources.
"""

import numpy as np

from tscpipe.arrays import Complex, Real
from tscpipe.numerics.kernels.condensation import eliminate, substitute
from tscpipe.numerics.kernels.elements import WALL
from tscpipe.numerics.kernels.interiors import interior_tables

_BATCH = 48  # energies whose rows are held at once, about as many as the second-level cache takes


class Condensed:
    """Vectors have one entry a node. The row is that of the node `end`, which is 0 or -1."""

    def __init__(self, kinetic: Real, diagonal: Real, end: int = -1) -> None:
        self._order = slice(None, None, 1 if end else -1)
        order, self._degree = self._order, kinetic.shape[1] - 1
        kinetic, diagonal = kinetic[order, order, order], diagonal[order]
        interiors, inner = kinetic[:, 1:-1, 1:-1].copy(), np.arange(self._degree - 1)
        interiors[:, inner, inner] = diagonal[:-1].reshape(-1, self._degree)[:, 1:]
        self._levels, self._states = np.linalg.eigh(interiors)
        self._couplings = kinetic[:, [0, -1], 1:-1] @ self._states
        self._across, self._diagonal = kinetic[:, 0, -1].copy(), diagonal[:: self._degree].copy()

    @property
    def tables(self) -> Real:
        """By element, as `kernels/interiors.py` reads them."""
        return interior_tables(self._levels, self._states, self._couplings, self._across)

    def sources(self, values: Complex) -> Complex:
        """From (node, source) to the form that `response` takes."""
        turned = np.array(values[self._order], complex, order="C")
        parts = turned.view(float)[:-1].reshape(len(self._states), self._degree, -1)
        parts[:, 1:] = self._states.swapaxes(1, 2) @ parts[:, 1:]
        return turned

    def response(self, energies: Real, ends: Complex, sources: Complex) -> Complex:
        """That node's value of (H + ends - E)⁻¹ sources, by (energy, source).

        `ends` is by (energy, side), and adds to the diagonal on the first and the last node.
        """
        filled = np.flatnonzero(sources.any(axis=1))
        used = slice(filled[0], filled[-1] + 1) if len(filled) else slice(0)
        parts, ends = sources[used].view(float), ends[:, self._order]
        values = np.zeros((len(energies), sources.shape[1]), complex)
        for batch in (slice(n, n + _BATCH) for n in range(0, len(energies), _BATCH)):
            for factor, rows in self._rows(energies[batch], ends[batch]):
                values[batch] += factor[:, None] * (rows[used].T @ parts).view(complex)
        return values

    def row(self, energies: Real, ends: Complex) -> Complex:
        """That row itself, by (energy, node)."""
        total = np.zeros((len(energies), len(self._states) * self._degree + 1), complex)
        for factor, rows in self._rows(energies, ends[:, self._order]):
            parts = rows[:-1].reshape(len(self._states), self._degree, -1)
            parts[:, 1:] = self._states @ parts[:, 1:]
            total += factor[:, None] * rows[self._order].T
        return total

    def _rows(self, energies: Real, ends: Complex) -> list[tuple[Complex, Real]]:
        """As a sum of real arrays by (node, energy), each with a factor for every energy."""
        count, elements = len(energies), len(self._levels)
        energies, added = np.array(energies, float), np.array([ends[:, 0].real, ends[:, 0].imag])
        inverses = np.empty((elements * self._degree + 1, count))
        ratios, sums = np.empty((elements, 2, count)), np.empty((3, count))
        tables = self._levels, self._couplings, self._across, self._diagonal
        eliminate(*tables, energies, added, inverses, ratios, sums)
        last = 1 / (added[0] + 1j * added[1] + self._diagonal[-1] + ends[:, 1] - energies)
        terms = []
        # The imaginary part of a solution is the real part of -i times it.
        for unit in (1,) if ends[0, 0] == WALL else (1, 1j):
            rows, edge = np.empty_like(inverses), np.outer([unit.real, -unit.imag], np.ones(count))
            substitute(self._couplings, inverses, ratios, edge, rows)
            terms.append((unit * last, rows))
        return terms
