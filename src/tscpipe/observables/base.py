"""What an observable provides.

An observable says all that is special about one output: what it samples and when, its variables,
how members are averaged, and its error. Its pictures are entries of `views.VIEWS`.
"""

import math
from abc import abstractmethod
from collections.abc import Sequence
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np
import xarray as xr

from tscpipe.arrays import Real, padded
from tscpipe.engine.stage import Part
from tscpipe.io.datasets import scalar, variable
from tscpipe.io.text import canonical_name
from tscpipe.numerics.evolution import Action
from tscpipe.observables.solution import Comparison, Curves, Operators, Problem, Solution, Variables

# Another reading of a table errs too, and often the same way, so its distance is too small.
TABLE_FACTOR = 2.0
_LABELS = ("l", "side", "ion_level", "state")  # dimensions along which there is no curve
_SWITCHES = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


class Needs(NamedTuple):
    """What an observable asks of the numerics."""

    frequency: float = 0.0  # the highest that the steps must follow all through the pulse
    last_time: float = -math.inf
    samples: int = 0
    radius: float = 0.0  # within which the packet itself is looked at
    level: float = -math.inf  # the highest whose population is
    decades: float = 0.0  # of the electrons' spectrum that are to be right

    @classmethod
    def of(cls, observables: Sequence["Observable"]) -> Self:
        return cls(*map(max, zip(cls(), *(each.needs for each in observables), strict=True)))


class Recorder(Action):
    """Its variables become a solution's `records`."""

    is_recorder = True


class Check(Part):
    """Looks at a result for signs that it could mislead."""

    def warnings(self, result: xr.Dataset) -> list[str]:
        return []


class Estimate(NamedTuple):
    """The error of one variable, in the measure that `accuracy` bounds."""

    numerical: float
    from_tables: float
    obstacle: str = ""  # why no finer run would help
    excuse: str = ""  # a warning that takes the place of the promise
    name: str = ""  # of the variable, if a warning should say it


class Observable(Check):
    """Its fields are the settings under its `key` in a case. Add the class to `OBSERVABLES`."""

    key: ClassVar[str]
    is_default: ClassVar[bool] = False
    estimates: ClassVar[dict[str, str]]  # the variables held to the accuracy, with their estimates
    means: ClassVar[tuple[str, ...]] = ()  # the further variables that average as they are

    @classmethod
    def requested(cls, raw: Any) -> Self | None:
        """From the value of its key, which may be just `true` or `false`."""
        switch = _SWITCHES.get(canonical_name(raw)) if isinstance(raw, bool | str) else None
        if raw is None or switch is not None:
            return cls() if (cls.is_default if raw is None else switch) else None
        return cls.parse(raw, prefix=cls.key)

    def completed(self, problem: Problem) -> Self:
        """With its defaults filled in."""
        return self

    def shared_by(self, points: Sequence[Self]) -> Self:
        """The settings that all points of a scan are read with, given their completed ones."""
        return points[0]

    def within_scan(self, shared: Self) -> Self:
        """The settings with which one point is propagated, given those that all are read with."""
        return self

    def for_refinement(self) -> Self:
        """Without the settings that can be changed with no new propagation."""
        return self

    def for_first_run(self, max_step: float) -> Self:
        """That run only measures the error of the next, so it may sample less."""
        return self

    def for_propagation(self) -> Self | None:
        """Only the settings of its recorder. None if it has no recorder."""
        return None

    def recorder(self, operators: Operators) -> Recorder:
        raise NotImplementedError

    @property
    def needs(self) -> Needs:
        return Needs()

    @property
    def facts(self) -> dict[str, str]:
        """For the dry run."""
        return {}

    @abstractmethod
    def variables(self, solution: Solution) -> Variables: ...

    def curves(self, solution: Solution) -> dict[str, Real]:
        """The values of the variables that get an error bar."""
        variables = self.variables(solution)
        return {name: variables[name].values for name in self.estimates}

    def yields(self, solution: Solution) -> Variables:
        """Those of its variables that `yields.py` gives an error bar, with the levels' labels."""
        return {}

    def comparison(self, solution: Solution, spacing: float) -> Comparison:
        """`spacing` is that of the energies on which a pulse this long needs to be compared."""
        return Curves(self.curves(solution))

    def rounding(self, values: Real) -> Real | float:
        """The error that no finer run would remove."""
        return 0.0

    def add_errors(
        self, result: xr.Dataset, solutions: Sequence[Solution], readings: Sequence[Solution]
    ) -> dict[str, Estimate]:
        """From the coarser of the two `solutions`, and from a table's `readings`, best first."""
        coarse, estimates = self.curves(solutions[0]), {}
        read = [coarse if each is solutions[0] else self.curves(each) for each in readings]
        for name in (name for name in coarse if name in result):
            fine = result[name].values
            gaps = abs(padded(coarse[name], fine.shape) - fine)
            numerical = np.maximum(gaps, solutions[1].least_error * abs(fine)) + self.rounding(fine)
            others = [padded(abs(other[name] - read[0][name]), fine.shape) for other in read[1:]]
            from_tables = TABLE_FACTOR * np.max([0 * fine, *others], axis=0)
            result[f"{name}_error"] = error_variable(result[name], numerical + from_tables)
            if name in self.estimates:
                total = max(float(fine.sum()), 1e-300)
                estimates[name] = Estimate(numerical.sum() / total, from_tables.sum() / total)
                result[self.estimates[name]] = scalar(
                    sum(estimates[name][:2]), "1", "estimated error, sum|P - P0| / sum P0"
                )
        return estimates

    def aligned(self, results: list[xr.Dataset]) -> list[xr.Dataset]:
        """The points of a scan or the members of an average, on common coordinates."""
        return results

    def averaged(self, members: Sequence[xr.Dataset], weights: Sequence[float]) -> Variables:
        """Its variables, for a target that is a mixture of these members."""
        names, means = (*self.estimates, *self.means), {}
        for name in (*names, *(f"{name}_error" for name in names)):
            if name in members[0]:
                mean = sum(w * each[name].values for w, each in zip(weights, members, strict=True))
                means[name] = members[0][name].variable.copy(data=np.asarray(mean))
        return means | self._estimates_of(means)

    def _estimates_of(self, variables: Variables) -> Variables:
        shares = {
            estimate: variables[f"{name}_error"].values.sum()
            / (variables[name].values.sum() + 1e-300)
            for name, estimate in self.estimates.items()
            if f"{name}_error" in variables
        }
        text = "estimated error, sum|P - P0| / sum P0"
        return {estimate: scalar(share, "1", text) for estimate, share in shares.items()}


OBSERVABLES: dict[str, type[Observable]] = {}


def variables_of(solution: Solution, observables: Sequence[Observable]) -> Variables:
    variables = solution.field_variables()
    for observable in observables:
        variables |= observable.variables(solution)
    return variables


def error_variable(of: xr.DataArray, distances: Real) -> xr.Variable:
    """A mean over three points keeps the sum, and fills the zeros where two curves cross."""
    for axis in (n for n, dim in enumerate(of.dims) if dim not in _LABELS):
        rows = np.moveaxis(distances, axis, 0)
        rows = np.concatenate([rows[:1], rows, rows[-1:]])
        distances = np.moveaxis((rows[:-2] + 2 * rows[1:-1] + rows[2:]) / 4, 0, axis)
    return variable(list(map(str, of.dims)), distances, of.units, f"estimated error of {of.name}")


def recording(observables: Sequence[Observable]) -> tuple[Observable, ...]:
    """Those that have a recorder, with only the settings that it uses."""
    return tuple(filter(None, (each.for_propagation() for each in observables)))
