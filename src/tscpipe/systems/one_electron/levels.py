"""The bound levels whose populations are followed in time."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from tscpipe.arrays import Integer, Real
from tscpipe.numerics.bases.elements import ElementBasis
from tscpipe.numerics.projection.bound import BoundStates
from tscpipe.numerics.projection.scattering import extended
from tscpipe.physics.targets import Target
from tscpipe.systems.one_electron.initial_state import initial_levels, initial_state

_SHELLS_ABOVE = 4.5  # the initial one. The half keeps the limit away from hydrogen's levels.
_WEAKEST_BINDING = 0.005  # hartree. Without a Coulomb tail, such a state reaches 100 bohr.
_DECAY_LENGTHS = 14  # beyond the turning point, where the wall no longer shapes a state
_HIGHEST_WAVE = 100


def default_max_level(atom: Target) -> float:
    highest, charge = max(each.energy for each in initial_levels(atom)), max(atom.tail_charges)
    if charge <= 0:
        return max(-_WEAKEST_BINDING, highest / 2)
    effective_number = charge / math.sqrt(-2 * highest)
    return float(f"{-((charge / (effective_number + _SHELLS_ABOVE)) ** 2) / 2:.4g}")


def turning_point(atom: Target, level: float) -> float:
    return max(*atom.tail_charges, 0.0) / -level


def edges_for_levels(basis: ElementBasis, atom: Target, max_level: float) -> Real:
    """Those of the basis, cut or continued to hold the levels up to that one."""
    tail = _DECAY_LENGTHS / math.sqrt(-2 * max_level)
    size = initial_state(atom).size + turning_point(atom, max_level) + tail
    first, last = np.searchsorted(basis.edges, [-size, size])
    inner = basis.edges[max(0, first - 1) : last + 1]
    return inner if last < len(basis.edges) else extended(inner, basis.atom, size)


@dataclass(frozen=True, eq=False)
class FollowedLevels:
    """From the lowest up. They are found on a grid of their own, so the box does not shape them."""

    energies: Real
    waves: Integer
    vectors: Real  # (levels, rows)
    rows: slice  # the functions of the basis on which they, and the initial state, live

    @classmethod
    def of(cls, basis: ElementBasis, atom: Target, max_level: float) -> Self:
        channels = atom.geometry.channels(_HIGHEST_WAVE)
        edges = edges_for_levels(basis, atom, max_level)
        grid = ElementBasis(basis.atom, channels, edges, basis.degree)
        _, ours, theirs = np.intersect1d(basis.nodes[1:-1], grid.nodes[1:-1], return_indices=True)
        found = []
        for l in channels.waves.tolist():
            states = BoundStates.of(grid, channels=[l])
            if not (count := int((states.energies <= max_level).sum())) and l:
                break
            found.append(
                (states.energies[:count], np.full(count, l), states.vectors[:count, theirs])
            )
        energies, waves, vectors = map(np.concatenate, zip(*found, strict=True))
        order = np.argsort(energies.round(6), kind="stable")
        return cls(energies[order], waves[order], vectors[order], slice(ours[0], ours[-1] + 1))
