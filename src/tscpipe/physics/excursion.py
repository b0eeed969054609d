"""The path of a free electron in a laser, counted back from where it is when the field ends."""

from functools import cached_property

import numpy as np

from tscpipe.arrays import Real
from tscpipe.physics.pulses import Laser

_PER_CYCLE = 32
_AS_GOOD_AS_AT_REST = 0.3  # bohr
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(4)


class Excursion:
    """α(t) = -∫ A dt from t to the end, in the frame of the channels."""

    def __init__(self, laser: Laser) -> None:
        self._laser = laser
        self.times = np.union1d(laser.sample_times(_PER_CYCLE), laser.kinks)
        parts = self._integrals(self.times[:-1], self.times[1:])
        self.values = np.c_[-np.cumsum(parts[:, ::-1], axis=1)[:, ::-1], np.zeros(3)]

    def _integrals(self, starts: Real, ends: Real, power: int = 1) -> Real:
        """Of each component of A, to that power."""
        halves = (ends - starts) / 2
        nodes = starts[:, None] + halves[:, None] * (1 + _NODES)
        values = self._laser.vector(nodes.ravel()) ** power
        return values.reshape(3, *nodes.shape) @ _WEIGHTS * halves

    @cached_property
    def _phases(self) -> Real:
        parts = self._integrals(self.times[:-1], self.times[1:], 2).sum(axis=0)
        return np.append(0.0, np.cumsum(parts)) / 2

    def phase(self, time: float) -> float:
        """∫ A²/2 dt up to that time, which the propagation leaves out."""
        time = float(np.clip(time, self.times[0], self.times[-1]))
        earlier = int(np.searchsorted(self.times, time, "right")) - 1
        rest = self._integrals(self.times[earlier : earlier + 1], np.array([time]), 2)
        return float(self._phases[earlier] + rest.sum() / 2)

    @cached_property
    def sizes(self) -> Real:
        return np.linalg.norm(self.values, axis=0)

    def at(self, time: float) -> Real:
        later = min(int(np.searchsorted(self.times, time)), len(self.times) - 1)
        rest = self._integrals(np.array([time]), self.times[later : later + 1])[:, 0]
        return self.values[:, later] - rest

    def nearest_to_rest(self, earliest: float, latest: float) -> float:
        """The time in that range at which |α| is least, or a later one at which it is near that."""
        inside = slice(*np.searchsorted(self.times, [earliest, latest]))
        times = np.append(self.times[inside], latest)
        values = np.c_[self.values[:, inside], self.at(latest)]
        # The nearest point of each chord, since a zero of α lies between the samples.
        moves = np.diff(values)
        shares = (-(values[:, :-1] * moves).sum(axis=0) / ((moves**2).sum(axis=0) + 1e-300)).clip(
            0, 1
        )
        times = np.append(times[:-1] + shares * np.diff(times), latest)
        sizes = np.linalg.norm(np.c_[values[:, :-1] + shares * moves, values[:, -1]], axis=0)
        return float(times[sizes <= 1.1 * sizes.min() + _AS_GOOD_AS_AT_REST][-1])

    @cached_property
    def axes(self) -> Real:
        """As rows: those along which it moves."""
        return np.eye(3)[self.values.any(axis=1)]

    def _from(self, time: float) -> tuple[Real, Real]:
        """The times since that one, and α at each."""
        later = int(np.searchsorted(self.times, time, "right"))
        since = np.append(time, self.times[later:]) - time
        return since, np.c_[self.at(time), self.values[:, later:]]

    def remaining(self, time: float, rate: float) -> Real:
        """-∫ α dτ / (1 + rate τ)², from that time on."""
        since, values = self._from(time)
        weights = np.diff(1 / (1 + rate * since)) / rate
        return (values[:, 1:] + values[:, :-1]) @ weights / 2

    def remaining_square(self, time: float, rate: float) -> Real:
        """The tensor ∫ αα dτ / (1 + rate τ)³, from that time on."""
        since, values = self._from(time)
        weights, squares = -np.diff((1 + rate * since) ** -2) / (2 * rate), values[:, None] * values
        return (squares[..., 1:] + squares[..., :-1]) @ weights / 2
