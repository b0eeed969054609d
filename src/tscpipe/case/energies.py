"""The energies of a spectrum, and the default that follows from the pulse."""

import math
from collections.abc import Sequence
from typing import Annotated, Self, TypeVar

import numpy as np
from pydantic import Field, model_validator

from tscpipe.arrays import Real
from tscpipe.errors import InputError
from tscpipe.inputs.settings import Count, Energy, PositiveEnergy, Settings
from tscpipe.model.pulses import Laser

MOST_DEFAULT_POINTS = 20_000
_FEWEST_DEFAULT_POINTS = 200
_POINTS_PER_FRINGE = 6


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
    """Evenly spaced, with both ends. `completed` fills in what is not given."""

    min: Annotated[Energy, Field(ge=0, le=1e6)] | None = None
    max: Annotated[PositiveEnergy, Field(le=1e6)] | None = None
    points: Annotated[Count, Field(ge=2, le=1_000_000)] | None = None

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.min is not None and self.max is not None and self.min >= self.max:
            raise InputError(f"min, {self.min:g}, is not below max, {self.max:g}. Correct one.")
        return self

    def completed(self, laser: Laser, end: float | None = None) -> "EnergyGrid":
        high = self.max or _rounded(max(end or cutoff(laser), 2 * (self.min or 0)))
        spacing = min(resolution(laser), (high - (self.min or 0)) / _FEWEST_DEFAULT_POINTS)
        # A broad spectrum is not small at the threshold, so it begins well within one spacing.
        low = _rounded(spacing / 20) if self.min is None else self.min
        points = self.points or min(MOST_DEFAULT_POINTS, math.ceil((high - low) / spacing) + 1)
        return EnergyGrid.model_construct(min=low, max=high, points=points)

    @property
    def span(self) -> tuple[float, float]:
        assert self.min is not None
        assert self.max is not None
        return self.min, self.max

    @property
    def values(self) -> Real:
        assert self.points is not None
        return np.linspace(*self.span, self.points)


Grid = TypeVar("Grid", bound=EnergyGrid)


def common_grid(grids: Sequence[Grid], points: int | None) -> Grid:
    """The widest range, at the finest spacing unless `points` are given."""
    if all(grid == grids[0] for grid in grids):
        return grids[0]
    low, high = min(grid.span[0] for grid in grids), max(grid.span[1] for grid in grids)
    spacing = min((g.span[1] - g.span[0]) / ((g.points or 2) - 1) for g in grids)
    points = points or min(MOST_DEFAULT_POINTS, math.ceil((high - low) / spacing) + 1)
    return grids[0].model_copy(update={"min": low, "max": high, "points": points})


def _rounded(value: float) -> float:
    return float(f"{value:.2g}")
