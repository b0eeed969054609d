"""The field-free states of one block, from a dense eigenproblem in a smaller radial basis.

Each channel has its short functions. A channel that is open below a given energy also has the
slow waves of a box. They are free at its wall, so they give the R matrix there, without any
correction for the states that are left out (Greene, Phys. Rev. A 28, 2209 (1983)).
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy

from tscpipe.arrays import Complex, Integer, Real
from tscpipe.numerics.bases.elements import ElementBasis
from tscpipe.systems.close_coupling.channels import Block
from tscpipe.systems.close_coupling.orbitals import enlarged, radial_hamiltonian
from tscpipe.systems.close_coupling.space import CoupledSpace

_SPARE_MOMENTUM = 0.6  # beyond that of the highest energy, since the R matrix sums over all waves
_DISTINCT = 1e-5
_ANY = -1e9  # an energy below every wave's
_WALL_POWERS = (4, 12)  # of r, which give the waves their slope at the wall


def edges_up_to(edges: Real, extent: float) -> Real:
    """The last is the first that reaches so far."""
    return edges[: np.searchsorted(edges, extent) + 1]


@dataclass(frozen=True, eq=False)
class Box:
    """The first elements of the space's grid, with waves for total energies up to `top`."""

    space: CoupledSpace
    extent: float
    top: float
    is_closed: bool = False  # The waves then vanish at the wall, as a bound level does.

    @cached_property
    def grid(self) -> ElementBasis:
        return self.space.grid.with_edges(edges_up_to(self.space.grid.edges, self.extent))

    @cached_property
    def _waves(self) -> dict[int, tuple[Real, Real, Real]]:
        return {}

    def _slow_waves(self, ion: Real) -> tuple[Real, Real]:
        """As rows, with their energies. Any open channel takes those for the wall."""
        space, grid = self.space, self.grid
        screened = ion + np.diag(space.repulsion.screening[0, : len(ion)])
        free = slice(1, -1 if self.is_closed else None)
        energies, vectors = np.linalg.eigh(screened[free, free])
        slow = energies < _needed(self.top - space.orbitals.energies[0])
        waves = np.pad(vectors.T[slow], ((0, 0), (1, self.is_closed)))
        powers = np.array(() if self.is_closed else _WALL_POWERS)[:, None]
        ramps = np.sqrt(grid.weights) * (grid.nodes / grid.nodes[-1]) ** powers
        return np.concatenate([ramps, waves]), np.r_[np.full(len(ramps), _ANY), energies[slow]]

    def wave(self, l: int) -> tuple[Real, Real, Real]:
        """Its functions as rows, the energy from which each is needed, and h among them."""
        if l not in self._waves:
            space, grid = self.space, self.grid
            short, ion = space.orbitals.of_wave(l), radial_hamiltonian(grid, l)
            candidates, needed = self._slow_waves(ion)
            short = np.pad(short, ((0, 0), (0, len(ion) - short.shape[1])))
            rows, taken = enlarged(short, candidates, _DISTINCT)
            needed = needed[taken]
            self._waves[l] = rows, np.r_[np.full(len(short), -np.inf), needed], rows @ ion @ rows.T
        return self._waves[l]


def _needed(kinetic: float) -> float:
    """The highest wave that an electron of this energy needs. A closed channel needs none."""
    return (math.sqrt(2 * kinetic) + _SPARE_MOMENTUM) ** 2 / 2 if kinetic > 0 else 2 * _ANY


