"""Exact motion without a field, in the eigenstates of a box of finite elements."""

import numpy as np

from tscpipe.arrays import Complex, Real
from tscpipe.numerics.bases.elements import ElementBasis

_ROOM = 0.8  # of the box: a level whose orbit turns within it keeps clear of the wall


class Coasting:
    def __init__(self, basis: ElementBasis) -> None:
        self._basis = basis
        self._found: dict[int, tuple[Real, Real]] = {}

    def _eigenstates(self, channel: int) -> tuple[Real, Real]:
        if channel not in self._found:
            energies, vectors = np.linalg.eigh(self._basis.resolvent(channel).dense())
            # Rounding of the fastest level would turn the bound ones wrongly over a long time.
            levels, bound = self._basis.bound_states(channel)
            energies[: len(levels)], vectors[:, : len(levels)] = levels, bound
            self._found[channel] = energies, vectors
        return self._found[channel]

    def advanced(self, state: Complex, duration: float) -> tuple[Complex, Complex]:
        """The state after that time, and the same without the bound states that fit the box."""
        basis, channels = self._basis, self._basis.channels
        deepest = (
            -max(*basis.atom.tail_charges, 0.0) / (_ROOM * basis.extent) - 50 / basis.extent**2
        )
        later, free = np.zeros_like(state), np.zeros_like(state)
        for own in (channels.of_wave(l) for l in channels.waves.tolist()):
            if (part := np.ascontiguousarray(state[:, own])).any():
                energies, vectors = self._eigenstates(own.start)
                turned = (vectors.T @ part.view(float)).view(complex)
                turned *= np.exp(-1j * energies * duration)[:, None]
                later[:, own] = (vectors @ turned.view(float)).view(complex)
                held = int(np.searchsorted(energies, deepest))
                free[:, own] = later[:, own] - vectors[:, :held] @ turned[:held]
        return later, free
