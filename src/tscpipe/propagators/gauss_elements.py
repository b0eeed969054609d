"""The Gauss-Legendre step on finite elements: the matrices that the compiled kernel works with.

With scaling, a step runs in the time s = ∫ dt / R², in which the kinetic energy is constant.
"""

import math
from collections.abc import Mapping

import numba
import numpy as np
from numpy.polynomial import polynomial

from tscpipe.arrays import Array, Complex, Real
from tscpipe.bases.base import dipole_weights
from tscpipe.bases.elements import ElementBasis
from tscpipe.hamiltonian.equation import Hamiltonian
from tscpipe.kernels import collocation, simd
from tscpipe.kernels.collocation import DRIFT, FROM_STAGES, GUESS, LASER, READOUT, TO_STAGES
from tscpipe.kernels.elements import factor_count
from tscpipe.kernels.threads import granted
from tscpipe.propagators import windows
from tscpipe.propagators.base import Attempt, Conditions, Method
from tscpipe.propagators.tableau import GAUSS, STAGES, lagrange

MOST_SWEEPS = 30
EIGENVALUES, FROM_MODES = np.linalg.eig(GAUSS.matrix)
FROM_MODES = FROM_MODES / np.linalg.norm(GAUSS.readout[0, :STAGES] @ FROM_MODES) * 4
TO_MODES = np.linalg.inv(FROM_MODES)
_CONSTANT = TO_MODES.sum(axis=1)
_EXTRAPOLATION = lagrange(np.append(GAUSS.nodes, 1.0))
_MOST_THREADS = min(numba.config.NUMBA_NUM_THREADS, numba.config.NUMBA_DEFAULT_NUM_THREADS)
_MARGIN = 1.5  # of the widest element
_SUPPORT = 1.0  # of the tolerance: the amplitude in an element that counts as present