class Eigenstates:
    """A vector has the amplitudes of each channel's functions in turn, with √2 on those of Q."""

    def __init__(self, box: Box, block: Block) -> None:
        space, self._box, self._block = box.space, box, block
        thresholds = space.orbitals.energies[block.near]
        self._functions = [
            rows[: np.searchsorted(needed, _needed(box.top - threshold))]
            for (rows, needed, _), threshold in zip(
                map(box.wave, block.far), thresholds, strict=True
            )
        ]
        self._bounds = np.cumsum([0, *map(len, self._functions)])
        self._parts = list(map(slice, self._bounds[:-1], self._bounds[1:]))
        counts = zip(self._functions, map(space.orbitals.count, block.far), strict=True)
        self._is_paired = np.concatenate([np.arange(len(own)) < count for own, count in counts])
        self._scales = np.where(self._is_paired, 1.0, math.sqrt(2))
        alike = self._alike()
        matrix = alike.T @ (alike.T @ self._hamiltonian(thresholds)).T
        self.energies, vectors = scipy.linalg.eigh(matrix, driver="evd", overwrite_a=True)
        self.vectors: Real = alike @ vectors

    def _places(self, flat: Integer, slots: int) -> Integer:
        return np.asarray(self._bounds[flat // slots] + flat % slots)

    def _hamiltonian(self, thresholds: Real) -> Real:
        space, block = self._box.space, self._block
        direct = space.repulsion.direct(block, len(self._box.grid.nodes))
        every = np.concatenate(self._functions)
        owners = np.repeat(np.arange(len(direct)), np.diff(self._bounds))
        matrix = np.zeros((len(every),) * 2)
        for c, (own, part) in enumerate(zip(self._functions, self._parts, strict=True)):
            matrix[part] = own @ (direct[c, owners] * every).T
            ion = self._box.wave(block.far[c])[2][: len(own), : len(own)]
            matrix[part, part] += ion + thresholds[c] * np.eye(len(own))
        matrix[self._is_paired[:, None] != self._is_paired] *= math.sqrt(2)
        filled, exchange = space.exchange(block)
        places = self._places(filled, space.slots)
        matrix[np.ix_(places, places)] += exchange
        return matrix

    def _alike(self) -> scipy.sparse.csr_array:
        """Orthonormal columns, which span the vectors that X leaves alone."""
        space, size = self._box.space, len(self._is_paired)
        first, slots = self._block.places[0, 0] * space.near_slots, space.near_slots
        own = slice(first, first + len(self._functions) * slots)
        swap = space.swap[own, own].tocoo()
        places = self._places(swap.row, slots), self._places(swap.col, slots)
        sums = scipy.sparse.eye_array(size) + scipy.sparse.coo_array(
            (swap.data, places), (size, size)
        )
        is_first = np.ones(size, bool)
        is_first[places[0]] = places[0] <= places[1]
        norms = np.sqrt(sums.power(2).sum(axis=0))
        kept = np.flatnonzero(is_first & (norms > 0))
        return scipy.sparse.csr_array(sums.tocsc()[:, kept] / norms[kept])

    def overlaps(self, state: Complex) -> Complex:
        """With each eigenstate, by (eigenstate, M). The state must lie within the box."""
        inner = state[: len(self._box.grid.nodes) - 2]
        pairs = zip(self._functions, self._block.places, strict=True)
        amplitudes = np.concatenate([own[:, 1:-1] @ inner[:, places] for own, places in pairs])
        amplitudes *= self._scales[:, None]
        return np.asarray(self.vectors.T @ amplitudes.view(float)).view(complex)

    def state(self, overlaps: Complex, projection: int = 0) -> Complex:
        """The sum of the first eigenstates with these amplitudes, for the M at that place."""
        amplitudes = self.vectors[:, : len(overlaps)] @ overlaps / self._scales
        state = np.zeros(self._box.space.shape, complex)
        places = self._block.places[:, projection]
        for own, part, channel in zip(self._functions, self._parts, places, strict=True):
            state[: own.shape[1] - 2, channel] = amplitudes[part] @ own[:, 1:-1]
        return state

    def level(self, number: int, projection: int = 0) -> Complex:
        return self.state(np.eye(number + 1)[number] + 0j, projection)

    @property
    def at_wall(self) -> Real:
        """By (channel, eigenstate)."""
        pairs = zip(self._functions, self._parts, strict=True)
        return np.array([own[:, -1] @ self.vectors[part] for own, part in pairs])
