"""The Gauss-Legendre step of a molecule: the arrays that `kernels.py` works with."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from tscpipe.arrays import Array, Complex, Integer, Real
from tscpipe.numerics.hamiltonian import Hamiltonian
from tscpipe.numerics.kernels import simd
from tscpipe.numerics.kernels.collocation import LASER, MIXING_ROWS
from tscpipe.numerics.kernels.elements import factor_count
from tscpipe.numerics.propagators.base import Attempt, Conditions
from tscpipe.numerics.propagators.modes import FROM_MODES, MOST_SWEEPS, Collocation
from tscpipe.numerics.propagators.tableau import GAUSS, STAGES
from tscpipe.systems.molecule import kernels
from tscpipe.systems.molecule.gradient import Gradient

if TYPE_CHECKING:
    from tscpipe.systems.molecule.basis import SpheroidalBasis

_SPARE_ELEMENTS = 2  # beyond the packet. A wave that they carry crosses about one in a step.
_ROUNDING = 2e-15  # of an angular transform, over its condition number
_TO_STAGE_PACKS = np.kron(np.eye(2), FROM_MODES.T.real) + np.kron(
    [[0, 1], [-1, 0]], FROM_MODES.T.imag
)


class SpheroidalGaussMethod(Collocation):
    """The transforms mix the channels, so all are carried over the same elements."""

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
        basis, self.gradient = self.basis, Gradient(self.basis)
        self._sectors = sorted(basis.sectors(by_parity=True), key=lambda each: -(each.l[0] % 2))
        sizes = [len(sector.l) for sector in self._sectors]
        count, nodes, elements = basis.shape[1], len(basis.nodes), len(basis.kinetic)
        members, barrier = (
            np.concatenate([s.channels for s in self._sectors]),
            basis.inverse_radius**2,
        )
        self._arrays = kernels.Step(
            kinetic=basis.kinetic,
            diagonal=np.array([basis.radial_diagonal(each.m) - shift for each in self._sectors]),
            barrier=barrier,
            dipole=basis.atom.dipole * barrier if basis.atom.dipole else np.zeros(0),
            members=members,
            bounds=np.cumsum([0, *sizes]),
            neighbours=self._neighbours(np.repeat(range(len(sizes)), sizes)[np.argsort(members)]),
            energy=simd.zero_packs(),
            separations=simd.zero_packs(count),
            forth=simd.zero_packs(count, max(sizes)),
            back=simd.zero_packs(count, max(sizes)),
            mixing=simd.zero_packs(MIXING_ROWS, STAGES + 1),
            factors=simd.zero_packs(count, elements + 1, factor_count(basis.degree)),
            stages=simd.zero_packs(count, nodes),
            state=np.zeros((count, nodes), complex),
            weighted=np.zeros((count, nodes), complex),
            sides=simd.zero_packs(max(sizes), basis.degree + 1),
            work=simd.zero_packs(max(sizes), nodes),
            pending=np.zeros(len(sizes)),
            weights=np.zeros(elements),
            report=np.zeros(4),
        )
        self._carried = self._factored = 0  # elements
        self._attainable = tolerance

    def _neighbours(self, sector_of: Integer) -> Real:
        channels, joined = self.basis.channels, np.zeros((len(self._sectors),) * 2)
        targets, changes, sides = np.nonzero(channels.weights)
        joined[sector_of[channels.sources[targets, changes, sides]], sector_of[targets]] = 1.0
        return joined

    def attempt(self, time: float, step: float, state: Complex) -> Attempt:
        arrays, basis = self._arrays, self.basis
        terms = self._laser_term(time, step)
        self._mixing[LASER : LASER + len(terms), :, :STAGES] = terms
        if step != self._factored_for:
            self._separate(self._begin_length(step, step))
        if not self._carried:
            by_node = np.pad(abs(state) ** 2, ((1, 0), (0, 0)))
            self._widen(
                by_node.reshape(len(arrays.weights), basis.degree, -1).sum(axis=1).max(axis=1)
            )
        weighted, cramped = basis.apply_overlap(state), True
        while cramped:
            end = self._carried * basis.degree
            arrays.state[:, 1:end], arrays.weighted[:, 1:end] = (
                state[: end - 1].T,
                weighted[: end - 1].T,
            )
            self._guess(step)
            out = np.zeros(state.shape, complex)
            if not self._collocate(out):
                return Attempt(state, math.inf)
            cramped = self._widen(arrays.weights)
        self._attempted = (step, step)
        error = GAUSS.error(arrays.report[kernels.THIRD], arrays.report[kernels.FOURTH])
        return Attempt(out, error, 2 * arrays.report[kernels.SWEEPS] / MOST_SWEEPS)

    def _collocate(self, out: Complex) -> bool:
        arrays, degree = self._arrays, simd.unrolled(self.basis.degree)
        arrays.mixing[:] = simd.lane_matrices(self._mixing)
        arrays.report[:] = arrays.weights[:] = 0.0
        span, limits = (self._factored, self._carried), (self._attainable, MOST_SWEEPS)
        converged = kernels.collocate(degree, arrays, self.gradient.tables, span, limits, out)
        self._factored = max(span)
        self.work["iterations"] += int(arrays.report[kernels.SWEEPS])
        self.work["elements_swept"] += int(arrays.report[kernels.SWEPT])
        return bool(converged)

    def _separate(self, energies: Complex) -> None:
        """Diagonalise the angular problem of each mode."""
        arrays, condition = self._arrays, 1.0
        arrays.energy[:], self._factored = simd.to_packs(energies), 0
        for sector in self._sectors:
            separations, back = np.linalg.eig(sector.matrices(energies + self._shift))
            forth, own, size = np.linalg.inv(back), sector.channels, len(sector.l)
            arrays.separations[own] = simd.to_packs(separations.T)
            arrays.forth[own, :size] = simd.to_packs(forth.transpose(1, 2, 0))
            arrays.back[own, :size] = simd.to_packs(back.transpose(1, 2, 0))
            condition = max(condition, float(abs(forth).max()))
        self._attainable = max(self._tolerance, _ROUNDING * condition)

    def _widen(self, weights: Real) -> bool:
        """Say whether the packet had reached the end of what was carried."""
        reached = int(np.flatnonzero(weights > self._threshold**2).max(initial=0)) + 1
        cramped = reached == self._carried < len(weights)
        self._carried = min(len(weights), max(self._carried, reached + _SPARE_ELEMENTS))
        return cramped

    def forget(self) -> bool:
        arrays = self._arrays
        arrays.stages[:] = arrays.state[:] = arrays.weighted[:] = 0.0
        self._carried, self._previous = 0, (0.0, 0.0)
        return True

    def stage_values(self) -> Real:
        """Of the last step, as packs by (channel, node)."""
        return self._arrays.stages[:, : self._carried * self.basis.degree + 1] @ _TO_STAGE_PACKS

    @property
    def last_start(self) -> tuple[Complex, float]:
        """The state from which the last step began, by (channel, node), and the step's length."""
        return self._arrays.state[:, : self._carried * self.basis.degree + 1], self._previous[0]

    def memory(self) -> dict[str, Array]:
        stages = self._arrays.stages[:, : self._carried * self.basis.degree + 1]
        return {"stages": stages, "previous": np.array(self._previous)}

    def recall(self, memory: Mapping[str, Array]) -> None:
        nodes = memory["stages"].shape[1]
        self._arrays.stages[:, :nodes] = memory["stages"]
        self._carried = (nodes - 1) // self.basis.degree
        self._previous = tuple(memory["previous"].tolist())
