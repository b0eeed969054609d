"""The sum of the pieces that have left the box, as amplitudes of the field-free atom.

Each piece is a short packet that no longer feels the field. It is projected on the atom's own
scattering states and bound states, Coulomb tail and all, and its amplitudes are added with the
phase exp(iEt) of its time. A short packet's amplitudes are smooth in the energy, so they are found
on a coarse mesh, for many pieces in one matrix product. Only their sum needs the fine mesh that
resolves the whole pulse. From that, any energy follows by interpolation, with no new propagation.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from tscpipe.arrays import Array, Complex, Real
from tscpipe.numerics.bases.elements import ElementBasis
from tscpipe.numerics.projection.bound import BoundStates
from tscpipe.numerics.projection.continuum import Continuum
from tscpipe.numerics.projection.energy_mesh import POINTS, EnergyMesh
from tscpipe.numerics.projection.initial import InitialLevels
from tscpipe.numerics.projection.scattering import extended

_RYDBERG_EXTENT = 520.0  # bohr, for a unit charge: holds the shell n = 10 clear of the fringe
# A batch shares one factorisation for each energy. The usual pieces take less memory than the
# propagator's own factors. A turning field's are far larger, and few of them already share well.
_BATCH_BYTES, _MOST_BYTES, _USUAL_PIECES, _FEWEST_PIECES = 24e6, 3e8, 24, 4
_BLOCK_BYTES, _FEWEST_ENERGIES = 8e6, 96
_MEAN_PATH = 0.7  # of the grid's length. Taking out its phase halves how fast an amplitude turns
_COARSER = 1.5  # With that phase out, a piece turns at most half as fast as the mesh allows for


def batch_size(coefficients: float) -> int:
    """How many pieces of this size wait to be projected together."""
    usual = max(_USUAL_PIECES, _BATCH_BYTES / (16 * coefficients))
    return max(_FEWEST_PIECES, int(min(usual, _MOST_BYTES / (16 * coefficients))))


@dataclass(frozen=True, eq=False)
class Detector:
    """The larger grid on which pieces are read, and the meshes of their energies."""

    basis: ElementBasis
    room: float  # that a piece needs beyond the box
    span: tuple[float, float]  # of time
    highest_energy: float
    resolution: float

    def _reaching(self, least: float) -> ElementBasis:
        basis = self.basis
        edges = extended(basis.edges, basis.atom, max(basis.extent + self.room, least))
        return basis.with_edges(edges)

    @cached_property
    def grid(self) -> ElementBasis:
        return self._reaching(0.0)

    @cached_property
    def rydberg_grid(self) -> ElementBasis:
        """For the bound states. The continuum's cost would grow like the square of its length."""
        charge = max(self.basis.atom.tail_charges)
        return self._reaching(_RYDBERG_EXTENT / max(charge, 1.0) * (charge > 0))

    @cached_property
    def continuum(self) -> Continuum:
        return self.grid.continuum_type(self.grid)

    @cached_property
    def states(self) -> BoundStates:
        return BoundStates.of(self.rydberg_grid)

    @cached_property
    def coarse(self) -> EnergyMesh:
        """It reaches a little beyond the fine one."""
        top = float(self.fine.energies[-1])
        return replace(self.fine, duration=0.0, highest=top, step=_COARSER * self.resolution)

    @cached_property
    def fine(self) -> EnergyMesh:
        length = self.grid.extent
        depth = max(0.0, min(self.grid.atom.tail_charges)) / length
        duration = self.span[1] - self.span[0]
        return EnergyMesh(length, duration, depth, self.highest_energy, self.resolution)

    @property
    def centre(self) -> float:
        return sum(self.span) / 2

    def flight(self, energies: Real) -> Complex:
        return np.exp(1j * _MEAN_PATH * self.fine.length * self.fine.wave_numbers(energies))

    def amplitudes(self, total: Complex, energies: Real, phased: bool = True) -> Complex:
        """By (exit, energy), from the `total` of an `Outflow`."""
        outgoing = self.fine.interpolate(total, energies) * self.flight(energies)
        return self.continuum.amplitudes(energies, outgoing, self.centre if phased else None)


