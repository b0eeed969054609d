"""The Gauss-Legendre step on an atom's finite elements, with `kernels/collocation.py`.

Only the channels that the packet has reached are carried, each in its own window of elements. With
scaling, a step runs in the time s = ∫ dt / R², in which the kinetic energy is constant.
"""

from __future__ import annotations

import math
import os
from collections.abc import Callable, Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from tscpipe.arrays import Array, Complex, Integer, Real
from tscpipe.numerics.condensed import Condensed
from tscpipe.numerics.hamiltonian import Hamiltonian
from tscpipe.numerics.kernels import collocation, laser_term, simd, single, sweeps, windows
from tscpipe.numerics.kernels.collocation import (
    DRIFT,
    LASER,
    MIXING_ROWS,
)
from tscpipe.numerics.kernels.elements import factor_count
from tscpipe.numerics.kernels.threads import for_each, granted, run_together
from tscpipe.numerics.kernels.tickets import CLOSED
from tscpipe.numerics.propagators.base import Attempt, Conditions
from tscpipe.numerics.propagators.modes import MOST_SWEEPS, Collocation, among_modes
from tscpipe.numerics.propagators.relaxation import Relaxation
from tscpipe.numerics.propagators.tableau import GAUSS, STAGES
from tscpipe.physics.channels import filled_in

if TYPE_CHECKING:
    from tscpipe.numerics.bases.elements import ElementBasis

_MARGIN = 1.5  # of the widest element: about as far as a wave that it carries moves in a step
_STRONG = 10.0  # thresholds. A step is taken again if so strong a channel lacked a neighbour.
_WAVES_PER_THREAD = 4  # with fewer, the threads mostly wait for each other


class ElementGaussMethod(Collocation):
    def __init__(
        self,
        hamiltonian: Hamiltonian[Any],
        conditions: Conditions,
        tolerance: float,
        shift: float,
        threshold: float,
    ) -> None:
        super().__init__(hamiltonian, conditions, tolerance, shift, threshold)
        basis = self.basis
        self._queue = sweeps.new_queue(len(basis.channels.waves))
        self._use(_empty_arrays(basis, shift))
        self._margin = _MARGIN * float(np.diff(basis.edges).max())
        self._scratch = np.zeros((2, len(basis.channels), 2), np.int64)
        self._states: list[Complex] = []
        self._stale = np.zeros((2, len(basis.channels)), bool)  # the channels that they still hold
        self._laser_rows = slice(LASER, LASER + len(basis.channels.changes))

    def _use(self, arrays: collocation.Step) -> None:
        self._arrays = arrays
        self._collocator: Callable[..., float] | None = None
        self._widener = windows.widen.bound(arrays, self.basis.edges)

    def _kernel(self) -> Callable[..., float]:
        return sweeps.collocate.bound(simd.unrolled(self.basis.degree), self._arrays, self._queue)

    def attempt(self, time: float, step: float, state: Complex) -> Attempt:
        length, arrays = self._prepare(time, step), self._arrays
        if not arrays.window.any():
            arrays.support[:] = support_of(state, self.basis.degree, self._threshold)
            self._widen()
        cramped, out = True, self._spare(state)
        while cramped:
            self._guess(length)
            arrays.mixing[:] = simd.lane_matrices(self._mixing)
            converged = self._collocate(np.ascontiguousarray(state.T), out)
            totals = arrays.report.sum(axis=0).tolist()
            count = int(arrays.report[:, collocation.SWEEPS].max())
            self.work["iterations"] += count
            self.work["elements_swept"] += int(totals[collocation.SWEPT])
            if not converged:
                return Attempt(state, math.inf)
            cramped = self._widen()
        self._attempted = (step, length)
        error = GAUSS.error(totals[collocation.THIRD], totals[collocation.FOURTH])
        return Attempt(out.T, error, 2 * count / MOST_SWEEPS, totals[collocation.NORM])

    def _spare(self, state: Complex) -> Complex:
        """For the next state. Two arrays take turns, since the windows are often a small part."""
        if len(self._states) < 2:
            self._states.append(np.zeros(state.shape[::-1], complex))
        turn = len(self._states) - 1 - (self._states[-1] is state.base)
        if self._stale[turn].any():
            self._states[turn][self._stale[turn]] = self._stale[turn] = 0
        return self._states[turn]

    def _collocate(self, state: Complex, out: Complex) -> bool:
        arrays, limits = self._arrays, (self._tolerance, self._threshold, MOST_SWEEPS)
        self._queue[:] = 0

        collocator = self._collocator = self._collocator or self._kernel()

        def work(worker: int) -> float:
            return collocator(worker, state, out, limits)

        # A method of the array, since a Python function could be interrupted before it has acted.
        close = partial(self._queue.__setitem__, CLOSED, 1)
        return bool(run_together(work, len(arrays.work), stop=close))

    def forget(self) -> bool:
        arrays = self._arrays
        for channel in np.flatnonzero(arrays.window[:, 1]):
            used = arrays.rows[channel], slice(*arrays.window[channel] * self.basis.degree)
            arrays.stages[used] = arrays.state[used] = arrays.single.change[used] = 0.0
        self._stale |= arrays.window[:, 1] > 0
        arrays.window[:] = arrays.rows[:] = arrays.report[:] = 0
        self._previous = (0.0, 0.0)
        return True

    def last_modes(self) -> tuple[Real, Integer, Integer]:
        """Of the last step, as packs by (row, node), and each channel's row and range of nodes."""
        return self._arrays.stages, self._arrays.rows, self._arrays.window * self.basis.degree

    def _widen(self) -> bool:
        return bool(self._widener(self._margin, (_STRONG * self._threshold) ** 2, self._scratch))

    def _prepare(self, time: float, step: float) -> float:
        """Fill in the equation for this step, and return the step's length in s."""
        if scaled := self.hamiltonian.scaling.active(time):
            length, laser = self._prepare_scaled(time, step)
        else:
            length, laser = step, self._laser_term(time, step)
        self._mixing[self._laser_rows, :, :STAGES] = laser
        self._choose_solver(scaled)
        if scaled or length != self._factored_for:
            self._arrays.factored[:] = -1
            energies = self._begin_length(length, step)
            self._arrays.energy[:] = simd.to_packs(energies)
            self._relaxation = Relaxation(energies + self._shift)
        if not scaled:
            self._prepare_corrections(laser)
        return length

    def _prepare_corrections(self, laser: Complex) -> None:
        square = self.basis.channels.squared_length(laser[:, 0, 0].tolist())
        factors, rounded = self._relaxation.factors(square), self._arrays.single
        rounded.overshoot[1] = (factors - 1).view(float)
        rounded.mixing[:] = single.lane_matrices(factors[:, None] * self._mixing[self._laser_rows])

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
        rounded = arrays.single._replace(
            interiors=interiors.astype(np.float32),
            factors=simd.zero_packs(*interiors.shape[:2], slots, kind=np.float32),
        )
        self._use(arrays._replace(interiors=interiors, factors=factors, single=rounded))

    def _prepare_scaled(self, time: float, step: float) -> tuple[float, Complex]:
        """Fill in the terms that come with scaling. Return the length in s and the laser's term."""
        basis, (times, length) = self.basis, self._stretch(time, step)
        field, scaling = self._field(times), self.hamiltonian.scaling
        scales, rates, accelerations = scaling.motions(times)
        squares = scales**2
        drift = among_modes(-squares * rates * scaling.drift_term * field)
        self._mixing[DRIFT : DRIFT + len(field), :, :STAGES] = drift
        values = np.array([basis.potential(scale) for scale in scales]).T
        values += np.outer(basis.nodes**2, scales * accelerations / 2) - self._shift
        values *= squares
        mean = values @ GAUSS.weights
        np.add(basis.kinetic_diagonal, mean, out=self._arrays.diagonal)
        if not len(self._arrays.deviation):
            self._use(self._arrays._replace(deviation=np.empty(values.shape)))
        np.subtract(values, mean[:, None], out=self._arrays.deviation)
        return length, among_modes(1j * field * scales)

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

    def memory(self) -> dict[str, Array]:
        arrays = self._arrays
        rows, nodes = arrays.rows.max() + 1, arrays.window.max() * self.basis.degree + 1
        return {
            "window": arrays.window,
            "rows": arrays.rows,
            "stages": arrays.stages[:rows, :nodes],
            "previous": np.array(self._previous),
        }

    def recall(self, memory: Mapping[str, Array]) -> None:
        arrays, (rows, nodes, _) = self._arrays, memory["stages"].shape
        arrays.window[:], arrays.rows[:] = memory["window"], memory["rows"]
        arrays.stages[:rows, :nodes] = memory["stages"]
        self._previous = tuple(memory["previous"].tolist())


