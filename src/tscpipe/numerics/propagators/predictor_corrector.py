"""Fatunla's method predicts, and four-stage Radau IIA corrects by the iteration of Eq. 32."""

import math
from collections.abc import Callable, Mapping
from functools import partial
from typing import Annotated, Any, Literal

import numpy as np
from numpy.polynomial import polynomial
from pydantic import Field

from tscpipe.arrays import Array, Complex
from tscpipe.io.settings import Count
from tscpipe.numerics.hamiltonian import Hamiltonian
from tscpipe.numerics.matrices import Operator
from tscpipe.numerics.propagators.base import Attempt, Conditions, Method, PropagatorSettings
from tscpipe.numerics.propagators.bicg import Images, bicg
from tscpipe.numerics.propagators.fatunla import FatunlaMethod
from tscpipe.numerics.propagators.tableau import RADAU, STAGES, lagrange

# The D of van der Houwen and Sommeijer, doi:10.1137/0912054, for ascending nodes.
_DIAGONAL = np.array([3055 / 9532, 531 / 5956, 1471 / 8094, 1848 / 7919])
_THROUGH_STAGES = lagrange(np.append(0.0, RADAU.nodes))
_PAUSE = 10  # steps. A prediction costs as much as two iterations, and one that failed fails again
_ITERATION_SHARE = 0.5  # of the tolerance: what the iteration leaves enters the error estimate


class PredictorCorrectorMethod(Method):
    def __init__(
        self, hamiltonian: Hamiltonian[Any], conditions: Conditions, settings: "PredictorCorrector"
    ) -> None:
        super().__init__(hamiltonian, conditions)
        self.settings = settings
        self._predictor = FatunlaMethod(hamiltonian, conditions, settings.scaling_derivatives)
        # The last step that stood, and the last attempt: the length, and the start with the stages.
        self._last: tuple[float, Complex] | None = None
        self._tried: tuple[float, Complex] | None = None
        self._pause = 0  # steps until the predictor is asked again

    def accept(self) -> None:
        self._last, self._pause = self._tried, max(0, self._pause - 1)

    def memory(self) -> dict[str, Array]:
        if self._last is None:
            return {}
        return {"numbers": np.array([self._last[0], self._pause]), "values": self._last[1]}

    def recall(self, memory: Mapping[str, Array]) -> None:
        length, pause = memory["numbers"].tolist()
        self._last, self._pause = (length, memory["values"]), int(pause)

    def attempt(self, time: float, step: float, state: Complex) -> Attempt:
        space, settings = self.space, self.settings
        times = time + step * np.minimum(RADAU.nodes, 1 - 1e-12)
        operators = [operator.merged() for operator in self.hamiltonian.at(times)]
        solvers = [
            self._solver(operator, 1j * step * entry)
            for operator, entry in zip(operators, _DIAGONAL, strict=True)
        ]
        stages = self._predict(time, step, state)
        # S (y - Y) and H Y follow each correction, so that an iteration needs no further products.
        offsets = np.array([space.apply_overlap(state - stage) for stage in stages])
        products = np.array([self.product(*pair) for pair in zip(operators, stages, strict=True)])
        for iteration in range(1, settings.max_iterations + 1):
            # Eq. 32, written for the correction to each stage.
            self.work["iterations"] += 1
            defects = (-1j * step * RADAU.matrix @ products.reshape(STAGES, -1)).reshape(
                stages.shape
            )
            defects += offsets
            change = 0.0
            for j, solve in enumerate(solvers):
                correction, overlapped, multiplied = solve(defects[j])
                stages[j] += correction
                offsets[j] -= overlapped
                products[j] += multiplied
                change = max(float(np.vdot(correction, overlapped).real), change)
            if change <= (_ITERATION_SHARE * settings.tolerance) ** 2:
                self._tried = step, np.concatenate([state[None], stages])
                strain = iteration / (0.6 * settings.max_iterations)
                return Attempt(*RADAU.conclude(space, stages, state), strain)
            if not change < 1e20:
                break
        return Attempt(state, math.inf)

    def _predict(self, time: float, step: float, state: Complex) -> Complex:
        unchanged = np.repeat(state[None], STAGES, axis=0)
        if not self.settings.predictor:
            return unchanged
        if not self._pause:
            last, norm = self._predictor.attempt(time, step, state).state, self.space.norm(state)
            if abs(self.space.norm(last) - norm) < 0.01 * norm:
                inner = (self._predictor.attempt(time, c * step, state) for c in RADAU.nodes[:-1])
                return np.array([*(attempt.state for attempt in inner), last])
            self._pause = _PAUSE
        # Far beyond its own step limit, the explicit method is worse than no guess. The polynomial
        # of the last step, continued, is a good one.
        self.work["dropped_predictions"] += 1
        if self._last is None or step > 2 * self._last[0]:
            return unchanged
        length, values = self._last
        weights = polynomial.polyvander(1 + step / length * RADAU.nodes, STAGES) @ _THROUGH_STAGES
        return np.tensordot(weights, values, 1)

    def _solver(self, operator: Operator, z: complex) -> Callable[[Complex], Images]:
        """For (S + z H) x = b."""

        def images(x: Complex) -> Images:
            return x, self.space.apply_overlap(x), self.product(operator, x)

        if self.settings.solver == "direct":
            inverse = operator.inverse(z)
            return lambda right: images(inverse(right))
        plain = self.settings.solver == "plain_bicg"
        return partial(bicg, images, z, np.copy if plain else operator.preconditioner(z), self.work)


class PredictorCorrector(PropagatorSettings):
    error_order = 8
    band = 9.0
    holds_step = False
    implicit = True

    method: Literal["predictor_corrector"] = "predictor_corrector"
    solver: Literal["bicg", "plain_bicg", "direct"] = "bicg"
    predictor: bool = True
    scaling_derivatives: bool = True
    max_iterations: Annotated[Count, Field(ge=1, le=1000)] = 40

    def build(self, hamiltonian: Hamiltonian[Any], conditions: Conditions) -> Method:
        return PredictorCorrectorMethod(hamiltonian, conditions, self)
