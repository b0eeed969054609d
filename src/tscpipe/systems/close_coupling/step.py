"""The Gauss step of close coupling. It follows `numerics/propagators/modes.py`.

Each sweep solves the screened atoms for what the couplings make of the last sweep's change. That
change soon lives only near the ion, and the later sweeps then cost little.

Energies count from the initial level. That level and its dressing by the infrared are most of the
packet. They then hardly move within a step, so the first guess has them nearly right.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from functools import lru_cache, partial
from typing import TYPE_CHECKING, Any

import numpy as np

from tscpipe.arrays import Array, Complex
from tscpipe.numerics.hamiltonian import Hamiltonian
from tscpipe.numerics.kernels import simd
from tscpipe.numerics.kernels.collocation import GUESS, LASER, READOUT
from tscpipe.numerics.propagators.base import Attempt, Conditions
from tscpipe.numerics.propagators.modes import FROM_MODES, MOST_SWEEPS, Collocation
from tscpipe.numerics.propagators.tableau import GAUSS, STAGES, lagrange
from tscpipe.systems.close_coupling import kernels
from tscpipe.systems.close_coupling.atoms import Factors, Packs, ScreenedAtoms, shared
from tscpipe.systems.close_coupling.couplings import Couplings

if TYPE_CHECKING:
    from tscpipe.systems.close_coupling.space import CoupledSpace

_POWERS = lagrange(np.append(GAUSS.nodes, 0.0))  # from the stages and the step's start


class CoupledStep(Collocation):
    space: CoupledSpace

    def __init__(
        self,
        hamiltonian: Hamiltonian[Any],
        conditions: Conditions,
        tolerance: float,
        shift: float,
        threshold: float,
    ) -> None:
        super().__init__(hamiltonian, conditions, tolerance, conditions.lowest_energy, threshold)
        self._atoms = ScreenedAtoms(self.space)
        self._couplings = Couplings(self.space, self._atoms, threshold)
        self._modes, self._right = self._atoms.zeros(), self._atoms.zeros()
        self._start = np.zeros(self._modes.by_node.shape[:2], complex)
        self._nodes = slice(1, self.space.shape[0] + 1)
        # The steps before a kink of the field are shorter, and the next ones are as before.
        self._factors = lru_cache(maxsize=2)(self._factored)

    def _factored(self, energies: tuple[complex, ...]) -> Factors:
        self.work["factorisations"] += 1
        return self._atoms.factored(np.array(energies) + self._shift)

    def _combine(self, matrix: Complex, x: Packs, out: Packs) -> None:
        """The matrix has a column for each lane of x, and one for the state at the step's start."""
        start = self._start.reshape(x.values.shape[:3])
        arguments = (
            simd.unrolled(self.space.grid.degree),
            simd.lane_matrices(matrix),
            x.values,
            start,
        )
        shared(len(start), partial(kernels.combine, *arguments, out.values))
        out.reaches[:] = self._atoms.elements

    def attempt(self, time: float, step: float, state: Complex) -> Attempt:
        factors = self._factors(tuple(self._begin_length(step, step)))
        self._attempted, light = (step, step), self._laser_term(time, step)
        self._start[:, self._nodes] = state.T
        couplings, modes, right = self._couplings, self._modes, self._right
        change = couplings.change
        self._guess(step)
        self._combine(self._mixing[GUESS], modes, change)
        modes.values[...] = 0.0
        couplings.absorb(modes.values, light)
        for sweep in range(1, MOST_SWEEPS + 1):
            self.work["iterations"] += 1
            couplings.product(right)
            if sweep == 1:
                self._combine(np.c_[np.eye(STAGES), self._mixing[LASER, :, STAGES]], right, right)
            self._atoms.solve(factors, right, change, self._threshold)
            if sweep == 1:
                change.values[...] -= modes.values
                change.reaches[:] = self._atoms.elements
            squared = couplings.absorb(modes.values, light)
            if squared <= self._tolerance**2:
                return self._concluded(2 * sweep / MOST_SWEEPS)
            if not squared < 1e20:
                break
        modes.values[...] = 0.0
        return Attempt(state, math.inf)

    def _concluded(self, strain: float) -> Attempt:
        """The lanes of the readout are the new state and two of its derivatives."""
        found = self._couplings.change
        self._combine(self._mixing[READOUT], self._modes, found)
        flat = found.values.reshape(-1, 2 * STAGES)
        _, third, fourth, _ = np.diag(flat.T @ flat).reshape(2, STAGES).sum(axis=0)
        return Attempt(self._first_lane(found), GAUSS.error(third, fourth), strain)

    def _first_lane(self, packs: Packs) -> Complex:
        state = np.empty(self.space.shape, complex)
        state.real, state.imag = (packs.by_node[:, self._nodes, part].T for part in (0, STAGES))
        return state

    def within_last_step(self, share: float) -> Complex:
        """From its polynomial, and but for a phase. It is less accurate than the step's end."""
        weights, matrix = (
            share ** np.arange(STAGES + 1) @ _POWERS,
            np.zeros((STAGES, STAGES + 1), complex),
        )
        matrix[0] = *weights[:STAGES] @ FROM_MODES, weights[STAGES]
        self._combine(matrix, self._modes, self._couplings.change)
        return self._first_lane(self._couplings.change)

    def last_stages(self) -> Complex:
        """By (stage, node, channel)."""
        modes = simd.from_packs(self._modes.by_node[:, self._nodes])
        return np.ascontiguousarray((modes @ FROM_MODES.T).T)

    def forget(self) -> bool:
        self._previous = (0.0, 0.0)
        return True

    def memory(self) -> dict[str, Array]:
        return {"modes": self._modes.values, "previous": np.array(self._previous)}

    def recall(self, memory: Mapping[str, Array]) -> None:
        self._modes.values[...] = memory["modes"]
        self._previous = tuple(memory["previous"].tolist())
