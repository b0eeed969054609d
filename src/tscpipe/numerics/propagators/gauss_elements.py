"""The Gauss-Legendre step on finite elements: the matrices that the compiled kernel works with.

Collocation asks for four stage values Y with Y_j = y - i h Σ_k a_jk H(t_k) Y_k (Hairer, Lubich and
Wanner, Geometric Numerical Integration, section II.1). In the eigenvectors of the matrix a, the
"modes", the field-free part falls apart into four banded systems at complex energies, which are
factorised once for each length of step. The laser mixes the modes, and is iterated. This module
prepares the 4 by 4 matrices that say how, and `kernels/collocation.py` does the rest.

The first guess continues the polynomial of the last step. Energies count from `shift`, since the
error of a step grows like the ninth power of the angle by which a wave turns in it. With scaling,
a step runs in the time s = ∫ dt / R², in which the kinetic energy is constant.
"""

import math
import os
from collections.abc import Mapping
from functools import lru_cache, partial

import numpy as np
from numpy.polynomial import polynomial

from tscpipe.arrays import Array, Complex, Integer, Real
from tscpipe.numerics.bases.condensed import Condensed
from tscpipe.numerics.bases.elements import ElementBasis
from tscpipe.numerics.hamiltonian import Hamiltonian
from tscpipe.numerics.kernels import collocation, simd, windows
from tscpipe.numerics.kernels.collocation import (
    DRIFT,
    FROM_STAGES,
    GUESS,
    LASER,
    MIXING_ROWS,
    READOUT,
    TO_STAGES,
)
from tscpipe.numerics.kernels.elements import factor_count
from tscpipe.numerics.kernels.threads import for_each, granted, run_together
from tscpipe.numerics.propagators.base import Attempt, Conditions, Method
from tscpipe.numerics.propagators.tableau import GAUSS, STAGES, lagrange

MOST_SWEEPS = 30  # by then two half steps would have been cheaper
EIGENVALUES, FROM_MODES = np.linalg.eig(GAUSS.matrix)
# Scaled so that a change of the modes is about the change of the new state.
FROM_MODES = FROM_MODES / np.linalg.norm(GAUSS.readout[0, :STAGES] @ FROM_MODES) * 4
TO_MODES = np.linalg.inv(FROM_MODES)
_TO_STAGE_PACKS = np.kron(np.eye(2), FROM_MODES.T.real) + np.kron(
    [[0, 1], [-1, 0]], FROM_MODES.T.imag
)
_CONSTANT = TO_MODES.sum(axis=1)
_EXTRAPOLATION = lagrange(np.append(GAUSS.nodes, 1.0))
_MARGIN = 1.5  # of the widest element: about as far as a wave that it carries moves in a step
_AHEAD = 32  # steps whose field is found at once. That costs about as much as for two
_WAVES_PER_THREAD = 4  # with fewer, the threads mostly wait for each other