def _empty_arrays(basis: ElementBasis, shift: float) -> collocation.Step:
    channels = basis.channels
    count, waves = len(channels), len(channels.waves)
    threads = max(1, min(granted(), waves // _WAVES_PER_THREAD, os.cpu_count() or 1))
    nodes = len(basis.nodes)
    ends = np.sqrt(basis.weights[:: basis.degree])
    gradient = laser_term.folded(basis.gradient, ends[1:] / ends[:-1])
    rounded = collocation.Single(
        change=simd.zero_packs(count + 1, nodes, kind=np.float32),
        total=simd.zero_packs(count + 1, nodes, kind=np.float32),
        gradient=gradient.astype(np.float32),
        inverse_position=basis.inverse_radius.astype(np.float32),
        mixing=simd.zero_packs(len(channels.changes), 2 * STAGES, kind=np.float32),
        overshoot=simd.zero_packs(2, kind=np.float32),
        interiors=np.zeros((0, 0, 0), np.float32),
        factors=simd.zero_packs(0, 0, 0, kind=np.float32),
        work=simd.zero_packs(threads, nodes + basis.degree + 4, kind=np.float32),
    )
    return collocation.Step(
        kinetic=basis.kinetic,
        gradient=gradient,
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
        rows=np.zeros(count, np.int64),
        factored=np.full(waves, -1),
        support=np.zeros((count, 2), np.int64),
        interiors=np.zeros((0, 0, 0)),
        factors=simd.zero_packs(0, 0, 0),
        stages=simd.zero_packs(count + 1, nodes),
        state=np.zeros((count + 1, nodes), complex),
        work=simd.zero_packs(threads, nodes + basis.degree + 1),
        report=np.zeros((count, 8)),
        single=rounded,
    )


def support_of(state: Complex, degree: int, threshold: float) -> Integer:
    """(channels, 2): the elements in which a state exceeds the threshold. Empty is (all, 0)."""
    filled, count = filled_in(state), (len(state) + 1) // degree
    padded = np.pad(abs(state[:, filled]) ** 2, ((1, 0), (0, 0)))
    present: Array = np.zeros((count, state.shape[1]), bool)
    present[:, filled] = padded.reshape(count, degree, len(filled)).sum(axis=1) > threshold**2
    bounds = np.stack([present.argmax(axis=0), count - present[::-1].argmax(axis=0)], axis=1)
    return np.where(present.any(axis=0, keepdims=True).T, bounds, [count, 0])
