"""The ways out of a space: a state that is left behind, and the waves of the electron that leaves.

What is left behind may still be driven by the field. An exit is named by the level in which that
remainder ends. So a piece that leaves earlier is projected on that level as it was then, which is
the level propagated backward from the end.
"""

import math
from collections.abc import Callable, Sequence

import numpy as np

from tscpipe.arrays import Array, Complex, Integer, Real
from tscpipe.numerics.bases.elements import ElementBasis
from tscpipe.numerics.propagators.modes import (
    CONSTANT,
    EIGENVALUES,
    FROM_MODES,
    MOST_SWEEPS,
    TO_MODES,
)
from tscpipe.numerics.propagators.tableau import GAUSS, STAGES
from tscpipe.physics.pulses import Laser

_TURN, _TOLERANCE = 1.0, 1e-9  # of a step of the remainder: its radians, and its iteration
_SAMPLES_PER_CYCLE, _MOST_SAMPLES = 8, 100_000  # among which the peak of A is sought
_STEPS_BETWEEN_KEPT = 16  # A piece at any time then costs a few further steps.


class Exits:
    """Of a single electron, which leaves nothing behind. Its waves are those of `electron`."""

    end: float | None = None  # until which pieces are read, if not the end of the pulse

    def __init__(self, electron: ElementBasis, count: int = 1) -> None:
        self.electron, self.count = electron, count

    def packets(self, piece: Complex, time: float) -> Sequence[Complex]:
        """For each state that is left behind, the electron's packet by (function, channel)."""
        return [piece]

    def rests(self, state: Complex, time: float) -> Sequence[Complex]:
        """The same, of all that is still in the box at the end."""
        return self.packets(state, time)


class ExitsByLevel(Exits):
    """The remainder ends in one of the `final` levels.

    `by_level` gives a piece by (level, function, channel), and `remainder` the Hamiltonian among
    those levels, for a vector potential. Pieces are read until `end`.
    """

    def __init__(
        self,
        electron: ElementBasis,
        final: Integer,
        by_level: Callable[[Complex], Complex],
        remainder: Callable[[Real], Array],
        laser: Laser,
        end: float,
    ) -> None:
        super().__init__(electron, len(final))
        self._by_level, self._remainder, self._laser, self.end = by_level, remainder, laser, end
        self._diagonal = remainder(np.zeros(3)).diagonal().real
        self._energies = self._diagonal[final]
        potentials = laser.vector(laser.sample_times(_SAMPLES_PER_CYCLE, _MOST_SAMPLES)).T
        strongest = abs(
            self._coupling(potentials[np.vecdot(potentials, potentials).argmax()])
        ).max()
        fastest = max(colour.omega + colour.bandwidth for colour in laser.colours)
        self._step = _TURN / max(fastest, strongest, abs(self._energies).max() / 2)
        self._kept = [np.eye(len(self._diagonal), dtype=complex)[:, final]]

    def _coupling(self, potential: Real) -> Array:
        return self._remainder(potential) - np.diag(self._diagonal)

    def _moved(self, levels: Complex, start: float, stop: float) -> Complex:
        """By Gauss steps, each column without the phase of its own energy."""
        count = max(1, math.ceil(abs(stop - start) / self._step - 1e-9))
        step = (stop - start) / count
        times = start + step * (np.arange(count)[:, None] + GAUSS.nodes)
        potentials = self._laser.vector(times.ravel()[::-1]).T[::-1].reshape(count, STAGES, 3)
        turns = 1j * step * EIGENVALUES[:, None, None]
        inverses = 1 / (1 + turns * (self._diagonal[:, None] - self._energies))
        for potential in potentials:
            light = np.array(list(map(self._coupling, potential)))
            stages = np.array([levels] * STAGES)
            constant = CONSTANT[:, None, None] * levels
            for _ in range(MOST_SWEEPS):
                modes = inverses * (constant - turns * np.tensordot(TO_MODES, light @ stages, 1))
                before, stages = stages, np.tensordot(FROM_MODES, modes, 1)
                if abs(stages - before).max() < _TOLERANCE:
                    break
            levels = levels + np.tensordot(GAUSS.readout[0, :STAGES], stages - levels, 1)
        return levels

    def levels(self, time: float) -> Complex:
        """By (level, exit): each final level as it was at that time."""
        assert self.end is not None
        spacing, kept = _STEPS_BETWEEN_KEPT * self._step, self._kept
        number = int((self.end - time) / spacing)
        while len(kept) <= number:
            start = self.end - spacing * (len(kept) - 1)
            kept.append(self._moved(kept[-1], start, start - spacing))
        turn = np.exp(1j * self._energies * (self.end - time))
        return self._moved(kept[number], self.end - spacing * number, time) * turn

    def packets(self, piece: Complex, time: float) -> Sequence[Complex]:
        return list(np.tensordot(self.levels(time).conj().T, self._by_level(piece), 1))