class ElementGaussMethod(Method):
    basis: ElementBasis

    def __init__(
        self,
        hamiltonian: Hamiltonian,
        conditions: Conditions,
        tolerance: float,
        shift: float,
        threshold: float | None = None,
    ) -> None:
        super().__init__(hamiltonian, conditions)
        basis, channels = self.basis, self.basis.channels
        self._tolerance, self._shift = tolerance, shift
        self._threshold = threshold or tolerance
        count, waves = len(channels), len(channels.waves)
        threads = max(1, min(granted(), waves // _WAVES_PER_THREAD, os.cpu_count() or 1))
        nodes = len(basis.nodes)
        ends = np.sqrt(basis.weights[:: basis.degree])
        self._arrays = collocation.Step(
            kinetic=basis.kinetic,
            gradient=collocation.folded(basis.gradient, ends[1:] / ends[:-1]),
            position=basis.nodes,
            inverse_position=basis.inverse_radius,
            bounds=channels.bounds,
            sources=channels.sources,
            angular=np.concatenate([channels.weights, channels.turning], axis=2),
            diagonal=basis.kinetic_diagonal + (basis.potential(1.0) - shift),
            deviation=np.zeros((0, STAGES)),
            energy=simd.zero_packs(),
            mixing=simd.zero_packs(MIXING_ROWS, STAGES + 1),
            window=np.zeros((count, 2), np.int64),
            factored=np.full(waves, -1),
            support=np.zeros((count, 2), np.int64),
            interiors=np.zeros((0, 0, 0)),
            factors=simd.zero_packs(0, 0, 0),
            stages=simd.zero_packs(count, nodes),
            state=np.zeros((count, nodes), complex),
            work=simd.zero_packs(threads, nodes + basis.degree + 1),
            report=np.zeros((count, 8)),
            queue=np.zeros(8, np.int64),
        )
        self._mixing = np.zeros((MIXING_ROWS, STAGES, STAGES + 1), complex)
        self._mixing[TO_STAGES, :, :STAGES] = FROM_MODES
        self._mixing[FROM_STAGES, :, :STAGES] = -TO_MODES
        self._readout = np.zeros((STAGES, STAGES + 1), complex)
        self._readout[:3] = np.c_[GAUSS.readout[:, :STAGES] @ FROM_MODES, GAUSS.readout[:, STAGES]]
        self._margin = _MARGIN * float(np.diff(basis.edges).max())
        self._scratch = np.zeros((2, count, 2), np.int64)
        self._factored_for = math.nan
        self._ahead: dict[tuple[float, float], Complex] = {}
        # The lengths in t and in s of the step whose stages are at hand, and of the last attempt.
        self._previous = self._attempted = (0.0, 0.0)

    def attempt(self, time: float, step: float, state: Complex) -> Attempt:
        length, arrays = self._prepare(time, step), self._arrays
        if not arrays.window.any():
            arrays.support[:] = _support(state, self.basis.degree, self._threshold)
            self._widen()
        cramped = True
        while cramped:
            self._guess(length)
            arrays.mixing[:] = simd.lane_matrices(self._mixing)
            out = np.zeros(state.shape, complex)
            converged = self._collocate(state, out)
            sweeps, swept = arrays.queue[collocation.SWEEPS :].tolist()
            self.work["iterations"] += sweeps
            self.work["elements_swept"] += swept
            if not converged:
                return Attempt(state, math.inf)
            cramped = self._widen()
        self._attempted = (step, length)
        totals = arrays.report.sum(axis=0)
        error = GAUSS.error(totals[collocation.THIRD], totals[collocation.FOURTH])
        return Attempt(out, error, 2 * sweeps / MOST_SWEEPS)

    def _collocate(self, state: Complex, out: Complex) -> bool:
        arrays, degree = self._arrays, simd.unrolled(self.basis.degree)
        limits = (self._tolerance, self._threshold, MOST_SWEEPS)
        arrays.queue[:] = 0

        def work(worker: int) -> float:
            return collocation.collocate(degree, arrays, worker, state, out, limits)

        # A method of the array, since a Python function could be interrupted before it has acted.
        close = partial(arrays.queue.__setitem__, collocation.CLOSED, 1)
        return bool(run_together(work, len(arrays.work), stop=close))

    def accept(self) -> None:
        self._previous = self._attempted

    def forget(self) -> bool:
        arrays = self._arrays
        used = slice(int(arrays.window.max()) * self.basis.degree + 1)
        arrays.stages[:, used] = arrays.state[:, used] = 0.0
        arrays.window[:], arrays.report[:], self._previous = 0, 0.0, (0.0, 0.0)
        return True

    def stage_values(self) -> tuple[Real, Integer]:
        """Of the last step, as packs by (channel, node), and each channel's range of nodes."""
        ranges = self._arrays.window * self.basis.degree
        return self._arrays.stages[:, : ranges.max()] @ _TO_STAGE_PACKS, ranges

    def _widen(self) -> bool:
        return bool(windows.widen(self._arrays, self.basis.edges, self._margin, self._scratch))

    def _prepare(self, time: float, step: float) -> float:
        """Fill in the equation for this step, and return the step's length in s."""
        mixing, changes = self._mixing, self._arrays.sources.shape[1]
        if scaled := self.hamiltonian.scaling.active(time):
            length, laser = self._prepare_scaled(time, step)
        else:
            length, laser = step, self._laser_term(time, step)
        mixing[LASER : LASER + changes, :, :STAGES] = laser
        self._choose_solver(scaled)
        if scaled or length != self._factored_for:
            self._factored_for, energies = length, 1j / (length * EIGENVALUES)
            self._arrays.factored[:] = -1
            self._arrays.energy[:] = simd.to_packs(energies)
            mixing[LASER, :, STAGES] = -energies * _CONSTANT
            mixing[READOUT] = self._readout * np.exp(-1j * self._shift * step)
        return length

    def _choose_solver(self, scaled: bool) -> None:
        arrays, degree = self._arrays, self.basis.degree
        slots = factor_count(degree) if scaled else degree + 1
        if arrays.factors.shape[2] == slots:
            return
        interiors = np.zeros((0, 0, 0))
        if not scaled:
            waves = range(len(arrays.diagonal))
            tables = for_each(lambda n: Condensed(arrays.kinetic, arrays.diagonal[n]).tables, waves)
            interiors = np.array(tables)
        factors = simd.zero_packs(len(arrays.diagonal), len(arrays.kinetic) + 1, slots)
        self._arrays = arrays._replace(interiors=interiors, factors=factors)

    def _field(self, times: Real) -> Complex:
        """By (change of m, time)."""
        return self.basis.channels.strengths(self.hamiltonian.laser.vector(times))

    def _laser_term(self, time: float, step: float) -> Complex:
        """By change of m. A step mostly keeps its length, so the next ones are prepared too."""
        if (time, step) not in self._ahead:
            starts = np.cumsum([time, *[step] * (_AHEAD - 1)])
            field = self._field((starts[:, None] + step * GAUSS.nodes).ravel())
            terms = _among_modes(1j * field.reshape(-1, _AHEAD, STAGES)).swapaxes(0, 1)
            self._ahead = {(t, step): term for t, term in zip(starts.tolist(), terms, strict=True)}
        return self._ahead[time, step]

    def _prepare_scaled(self, time: float, step: float) -> tuple[float, Complex]:
        """Fill in the terms that come with scaling. Return the length in s and the laser's term."""
        basis, (times, length) = self.basis, self._stretch(time, step)
        field, weights = self._field(times), self.hamiltonian.weights(times, 1.0)
        squares = 1 / weights.kinetic
        drift = _among_modes(-squares * weights.drift * field)
        self._mixing[DRIFT : DRIFT + len(field), :, :STAGES] = drift
        values = np.array([basis.potential(scale) for scale in np.sqrt(squares)]).T
        values += np.outer(basis.nodes**2, weights.confinement) - self._shift
        values *= squares
        mean = values @ GAUSS.weights
        np.add(basis.kinetic_diagonal, mean, out=self._arrays.diagonal)
        deviation = np.ascontiguousarray(values - mean[:, None])
        self._arrays = self._arrays._replace(deviation=deviation)
        return length, _among_modes(1j * field * squares * weights.laser)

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
            guess[:] = _continuation(length / previous)
            guess[:, :STAGES] *= np.exp(-1j * self._shift * step)

    def memory(self) -> dict[str, Array]:
        arrays = self._arrays
        stages = arrays.stages[:, : int(arrays.window.max()) * self.basis.degree + 1]
        return {"window": arrays.window, "stages": stages, "previous": np.array(self._previous)}

    def recall(self, memory: Mapping[str, Array]) -> None:
        self._arrays.window[:] = memory["window"]
        self._arrays.stages[:, : memory["stages"].shape[1]] = memory["stages"]
        self._previous = tuple(memory["previous"].tolist())


def _among_modes(values: Array) -> Complex:
    """The matrices that mix the modes as these values, along the last axis, multiply the stages."""
    return np.asarray(TO_MODES * values[..., None, :] @ FROM_MODES)


@lru_cache(maxsize=8)
def _continuation(ratio: float) -> Complex:
    """From the last step's modes and its end to the modes of a step `ratio` times as long."""
    powers = polynomial.polyvander(1 + ratio * GAUSS.nodes, STAGES)
    matrix = (TO_MODES @ (powers @ _EXTRAPOLATION)).astype(complex)
    matrix[:, :STAGES] = matrix[:, :STAGES] @ FROM_MODES
    return matrix


def _support(state: Complex, degree: int, threshold: float) -> Integer:
    """(channels, 2): the elements in which a state exceeds the threshold. Empty is (all, 0)."""
    padded = np.pad(abs(state) ** 2, ((1, 0), (0, 0)))
    present = padded.reshape(-1, degree, state.shape[1]).sum(axis=1) > threshold**2
    count, found = len(present), present.any(axis=0)
    bounds = np.stack([present.argmax(axis=0), count - present[::-1].argmax(axis=0)], axis=1)
    return np.where(found[:, None], bounds, [count, 0])
