"""The energies of a spectrum, and the default that follows from the pulse."""

import math
from collections.abc import Sequence
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from tscpipe.arrays import Real
from tscpipe.io.settings import Count, Energy, Number, PositiveEnergy, Settings, check_order
from tscpipe.io.units import energy_text
from tscpipe.physics.pulses import Laser

MOST_DEFAULT_POINTS = 20_000
FEWEST_DEFAULT_POINTS = 200
_FEWEST_COMPARED, _MOST_COMPARED = 150, 1500  # energies
_POINTS_PER_FRINGE = 6
DEFAULT_DECADES = 8.0
_RESCATTERING = 10.007  # Up: the most energy with which an electron is scattered back
_FAINT_COLOUR = 0.1  # of the strongest colour's field


def fundamental(laser: Laser) -> float:
    """The lowest frequency among the colours that are not faint."""
    strongest = max(colour.amplitude * colour.omega for colour in laser.colours)
    return min(c.omega for c in laser.colours if c.amplitude * c.omega >= _FAINT_COLOUR * strongest)


def classical_cutoff(laser: Laser) -> float:
    """Of the electrons."""
    return _RESCATTERING * laser.peak**2 / 4


def cutoff(laser: Laser) -> float:
    """An energy beyond which the spectrum is many decades down, whatever the atom.

    Rescattering ends at 10 Up. Above that each further photon costs a factor that is large in a
    weak field, and an electron that one colour frees can gain 2A from the others.
    """
    peak, ponderomotive, highest = laser.peak, laser.peak**2 / 4, 0.0
    for colour in laser.colours:
        strength = min(1.0, colour.amplitude / math.sqrt(colour.omega))
        photons = colour.omega * (3 + 6 * strength) + 2 * colour.bandwidth
        streaked = (math.sqrt(2 * photons) + peak - colour.amplitude) ** 2 / 2
        highest = max(highest, streaked)
    return 12 * ponderomotive + highest


def resolution(laser: Laser) -> float:
    """A spacing that resolves the narrowest fringe of a pulse this long."""
    return 2 * math.pi / laser.duration / _POINTS_PER_FRINGE


class EnergyGrid(Settings):
    """Evenly spaced, with both ends."""

    min: Annotated[Energy, Field(ge=0, le=1e6)] | None = None
    max: Annotated[PositiveEnergy, Field(le=1e6)] | None = None
    points: Annotated[Count, Field(ge=2, le=1_000_000)] | None = None
    decades: Annotated[Number, Field(ge=0, le=20)] | None = None

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        check_order(self.min, self.max)
        return self

    @property
    def promised_decades(self) -> float:
        return DEFAULT_DECADES if self.decades is None else self.decades

    def up_to(self, end: float, laser: Laser) -> Self:
        """With what is not given filled in. By default it ends at `end`."""
        high = self.max or rounded(max(end, 2 * (self.min or 0)))
        spacing = min(resolution(laser), (high - (self.min or 0)) / FEWEST_DEFAULT_POINTS)
        # A broad spectrum is not small at the threshold, so it begins well within one spacing.
        low = rounded(spacing / 20) if self.min is None else self.min
        points = self.points or min(MOST_DEFAULT_POINTS, math.ceil((high - low) / spacing) + 1)
        return self.replaced(min=low, max=high, points=points)

    def shared_by(self, points: Sequence[Self]) -> Self:
        """The widest range, at the finest spacing unless this grid gives its `points`."""
        if all(grid == points[0] for grid in points):
            return points[0]
        low, high = min(grid.span[0] for grid in points), max(grid.span[1] for grid in points)
        spacing = min((g.span[1] - g.span[0]) / ((g.points or 2) - 1) for g in points)
        count = self.points or min(MOST_DEFAULT_POINTS, math.ceil((high - low) / spacing) + 1)
        return points[0].replaced(min=low, max=high, points=count)

    def for_refinement(self) -> Self:
        return self.replaced(points=None)

    def for_comparison(self, spacing: float) -> Self:
        """Runs are compared on energies that do not depend on the points that the user wants."""
        low, high = self.span
        if not (count := math.ceil((high - low) / spacing)):
            return self
        return self.replaced(points=min(_MOST_COMPARED, max(_FEWEST_COMPARED, count)))

    @property
    def summary(self) -> str:
        return f"{self.points} points, from {self.span[0]:.3g} to {energy_text(self.span[1])}"

    @property
    def span(self) -> tuple[float, float]:
        assert self.min is not None
        assert self.max is not None
        return self.min, self.max

    @property
    def values(self) -> Real:
        assert self.points is not None
        return np.linspace(*self.span, self.points)


def rounded(value: float) -> float:
    return float(f"{value:.2g}")
