"""The dipole, the populations and the packet itself, against time.

During a pulse an overlap with a field-free state depends on the gauge. These are in the length
gauge, ⟨n| exp(iA·r) |Ψ⟩, in which a field-free state has its field-free kinetic energy.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, ClassVar, Self

import numpy as np
import xarray as xr
from pydantic import Field, model_validator

from tscpipe.arrays import Array, Integer, Real, padded, relative_error
from tscpipe.errors import InputError
from tscpipe.io.datasets import TIME, complex_values, scalar, variable
from tscpipe.io.settings import Count, Energy, Time, check_order
from tscpipe.io.units import FEMTOSECOND
from tscpipe.observables.base import (
    OBSERVABLES,
    TABLE_FACTOR,
    Estimate,
    Needs,
    Observable,
    Recorder,
    error_variable,
)
from tscpipe.observables.dynamics.grid import Grid
from tscpipe.observables.dynamics.recorder import SampleRecorder
from tscpipe.observables.solution import Comparison, Operators, Problem, Solution, Variables

_FEWEST_POINTS, _MOST_POINTS = 201, 4001  # by default
_FRAMES = 101  # by default, with the packet itself
_POINTS_PER_CYCLE = 8
_FEWEST_THINNED = 40  # With fewer times, half of them could miss the largest error.
_MOST_VALUES = 5e7  # of the packet, at all times together
# A piece that has left the box no longer feels the ion. That error of the dipole falls only like
# the mask's distance, which grows by 1.45 from run to run. So it is up to 1/0.45 of their gap.
_BEYOND_MASK = 2.2
_ROUNDING = 1e-11  # of a population
Moment = Annotated[Time, Field(ge=-1e8, le=1e8)]


@dataclass(frozen=True)
class _History(Comparison):
    """A coarser run may have only every other time. Its errors are interpolated between them."""

    times: Real
    dipole: Real
    populations: Real  # by (time, level), with the survival as the first column
    density: Real
    is_split: bool

    @classmethod
    def of(cls, solution: Solution) -> Self:
        records = solution.records
        times, dipole = records["sampled_time"].values, records["sampled_dipole"].values
        columns = records["sampled_survival"].values, records["sampled_population"].values
        is_split = float(records["removed_probability"]) > 0
        density = _density(records["sampled_packet"])
        return cls(times, dipole, np.column_stack(columns), density, is_split)

    def _rows_of(self, coarse: Self) -> Integer:
        return np.searchsorted(self.times, coarse.times)

    def dipole_change(self, coarse: Self) -> Real:
        change = self.dipole[self._rows_of(coarse)] - coarse.dipole
        return change * (_BEYOND_MASK if self.is_split else 1.0)

    def population_errors(self, coarse: Self) -> Real:
        """A level right at `max_level` may be missing in one run."""
        own = self.populations[self._rows_of(coarse)]
        other = np.zeros_like(own)
        other[:, : coarse.populations.shape[1]] = coarse.populations[:, : own.shape[1]]
        return abs(own - other)

    def _dipole_error(self, coarse: Self) -> float:
        peak = max(1.0, np.linalg.norm(self.dipole, axis=1).max())
        return float(np.linalg.norm(self.dipole_change(coarse), axis=1).max() / peak)

    def distance_from_mask(self, coarse: Self) -> float:
        return self._dipole_error(coarse) if self.is_split else 0.0

    def errors(self, coarse: Self) -> tuple[float, float]:
        """Of the populations and the dipole, and of the density."""
        dipole, own = self._dipole_error(coarse), self.density[self._rows_of(coarse)]
        density = relative_error(coarse.density, own) if own.any() else 0.0
        return float(max(dipole, self.population_errors(coarse).max())), density

    def distance(self, coarse: Self) -> float:
        return max(self.errors(coarse))

    def spread(self, values: Real, times: Real) -> Real:
        """From this run's times to all."""
        return np.transpose([np.interp(times, self.times, column) for column in values.T])


def _density(packet: xr.DataArray) -> Real:
    return (packet.values**2).sum(axis=-1) if "part" in packet.dims else packet.values


