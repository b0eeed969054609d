"""Harmonics alone: what will not return to the ion is absorbed.

After each step the packet is multiplied by exp(-W h). The rate W rises like the cube of the depth
in the absorber. That is smooth enough to reflect little, and the refinement measures what it does.

A field changes an electron's angular momentum by up to αk. As the pulse dies down, the highest
partial waves can therefore no longer reach the ion, and are faded out too.
"""

from collections.abc import Mapping, Sequence

import numpy as np

from tscpipe.arrays import Array, Complex, Real
from tscpipe.numerics.hamiltonian import Hamiltonian
from tscpipe.numerics.propagators.base import Conditions, PropagatorSettings
from tscpipe.numerics.propagators.evolution import Evolution, Observer
from tscpipe.numerics.settings import Absorber
from tscpipe.physics.excursion import Excursion
from tscpipe.physics.pulses import Laser
from tscpipe.physics.pulses.filtering import smooth_step

_STEPS_PER_CUT = 128  # Each costs about as much as three steps.
_KEPT_WAVES, _KEPT_SHARE = 10, 0.15  # above the initial state's, and of all: these always stay
_TAPER = 0.25  # of the highest l that stays whole. A sharp cut sends a wave down the axis.


def _field_to_come(laser: Laser) -> tuple[Real, Real]:
    """Times, and the largest share of its peak that α or A still reaches after each."""
    path = Excursion(laser)
    sizes = np.array([path.sizes, np.linalg.norm(laser.vector(path.times), axis=0)])
    shares = (sizes / (sizes.max(axis=1, keepdims=True) + 1e-300)).max(axis=0)
    return path.times, np.maximum.accumulate(shares[::-1])[::-1]


class AbsorbedEvolution(Evolution):
    def __init__(
        self,
        hamiltonian: Hamiltonian,
        settings: PropagatorSettings,
        conditions: Conditions,
        time: float,
        state: Complex,
        observers: Sequence[Observer],
        absorber: Absorber,
    ) -> None:
        super().__init__(hamiltonian, settings, conditions, time, state, observers)
        basis = hamiltonian.basis
        depth = (abs(basis.quadrature[0]) - absorber.start) / (basis.extent - absorber.start)
        self._first = int((depth > 0).argmax())  # On the line it is the first function.
        self._rates = absorber.rate * depth[self._first :, None].clip(0) ** 3
        self._highest = int(basis.channels.l[-1])
        initial = basis.channels.l[state.any(axis=0)].max()
        self._always_kept = initial + _KEPT_WAVES + _KEPT_SHARE * self._highest
        self._to_come = _field_to_come(hamiltonian.laser)

    def advance(self, end: float) -> None:
        super().advance(end)
        if len(self.history) % _STEPS_PER_CUT == 0:
            share = np.interp(self.time, *self._to_come)
            needed = self._always_kept + share * (self._highest - self._always_kept)
            if (1 + _TAPER) * needed < self._highest:
                before, excess = self.norm(), self.hamiltonian.basis.channels.l / needed - 1
                self.state *= 1 - smooth_step(excess / _TAPER)
                self.removed += before - self.norm()
                self.restart()

    def _record(self, step: float, norm: float | None = None) -> None:
        before = norm or self.norm()
        self.state[self._first :] *= np.exp(-step * self._rates)
        after = self.norm()
        self.removed += before - after
        self._note(step, after + self.removed)

    def weight_at_edge(self) -> float:
        """Here the packet is meant to reach it."""
        return 0.0

    def snapshot(self, finished: bool = False) -> dict[str, Array]:
        return {**super().snapshot(finished), "absorbed": np.array(self.removed)}

    def resume(self, snapshot: Mapping[str, Array]) -> None:
        super().resume(snapshot)
        self.removed = float(snapshot["absorbed"])
