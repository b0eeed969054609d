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

import numpy as np

from tscpipe.arrays import Complex
from tscpipe.numerics.hamiltonian import Hamiltonian
from tscpipe.physics.geometry import LINE
from tscpipe.systems.two_electron.evolution import PairEvolution
from tscpipe.systems.two_electron.ion import IonLevels
from tscpipe.systems.two_electron.strang import PairConditions, Strang

MOST_DOUBLINGS = 10  # of the basis. By R = 1000 the packet's modulus no longer feels its phase.
_TURN_WHEN_DAMPED = 0.4  # radians: a level's turn in one step when it is down to 1/e
_BEGUN, _DONE = 1e-3, 40.0  # exponents between which a level is damped


class ScaledFlight(PairEvolution):
    def __init__(
        self,
        hamiltonian: Hamiltonian,
        settings: Strang,
        pair: PairConditions,
        state: Complex,
        end: float,
    ) -> None:
        super().__init__(hamiltonian, settings, pair, hamiltonian.laser.end, state)
        basis, velocity = hamiltonian.basis, hamiltonian.scaling.velocity
        self._last_damping = (
            min(end, self.start + 2**MOST_DOUBLINGS / velocity) if velocity else -math.inf
        )
        self._x = _TURN_WHEN_DAMPED / settings.growth
        shallowest = self._x * _BEGUN**0.25 / max(self._last_damping - self.start, 1.0)
        shells = (
            basis.atom.tail_charges[0]
            / math.sqrt(2 * shallowest)
            * (1 + (basis.atom.geometry is LINE))
        )
        self._ion = IonLevels(basis.atom, basis.channels, math.ceil(shells) + 1)

    def _next_step(self, stop: float) -> tuple[float, bool]:
        least, scale = self.settings.max_step, self.hamiltonian.scaling(self.time)
        # A wave that the grid resolves turns R² times more slowly than it did.
        step = min(self.settings.growth * (self.time - self.start), least * scale**2)
        if step <= least or self.settings.fixed_step:
            return super()._next_step(stop)
        return min(step, stop - self.time), stop - self.time <= step

    def progress(self, end: float) -> float:
        if not self.hamiltonian.scaling.velocity:
            return super().progress(end)
        rate = self.settings.growth / self.settings.max_step
        return math.log1p(rate * (self.time - self.start)) / math.log1p(rate * (end - self.start))

    def _refine(self, doublings: int) -> None:
        super()._refine(min(doublings, MOST_DOUBLINGS))

    def _record(self, step: float, norm: float | None = None) -> None:
        if self.time <= self._last_damping:
            self._damp(step)
        super()._record(step)

    def _damp(self, step: float) -> None:
        flown, scaling, basis = self.time - self.start, self.hamiltonian.scaling, self.basis
        before, after = ((self._ion.energies * t / self._x) ** 4 for t in (flown - step, flown))
        active = np.flatnonzero((after > _BEGUN) & (before < _DONE))
        if not len(active):
            return
        shells = slice(active[0], active[-1] + 1)
        levels = self._ion.on(basis.electron, scaling(self.time), shells)
        filled = np.flatnonzero(abs(levels).max(axis=(0, 2)) > 1e-8)
        rows = slice(filled[0], filled[-1] + 1)
        phase = np.exp(-1j * scaling.chirp(self.time) * basis.electron.quadrature[0][rows] ** 2)
        kets = levels[:, rows] * phase[:, None]
        bras = -np.expm1(before - after)[shells, None] * kets.conj().swapaxes(1, 2)
        for part, first, second in zip(self.state, *basis.waves, strict=True):
            part[rows] -= kets[first] @ (bras[first] @ part[rows])
            part[:, rows] -= (part[:, rows] @ bras[second].T) @ kets[second].T
