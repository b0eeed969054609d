"""Fatunla's explicit method (Eqs. 19 to 29): each component is fitted by two exponentials."""

import math
from typing import Literal

import numpy as np

from tscpipe.arrays import Complex
from tscpipe.hamiltonian.equation import Hamiltonian
from tscpipe.kernels.exponential_fit import fatunla_step
from tscpipe.propagators.base import Attempt, Conditions, Method, PropagatorSettings, Tolerance

_DERIVATIVES = 5
_FACTORIALS = np.array([[math.factorial(k)] for k in range(_DERIVATIVES + 1)], float)


class FatunlaMethod(Method):
    def __init__(self, hamiltonian: Hamiltonian, conditions: Conditions, moving: bool) -> None:
        super().__init__(hamiltonian, conditions)
        self._moving = moving
        self._derivatives = np.empty((0, 0), complex)
        self._time = math.nan  # of the derivatives, which serve every step from there

    def _differentiate(self, time: float, state: Complex) -> Complex:
        """The state and its five derivatives, from the Taylor series of S y' = -i H y."""
        operators = self.hamiltonian.series(time, _DERIVATIVES - 1, self._moving)
        terms = np.empty((_DERIVATIVES + 1, *state.shape), complex)
        terms[0] = state
        for k in range(_DERIVATIVES):
            total = self.product(operators[0], terms[k])
            for j, operator in enumerate(operators[1 : k + 1], 1):
                total += self.product(operator, terms[k - j])
            np.multiply(self.basis.solve_overlap(total), -1j / (k + 1), out=terms[k + 1])
        return terms.reshape(len(terms), -1) * _FACTORIALS

    def attempt(self, time: float, step: float, state: Complex) -> Attempt:
        if time != self._time:
            self._time, self._derivatives = time, self._differentiate(time, state)
        out = np.empty_like(state)
        return Attempt(out, fatunla_step(self._derivatives, step, out.reshape(-1)))


class Fatunla(PropagatorSettings):
    error_order = 5
    band = 1e4

    method: Literal["fatunla"] = "fatunla"
    tolerance: Tolerance = 1e-12
    scaling_derivatives: bool = True

    def build(self, hamiltonian: Hamiltonian, conditions: Conditions) -> Method:
        return FatunlaMethod(hamiltonian, conditions, self.scaling_derivatives)
