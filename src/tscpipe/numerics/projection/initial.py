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
    waves: list[slice]  # the channels of each term's l
    energies: Real
    vectors: Real  # (terms, functions)
    coefficients: Complex  # (terms, channels), at t = 0

    @classmethod
    def of(cls, states: BoundStates, basis: Basis, atom: Target, orientation: Orientation) -> Self:
        places, rows = [states.place(basis, term) for term in atom.initial_terms], []
        for place, term in zip(places, atom.initial_terms, strict=True):
            sign = states.sign_at_nucleus(basis, place) if atom.is_superposition else 1.0
            angular = orientation.coefficients(basis.channels, (term.l, term.m))
            rows.append(sign * term.coefficient * angular)
        waves = [basis.channels.of_wave(term.l) for term in atom.initial_terms]
        energies, vectors = states.energies[places], states.vectors[places]
        return cls(np.array(places), waves, energies, vectors, np.array(rows))

    @property
    def energy(self) -> float:
        return float(self.energies.min())

    def _turned(self, time: float) -> Complex:
        return self.coefficients * np.exp(-1j * (self.energies - self.energy) * time)[:, None]

    def at(self, time: float, functions: slice = slice(None)) -> Complex:
        """By (function, channel)."""
        return self.vectors[:, functions].T @ self._turned(time)

    def survival(self, amplitudes: Complex, time: float) -> float:
        """From a packet's amplitudes at that time, by (bound state, channel)."""
        return float(abs(np.vdot(self._turned(time), amplitudes[self.places])) ** 2)

    def taken_out(self, state: Complex, vectors: Real | None = None) -> Complex:
        """The state without these levels, in any m. The basis must be orthonormal.

        If the state is on another grid, `vectors` are the levels on that one.
        """
        state, vectors = state.copy(), self.vectors if vectors is None else vectors
        for vector, own in zip(vectors, self.waves, strict=True):
            state[:, own] -= np.outer(vector, vector @ state[:, own])
        return state
