"""The bound states of two nuclei. Each is a radial function times an angular one.

At any energy, the negative pivots of one angular state's radial problem count its levels below.
Bisection on that count parts the levels, and Newton's method with inverse iteration finishes them.
A level takes its l from the united atom, which has as many angular nodes.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Self

import numpy as np

from tscpipe.arrays import Array, Complex, Integer, Real
from tscpipe.numerics.bases import Basis
from tscpipe.numerics.kernels.elements import WALL
from tscpipe.numerics.projection.bound import BoundStates
from tscpipe.numerics.projection.packet import Packet
from tscpipe.physics.spherical import spherical_harmonics

if TYPE_CHECKING:
    from tscpipe.systems.molecule.basis import Sector, SpheroidalBasis

_SHALLOWEST = 1e-9  # hartree
_TABLE_POINTS, _BISECTIONS, _NEWTON_STEPS = 65, 17, 4
_OFFSET = 1e-11  # of a shift from its level, relative. It keeps a pivot from vanishing.
_DEGENERATE = 6  # decimals. Levels that agree so far are ordered by m, and not by their rounding.
_NEAR_AXIS = np.array([[1e-3, 0.0, 1.0]])


def _isolated(
    basis: SpheroidalBasis, sector: Sector, wanted: Integer, below: float
) -> tuple[Integer, Real]:
    """For the `wanted` angular states: which one each level has, and roughly its energy."""
    radial, lowest = basis.radial(sector.m), -1.01 * sum(map(abs, basis.atom.charges)) ** 2 / 2
    table = below + (lowest - below) * np.linspace(1, 0, _TABLE_POINTS) ** 2
    separations = np.linalg.eigvalsh(sector.matrices(table))
    counts = radial.count_below(np.full(len(wanted), below), separations[-1, wanted])
    branch = np.repeat(wanted, counts)
    index = np.arange(len(branch)) - np.repeat(np.cumsum(counts) - counts, counts)
    low, high = np.full((2, len(branch)), [[lowest], [below]])
    for _ in range(_BISECTIONS * bool(len(branch))):
        middle = -np.sqrt(low * high)
        right = np.searchsorted(table, middle).clip(1, len(table) - 1)
        share = (table[right] - middle) / (table[right] - table[right - 1])
        own = (1 - share) * separations[right, branch] + share * separations[right - 1, branch]
        is_above = radial.count_below(middle, own) > index
        low, high = np.where(is_above, low, middle), np.where(is_above, middle, high)
    return branch, (low + high) / 2


def _finished(
    basis: SpheroidalBasis, sector: Sector, branch: Integer, energies: Real
) -> tuple[Real, Real, Real]:
    """The energies, and the radial and the angular vectors as rows."""
    radial, states = basis.radial(sector.m), np.arange(len(branch))
    walls = np.full((len(branch), 2), WALL)
    vectors = np.random.default_rng(0).standard_normal((len(branch), len(basis.nodes)))
    for step in range(_NEWTON_STEPS + 2):
        separations, angular = np.linalg.eigh(sector.matrices(energies))
        separations, angular = separations[states, branch], angular[states, :, branch]
        shifts = energies * (1 + _OFFSET)
        solved = radial.solved(shifts, walls, vectors, separations).real
        sizes = np.linalg.norm(solved, axis=1)
        levels, vectors = (
            shifts + (solved * vectors).sum(axis=1) / sizes**2,
            solved / sizes[:, None],
        )
        shapes = (angular @ sector.shape * angular).sum(axis=1)
        overlaps = 1 - shapes * (vectors**2 @ basis.inverse_radius**2)
        if step >= 2:  # The first two only clean the vectors.
            energies = energies + (levels - energies) / overlaps
    m = np.full(len(sector.l), abs(sector.m))
    at_first_nucleus = spherical_harmonics(sector.l, m, _NEAR_AXIS)[0].real * (-1.0) ** m
    angular *= np.where(angular @ at_first_nucleus < 0, -1, 1)[:, None]
    vectors = vectors[:, 1:-1] / np.sqrt(overlaps)[:, None]
    return (
        energies,
        vectors * np.sign(vectors[states, abs(vectors).argmax(axis=1)])[:, None],
        angular,
    )


@dataclass(frozen=True, eq=False)
class MolecularStates(BoundStates):
    """A state stands for both signs of its m."""

    state_m: Integer
    angular: Real  # by (state, l)

    @classmethod
    def found(
        cls, basis: SpheroidalBasis, scale: float, wanted: list[int], below: float = -_SHALLOWEST
    ) -> Self:
        l, sectors = basis.channels.l, basis.sectors(by_parity=False)
        no_vectors, no_angles = np.zeros((0, basis.shape[0])), np.zeros((0, l[-1] + 1))
        rows: list[tuple[Array, ...]] = [(np.zeros(0), l[:0], no_vectors, l[:0], no_angles)]
        for sector in {(abs(each.m), each.l[0]): each for each in sectors}.values():
            if not len(branches := np.flatnonzero(np.isin(sector.l, l[wanted]))):
                continue
            branch, rough = _isolated(basis, sector, branches, below)
            if len(branch):
                energies, vectors, own = _finished(basis, sector, branch, rough)
                angular = np.zeros((len(branch), l[-1] + 1))
                angular[:, sector.l] = own
                firsts = np.searchsorted(l, sector.l[branch])
                rows.append((energies, firsts, vectors, 0 * branch + abs(sector.m), angular))
        columns = [np.concatenate(column) for column in zip(*rows, strict=True)]
        order = np.lexsort((columns[3], columns[0].round(_DEGENERATE), columns[1]))
        return cls(*(column[order] for column in columns))

    @classmethod
    def within_box(cls, basis: SpheroidalBasis) -> Self:
        """Above -Z/r, even a circular orbit is half as wide as the box, and its tail touches it."""
        below = -max(_SHALLOWEST, basis.atom.total_charge / basis.extent)
        return cls.found(basis, 1.0, basis.channels.bounds[:-1].tolist(), below)

    @property
    def projections(self) -> Integer:
        return self.state_m

    def angular_parts(self, basis: Basis, place: int) -> tuple[Integer, Real]:
        l, m = basis.channels.l, basis.channels.m
        columns = np.flatnonzero((l == l[self.channels[place]]) & (abs(m) == self.state_m[place]))
        return columns, self.angular[place, l] * (m[columns, None] == m)

    def _at_edge(self, basis: Basis) -> tuple[Real, Real]:
        faded = ((self.vectors.T - basis.faded(self.vectors.T + 0j).real) ** 2).sum(axis=0)
        return faded, faded

    def _by_projection(self, basis: Basis) -> list[tuple[Array, Array, Array]]:
        """For each m: its states, its channels, and each state's column in `overlaps`."""
        l, m, groups = basis.channels.l, basis.channels.m, []
        for value in np.unique(m):
            rows, own = np.flatnonzero(self.state_m == abs(value)), np.flatnonzero(m == value)
            groups.append((rows, own, own[np.searchsorted(l[own], l[self.channels[rows]])]))
        return groups

    def overlaps(self, basis: Basis, moments: Complex) -> Complex:
        """By (state, channel). An amplitude stands in the channel of the state's l and m."""
        found = np.zeros((len(self.energies), basis.shape[1]), complex)
        for rows, own, columns in self._by_projection(basis):
            radial = (self.vectors[rows] @ moments[:, own].copy(order="C").view(float)).view(
                complex
            )
            found[rows, columns] = (radial * self.angular[rows][:, basis.channels.l[own]]).sum(
                axis=1
            )
        return found

    def combination(self, packet: Packet, amplitudes: Complex) -> Complex:
        basis, total = packet.basis, np.zeros(packet.basis.shape, complex)
        for rows, own, columns in self._by_projection(basis):
            angular = self.angular[rows][:, basis.channels.l[own]]
            total[:, own] = self.vectors[rows].T @ (amplitudes[rows, columns, None] * angular)
        return total
