"""The ways out of a space: a state that is left behind, and the waves of the electron that leaves.

What is left behind may still be driven by the field. An exit is named by the level in which that
remainder ends. So a piece that leaves earlier is projected on that level as it was then, which is
the level propagated backward from the end.
"""

from collections.abc import Callable, Sequence

import numpy as np
import scipy

from tscpipe.arrays import Array, Complex
from tscpipe.numerics.bases.elements import ElementBasis
from tscpipe.physics.pulses import Laser

_TOLERANCE = 1e-10  # of the remainder's own propagation, which costs next to nothing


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
    """The remainder ends in one of its first `count` levels.

    `by_level` gives a piece by (level, function, channel), and `remainder` the Hamiltonian among
    those levels, for a vector potential. Pieces are read until `end`.
    """

    def __init__(
        self,
        electron: ElementBasis,
        count: int,
        by_level: Callable[[Complex], Complex],
        remainder: Callable[[Array], Array],
        laser: Laser,
        end: float,
    ) -> None:
        super().__init__(electron, count)
        self._by_level, self.end = by_level, end
        final = np.eye(len(remainder(np.zeros(3))), count, dtype=complex)

        def slope(time: float, flat: Complex) -> Complex:
            potential = laser.vector(np.array([time]))[:, 0]
            return (-1j * remainder(potential) @ flat.reshape(final.shape)).ravel()

        self._levels = scipy.integrate.solve_ivp(
            slope, (end, laser.start), final.ravel(), "DOP853", dense_output=True,
            rtol=_TOLERANCE, atol=_TOLERANCE,
            max_step=1 / max(colour.omega for colour in laser.colours),
        ).sol  # fmt: skip

    def packets(self, piece: Complex, time: float) -> Sequence[Complex]:
        bras = self._levels(time).reshape(-1, self.count).conj().T
        return list(np.tensordot(bras, self._by_level(piece), 1))
