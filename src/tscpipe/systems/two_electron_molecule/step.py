"""The parts of the step `split` for a molecule; see `two_electron/strang.py`.

An electron's own motion is a function of its Hamiltonian, from that matrix's eigenstates. One step
carries a wave only a few bohr, so the function is banded too.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cache, cached_property, lru_cache
from typing import TYPE_CHECKING

import numpy as np

from tscpipe.arrays import Complex, Integer, Real, padded
from tscpipe.numerics.hamiltonian import Hamiltonian
from tscpipe.numerics.kernels.simd import LANES
from tscpipe.numerics.kernels.threads import for_each
from tscpipe.systems.two_electron.electrons import Pade, absorption_rates, field_series
from tscpipe.systems.two_electron.repulsion import Joined, Tiles, repel_all, tiled
from tscpipe.systems.two_electron.strang import Block, SplitMethod, Strang
from tscpipe.systems.two_electron_molecule.channels import Pair, Waves
from tscpipe.systems.two_electron_molecule.electron import Banded
from tscpipe.systems.two_electron_molecule.repulsion import couplings

if TYPE_CHECKING:
    from tscpipe.systems.two_electron_molecule.space import MoleculePairSpace

_LEAST_ENTRY = 30  # of a step's matrix, over the tolerance. Smaller ones hardly meet a smooth wave.
# Two stiff electrons then stay clear of a whole turn, even with that of their repulsion.
_MOST_TURN = 0.55 * np.pi
_POWER_STEPS = 12  # which find the largest momentum to some 10%


def _turns(phases: Real) -> Real:
    """Of the eigenstates in one step. They are right to fourth order, and level off.

    Near the nuclei the grid has very stiff waves. With a whole turn they would seem slow, and the
    field would excite them as it does a level.
    """
    return np.asarray(phases / (1 + (phases / _MOST_TURN) ** 4) ** 0.25)


class MoleculeElectrons:
    def __init__(self, hamiltonian: Hamiltonian[MoleculePairSpace], tolerance: float) -> None:
        self._space, self._laser, self._tolerance = hamiltonian.space, hamiltonian.laser, tolerance
        self._pairs = sorted(self._space.slices, key=lambda pair: -np.prod(self._space.sides(pair)))
        self._functions = lru_cache(maxsize=2)(self._functions_for)

    def _functions_for(self, step: float) -> list[tuple[Banded, ...]]:
        """For each block, of each electron. What reaches the fringe at the wall is absorbed."""
        space, basis = self._space, self._space.electron.basis
        least = _LEAST_ENTRY * self._tolerance
        kept = np.exp(-step * absorption_rates(basis, basis.places[space.count - 1]))

        @cache
        def function(waves: Waves, count: int) -> Banded:
            energies, vectors = space.electron.eigenstates(waves, count)
            values = np.exp(-1j * _turns(step * energies))
            matrix = (vectors @ np.ascontiguousarray(values[:, None] * vectors.T).view(float)).view(
                complex
            )
            return Banded(matrix * np.repeat(kept[:count], len(waves.l)), least)

        unsigned = ([own._replace(m=abs(own.m)) for own in pair] for pair in self._pairs)
        counts = map(space.counts, self._pairs)
        return [tuple(map(function, *both)) for both in zip(unsigned, counts, strict=True)]

    def move(self, state: Complex, time: float, step: float, pade: Pade) -> None:
        """Without the field, in place. It is unitary, since a molecule has no scaled flight."""
        functions = self._functions(step)

        def act(number: int) -> None:
            own, (first, second) = self._space.stored(state, self._pairs[number]), functions[number]
            first.on_rows(own, between := np.empty_like(own))
            second.on_columns(between, own)

        for_each(act, range(len(functions)))
        self._space.restore_exchange(state)

    @cached_property
    def _largest_momentum(self) -> float:
        """Of both electrons, by the power method."""
        state = np.random.default_rng(0).standard_normal(self._space.shape)
        self._space.restore_exchange(state)
        for _ in range(_POWER_STEPS):
            state = self._space.gradient(state / np.linalg.norm(state))
        return 1.2 * float(np.linalg.norm(state))

    def driven(self, state: Complex, time: float, kick: float) -> Complex:
        """exp(-i kick A p) of both electrons, by its series."""
        space = self._space
        shift = kick * float(self._laser.vector(np.array([time]))[:, 0] @ space.direction)
        typical = 2 * abs(shift) * space.electron.basis.atom.nuclear_charge
        repeats, terms = field_series(abs(shift) * self._largest_momentum, typical, self._tolerance)
        for _ in range(repeats * bool(shift)):
            latest = state
            for term in range(terms, 0, -1):
                latest = space.gradient(latest)
                latest *= -shift / repeats / term
                latest += state
            state = latest
        return state


class MoleculeKick:
    """Of the repulsion. Where the second electron is far out too, neither is in a far wave."""

    def __init__(self, space: MoleculePairSpace, tolerance: float) -> None:
        self._space, self._tolerance = space, tolerance

    def _parts_of_grid(self) -> list[tuple[Integer, Callable[[Pair], bool]]]:
        """The corners of some tiles, and which blocks they have."""
        space, corners = self._space, LANES * np.argwhere(np.tri(self._space.count // LANES))
        outside = (corners >= space.near_count).sum(axis=1)  # how many of the electrons are
        carried: list[Callable[[Pair], bool]] = [
            lambda _: True,
            lambda pair: not pair[1].is_far,
            lambda pair: not (pair[0].is_far or pair[1].is_far),
        ]
        return [(corners[outside == n], own) for n, own in enumerate(carried) if n in outside]

    @cached_property
    def _regions(self) -> list[tuple[Joined, Tiles]]:
        found = []
        for corners, is_carried in self._parts_of_grid():
            groups = self._space.channel_groups(is_carried)
            tables = list(map(couplings, groups))
            values = self._space.multipoles_for(tables)
            tiles = tiled(values, corners)
            for group, table in zip(groups, tables, strict=True):
                table = padded(table, (*values.shape[:2], *table.shape[2:]))
                found.append((Joined(group.views, table), tiles))
        return found

    def turn(self, state: Complex, time: float, scale: float) -> None:
        if time := time * self._space.repulsion:
            repel_all(state, time, self._tolerance, self._regions)


class MoleculeSplit(SplitMethod):
    def _parts(self, settings: Strang) -> tuple[MoleculeElectrons, MoleculeKick]:
        electrons = MoleculeElectrons(self.hamiltonian, settings.tolerance)
        return electrons, MoleculeKick(self.space, settings.tolerance)

    def _filled(self, own: slice, state: Complex) -> Block:
        return (own,)
