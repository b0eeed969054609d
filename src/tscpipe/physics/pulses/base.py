"""What the solver asks of every pulse."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import Annotated, Any, Self

import numpy as np
from pydantic import BeforeValidator

from tscpipe.arrays import Real
from tscpipe.errors import InputError
from tscpipe.io import units
from tscpipe.io.settings import Settings
from tscpipe.io.text import canonical_name

AXES = "xyz"


@dataclass(frozen=True)
class Colour:
    """One carrier in a pulse: its frequency, its peak |A|, and its spectral half-width."""

    omega: float
    amplitude: float
    bandwidth: float
    ellipticity: float = 0.0

    @property
    def ponderomotive_energy(self) -> float:
        return self.amplitude**2 * (1 + self.ellipticity**2) / 4


def direction_of(raw: Any) -> str | tuple[float, ...]:
    if isinstance(raw, str) and canonical_name(raw) in tuple(AXES):
        return canonical_name(raw)
    if isinstance(raw, list | tuple | np.ndarray) and np.iterable(raw) and len(raw) == 3:
        numbers = tuple(units.convert(part, units.NUMBER_ONLY) for part in raw)
        if 1e-100 < max(map(abs, numbers)) < 1e100:
            return numbers
    raise InputError(
        f"{raw!r:.40} is not a direction. Give x, y, z or three numbers, such as [1, 1, 0]. "
        "For circular light, add 'ellipticity: 1'."
    )


Direction = Annotated[str | tuple[float, ...], BeforeValidator(direction_of)]


def unit_vector(direction: str | tuple[float, ...]) -> Real:
    vector = np.eye(3)[AXES.index(direction)] if isinstance(direction, str) else np.array(direction)
    return vector / np.linalg.norm(vector)


class BasePulse(Settings):
    """A is a sum of strands: functions of time, each along a fixed direction."""

    @property
    @abstractmethod
    def directions(self) -> Real:
        """(strands, 3)."""

    @abstractmethod
    def strand(self, number: int, times: Real, derivative: int = 0) -> Real:
        """Its A or a derivative of it, at times between the first and the last kink."""

    def outline(self, times: Real) -> Real:
        """The envelope of A, if the pulse has one, at the same times."""
        return np.linalg.norm([self.strand(n, times) for n in range(len(self.directions))], axis=0)

    def ponderomotive_energies(self, times: Real) -> Real:
        """At the same times. Without an envelope, it is the peak value throughout."""
        return np.full(len(times), sum(colour.ponderomotive_energy for colour in self.colours))

    @property
    @abstractmethod
    def kinks(self) -> tuple[float, ...]:
        """The start, the end, and the times between at which A is not smooth."""

    @property
    @abstractmethod
    def colours(self) -> tuple[Colour, ...]: ...

    @property
    @abstractmethod
    def warnings(self) -> list[str]:
        """Likely slips in the settings, and what was changed in a table."""

    def without_tails(self, level: float) -> Self:
        """Ended where its envelope has fallen to that share of its peak, if it has such tails."""
        return self
