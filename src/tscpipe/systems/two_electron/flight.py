"""The long flight of two electrons, with single ionization subtracted channel by channel.

In scaled coordinates a bound electron shrinks, and it turns too fast for a long step. So the ion's
levels are taken out, the deepest first, and the steps then grow in proportion to the time.

They are damped gently, and not projected out at once. A bound electron is polarised by the one
that has left, and in a doubly excited state it is far from any level of the ion. A projection would
set that remainder free, and it would pass for double ionization. Under a slow damping it fades with
the state that it belongs to. A level of binding energy ε is left with exp(-(εt/x)⁴) at the time t
after the pulse. That is slow beside its own motion, and over before a step is as long as 1/ε.
"""

import math
from dataclasses import dataclass

import numpy as np

from tscpipe.numerics.evolution import Action, Evolution
from tscpipe.numerics.hamiltonian import Hamiltonian
from tscpipe.numerics.propagators.base import Pace
from tscpipe.physics.geometry import LINE
from tscpipe.physics.scaling import Scaling
from tscpipe.systems.two_electron.basis import MOST_DOUBLINGS, PairBasis
from tscpipe.systems.two_electron.ion import IonLevels

TURN_WHEN_DAMPED = 0.4  # radians: a level's turn in one step when it is down to 1/e
_BEGUN, _DONE = 1e-3, 40.0  # exponents between which a level is damped


@dataclass(frozen=True)
class GrowingPace(Pace):
    """A step is `growth` times the time since `start`, once that is more than `longest`."""

    growth: float
    start: float
    scaling: Scaling

    def next_step(self, time: float, stop: float, last: float) -> tuple[float, bool]:
        # A wave that the grid resolves turns R² times more slowly than it did.
        step = min(self.growth * (time - self.start), self.longest * self.scaling(time) ** 2)
        if step <= self.longest:
            return super().next_step(time, stop, last)
        return min(step, stop - time), stop - time <= step

    def progress(self, elapsed: float, duration: float) -> float:
        rate = self.growth / self.longest
        return math.log1p(rate * elapsed) / math.log1p(rate * duration)


class LevelDamping(Action):
    """From the end of the pulse, in a scaled flight whose steps have this `growth`."""

    def __init__(self, hamiltonian: Hamiltonian[PairBasis], growth: float, end: float) -> None:
        electron, self._start = hamiltonian.space.electron, hamiltonian.laser.end
        self._last = min(end, self._start + 2**MOST_DOUBLINGS / hamiltonian.scaling.velocity)
        self._x = TURN_WHEN_DAMPED / growth
        shallowest = self._x * _BEGUN**0.25 / max(self._last - self._start, 1.0)
        shells = electron.atom.tail_charges[0] / math.sqrt(2 * shallowest)
        if electron.atom.geometry is LINE:  # Even and odd levels alternate.
            shells *= 2
        self._ion = IonLevels(electron.atom, electron.channels, math.ceil(shells) + 1)

    def after_step(self, evolution: Evolution[PairBasis], start: float, step: float) -> None:
        time, scaling, basis = evolution.time, evolution.hamiltonian.scaling, evolution.space
        if time > self._last:
            return
        flown = time - self._start
        before, after = ((self._ion.energies * t / self._x) ** 4 for t in (flown - step, flown))
        active = np.flatnonzero((after > _BEGUN) & (before < _DONE))
        if not len(active):
            return
        shells = slice(active[0], active[-1] + 1)
        levels = self._ion.on(basis.electron, scaling(time), shells)
        filled = np.flatnonzero(abs(levels).max(axis=(0, 2)) > 1e-8)
        rows = slice(filled[0], filled[-1] + 1)
        phase = np.exp(-1j * scaling.chirp(time) * basis.places[rows] ** 2)
        kets = levels[:, rows] * phase[:, None]
        bras = -np.expm1(before - after)[shells, None] * kets.conj().swapaxes(1, 2)
        for part, first, second in zip(evolution.state, *basis.waves, strict=True):
            part[rows] -= kets[first] @ (bras[first] @ part[rows])
            part[:, rows] -= (part[:, rows] @ bras[second].T) @ kets[second].T
