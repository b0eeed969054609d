"""The Gauss-Legendre step of a molecule: the arrays that `kernels/spheroidal.py` works with."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from tscpipe.arrays import Complex, Real
from tscpipe.numerics.hamiltonian import Hamiltonian
from tscpipe.numerics.kernels import simd
from tscpipe.numerics.kernels.elements import factor_count
from tscpipe.numerics.kernels.spheroidal import Near, Terms, gradient_sums
from tscpipe.numerics.kernels.spheroidal_sweeps import collocate
from tscpipe.numerics.kernels.threads import for_each
from tscpipe.numerics.propagators.base import Attempt, Conditions
from tscpipe.numerics.propagators.gauss_elements import ElementGaussMethod
from tscpipe.numerics.propagators.modes import FROM_MODES
from tscpipe.numerics.propagators.tableau import GAUSS, STAGES

if TYPE_CHECKING:
    from tscpipe.systems.molecule.basis import SpheroidalBasis

_ROUNDING = 2e-15  # of an angular transform, over its condition number
# The far region begins at so many a, and counts from so many on. A sweep there leaves about
# 1.6 a²/s² of an error.
_FAR_START, _FAR_OWN = 2.0, 4.0
# Over the root of the step. The slowest mode decays like exp(-1.2 ρ/√h), so a sweep leaves 0.8%.
_OVERLAP = 2.0
_TO_SLOPES_AND_STAGES = simd.lane_matrices(
    np.array(
        [
            np.linalg.solve(GAUSS.matrix, np.c_[FROM_MODES, -np.ones(STAGES)]),
            np.c_[FROM_MODES, np.zeros(STAGES)],
        ]
    )
)


def _terms(basis: SpheroidalBasis) -> Terms:
    along, across = basis.gradient_parts
    parts = [across if change else along for change in basis.channels.changes]
    (alike, entries), barrier = basis.shape_table, basis.inverse_radius**2
    return Terms(
        slopes=np.array([part.slopes for part in parts]),
        turning=np.array([part.factors[0] for part in parts]),
        twisting=across.factors[1],
        twists=basis.twists,
        barrier=barrier,
        dipole=basis.atom.dipole * barrier if basis.atom.dipole else np.zeros(0),
        axial=basis.axial,
        alike=alike,
        shape=np.c_[entries, basis.channels.m**2 / 2],
        energy=simd.zero_packs(),
        weighted=np.zeros((basis.shape[1] + 1, len(basis.nodes)), complex),
    )


class SpheroidalGaussMethod(ElementGaussMethod):
    basis: SpheroidalBasis

    def __init__(
        self,
        hamiltonian: Hamiltonian[SpheroidalBasis],
        conditions: Conditions,
        tolerance: float,
        shift: float,
        threshold: float,
    ) -> None:
        self._terms, self._sectors = _terms(hamiltonian.space), hamiltonian.space.sectors(True)
        self._near: Near | None = None
        self._asked, self._conditions = tolerance, np.ones(len(self._sectors))
        super().__init__(hamiltonian, conditions, tolerance, shift, threshold)

    def _kernel(self) -> Callable[..., float]:
        degree = simd.unrolled(self.basis.degree)
        return collocate.bound(degree, self._arrays, self._terms, self._near or (), self._queue)

    def attempt(self, time: float, step: float, state: Complex) -> Attempt:
        """The kernel's norm lacks the overlap."""
        return super().attempt(time, step, state)._replace(norm=None)

    def _begin_length(self, length: float, step: float) -> Complex:
        energies, edges, half = (
            super()._begin_length(length, step),
            self.basis.edges,
            self.basis.atom.half,
        )
        self._terms.energy[:] = simd.to_packs(energies + self._shift)
        start = int(np.searchsorted(edges[:-1], _FAR_START * half))
        reach = max(_FAR_OWN * half, edges[start] + _OVERLAP * math.sqrt(step))
        stop = int(np.searchsorted(edges[:-1], reach))
        if self._near is None or self._near.stop != stop:
            self._near = self._empty_region(start, stop)
            self._use(self._arrays)
        self._near.sizes[:] = 0
        return energies

    def _empty_region(self, start: int, stop: int) -> Near:
        basis, sectors, threads = self.basis, self._sectors, len(self._arrays.work)
        count, largest = basis.shape[1], max(len(sector.l) for sector in sectors)
        members = np.full((len(sectors), largest), -1)
        for row, sector in zip(members, sectors, strict=True):
            row[: len(sector.l)] = sector.channels
        return Near(
            start=start,
            stop=stop,
            diagonal=np.array([basis.radial_diagonal(each.m) - self._shift for each in sectors]),
            members=members,
            parities=np.array([each.l[0] - basis.channels.l[0] for each in sectors]) % 2,
            sizes=np.zeros(len(sectors), np.int64),
            is_factored=np.zeros(len(sectors), np.int64),
            separations=simd.zero_packs(count),
            forth=simd.zero_packs(count, largest),
            back=simd.zero_packs(count, largest),
            factors=simd.zero_packs(count, stop + 1, factor_count(basis.degree)),
            sides=simd.zero_packs(threads, largest, basis.degree + 1),
            work=simd.zero_packs(threads, largest, (stop + 1) * basis.degree + 1),
            change=np.zeros(count),
            edge_change=np.zeros(count),
            pending=np.zeros(len(sectors)),
        )

    def _collocate(self, state: Complex, out: Complex) -> bool:
        near, (first, stop) = self._near, self._arrays.window.T
        assert near is not None
        reaches = ((stop > 0) & (first < near.stop))[near.members] & (near.members >= 0)
        sizes = (reaches * np.arange(1, reaches.shape[1] + 1)).max(axis=1)
        for number in np.flatnonzero(sizes != near.sizes).tolist():
            self._separate(near, number, int(sizes[number]))
        self._tolerance = max(
            self._asked, _ROUNDING * self._conditions.max(where=sizes > 0, initial=1)
        )
        return super()._collocate(state, out)

    def _separate(self, near: Near, number: int, size: int) -> None:
        """Diagonalise each mode's angular problem, among a sector's first channels."""
        near.sizes[number], near.is_factored[number] = size, 0
        if not size:
            return
        sector = self._sectors[number]
        matrices = sector.matrices(simd.from_packs(self._terms.energy))[:, :size, :size]
        separations, back = np.linalg.eig(matrices)
        forth, own = np.linalg.inv(back), sector.channels[:size]
        near.separations[own] = simd.to_packs(separations.T)
        near.forth[own, :size] = simd.to_packs(forth.transpose(1, 2, 0))
        near.back[own, :size] = simd.to_packs(back.transpose(1, 2, 0))
        self._conditions[number] = abs(forth).max()

    def momentum_rates(self, directions: Real) -> Real:
        """d⟨p⟩/dt = 2 Re ⟨dΨ/dt| -i∇ |Ψ⟩ at the stages of the last step, by (stage, direction)."""
        degree, strengths = self.basis.degree, self.basis.channels.strengths(directions.T)

        def products(change: int) -> Complex:
            work, out = simd.zero_packs(2 * degree + 1), simd.zero_packs()
            tables = simd.unrolled(degree), self._arrays, self._terms
            gradient_sums(*tables, change, _TO_SLOPES_AND_STAGES, work, out)
            return simd.from_packs(out)

        sums = np.array(for_each(products, range(len(strengths))))
        return 2 * (sums.T @ strengths).imag / self._previous[0]
