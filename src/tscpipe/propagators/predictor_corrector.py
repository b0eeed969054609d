"""Fatunla's method predicts, and four-stage Radau IIA corrects by the iteration of Eq. 32."""

import math
from collections.abc import Callable
from functools import partial
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from tscpipe.arrays import Complex
from tscpipe.bases.matrices import Operator
from tscpipe.hamiltonian.equation import Hamiltonian
from tscpipe.inputs.settings import Count
from tscpipe.propagators.base import Attempt, Conditions, Method, PropagatorSettings
from tscpipe.propagators.bicg import Images, bicg
from tscpipe.propagators.fatunla import FatunlaMethod
from tscpipe.propagators.tableau import RADAU, STAGES

# The D of van der Houwen and Sommeijer, doi:10.1137/0912054, for ascending nodes.
_DIAGONAL = np.array([3055 / 9532, 531 / 5956, 1471 / 8094, 1848 / 7919])
_ITERATION_SHARE = 0.5  # of the tolerance: what the iteration leaves enters the error estimate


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
        # S (y - Y) and H Y follow each correction, so that an iteration needs no further products.
        offsets = np.array([basis.apply_overlap(state - stage) for stage in stages])
        products = np.array([self.product(*pair) for pair in zip(operators, stages, strict=True)])
        for iteration in range(1, settings.max_iterations + 1):
            # Eq. 32, written for the correction to each stage.
            self.work["iterations"] += 1
            defects = offsets + np.tensordot(-1j * step * RADAU.matrix, products, 1)
            change = 0.0
            for j, solve in enumerate(solvers):
                correction, overlapped, multiplied = solve(defects[j])
                stages[j] += correction
                offsets[j] -= overlapped
                products[j] += multiplied
                change = max(float(np.vdot(correction, overlapped).real), change)
            if change <= (_ITERATION_SHARE * settings.tolerance) ** 2:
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

    def _solver(self, operator: Operator, z: complex) -> Callable[[Complex], Images]:
        """For (S + z H) x = b."""

        def images(x: Complex) -> Images:
            return x, self.basis.apply_overlap(x), self.product(operator, x)

        if self.settings.solver == "direct":
            inverse = operator.inverse(z)
            return lambda right: images(inverse(right))
        return partial(bicg, images, z, operator.preconditioner(z), self.work)


class PredictorCorrector(PropagatorSettings):
    error_order = 8
    band = 9.0
    holds_step = False
    implicit = True

    method: Literal["predictor_corrector"] = "predictor_corrector"
    solver: Literal["bicg", "direct"] = "bicg"
    predictor: bool = True
    scaling_derivatives: bool = True
    max_iterations: Annotated[Count, Field(ge=1, le=1000)] = 40

    def build(self, hamiltonian: Hamiltonian, conditions: Conditions) -> Method:
        return PredictorCorrectorMethod(hamiltonian, conditions, self)
