"""Fatunla's method predicts, and four-stage Radau IIA corrects by the iteration of Eq. 32."""

import math
from functools import partial
from typing import Annotated, Any, Literal

import numpy as np
import scipy
from pydantic import Field

from tscpipe.arrays import Complex
from tscpipe.bases.matrices import Operator, Solver
from tscpipe.hamiltonian.equation import Hamiltonian
from tscpipe.inputs.settings import Count
from tscpipe.propagators.base import Attempt, Conditions, Method, PropagatorSettings
from tscpipe.propagators.fatunla import FatunlaMethod
from tscpipe.propagators.tableau import RADAU, STAGES

# The D of van der Houwen and Sommeijer, doi:10.1137/0912054, for ascending nodes.
_DIAGONAL = np.array([3055 / 9532, 531 / 5956, 1471 / 8094, 1848 / 7919])
# BiCG only has to keep up with the outer iteration, which removes what it leaves.
_LINEAR_TOLERANCE, _MOST_LINEAR_ITERATIONS = 0.02, 200


class PredictorCorrectorMethod(Method):
    def __init__(
        self, hamiltonian: Hamiltonian, conditions: Conditions, settings: "PredictorCorrector"
    ) -> None:
        super().__init__(hamiltonian, conditions)
        self.settings = settings
        self._predictor = FatunlaMethod(hamiltonian, conditions, settings.scaling_derivatives)

    def attempt(self, time: float, step: float, state: Complex) -> Attempt:
        basis, settings = self.basis, self.settings
        operators = self.hamiltonian.at(time + step * np.minimum(RADAU.nodes, 1 - 1e-12))
        solvers = [
            self._solver(operator, 1j * step * entry)
            for operator, entry in zip(operators, _DIAGONAL, strict=True)
        ]
        stages = self._predict(time, step, state)
        products = np.empty_like(stages)
        for iteration in range(1, settings.max_iterations + 1):
            # Eq. 32, written for the correction to each stage.
            self.work["iterations"] += 1
            for j, operator in enumerate(operators):
                products[j] = self.product(operator, stages[j])
            defects = np.tensordot(-1j * step * RADAU.matrix, products, 1)
            change = 0.0
            for j, solve in enumerate(solvers):
                correction = solve(defects[j] + basis.apply_overlap(state - stages[j]))
                stages[j] += correction
                change = max(basis.norm(correction), change)
            if change <= settings.tolerance**2:
                strain = iteration / (0.6 * settings.max_iterations)
                return Attempt(*RADAU.conclude(basis, stages, state), strain)
            if not change < 1e20:
                break
        return Attempt(state, math.inf)

    def _predict(self, time: float, step: float, state: Complex) -> Complex:
        unchanged = np.repeat(state[None], STAGES, axis=0)
        if not self.settings.predictor:
            return unchanged
        last, norm = self._predictor.attempt(time, step, state).state, self.basis.norm(state)
        if not abs(self.basis.norm(last) - norm) < 0.01 * norm:
            # Far beyond its own step limit, the explicit method is worse than no guess.
            self.work["dropped_predictions"] += 1
            return unchanged
        inner = [self._predictor.attempt(time, c * step, state).state for c in RADAU.nodes[:-1]]
        return np.array([*inner, last])

    def _solver(self, operator: Operator, z: complex) -> Solver:
        if self.settings.solver == "direct":
            return operator.inverse(z)
        return partial(self._bicg, operator, z, operator.preconditioner(z))

    def _bicg(self, operator: Operator, z: complex, precondition: Solver, right: Complex) -> Complex:
        def system(factor: complex, x: Complex) -> Complex:
            return self.basis.apply_overlap(x) + factor * self.product(operator, x)

        def linear(forward: Solver, adjoint: Solver) -> Any:
            return scipy.sparse.linalg.LinearOperator(
                (right.size, right.size),
                lambda x: forward(x.reshape(right.shape)).ravel(),
                lambda x: adjoint(x.reshape(right.shape)).ravel(),
                dtype=complex,
            )

        size = np.linalg.norm(right) + 1e-300  # SciPy's test for a breakdown is absolute
        solution, _ = scipy.sparse.linalg.bicg(
            linear(partial(system, z), partial(system, z.conjugate())),
            right.ravel() / size,
            M=linear(precondition, lambda x: precondition(x.conj()).conj()),
            rtol=_LINEAR_TOLERANCE,
            maxiter=_MOST_LINEAR_ITERATIONS,
            callback=lambda _: self.work.update(["linear_iterations"]),
        )
        return size * solution.reshape(right.shape)


class PredictorCorrector(PropagatorSettings):
    error_order = 8
    band = 20.0

    method: Literal["predictor_corrector"] = "predictor_corrector"
    solver: Literal["bicg", "direct"] = "bicg"
    predictor: bool = True
    scaling_derivatives: bool = True
    max_iterations: Annotated[Count, Field(ge=1, le=1000)] = 40

    def build(self, hamiltonian: Hamiltonian, conditions: Conditions) -> Method:
        return PredictorCorrectorMethod(hamiltonian, conditions, self)
