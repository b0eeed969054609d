"""Fatunla's explicit method (Eqs. 19 to 29): each component is fitted by two exponentials."""

import math
from typing import Any, Literal

import numpy as np

from tscpipe.arrays import Complex
from tscpipe.numerics.hamiltonian import Hamiltonian
from tscpipe.numerics.kernels.exponential_fit import fatunla_step, printed_step
from tscpipe.numerics.propagators.base import (
    Attempt,
    Conditions,
    Method,
    PropagatorSettings,
    Tolerance,
)

_DERIVATIVES = 5
_FACTORIALS = np.array([[math.factorial(k)] for k in range(_DERIVATIVES + 1)], float)


class FatunlaMethod(Method):
    def __init__(
        self,
        hamiltonian: Hamiltonian[Any],
        conditions: Conditions,
        moving: bool,
        printed: bool = False,
    ) -> None:
        super().__init__(hamiltonian, conditions)
        self._moving, self._printed = moving, printed
        self._derivatives = self._fitted = np.empty((0, 0), complex)
        self._time = math.nan  # of the derivatives, which serve every step from there

    def _differentiate(self, time: float, state: Complex, moving: bool) -> Complex:
        """The state and its five derivatives, from the Taylor series of S y' = -i H y."""
        operators = self.hamiltonian.series(time, _DERIVATIVES - 1, moving)
        terms = np.empty((_DERIVATIVES + 1, *state.shape), complex)
        terms[0] = state
        for k in range(_DERIVATIVES):
            total = self.product(operators[0], terms[k])
            for j, operator in enumerate(operators[1 : k + 1], 1):
                total += self.product(operator, terms[k - j])
            np.multiply(self.space.solve_overlap(total), -1j / (k + 1), out=terms[k + 1])
        return terms.reshape(len(terms), -1) * _FACTORIALS

    def attempt(self, time: float, step: float, state: Complex) -> Attempt:
        if time != self._time:
            self._time, self._fitted = time, self._differentiate(time, state, self._moving)
            self._derivatives = self._fitted
            # The paper leaves the derivatives of R out of D and E, and says nothing of f'.
            if self._printed and not self._moving and self.hamiltonian.scaling.active(time):
                self._derivatives = self._differentiate(time, state, True)
        out = np.empty_like(state)
        if self._printed:
            return Attempt(
                out, printed_step(self._derivatives, self._fitted, step, out.reshape(-1))
            )
        return Attempt(out, fatunla_step(self._derivatives, step, out.reshape(-1)))


class Fatunla(PropagatorSettings):
    error_order = 5
    band = 1e4

    method: Literal["fatunla"] = "fatunla"
    tolerance: Tolerance = 1e-12
    scaling_derivatives: bool = True
    as_printed: bool = False

    def build(self, hamiltonian: Hamiltonian[Any], conditions: Conditions) -> Method:
        return FatunlaMethod(hamiltonian, conditions, self.scaling_derivatives, self.as_printed)