class Outflow:
    """`total` is by (energy of the fine mesh, exit), and `bound` by (state, channel)."""

    def __init__(self, detector: Detector) -> None:
        self.detector, grid = detector, detector.grid
        self.states, self.ionization = detector.states, math.nan  # known once it has finished
        exits = len(grid.atom.geometry.sides) * grid.shape[1]
        self.total = np.zeros((len(detector.fine), exits), complex)
        self.bound = np.zeros((len(self.states.energies), grid.shape[1]), complex)
        shape = grid.shape[1], len(grid.nodes)  # In memory, a channel's nodes lie together.
        self._pieces = np.zeros((batch_size(math.prod(shape)), *shape), complex).swapaxes(1, 2)
        self._times: list[float] = []

    def add(self, time: float, piece: Complex) -> None:
        """A piece by (node of the detector's grid, channel)."""
        self._add_bound(time, piece)
        self._queue(time, piece)
        if len(self._times) == len(self._pieces):
            self._project()

    def _add_bound(self, time: float, piece: Complex) -> None:
        detector, wide = self.detector, self.detector.rydberg_grid
        turn = np.exp(1j * self.states.energies * (time - detector.centre))
        placed = detector.grid.on_grid(piece[1:-1], wide)[1:-1]
        self.bound += self.states.overlaps(wide, wide.apply_overlap(placed)) * turn[:, None]

    def _queue(self, time: float, piece: Complex) -> None:
        self._pieces[len(self._times)] = piece
        self._times.append(time - self.detector.centre)

    def finish(self, time: float, rest: Complex, initial: InitialLevels | None = None) -> None:
        """Add what is left in the box, and find the probability in the continuum.

        The rest may hold resonances too narrow for the mesh, so its own share is taken from a
        contour integral. The initial level is kept out of that, since it would drown the others.
        """
        grid, continuum, fine = self.detector.grid, self.detector.continuum, self.detector.fine
        self._add_bound(time, rest)
        if initial:
            vectors = self.detector.rydberg_grid.on_grid(initial.vectors.T + 0j, grid)[1:-1].real.T
            rest[1:-1] = initial.taken_out(grid, rest[1:-1], vectors)
        self._queue(time, rest)
        last, weights, probability = self._project(), fine.weights, continuum.probability(rest)
        self._pieces = self._pieces[:0].copy()  # A snapshot's view would keep them all alive.
        step = max(_FEWEST_ENERGIES, int(_BLOCK_BYTES / self.total[0].nbytes))
        for first in range(0, len(fine), step):
            part = slice(first, first + step)
            energies, total = fine.energies[part], self.total[part].T
            alone = self.detector.coarse.interpolate(last, energies)
            with_all, with_rest = abs(continuum.amplitudes(energies, np.array([total, alone]))) ** 2
            probability += float((with_all - with_rest).sum(axis=0) @ weights[part])
        self.ionization = max(0.0, probability)

    def _project(self) -> Complex:
        """Add the waiting pieces to the total. Return the last one's values on the coarse mesh."""
        detector, times, self._times = self.detector, np.array(self._times), []
        sources = np.moveaxis(self._pieces[: len(times)], 0, -1)
        coarse, fine, exits = detector.coarse.energies, detector.fine.energies, self.total.shape[1]
        firsts, weights = detector.coarse.stencils(fine)
        starts = np.searchsorted(firsts, np.arange(len(coarse) + 1))
        last = np.zeros((len(coarse), exits), complex)
        step = max(_FEWEST_ENERGIES, int(_BLOCK_BYTES / (16 * exits * len(times))))
        for low in range(0, len(coarse) - POINTS + 1, step):
            energies = coarse[low : low + step + POINTS - 1]
            values = (
                detector.continuum.outgoing(energies, sources) / detector.flight(energies)[:, None]
            )
            values = np.ascontiguousarray(values.transpose(1, 2, 0))  # (energy, piece, exit)
            last[low : low + len(values)] = values[:, -1]
            for n in range(len(values) - POINTS + 1):
                rows = slice(starts[low + n], starts[low + n + 1])
                mixing = weights[rows, :, None] * np.exp(1j * fine[rows, None, None] * times)
                block = values[n : n + POINTS].reshape(-1, exits)
                self.total[rows] += mixing.reshape(-1, len(block)) @ block
        return last

    def snapshot(self) -> dict[str, Array]:
        times = np.array(self._times)
        waiting = {"pieces": self._pieces[: len(times)], "piece_times": times}
        found = {"outflow": self.total, "outflow_bound": self.bound}
        return {**found, **waiting, "outflow_ionization": np.array(self.ionization)}

    def resume(self, snapshot: Mapping[str, Array]) -> None:
        self.total, self.bound = snapshot["outflow"], snapshot["outflow_bound"]
        self.ionization = float(snapshot["outflow_ionization"])
        self._times = snapshot["piece_times"].tolist()
        self._pieces[: len(self._times)] = snapshot["pieces"]
