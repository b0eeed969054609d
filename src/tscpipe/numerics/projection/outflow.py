"""The sum of the pieces that have left the box, as amplitudes of the field-free atom.

Each piece is a short packet that no longer feels the field. It is projected on the atom's own
scattering states and bound states, Coulomb tail and all, and its amplitudes are added with the
phase exp(iEt) of its time. A short packet's amplitudes are smooth in the energy, so they are found
on a coarse mesh, for many pieces in one matrix product. Only their sum needs the fine mesh that
resolves the whole pulse. From that, any energy follows by interpolation, with no new propagation.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import pairwise, starmap
from typing import NamedTuple

import numpy as np

from tscpipe.arrays import Array, Complex, Integer, Real
from tscpipe.numerics.bases.elements import ElementBasis
from tscpipe.numerics.kernels.threads import for_each
from tscpipe.numerics.projection.bound import BoundStates
from tscpipe.numerics.projection.continuum import Continuum
from tscpipe.numerics.projection.energy_mesh import POINTS, EnergyMesh
from tscpipe.numerics.projection.initial import InitialLevels
from tscpipe.numerics.projection.scattering import extended
from tscpipe.physics.channels import filled_in

_RYDBERG_EXTENT = 520.0  # bohr, for a unit charge: holds the shell n = 10 clear of the fringe
# A batch shares one solve for each energy and wave. With this many sources, the solve is cheap
# beside its products. Smaller pieces wait in any case, and a few of any size.
_SOURCES_PER_SOLVE, _BATCH_BYTES, _MOST_BYTES, _FEWEST_PIECES = 24, 24e6, 3e8, 4
_BLOCK_BYTES, _FEWEST_ENERGIES = 8e6, 96
_MEAN_PATH = 0.7  # of the grid's length. Taking out its phase halves how fast an amplitude turns
_COARSER = 1.5  # With that phase out, a piece turns at most half as fast as the mesh allows for


def batch_size(coefficients: float, channels_per_solve: float) -> int:
    """How many pieces of this size wait to be projected together."""
    usual = max(_SOURCES_PER_SOLVE / channels_per_solve, _BATCH_BYTES / (16 * coefficients))
    return max(_FEWEST_PIECES, int(min(usual, _MOST_BYTES / (16 * coefficients))))


def _blocks(energies: int, exits: int) -> list[slice]:
    """Of energies, whose amplitudes are held at once."""
    step = max(_FEWEST_ENERGIES, int(_BLOCK_BYTES / (16 * exits)))
    return [slice(first, first + step) for first in range(0, energies, step)]


class Piece(NamedTuple):
    time: float
    channels: Integer  # the places of those that it fills
    values: Complex  # by (node of the detector's grid, filled channel)


@dataclass(frozen=True, eq=False)
class Detector:
    """The larger grid on which pieces are read, and the meshes of their energies."""

    basis: ElementBasis
    room: float  # that a piece needs beyond the box
    span: tuple[float, float]  # of time
    highest_energy: float
    resolution: float

    def among(self, places: Integer) -> "Detector":
        """For only those channels."""
        basis = self.basis
        if len(places) == len(basis.channels):
            return self
        return replace(self, basis=basis.with_edges(basis.edges, basis.channels.among(places)))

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
        return self.rydberg_grid.states_type.within_box(self.rydberg_grid)

    @cached_property
    def bound_grid(self) -> ElementBasis:
        """The same, with only the waves that hold bound states."""
        wide, channels = self.rydberg_grid, self.rydberg_grid.channels
        if channels.symmetry.rank == 1 or wide.atom.geometry.mixes_waves:
            return wide
        highest = int(channels.l[self.states.channels].max(initial=channels.l[0]))
        return wide.with_edges(wide.edges, replace(channels, max_l=highest))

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
        found = np.empty((total.shape[1], len(energies)), complex)
        for part in _blocks(len(energies), len(found)):
            own = energies[part]
            outgoing = self.fine.interpolate(total, own) * self.flight(own)
            found[:, part] = self.continuum.amplitudes(
                own, outgoing, self.centre if phased else None
            )
        return found


class Outflow:
    """`total` is by (energy of the fine mesh, exit), and `bound` by (state, channel).

    An exit is one of the `channels` on one side. They grow with what the pieces fill, and `reader`
    is the detector for only them.
    """

    def __init__(self, detector: Detector) -> None:
        self.detector, grid = detector, detector.grid
        self.states, self.ionization = detector.states, math.nan  # known once it has finished
        self._choose(grid.channels.around(np.zeros(0, int)))
        exits = len(grid.atom.geometry.sides) * len(self.channels)
        self.total = np.zeros((len(detector.fine), exits), complex)
        self.bound = np.zeros((len(self.states.energies), grid.shape[1]), complex)
        self._pieces: list[Piece] = []

    def _choose(self, channels: Integer) -> None:
        self.channels, self.reader = channels, self.detector.among(channels)

    def amplitudes(self, energies: Real) -> Complex:
        """By (side or channel, energy), with all channels."""
        found = self.reader.amplitudes(self.total, energies)
        if self.reader is self.detector:
            return found
        every = np.zeros((self.detector.grid.shape[1], len(energies)), complex)
        every[self.channels] = found
        return every

    def add(self, piece: Piece) -> None:
        self._add_bound(piece)
        self._pieces.append(piece)
        grid, count = self.detector.grid, max(len(each.channels) for each in self._pieces)
        solves = count if grid.atom.geometry.mixes_waves else len(grid.channels.waves)
        if len(self._pieces) >= batch_size(count * len(grid.nodes), count / solves):
            self._project()

    def flush(self) -> None:
        """Bring `total` up to date."""
        if self._pieces:
            self._project()

    def _add_bound(self, piece: Piece) -> None:
        detector, wide = self.detector, self.detector.bound_grid
        turn = np.exp(1j * self.states.energies * (piece.time - detector.centre))
        count = int(np.searchsorted(piece.channels, wide.shape[1]))
        placed = np.zeros(wide.shape, complex, "F")
        values = detector.grid.on_grid(piece.values[1:-1, :count], wide)
        placed[:, piece.channels[:count]] = values[1:-1]
        overlaps = self.states.overlaps(wide, wide.apply_overlap(placed))
        self.bound[:, : wide.shape[1]] += overlaps * turn[:, None]

    def finish(self, time: float, rest: Complex, initial: InitialLevels | None = None) -> None:
        """Add what is left in the box, and find the probability in the continuum.

        The rest may hold resonances too narrow for the mesh, so its own share is taken from a
        contour integral. The initial level is kept out of that, since it would drown the others.
        """
        grid, fine, filled = self.detector.grid, self.detector.fine, filled_in(rest)
        self._add_bound(Piece(time, filled, rest[:, filled]))
        if initial:
            vectors = self.detector.rydberg_grid.on_grid(initial.vectors.T + 0j, grid)[1:-1].real.T
            rest[1:-1] = initial.taken_out(grid, rest[1:-1], vectors)
            filled = filled_in(rest)
        self._pieces.append(Piece(time, filled, rest[:, filled]))
        last, own = self._project(), grid.channels.around(filled)
        self.ionization = self._integral(lambda part: self.total[part].T)
        if grid.continuum_type.has_contour:
            on_mesh = partial(self.detector.coarse.interpolate, last)
            self.ionization -= self._integral(lambda part: on_mesh(fine.energies[part]))
            self.ionization += self.detector.among(own).continuum.probability(rest[:, own])
        self.ionization = max(0.0, self.ionization)

    def _integral(self, outgoing: Callable[[slice], Complex]) -> float:
        """The probability on the fine mesh, from χ by (exit, energy) on each part of it."""
        continuum, fine = self.reader.continuum, self.detector.fine
        return sum(
            float(continuum.density(fine.energies[part], outgoing(part)) @ fine.weights[part])
            for part in _blocks(*self.total.shape)
        )

    def _gathered(self) -> tuple[Real, Complex]:
        """The waiting pieces' times, and their values by (node, channel, piece)."""
        pieces, self._pieces = self._pieces, []
        filled = np.concatenate([self.channels, *(piece.channels for piece in pieces)])
        channels = self.detector.grid.channels.around(filled)
        if len(channels) > len(self.channels):
            before, self.total = self.total, np.zeros((len(self.total), len(channels)), complex)
            self.total[:, np.searchsorted(channels, self.channels)] = before
            self._choose(channels)
        times = np.array([piece.time for piece in pieces]) - self.detector.centre
        sources = np.zeros((len(pieces), len(channels), len(self.detector.grid.nodes)), complex)
        for source in sources:
            piece = pieces.pop(0)  # Its memory is free at once.
            source[np.searchsorted(channels, piece.channels)] = piece.values.T
        return times, sources.T

    def _project(self) -> Complex:
        """Add the waiting pieces to the total. Return the last one's values on the coarse mesh."""
        times, sources = self._gathered()
        reader, exits = self.reader, self.total.shape[1]
        coarse, fine = reader.coarse.energies, reader.fine.energies
        firsts, weights = reader.coarse.stencils(fine)
        starts = np.searchsorted(firsts, np.arange(len(coarse) + 1))
        values = reader.continuum.outgoing(coarse, sources)
        del sources
        values /= reader.flight(coarse)[:, None]
        by_energy = values.transpose(1, 2, 0)  # (energy, piece, exit)

        def interpolate(low: int) -> None:
            near = np.ascontiguousarray(by_energy[low : low + _FEWEST_ENERGIES + POINTS - 1])
            for n in range(len(near) - POINTS + 1):
                rows = slice(starts[low + n], starts[low + n + 1])
                mixing = weights[rows, :, None] * np.exp(1j * fine[rows, None, None] * times)
                block = near[n : n + POINTS].reshape(-1, exits)
                self.total[rows] += mixing.reshape(-1, len(block)) @ block

        for_each(interpolate, range(0, len(coarse) - POINTS + 1, _FEWEST_ENERGIES))
        return by_energy[:, -1].copy()

    def snapshot(self) -> dict[str, Array]:
        pieces, nodes = self._pieces, len(self.detector.grid.nodes)
        return {
            "pieces": np.concatenate([np.zeros((0, nodes)), *(p.values.T for p in pieces)]),
            "piece_channels": np.concatenate([self.channels[:0], *(p.channels for p in pieces)]),
            "piece_sizes": np.array([len(piece.channels) for piece in pieces], int),
            "piece_times": np.array([piece.time for piece in pieces]),
            "outflow": self.total,
            "outflow_channels": self.channels,
            "outflow_bound": self.bound,
            "outflow_ionization": np.array(self.ionization),
        }

    def resume(self, snapshot: Mapping[str, Array]) -> None:
        self.total, self.bound = snapshot["outflow"], snapshot["outflow_bound"]
        self.ionization = float(snapshot["outflow_ionization"])
        self._choose(snapshot["outflow_channels"])
        parts = starmap(slice, pairwise([0, *np.cumsum(snapshot["piece_sizes"])]))
        self._pieces = [
            Piece(time, snapshot["piece_channels"][part], snapshot["pieces"][part].T)
            for time, part in zip(snapshot["piece_times"].tolist(), parts, strict=True)
        ]