class ElementGaussMethod(Method):
    basis: ElementBasis

    def __init__(
        self, hamiltonian: Hamiltonian, conditions: Conditions, tolerance: float, shift: float
    ) -> None:
        super().__init__(hamiltonian, conditions)
        basis, channels = self.basis, self.basis.shape[1]
        self._tolerance, self._shift = tolerance, shift
        threads = max(1, min(granted(), channels // 4, _MOST_THREADS))
        self._collocate = collocation.collocate
        if threads > 1:
            numba.set_num_threads(threads)
            self._collocate = collocation.collocate_in_threads
        nodes, elements = len(basis.nodes), len(basis.kinetic)
        self._arrays = collocation.Step(
            kinetic=basis.kinetic,
            gradient=basis.gradient,
            position=basis.nodes,
            inverse_position=basis.inverse_radius,
            angular=_angular_weights(basis),
            diagonal=basis.kinetic_diagonal + (basis.potential(1.0) - shift),
            deviation=np.zeros((0, STAGES)),
            energy=simd.zero_packs(),
            mixing=simd.zero_packs(6, STAGES + 1),
            window=np.zeros((channels, 2), np.int64),
            factored=np.full(channels, -1),
            support=np.zeros((channels, 2), np.int64),
            factors=simd.zero_packs(channels, elements + 1, factor_count(basis.degree)),
            stages=simd.zero_packs(channels, nodes),
            state=np.zeros((channels, nodes), complex),
            work=simd.zero_packs(threads, nodes),
            report=np.zeros((channels, 8)),
        )
        self._mixing = np.zeros((6, STAGES, STAGES + 1), complex)
        self._mixing[TO_STAGES, :, :STAGES] = FROM_MODES
        self._mixing[FROM_STAGES, :, :STAGES] = -TO_MODES
        self._readout = np.zeros((STAGES, STAGES + 1), complex)
        self._readout[:3] = np.c_[GAUSS.readout[:, :STAGES] @ FROM_MODES, GAUSS.readout[:, STAGES]]
        self._margin = _MARGIN * float(np.diff(basis.edges).max())
        self._factored_for = math.nan
        # The lengths in t and in s of the step whose stages are at hand, and of the last attempt.
        self._previous = self._attempted = (0.0, 0.0)

    def attempt(self, time: float, step: float, state: Complex) -> Attempt:
        length = self._prepare(time, step)
        arrays, tolerance = self._arrays, self._tolerance
        threshold, degree = _SUPPORT * tolerance, self.basis.degree
        if not arrays.window.any():
            self._widen(windows.support_of(state, degree, threshold))
        while True:
            self._guess(length)
            arrays.mixing[:] = simd.lane_matrices(self._mixing)
            out = np.zeros_like(state)
            limits = (tolerance, threshold, MOST_SWEEPS)
            sweeps, swept, converged = self._collocate(
                simd.unrolled(degree), arrays, state, out, limits
            )
            self.work["iterations"] += sweeps
            self.work["elements_swept"] += swept
            if not converged:
                return Attempt(state, math.inf)
            cramped = windows.is_cramped(arrays.window, arrays.support, len(arrays.kinetic))
            self._widen(arrays.support)
            if not cramped:
                break
        self._attempted = (step, length)
        error = GAUSS.error(*arrays.report[:, [collocation.THIRD, collocation.FOURTH]].sum(axis=0))
        return Attempt(out, error, 2 * sweeps / MOST_SWEEPS)

    def accept(self) -> None:
        self._previous = self._attempted

    def _widen(self, support: Array) -> None:
        window = self._arrays.window
        wider = windows.widened(window, support, self.basis.edges, self._margin)
        self._arrays.factored[wider[:, 0] != window[:, 0]] = -1
        window[:] = wider

    def _prepare(self, time: float, step: float) -> float:
        """Fill in the equation for this step, and return the step's length in s."""
        scaled = self.hamiltonian.scaling.active(time)
        times, length = self._stretch(time, step) if scaled else (time + step * GAUSS.nodes, step)
        weights = self.hamiltonian.weights(times)
        squares, energies = 1 / weights.kinetic, 1j / (length * EIGENVALUES)
        if scaled:
            basis = self.basis
            values = np.array([basis.potential(scale) for scale in np.sqrt(squares)]).T
            values += np.outer(basis.nodes**2, weights.confinement) - self._shift
            values *= squares
            mean = values @ GAUSS.weights
            np.add(basis.kinetic_diagonal, mean, out=self._arrays.diagonal)
            deviation = np.ascontiguousarray(values - mean[:, None])
            self._arrays = self._arrays._replace(deviation=deviation)
        if scaled or length != self._factored_for:
            self._factored_for = length
            self._arrays.factored[:] = -1
            self._arrays.energy[:] = simd.to_packs(energies)
        mixing = self._mixing
        mixing[LASER, :, :STAGES] = TO_MODES * (1j * squares * weights.laser) @ FROM_MODES
        mixing[LASER, :, STAGES] = -energies * _CONSTANT
        mixing[DRIFT, :, :STAGES] = TO_MODES * (-squares * weights.drift) @ FROM_MODES
        mixing[READOUT] = self._readout * np.exp(-1j * self._shift * step)
        return length

    def _stretch(self, time: float, step: float) -> tuple[Real, float]:
        """The stages' times and the step in s, from dt/ds = R² by the same collocation."""
        fractions = GAUSS.nodes
        for _ in range(60):
            squares = np.array([self.hamiltonian.scaling(time + step * f) ** 2 for f in fractions])
            mean = float(GAUSS.weights @ squares)
            fractions, before = GAUSS.matrix @ squares / mean, fractions
            if abs(fractions - before).max() < 1e-14:
                break
        return time + step * fractions, step / mean

    def _guess(self, length: float) -> None:
        """Continue the polynomial of the last step, if its stages are at hand and of use."""
        (step, previous), self._previous = self._previous, (0.0, 0.0)
        guess = self._mixing[GUESS]
        guess[:, :STAGES], guess[:, STAGES] = 0.0, _CONSTANT
        if length < 3.01 * previous:
            places = 1 + length / previous * GAUSS.nodes
            guess[:] = TO_MODES @ (polynomial.polyvander(places, STAGES) @ _EXTRAPOLATION)
            guess[:, :STAGES] = guess[:, :STAGES] @ FROM_MODES * np.exp(-1j * self._shift * step)

    def memory(self) -> dict[str, Array]:
        arrays = self._arrays
        stages = arrays.stages[:, : int(arrays.window.max()) * self.basis.degree + 1]
        return {"window": arrays.window, "stages": stages, "previous": np.array(self._previous)}

    def recall(self, memory: Mapping[str, Array]) -> None:
        self._arrays.window[:] = memory["window"]
        self._arrays.stages[:, : memory["stages"].shape[1]] = memory["stages"]
        self._previous = tuple(memory["previous"].tolist())


def _angular_weights(basis: ElementBasis) -> Real:
    """∂/∂z takes c_l (∂ - l/r) of the wave below and c_{l+1} (∂ + (l+1)/r) of the one above."""
    if basis.atom.dimensions == 1:
        return np.array([[1.0, 0.0, 0.0, 0.0]])
    l = basis.waves
    couplings = dipole_weights(l[1:], basis.atom.lowest_l)
    below, above = np.append(0.0, couplings), np.append(couplings, 0.0)
    return np.stack([below, above, -l * below, (l + 1) * above], axis=1)