class Dynamics(Observable):
    """The dipole, the populations and the packet itself, against time.

    Args:
        min: The first time. By default it is the start of the pulse.
        max: The last time. By default it is the end of the pulse.
        points: How many times, evenly spaced. By default they follow the field.
        max_level: The levels up to this energy are followed. In hydrogen it is n = 5 by default.
        density: Adds |Ψ|² on the `grid`.
        wave_function: Adds Ψ on the `grid`, in the length gauge.
        grid: By default the line, or a plane that holds the field.

    Examples:
        >>> times = tscpipe.Dynamics(max="2 fs", points=100)
        >>> result = tscpipe.solve({**case, "dynamics": times})
    """

    key = "dynamics"
    estimates: ClassVar = {}
    means = (
        "dipole", "dipole_change", "free_dipole", "population_history", "survival_history",
        "density", "population", "survival", "dynamics_error_estimate", "density_error_estimate",
    )  # fmt: skip

    min: Moment | None = None
    max: Moment | None = None
    points: Annotated[Count, Field(ge=2, le=1_000_000)] | None = None
    max_level: Annotated[Energy, Field(le=-1e-4)] | None = None
    density: bool = False
    wave_function: bool = False
    grid: Grid | None = None
    _stride: int = 1

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        check_order(self.min, self.max)
        if self.grid and not self.has_packet:
            raise InputError("'grid' needs 'density: true' or 'wave_function: true'. Add one.")
        return self

    @property
    def has_packet(self) -> bool:
        return self.density or self.wave_function

    @property
    def times(self) -> Real:
        assert self.min is not None
        assert self.max is not None
        times = np.linspace(self.min, self.max, self.points or 0)
        return np.append(times[: -1 : self._stride], times[-1:])

    def completed(self, problem: Problem) -> Self:
        laser = problem.laser
        first = laser.start if self.min is None else self.min
        last = laser.end if self.max is None else self.max
        if first >= last:
            raise InputError(
                f"dynamics: the times would run from {first:g} to {last:g}, since the pulse lasts "
                f"from {laser.start:g} to {laser.end:g}. Give both min and max."
            )
        fastest = max(problem.binding_energy, *(c.omega + c.bandwidth for c in laser.colours))
        count = math.ceil(_POINTS_PER_CYCLE * (last - first) * fastest / (2 * math.pi))
        count = _FRAMES if self.has_packet else min(max(count, _FEWEST_POINTS), _MOST_POINTS)
        grid = (self.grid or Grid()).completed(problem) if self.has_packet else None
        if grid and (self.points or count) * math.prod(grid.shape) > _MOST_VALUES:
            raise InputError(
                f"dynamics: the packet would have over {_MOST_VALUES:g} values. "
                "Lower dynamics.points, or the points of dynamics.grid."
            )
        level = self.max_level or problem.highest_followed_level
        return self.replaced(
            min=first, max=last, points=self.points or count, max_level=level, grid=grid
        )

    def shared_by(self, points: Sequence[Self]) -> Self:
        """The widest times at the finest spacing, and the widest grid."""
        first, last = min(p.times[0] for p in points), max(p.times[-1] for p in points)
        spacing = min(p.times[1] - p.times[0] for p in points)
        count = _FRAMES if self.has_packet else round((last - first) / spacing) + 1
        return points[0].replaced(
            min=float(first),
            max=float(last),
            points=self.points or min(count, _MOST_POINTS),
            max_level=max(p.needs.level for p in points),
            grid=max(points, key=lambda p: p.needs.radius).grid,
        )

    def within_scan(self, shared: Self) -> Self:
        return shared

    def for_first_run(self, max_step: float) -> Self:
        """If the times are closer than its steps need be, it takes every other one."""
        thinned = self.replaced()
        thinned._stride = 2
        is_dense = 2 * (self.times[1] - self.times[0]) <= max_step
        return thinned if is_dense and len(self.times) >= _FEWEST_THINNED else self

    def for_propagation(self) -> Self:
        return self

    @property
    def needs(self) -> Needs:
        return Needs(
            last_time=-math.inf if self.max is None else self.max,
            samples=self.points or 0,
            radius=self.grid.radius if self.grid else 0.0,
            level=self.max_level or -math.inf,
        )

    def recorder(self, operators: Operators) -> Recorder:
        laser = operators.laser
        places = self.grid.places(laser.axes) if self.grid else np.zeros((0, 3))
        sampler = operators.sampler(self.needs.level, places)
        return SampleRecorder(sampler, self.times, laser.end, self.wave_function)

    @property
    def facts(self) -> dict[str, str]:
        first, last = self.times[[0, -1]] / FEMTOSECOND
        return {"dynamics": f"{self.points} times, from {first:.4g} to {last:.4g} fs"}

    def variables(self, solution: Solution) -> Variables:
        records = {name: values.values for name, values in solution.records.data_vars.items()}
        variables = {
            "t": variable("t", self.times, TIME, "time"),
            "dipole": variable(
                "t axis",
                records["sampled_dipole"],
                "bohr",
                "<r> of the electrons",
                dimensions=solution.dimensions,
            ),
            "survival_history": variable(
                "t", records["sampled_survival"], "1", "of the initial state, in the length gauge"
            ),
        }
        if "free_dipole" in records:
            text = "the dipole that the superposition would have without the field"
            variables["free_dipole"] = variable("t axis", records["free_dipole"], "bohr", text)
        if len(records["followed_level"]):
            variables["population_history"] = variable(
                "t state", records["sampled_population"], "1", "in the length gauge"
            )
        return variables | self.yields(solution) | self._packet_variables(solution)

    def yields(self, solution: Solution) -> Variables:
        records = {name: values.values for name, values in solution.records.data_vars.items()}
        survival = float(records["last_survival"])
        variables = {"survival": scalar(survival, "1", "probability left in the initial state")}
        if len(levels := records["followed_level"]):
            variables |= {
                "level": variable("state", levels, "hartree", "energy of the bound state"),
                "state_l": variable(
                    "state", records["followed_l"], "1", "angular momentum of the bound state"
                ),
                "population": variable(
                    "state", records["last_population"], "1", "final population"
                ),
            }
        if "followed_m" in records:
            variables["state_m"] = variable("state", records["followed_m"], "1", "its |m|")
        return variables

    def _packet_variables(self, solution: Solution) -> Variables:
        if (grid := self.grid) is None:
            return {}
        packet, dims = solution.records["sampled_packet"], ["t", *grid.spans]
        frame = solution.laser.axes if grid.frame == "field" else np.eye(3)
        variables = {n: variable(n, v, "bohr", "position") for n, v in grid.coordinates.items()}
        variables["grid_frame"] = variable("frame_axis axis", frame, "1", "the grid's x, y and z")

        def on_grid(values: Array, power: float, text: str) -> xr.Variable:
            units = f"bohr^-{power * solution.dimensions:g}"
            return variable(dims, values.reshape(-1, *grid.shape), units, text)

        if self.density:
            variables["density"] = on_grid(_density(packet), 1, "probability density")
        if self.wave_function:
            variables["wave_function"] = on_grid(complex_values(packet), 0.5, "in the length gauge")
        return variables

    def comparison(self, solution: Solution, spacing: float) -> Comparison:
        return _History.of(solution)

    def add_errors(
        self, result: xr.Dataset, solutions: Sequence[Solution], readings: Sequence[Solution]
    ) -> dict[str, Estimate]:
        (coarse, fine), read = map(_History.of, solutions), list(map(_History.of, readings))
        others = [read[0].errors(other) for other in read[1:]]
        numerical, from_tables = fine.errors(coarse), TABLE_FACTOR * np.max([(0, 0), *others], 0)
        estimates = {"dynamics": Estimate(numerical[0], from_tables[0])}
        result["dynamics_error_estimate"] = scalar(
            sum(estimates["dynamics"][:2]), "1", "of a population, or of the dipole over its peak"
        )
        change = coarse.spread(fine.dipole_change(coarse), fine.times)
        result["dipole_change"] = variable(
            "t axis", change, "bohr", "its estimated error, with a sign"
        )
        errors = coarse.spread(fine.population_errors(coarse), fine.times)
        spreads = [
            padded(other.spread(read[0].population_errors(other), fine.times), errors.shape)
            for other in read[1:]
        ]
        errors += TABLE_FACTOR * np.max([0 * errors, *spreads], axis=0) + _ROUNDING
        # A phase that has gone wrong stays wrong, though a later error may hide it for a while.
        errors[:, 0] = np.maximum.accumulate(errors[:, 0])
        for name, columns in (("survival_history", 0), ("population_history", slice(1, None))):
            if name in result:
                result[f"{name}_error"] = error_variable(result[name], errors[:, columns])
        if self.has_packet:
            estimates["density"] = Estimate(numerical[1], from_tables[1])
            result["density_error_estimate"] = scalar(
                sum(estimates["density"][:2]), "1", "estimated error, sum|P - P0| / sum P0"
            )
        return estimates


OBSERVABLES[Dynamics.key] = Dynamics
