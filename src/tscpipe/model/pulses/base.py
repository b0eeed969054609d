"""What every pulse provides, and the sum of pulses that drives an atom."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from math import factorial
from typing import Any

import numpy as np

from tscpipe.arrays import Real
from tscpipe.inputs.settings import Settings
from tscpipe.model.series import Series


@dataclass(frozen=True)
class Colour:
    """One carrier in a pulse: its frequency, its peak A, and its spectral half-width."""

    omega: float
    amplitude: float
    bandwidth: float


class Pulse(Settings):
    @abstractmethod
    def vector_potential(self, times: Real, derivative: int = 0) -> Real:
        """A or a derivative of it, at times between the first and the last kink."""

    def outline(self, times: Real) -> Real:
        """The envelope of A, if the pulse has one, at the same times."""
        return abs(self.vector_potential(times))

    @property
    @abstractmethod
    def kinks(self) -> tuple[float, ...]:
        """The start, the end, and the times between at which A is not smooth."""

    @property
    @abstractmethod
    def colours(self) -> tuple[Colour, ...]: ...


class Laser:
    """The sum of some pulses."""

    def __init__(self, pulses: Sequence[Pulse]) -> None:
        self._spans = [(pulse, pulse.kinks[0], pulse.kinks[-1]) for pulse in pulses]
        self.kinks = sorted({kink for pulse in pulses for kink in pulse.kinks})
        self.start, self.end = self.kinks[0], self.kinks[-1]
        self.colours = [colour for pulse in pulses for colour in pulse.colours]

    def vector_potential(self, times: Real, derivative: int = 0) -> Real:
        """A or a derivative of it at increasing times; at a kink, the limit from the right."""
        total = np.zeros(len(times))
        for pulse, start, end in self._spans:
            if start <= times[0] and times[-1] < end:
                total += pulse.vector_potential(times, derivative)
            elif start <= times[-1] and times[0] < end:
                inside = (times >= start) & (times < end)
                total[inside] += pulse.vector_potential(times[inside], derivative)
        return total

    def vector(self, times: Real, derivative: int = 0) -> Real:
        """The same with its three components, in the frame of the channels."""
        return np.outer([0, 0, 1], self.vector_potential(times, derivative))

    def series(self, time: float, order: int) -> Series:
        # One number at a time, NumPy's functions are several times quicker than on an array.
        on = [pulse for pulse, start, end in self._spans if start <= time < end]
        moment: Any = np.float64(time)
        derivatives = [sum(p.vector_potential(moment, k) for p in on) for k in range(order + 1)]
        return Series(np.array([value / factorial(k) for k, value in enumerate(derivatives)]))

    def outline(self, times: Real) -> Real:
        total = np.zeros(len(times))
        for pulse, start, end in self._spans:
            inside = (times >= start) & (times <= end)
            total[inside] += pulse.outline(times[inside])
        return total

    def is_on(self, time: float) -> bool:
        return any(start <= time < end for _, start, end in self._spans)

    @property
    def centre(self) -> float:
        return (self.start + self.end) / 2

    @property
    def duration(self) -> float:
        return self.end - self.start

    @property
    def quiver_radius(self) -> float:
        return sum(colour.amplitude / colour.omega for colour in self.colours)

    @property
    def peak(self) -> float:
        """A bound on |A|."""
        return sum(colour.amplitude for colour in self.colours)

    @property
    def ponderomotive_energy(self) -> float:
        return sum(colour.amplitude**2 for colour in self.colours) / 4
