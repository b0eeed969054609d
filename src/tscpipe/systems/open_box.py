"""The dipole of a packet from which pieces are taken out: that of the box, plus theirs.

At each removal the probability, ⟨r⟩ and ⟨p⟩ that leave are noted, and from then on move as in the
field alone. By Ehrenfest's theorem this is the acceleration integrated twice, but it needs no force
at the nucleus.
"""

from abc import abstractmethod

import numpy as np

from tscpipe.arrays import Complex, Real
from tscpipe.numerics.space import Space
from tscpipe.observables.solution import Sampler
from tscpipe.physics.excursion import Excursion
from tscpipe.systems.setup import Setup


class OpenBoxSampler(Sampler):
    """`removed` holds the pieces' probability, and their ⟨r⟩ and ⟨p⟩ traced back to t = 0."""

    def __init__(self, setup: Setup, space: Space) -> None:
        self._setup, self._norm, self.removed = setup, space.norm, np.zeros(7)
        self._axes, self._laser = setup.orientation.axes, setup.orientation.turned(setup.laser)
        self._path = Excursion(self._laser)

    @abstractmethod
    def _position(self, state: Complex) -> Real:
        """Along the channels' axes."""

    @abstractmethod
    def _momentum(self, state: Complex) -> Real:
        """Of the electron that leaves."""

    def _dipole(self, state: Complex, time: float) -> Real:
        """In the laboratory."""
        position = self._position(state)
        if self.removed[0]:
            probability, start, momentum = np.split(self.removed, [1, 4])
            position += start + momentum * time + probability * self._path.at(time)
        return position @ self._axes

    def notice_removal(self, whole: Complex, rest: Complex, time: float) -> None:
        probability = self._norm(whole) - self._norm(rest)
        position = self._position(whole) - self._position(rest)
        momentum = self._momentum(whole) - self._momentum(rest)
        start = position - momentum * time - probability * self._path.at(time)
        self.removed = self.removed + np.concatenate([[probability], start, momentum])
