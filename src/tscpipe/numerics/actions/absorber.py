"""Harmonics alone: what will not return to the ion is absorbed.

After each step the packet is multiplied by exp(-W h). The rate W rises like the cube of the depth
in the absorber. That is smooth enough to reflect little, and the refinement measures what it does.

A field changes an electron's angular momentum by up to αk. As the pulse dies down, the highest
partial waves can therefore no longer reach the ion, and are faded out too.
"""

from typing import Any

import numpy as np

from tscpipe.arrays import Complex, Real
from tscpipe.numerics.bases.base import Basis
from tscpipe.numerics.evolution import Action, Evolution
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


class Absorption(Action):
    def __init__(self, electron: Basis, absorber: Absorber) -> None:
        depth = (abs(electron.places) - absorber.start) / (electron.extent - absorber.start)
        self._rates = absorber.rate * depth.clip(0) ** 3

    def after_step(self, evolution: Evolution[Any], start: float, step: float) -> None:
        evolution.space.multiply(evolution.state, np.exp(-step * self._rates))
        evolution.note_loss()


class FadingOfWaves(Action):
    """Of one electron, which starts in this `state`."""

    def __init__(self, basis: Basis, laser: Laser, state: Complex) -> None:
        self._waves, self._highest = basis.channels.l, int(basis.channels.l[-1])
        initial = self._waves[state.any(axis=0)].max()
        self._always_kept = initial + _KEPT_WAVES + _KEPT_SHARE * self._highest
        self._to_come = _field_to_come(laser)

    def after_step(self, evolution: Evolution[Basis], start: float, step: float) -> None:
        if len(evolution.history) % _STEPS_PER_CUT:
            return
        share = np.interp(evolution.time, *self._to_come)
        needed = self._always_kept + share * (self._highest - self._always_kept)
        if (1 + _TAPER) * needed < self._highest:
            evolution.state *= 1 - smooth_step((self._waves / needed - 1) / _TAPER)
            evolution.note_loss()
            evolution.restart()
