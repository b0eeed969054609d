"""Four-stage Gauss-Legendre collocation: unitary, of order 8, and indifferent to stiffness.

This module solves the stages for any terms, as long as the stiff ones are banded matrices. Finite
elements have a tuned solver for their own terms.
"""

import math
from typing import Any, Literal

import numpy as np

from tscpipe.arrays import Complex
from tscpipe.io.settings import Duration, Energy
from tscpipe.numerics.hamiltonian import Hamiltonian
from tscpipe.numerics.propagators.base import (
    Attempt,
    Conditions,
    Method,
    PropagatorSettings,
    Tolerance,
)
from tscpipe.numerics.propagators.modes import EIGENVALUES, FROM_MODES, MOST_SWEEPS, TO_MODES
from tscpipe.numerics.propagators.tableau import GAUSS, STAGES


class GaussMethod(Method):
    def __init__(
        self, hamiltonian: Hamiltonian[Any], conditions: Conditions, tolerance: float, shift: float
    ) -> None:
        super().__init__(hamiltonian, conditions)
        self._tolerance, self._shift = tolerance, shift

    def attempt(self, time: float, step: float, state: Complex) -> Attempt:
        space, shift = self.space, self._shift
        operators = self.hamiltonian.at(time + step * GAUSS.nodes)
        (middle,) = self.hamiltonian.at(np.array([time + step / 2]))
        energies = shift + 1j / (step * EIGENVALUES)
        solvers = [middle.preconditioner(-1 / energy) for energy in energies]
        to_slopes = 1j / step * np.linalg.inv(GAUSS.matrix)
        stages = np.repeat(state[None], STAGES, axis=0)
        for sweep in range(1, MOST_SWEEPS + 1):
            self.work["iterations"] += 1
            defects = np.tensordot(to_slopes, stages - state, 1) + shift * stages
            for j, operator in enumerate(operators):
                defects[j] = self.product(operator, stages[j]) - space.apply_overlap(defects[j])
            modes = np.tensordot(TO_MODES, defects, 1)
            for j, solve in enumerate(solvers):
                modes[j] = solve(modes[j]) / energies[j]
            corrections = np.tensordot(FROM_MODES, modes, 1)
            stages += corrections
            change = space.norm(corrections[-1]) + space.norm(corrections[1])
            if change <= self._tolerance**2:
                new, error = GAUSS.conclude(space, stages, state)
                return Attempt(new * np.exp(-1j * shift * step), error, 2 * sweep / MOST_SWEEPS)
            if not change < 1e20:
                break
        return Attempt(state, math.inf)


class Gauss(PropagatorSettings):
    """Energies count from midway between the initial level and `typical_energy`."""

    error_order = 9
    band = 20.0
    implicit = True

    method: Literal["gauss"] = "gauss"
    typical_energy: Energy = 0.0
    iteration_tolerance: Tolerance | None = None
    threshold: Tolerance | None = None  # the amplitude below which an element is not carried
    # With a mask: `max_step` for a weak field, once the fast electrons have left.
    weak_field_step: Duration | None = None

    def build(self, hamiltonian: Hamiltonian[Any], conditions: Conditions) -> Method:
        lowest = conditions.lowest_energy
        shift = (lowest + self.typical_energy) / 2 if lowest < 0 else 0.0
        tolerance = self.iteration_tolerance or self.tolerance
        if (tuned := hamiltonian.space.tuned_step) and not hamiltonian.added:
            return tuned(hamiltonian, conditions, tolerance, shift, self.threshold or tolerance)
        return GaussMethod(hamiltonian, conditions, tolerance, shift)
