"""The Gauss-Legendre step: the small matrices that a compiled kernel works with.

Collocation asks for four stage values Y with Y_j = y - i h Σ_k a_jk H(t_k) Y_k (Hairer, Lubich and
Wanner, Geometric Numerical Integration, section II.1). In the eigenvectors of the matrix a, the
"modes", the field-free part falls apart into four banded systems at complex energies, which are
factorised once for each length of step. The laser mixes the modes, and is iterated. This module
prepares the 4 by 4 matrices that say how, and a kernel does the rest.

The first guess continues the polynomial of the last step. Energies count from `shift`, since the
error of a step grows like the ninth power of the angle by which a wave turns in it.
"""

from __future__ import annotations

import math
from functools import lru_cache
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.polynomial import polynomial

from tscpipe.arrays import Array, Complex, Real
from tscpipe.numerics.hamiltonian import Hamiltonian
from tscpipe.numerics.kernels.collocation import (
    FROM_STAGES,
    GUESS,
    LASER,
    MIXING_ROWS,
    READOUT,
    TO_STAGES,
)
from tscpipe.numerics.propagators.base import Conditions, Method
from tscpipe.numerics.propagators.tableau import GAUSS, STAGES, lagrange

if TYPE_CHECKING:
    from tscpipe.numerics.bases.elements import ElementBasis

MOST_SWEEPS = 30  # by then two half steps would have been cheaper
EIGENVALUES, FROM_MODES = np.linalg.eig(GAUSS.matrix)
# Scaled so that a change of the modes is about the change of the new state.
FROM_MODES = FROM_MODES / np.linalg.norm(GAUSS.readout[0, :STAGES] @ FROM_MODES) * 4
TO_MODES = np.linalg.inv(FROM_MODES)
CONSTANT = TO_MODES.sum(axis=1)  # the modes of what is the same at all stages
_AT_REST = np.c_[np.zeros((STAGES, STAGES)), CONSTANT]
_EXTRAPOLATION = lagrange(np.append(GAUSS.nodes, 1.0))
_AHEAD = 32  # steps whose field is found at once. That costs about as much as for two


class Collocation(Method):
    """`threshold` is the amplitude below which an element is not carried."""

    def __init__(
        self,
        hamiltonian: Hamiltonian[Any],
        conditions: Conditions,
        tolerance: float,
        shift: float,
        threshold: float,
    ) -> None:
        super().__init__(hamiltonian, conditions)
        self.basis: ElementBasis = hamiltonian.space
        self._tolerance, self._shift, self._threshold = tolerance, shift, threshold
        self._mixing = np.zeros((MIXING_ROWS, STAGES, STAGES + 1), complex)
        self._mixing[TO_STAGES, :, :STAGES] = FROM_MODES
        self._mixing[FROM_STAGES, :, :STAGES] = -TO_MODES
        self._readout = np.zeros((STAGES, STAGES + 1), complex)
        self._readout[:3] = np.c_[GAUSS.readout[:, :STAGES] @ FROM_MODES, GAUSS.readout[:, STAGES]]
        self._factored_for = math.nan
        self._ahead: dict[tuple[float, float], Complex] = {}
        # The lengths in t and in s of the step whose stages are at hand, and of the last attempt.
        self._previous = self._attempted = (0.0, 0.0)

    def accept(self) -> None:
        self._previous = self._attempted

    def _begin_length(self, length: float, step: float) -> Complex:
        """Fill in what depends on the step's length alone. Return the energies of the modes."""
        self._factored_for, energies = length, 1j / (length * EIGENVALUES)
        self._mixing[LASER, :, STAGES] = -energies * CONSTANT
        self._mixing[READOUT] = self._readout * np.exp(-1j * self._shift * step)
        return np.asarray(energies)

    def _field(self, times: Real) -> Complex:
        """By (change of m, time)."""
        return self.basis.channels.strengths(self.hamiltonian.laser.vector(times))

    def _laser_term(self, time: float, step: float) -> Complex:
        """By change of m. A step mostly keeps its length, so the next ones are prepared too."""
        if (time, step) not in self._ahead:
            starts = np.cumsum([time, *[step] * (_AHEAD - 1)])
            field = self._field((starts[:, None] + step * GAUSS.nodes).ravel())
            terms = among_modes(1j * field.reshape(-1, _AHEAD, STAGES)).swapaxes(0, 1)
            self._ahead = {(t, step): term for t, term in zip(starts.tolist(), terms, strict=True)}
        return self._ahead[time, step]

    def _guess(self, length: float) -> None:
        """Continue the polynomial of the last step, if its stages are at hand and of use."""
        (step, previous), self._previous = self._previous, (0.0, 0.0)
        is_of_use = length < 3.01 * previous
        self._mixing[GUESS] = (
            _continuation(length / previous, self._shift * step) if is_of_use else _AT_REST
        )


def among_modes(values: Array) -> Complex:
    """The matrices that mix the modes as these values, along the last axis, multiply the stages."""
    return np.asarray(TO_MODES * values[..., None, :] @ FROM_MODES)


@lru_cache(maxsize=8)
def _continuation(ratio: float, turn: float) -> Complex:
    """From the last step's modes and its end to the modes of a step `ratio` times as long.

    The shift has turned that end by the angle `turn`.
    """
    powers = polynomial.polyvander(1 + ratio * GAUSS.nodes, STAGES)
    matrix = (TO_MODES @ (powers @ _EXTRAPOLATION)).astype(complex)
    matrix[:, :STAGES] = matrix[:, :STAGES] @ FROM_MODES * np.exp(-1j * turn)
    return matrix
