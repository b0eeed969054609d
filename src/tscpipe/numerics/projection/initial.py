"""The initial state, among the bound states of a basis."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from tscpipe.arrays import Complex, Integer, Real
from tscpipe.numerics.bases.base import Basis
from tscpipe.numerics.projection.bound import BoundStates
from tscpipe.physics.orientation import Orientation
from tscpipe.physics.targets import Target


@dataclass(frozen=True, eq=False)
class InitialLevels:
    """Its terms turn freely. The phase of the lowest level is left out of every one."""

    places: Integer  # among the bound states
    angular: list[Real]  # for each term, the angular parts of its level's states, by (m, channel)
    energies: Real
    vectors: Real  # (terms, functions)
    coefficients: Complex  # (terms, channels), at t = 0, in the columns of `BoundStates.overlaps`
    shapes: Complex  # the same, times the angular parts

    @classmethod
    def of(cls, states: BoundStates, basis: Basis, atom: Target, orientation: Orientation) -> Self:
        places, rows = [states.place(basis, term) for term in atom.initial_terms], []
        for place, term in zip(places, atom.initial_terms, strict=True):
            sign = states.sign_at_nucleus(basis, place) if atom.is_superposition else 1.0
            angular = orientation.coefficients(basis.channels, (term.l, term.m))
            rows.append(sign * term.coefficient * angular)
        parts = [states.angular_parts(basis, place) for place in places]
        shapes = [row[columns] @ part for row, (columns, part) in zip(rows, parts, strict=True)]
        energies, vectors = states.energies[places], states.vectors[places]
        return cls(
            np.array(places),
            [part for _, part in parts],
            energies,
            vectors,
            np.array(rows),
            np.array(shapes),
        )

    @property
    def energy(self) -> float:
        return float(self.energies.min())

    def _turns(self, time: float) -> Complex:
        return np.exp(-1j * (self.energies - self.energy) * time)[:, None]

    def at(self, time: float, functions: slice = slice(None)) -> Complex:
        """By (function, channel)."""
        return self.vectors[:, functions].T @ (self.shapes * self._turns(time))

    def survival(self, amplitudes: Complex, time: float) -> float:
        """From a packet's amplitudes at that time, by (bound state, channel)."""
        return float(
            abs(np.vdot(self.coefficients * self._turns(time), amplitudes[self.places])) ** 2
        )

    def taken_out(self, basis: Basis, state: Complex, vectors: Real | None = None) -> Complex:
        """The state without these levels, in any m.

        If the state is on another grid, `vectors` are the levels on that one.
        """
        state, vectors = state.copy(), self.vectors if vectors is None else vectors
        for vector, angular in zip(vectors, self.angular, strict=True):
            state -= np.outer(vector, vector @ basis.apply_overlap(state) @ angular.T @ angular)
        return state
