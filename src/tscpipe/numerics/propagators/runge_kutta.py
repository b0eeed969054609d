"""The plain step: the embedded pair of orders 5 and 4 by Dormand and Prince.

It only applies the terms, so it serves every space, and the tests hold each tuned step against it.
Stiffness sets its step.
"""

import math
from typing import Any, Literal

import numpy as np
import scipy

from tscpipe.arrays import Complex
from tscpipe.numerics.hamiltonian import Hamiltonian
from tscpipe.numerics.propagators.base import Attempt, Conditions, Method, PropagatorSettings


class RungeKuttaMethod(Method):
    def attempt(self, time: float, step: float, state: Complex) -> Attempt:
        pair = scipy.integrate.RK45
        # The last node stays a hair inside the step, since H may jump at its end.
        operators = self.hamiltonian.at(time + step * np.minimum(pair.C, 1 - 1e-12))
        slopes = np.empty((7, state.size), complex)
        for stage, operator in enumerate([*operators, operators[-1]]):
            weights = pair.A[stage, :stage] if stage < 6 else pair.B
            value = state + (step * weights @ slopes[:stage]).reshape(state.shape)
            slopes[stage] = -1j * self.space.solve_overlap(self.product(operator, value)).ravel()
        error = self.space.norm((step * pair.E @ slopes).reshape(state.shape))
        return Attempt(value, math.sqrt(abs(error)))


class RungeKutta(PropagatorSettings):
    error_order = 5
    band = 8.0

    method: Literal["runge_kutta"] = "runge_kutta"

    def build(self, hamiltonian: Hamiltonian[Any], conditions: Conditions) -> Method:
        return RungeKuttaMethod(hamiltonian, conditions)
