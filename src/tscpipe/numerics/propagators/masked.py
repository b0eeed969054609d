"""Long pulses: the packet is taken out of the box as it leaves.

Far from the ion, Ψ is a field-free packet that the laser has moved by α(t). So at intervals the
outer part M(r) Ψ is split off, with M an error function. It is moved back by α and handed to
`Outflow`, and the propagation goes on with the rest. Splitting is linear, so nothing is reflected
or absorbed. The times are chosen where α is small, which keeps the move short.

The one approximation is that a piece no longer feels the field. In its own frame it still feels
the ion shake, as the potential V(r + α) - V(r). The first order of that is put back as the factor
1 + iβ·∇V, with β = -∫ α dt. What is left falls like α²/r³, and the refinement measures it.

Between two distant pulses, the box is carried forward exactly, in the eigenstates of the atom.
"""

import math
from collections.abc import Mapping, Sequence
from itertools import pairwise

import numpy as np

from tscpipe.arrays import Array, Complex, Real
from tscpipe.numerics.bases.elements import ElementBasis
from tscpipe.numerics.hamiltonian import Hamiltonian
from tscpipe.numerics.operators import along_radius, translated
from tscpipe.numerics.projection.initial import InitialLevels
from tscpipe.numerics.projection.outflow import Detector, Outflow
from tscpipe.numerics.propagators.base import Conditions, PropagatorSettings
from tscpipe.numerics.propagators.coasting import Coasting
from tscpipe.numerics.propagators.evolution import Evolution, Observer
from tscpipe.numerics.propagators.gauss import Gauss
from tscpipe.numerics.settings import MASK_REACH, Mask
from tscpipe.physics.excursion import Excursion
from tscpipe.physics.pulses import Laser
from tscpipe.physics.targets import Target

# Diagonalising N functions costs about as much as this many steps, over N².
_STEPS_PER_SQUARE = 2e-3
_BELOW_THRESHOLD = 0.1  # What a piece may lose as it is moved, beside what the steps lose.
_TYPICAL_SPEED = 0.5  # of a piece. It only sets how fast a small correction fades


def long_gaps(
    laser: Laser, atom: Target, functions: float, propagator: PropagatorSettings
) -> list[tuple[float, float]]:
    """The times without a field that are quicker to cross in eigenstates than in steps."""
    if atom.geometry.mixes_waves:  # Its eigenstates would be those of all waves at once.
        return []
    step = propagator.fixed_step or propagator.max_step or 1.0
    shortest = max(500.0, _STEPS_PER_SQUARE * functions**2) * step
    gaps = ((before[1], after[0]) for before, after in pairwise(laser.stretches))
    return [(start, end) for start, end in gaps if end - start > shortest]


def detector_for(basis: ElementBasis, laser: Laser, splitting: Mask) -> Detector:
    room = float(Excursion(laser).sizes.max()) + splitting.width
    span = (laser.start, laser.end)
    return Detector(basis, room, span, splitting.max_energy, splitting.resolution)


class MaskedEvolution(Evolution):
    def __init__(
        self,
        hamiltonian: Hamiltonian,
        settings: PropagatorSettings,
        conditions: Conditions,
        time: float,
        state: Complex,
        observers: Sequence[Observer],
        splitting: Mask,
    ) -> None:
        super().__init__(hamiltonian, settings, conditions, time, state, observers)
        basis, laser = hamiltonian.basis, hamiltonian.laser
        assert isinstance(basis, ElementBasis)
        self._basis, self._splitting, self._path = basis, splitting, Excursion(laser)
        self.outflow = Outflow(detector_for(basis, laser, splitting))
        self.ionization = math.nan  # known once the pulse is over
        self._mask = splitting.mask(basis.nodes[1:-1])[:, None]
        self._at_wall = np.flatnonzero(abs(basis.nodes[1:-1]) > basis.edges[-2])
        threshold = settings.threshold if isinstance(settings, Gauss) else None
        self._faint = _BELOW_THRESHOLD * (threshold or 0.0)
        self._coasting = Coasting(basis)
        self._gaps = [] if observers else long_gaps(laser, basis.atom, basis.shape[0], settings)
        self._next_split = self._after(time)

    def _after(self, time: float) -> float:
        interval, end = self._splitting.interval, self.hamiltonian.laser.end
        if time >= end:  # Only an observer still follows the packet.
            return time + interval
        stop = min([end, *(start for start, _ in self._gaps if start > time)])
        if time + interval >= stop:
            return stop
        return self._path.nearest_to_rest(time + 0.55 * interval, time + interval)

    def advance(self, end: float) -> None:
        if gap := next((gap for gap in self._gaps if gap[0] <= self.time < gap[1]), None):
            self._coast(*gap)
            return
        super().advance(min(end, self._next_split))
        if self.time >= self._next_split:
            self._split(self.state)

    def _coast(self, start: float, end: float) -> None:
        """One interval. They grow, since whatever is still in the box must be slow."""
        splitting, basis = self._splitting, self._basis
        fastest = math.sqrt(2 * splitting.max_energy)
        falling = math.sqrt(2 * max(*basis.atom.tail_charges, 0) / splitting.centre)
        speed = 2 * basis.extent / max(self.time - start, 1e-9) + falling + 3 / splitting.width
        stop = min(end, self.time + splitting.interval * max(1.0, fastest / speed))
        self.state, free = self._coasting.advanced(self.state, stop - self.time)
        step, self.time = stop - self.time, stop
        self._split(free)
        self._record(step)

    def _split(self, leaving: Complex) -> None:
        piece, before = self._mask * leaving, self._basis.norm(self.state)
        whole, self.state = self.state, self.state - piece
        for observer in self.observers:
            observer.notice_removal(whole, self.state, self.time)
        self.removed += before - self._basis.norm(self.state)
        if piece.any() and math.isnan(self.ionization):
            self.outflow.add(self.time, self._field_free(piece))
        self._next_split = self._after(self.time)
        self.restart()

    def _field_free(self, piece: Complex) -> Complex:
        grid, splitting, shift = (
            self.outflow.detector.grid,
            self._splitting,
            self._path.at(self.time),
        )
        inner = splitting.centre - MASK_REACH * splitting.width - float(np.linalg.norm(shift))
        moved = translated(
            grid, shift, self._basis.on_grid(piece, grid), max(inner, splitting.width), self._faint
        )
        kick: Real = self._path.remaining(self.time, splitting.centre / _TYPICAL_SPEED)
        kicked = along_radius(grid.channels, kick, moved)
        kicked *= 1j * grid.potential_slope[:, None]
        return np.add(moved, kicked, out=kicked)

    def finish(self, initial: InitialLevels) -> None:
        """`initial` is among the outflow's states."""
        if math.isnan(self.ionization):
            rest = self._basis.on_grid(self.state, self.outflow.detector.grid)
            self.ionization = self.outflow.finish(self.time, rest, initial)

    def weight_at_edge(self) -> float:
        at_wall = self.state[self._at_wall]
        return float(np.vdot(at_wall, at_wall).real)

    def snapshot(self, finished: bool = False) -> dict[str, Array]:
        numbers = np.array([self._next_split, self.removed, self.ionization])
        return {**super().snapshot(finished), **self.outflow.snapshot(), "splitting": numbers}

    def resume(self, snapshot: Mapping[str, Array]) -> None:
        super().resume(snapshot)
        self.outflow.resume(snapshot)
        self._next_split, self.removed, self.ionization = snapshot["splitting"].tolist()
