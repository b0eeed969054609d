"""Energies that are evenly spaced in a wave's phase, and interpolation between them.

An amplitude that was gathered over a length L and a time T turns, as the energy rises, at most
as fast as the phase u = L k + T E / 2 does. Here k is the wave number at the far end, which stays
finite at the threshold of a Coulomb tail. On even steps of u below a radian, a polynomial through
ten points is exact to 1e-5 for the fastest component, and far better for the rest.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from tscpipe.arrays import Complex, Integer, Real
from tscpipe.numerics.projection.continuum import THRESHOLD

POINTS = 10
_DENOMINATORS = np.array([np.prod(np.delete(n - np.arange(POINTS), n)) for n in range(POINTS)])
# Gregory's corrections, which give the trapezoidal rule order six at the threshold.
_END_WEIGHTS = np.array([95 / 288, 317 / 240, 23 / 30, 793 / 720, 157 / 160])


@dataclass(frozen=True)
class EnergyMesh:
    length: float
    duration: float
    depth: float  # -V at the far end
    highest: float
    step: float  # radians

    def wave_numbers(self, energies: Real) -> Real:
        return np.sqrt(2 * (energies + self.depth))

    def _phase(self, energies: Real) -> Real:
        k = self.wave_numbers(energies)
        return k * (self.length + self.duration * k / 4)

    @cached_property
    def _ends(self) -> Real:
        return self._phase(np.array([THRESHOLD, self.highest]))

    def __len__(self) -> int:
        return math.ceil(np.ptp(self._ends) / self.step) + POINTS

    @cached_property
    def energies(self) -> Real:
        u = self._ends[0] + self.step * np.arange(len(self))
        k = 2 * u / (self.length + np.sqrt(self.length**2 + self.duration * u))
        return np.maximum(k * k / 2 - self.depth, THRESHOLD)

    @property
    def weights(self) -> Real:
        """Of an integral over the energy."""
        weights = self.step / (self.length / self.wave_numbers(self.energies) + self.duration / 2)
        weights[: len(_END_WEIGHTS)] *= _END_WEIGHTS
        return weights

    def stencils(self, energies: Real) -> tuple[Integer, Real]:
        """For each energy, the first of its points and their weights. Beyond the end, zeros."""
        place = (self._phase(energies) - self._ends[0]) / self.step
        first = (np.floor(place).astype(int) - POINTS // 2 + 1).clip(0, len(self) - POINTS)
        offsets = (place - first)[:, None] - np.arange(POINTS)
        offsets[offsets == 0] = 1e-30
        weights = offsets.prod(axis=1, keepdims=True) / offsets / _DENOMINATORS
        return first, weights * (place <= len(self) - 1)[:, None]

    def interpolate(self, values: Complex, energies: Real) -> Complex:
        """From (mesh point, exit) to (exit, energy)."""
        first, weights = self.stencils(energies)
        total = np.empty((len(energies), values.shape[1]), complex)
        parts, rows = np.ascontiguousarray(values).view(float), total.view(float)
        starts = np.flatnonzero(np.diff(first, prepend=-1, append=-1)).tolist()
        for start, stop in pairwise(starts):  # Neighbouring energies share their points.
            rows[start:stop] = weights[start:stop] @ parts[first[start] : first[start] + POINTS]
        return total.T
