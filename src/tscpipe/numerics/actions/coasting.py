"""Between two distant pulses the box is carried forward exactly, in the atom's eigenstates."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from tscpipe.arrays import Complex, Real
from tscpipe.numerics.actions.splitting import Splitting
from tscpipe.numerics.bases.elements import ElementBasis
from tscpipe.numerics.evolution import Action, Evolution
from tscpipe.numerics.propagators.base import PropagatorSettings
from tscpipe.physics.pulses import Laser
from tscpipe.physics.targets import Target

_ROOM = 0.8  # of the box: a level whose orbit turns within it keeps clear of the wall
# Diagonalising N functions costs about as much as this many steps, over N².
_STEPS_PER_SQUARE = 2e-3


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


class Coasting(Action):
    """It leaps from one split to the next. `splitting` must pause at the start of each gap."""

    def __init__(self, splitting: Splitting, gaps: Sequence[tuple[float, float]]) -> None:
        self._splitting, self._gaps, self._basis = splitting, gaps, splitting.exits.electron
        self._found: dict[int, tuple[Real, Real]] = {}

    def leap(self, evolution: Evolution[ElementBasis]) -> bool:
        time = evolution.time
        for start, end in self._gaps:
            if start <= time < end:
                stop = min(end, time + self._interval(time - start))
                later, free = self._advanced(evolution.state, stop - time)
                evolution.arrive(stop, stop - time, later)
                self._splitting.split(evolution, free)
                return True
        return False

    def _interval(self, elapsed: float) -> float:
        """It grows, since whatever is still in the box must be slow."""
        mask, basis = self._splitting.mask, self._basis
        fastest = math.sqrt(2 * mask.max_energy)
        falling = math.sqrt(2 * max(*basis.atom.tail_charges, 0) / mask.centre)
        speed = 2 * basis.extent / max(elapsed, 1e-9) + falling + 3 / mask.width
        return mask.interval * max(1.0, fastest / speed)

    def _eigenstates(self, channel: int) -> tuple[Real, Real]:
        if channel not in self._found:
            energies, vectors = np.linalg.eigh(self._basis.resolvent(channel).dense())
            # Rounding of the fastest level would turn the bound ones wrongly over a long time.
            levels, bound = self._basis.bound_states(channel)
            energies[: len(levels)], vectors[:, : len(levels)] = levels, bound
            self._found[channel] = energies, vectors
        return self._found[channel]

    def _advanced(self, state: Complex, duration: float) -> tuple[Complex, Complex]:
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
