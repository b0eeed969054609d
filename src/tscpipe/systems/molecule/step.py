"""The Gauss-Legendre step of a molecule: the arrays that `kernels/spheroidal.py` works with."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from tscpipe.arrays import Complex, Real
from tscpipe.numerics.hamiltonian import Hamiltonian
from tscpipe.numerics.kernels import simd, single
from tscpipe.numerics.kernels.elements import factor_count
from tscpipe.numerics.kernels.spheroidal import Molecule, Near
from tscpipe.numerics.kernels.spheroidal_sweeps import collocate
from tscpipe.numerics.kernels.spheroidal_terms import Terms, gradient_sums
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
_FAR_START, _FAR_OWN = 1.5, 3.0
# Over the root of the step. The slowest mode decays like exp(-1.2 ρ/√h), so a sweep leaves 0.8%.
_OVERLAP = 2.0
_SHORT_STEP = 0.5  # Below it, the tolerance falls with the step.
_STRONG_FIELD = 0.3  # of A²h. From there on, the laser sets the rate of the iteration.
_IN_A_WEAK_FIELD = 0.1  # of the tolerance
_TO_STAGES = np.c_[FROM_MODES, np.zeros(STAGES)]
_TO_SLOPES = np.linalg.solve(GAUSS.matrix, np.c_[FROM_MODES, -np.ones(STAGES)])


def _terms(basis: SpheroidalBasis, threads: int) -> Terms:
    channels, (along, across) = basis.channels, basis.gradient_parts
    parts = [across if change else along for change in channels.changes]
    (alike, entries), barrier = basis.shape_table, basis.inverse_radius**2
    return Terms(
        ends=np.ascontiguousarray(basis.kinetic[:, 0]),
        slopes=np.array([part.slopes for part in parts]),
        turning=np.array([part.factors[0] for part in parts]),
        twisting=across.factors[1],
        angular=np.concatenate([channels.weights, channels.turning, across.weights[2]], axis=2),
        shares_next=(np.array(channels.changes) == 1) * int(channels.symmetry.mirrored),
        barrier=barrier,
        dipole=basis.atom.dipole * barrier if basis.atom.dipole else np.zeros(0),
        axial=basis.axial,
        alike=alike,
        shape=np.c_[entries, channels.m**2 / 2],
        energy=simd.zero_packs(),
        work=simd.zero_packs(threads, 2 * basis.degree + 1),
    )


def _rounded(terms: Terms) -> Terms:
    return Terms._make(each.astype(np.float32) if each.dtype == float else each for each in terms)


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
        super().__init__(hamiltonian, conditions, tolerance, shift, threshold)
        self._sectors, terms = self.basis.sectors(True), _terms(self.basis, len(self._arrays.work))
        self._asked, self._conditions = tolerance, np.ones(len(self._sectors))
        weighted = np.zeros(self._arrays.state.shape, complex)
        self._molecule = Molecule(terms, _rounded(terms), weighted, self._empty_region(0, 0))

    def _kernel(self) -> Callable[..., float]:
        degree = simd.unrolled(self.basis.degree)
        return collocate.bound(degree, self._arrays, self._molecule, self._queue)

    def attempt(self, time: float, step: float, state: Complex) -> Attempt:
        """The kernel's norm lacks the overlap."""
        return super().attempt(time, step, state)._replace(norm=None)

    def _begin_length(self, length: float, step: float) -> Complex:
        energies, molecule = super()._begin_length(length, step), self._molecule
        molecule.terms.energy[:] = simd.to_packs(energies + self._shift)
        molecule.rounded.energy[:] = (energies + self._shift).view(float)
        edges, half = self.basis.edges, self.basis.atom.half
        start = int(np.searchsorted(edges[:-1], _FAR_START * half))
        reach = max(_FAR_OWN * half, edges[start] + _OVERLAP * math.sqrt(step))
        stop = int(np.searchsorted(edges[:-1], reach))
        if molecule.near.stop != stop:
            self._molecule = molecule._replace(near=self._empty_region(start, stop))
            self._use(self._arrays)
        self._molecule.near.sizes[:] = 0
        return energies

    def _prepare_corrections(self, laser: Complex) -> None:
        """Without over-relaxation."""
        self._arrays.single.mixing[:] = single.lane_matrices(self._mixing[self._laser_rows])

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
        near, (first, stop) = self._molecule.near, self._arrays.window.T
        reaches = ((stop > 0) & (first < near.start))[near.members] & (near.members >= 0)
        sizes = (reaches * np.arange(1, reaches.shape[1] + 1)).max(axis=1)
        for number in np.flatnonzero(sizes != near.sizes).tolist():
            self._separate(near, number, int(sizes[number]))
        attainable = _ROUNDING * self._conditions.max(where=sizes > 0, initial=1)
        self._tolerance = max(self._asked * self._tightening(), attainable)
        return super()._collocate(state, out)

    def _tightening(self) -> float:
        """What the iteration leaves passes for the step's own error, and would keep it short.

        In a weak field an atom's iteration leaves next to nothing, but that of the far region does.
        """
        step = self._factored_for
        strength = self.hamiltonian.laser.peak**2 * step / _STRONG_FIELD
        return min(1.0, step / _SHORT_STEP) * min(1.0, max(_IN_A_WEAK_FIELD, strength))

    def _separate(self, near: Near, number: int, size: int) -> None:
        """Diagonalise each mode's angular problem, among a sector's first channels."""
        near.sizes[number], near.is_factored[number] = size, 0
        if not size:
            return
        sector = self._sectors[number]
        matrices = sector.matrices(simd.from_packs(self._molecule.terms.energy))[:, :size, :size]
        separations, back = np.linalg.eig(matrices)
        forth, own = np.linalg.inv(back), sector.channels[:size]
        near.separations[own] = simd.to_packs(separations.T)
        near.forth[own, :size] = simd.to_packs(forth.transpose(1, 2, 0))
        near.back[own, :size] = simd.to_packs(back.transpose(1, 2, 0))
        self._conditions[number] = abs(forth).max()

    def momentum_rates(self, directions: Real) -> Real:
        """d⟨p⟩/dt = 2 Re ⟨dΨ/dt| -i∇ |Ψ⟩ at the stages of the last step, by (stage, direction)."""
        degree, channels, threads = self.basis.degree, self.basis.channels, len(self._arrays.work)
        tables = simd.unrolled(degree), self._arrays, self._molecule.terms
        sums = simd.zero_packs(len(directions), len(channels.waves))

        def add(worker: int) -> None:
            work = simd.zero_packs(2 * degree + 1)
            for out, strengths in zip(sums, channels.strengths(directions.T).T, strict=True):
                changes = np.flatnonzero(strengths)[[0, -1]] + [0, 1]
                mixings = simd.lane_matrices(
                    np.array([*strengths[:, None, None] * _TO_STAGES, _TO_SLOPES])
                )
                gradient_sums(*tables, (worker, threads, *changes.tolist()), mixings, work, out)

        for_each(add, range(threads))
        return 2 * simd.from_packs(sums.sum(axis=1)).imag.T / self._previous[0]
