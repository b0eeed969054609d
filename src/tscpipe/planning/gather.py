"""The stage `scan`: the spectra of a scan's points as one dataset."""

import itertools
import json
import math

import numpy as np
import xarray as xr

from tscpipe.engine.job import Job
from tscpipe.engine.stage import Context, Demand, Inputs, Stage, joined
from tscpipe.io.datasets import dataset, variable
from tscpipe.observables.base import Check, Observable
from tscpipe.observables.overview import OVERVIEW_SIZE, draw_overview
from tscpipe.planning.plan import Plan
from tscpipe.planning.publish import all_warnings
from tscpipe.planning.scan import Axis, Scan, without_numbers
from tscpipe.plotting.picture import Picture
from tscpipe.plotting.style import Canvas

_UNITS = {
    "W/cm^2": "intensity",
    "hartree": "omega photon_energy depth cutoff typical_energy",
    "bohr": "wavelength softening separation extent width core_width",
    "radian": "phase axis",
    "hartree/e/bohr": "peak_field",
    "atomic_unit_of_time^2": "gdd",
    "1/atomic_unit_of_time^2": "chirp",
    "atomic_unit_of_time": "delay fwhm duration final_time max_step fixed_step",
}
_MOST_ALIKE = 2
_FILLS = {
    "state_l": -1,
    "state_m": -1,
}  # where a point has fewer levels than another; otherwise NaN


class GatherStage(Stage):
    """The inputs are the points, in the order of the product of the axes."""

    rule = "scan"

    case: str  # of the first point, as JSON
    axes: tuple[Axis, ...]
    point_bytes: float
    observables: tuple[Observable, ...]
    checks: tuple[tuple[Check, ...], ...]  # by point
    slips: tuple[str, ...] = ()

    def compute(self, inputs: Inputs, context: Context) -> xr.Dataset:
        points = list(inputs.values())
        notes = [all_warnings(*pair) for pair in zip(points, self.checks, strict=True)]
        variables = {axis.name: _coordinate(axis) for axis in self.axes}
        for observable in self.observables:
            points = observable.aligned(points)
        for name in dict.fromkeys(name for point in points for name in point.variables):
            example = next(point[name].variable for point in points if name in point)
            is_coordinate = example.dims == (name,)
            variables[str(name)] = example if is_coordinate else self._stacked(str(name), points)
        numerics = np.reshape([point.attrs.get("numerics", "") for point in points], self._shape)
        if numerics.flat[0]:
            names = [axis.name for axis in self.axes]
            variables["numerics"] = variable(names, numerics, "1", "chosen numerics, as JSON")
        labels = itertools.product(
            *([f"{a.key} = {a.as_given(v)}" for v in a.values] for a in self.axes)
        )
        warnings = [*self.slips, *_by_point(dict(zip(map(", ".join, labels), notes, strict=True)))]
        scanned = " ".join(axis.name for axis in self.axes)
        return dataset(
            variables, "Scan", case=self.case, scanned=scanned, warnings=joined(warnings)
        )

    @property
    def _shape(self) -> tuple[int, ...]:
        return tuple(len(axis.values) for axis in self.axes)

    def _stacked(self, name: str, points: list[xr.Dataset]) -> xr.Variable:
        present = {
            place: point[name].variable for place, point in enumerate(points) if name in point
        }
        example = next(iter(present.values()))
        shape = tuple(map(max, zip(*(part.shape for part in present.values()), strict=True)))
        values = np.full((len(points), *(shape or (1,))), _FILLS.get(name, np.nan))
        for place, part in present.items():
            values[place][tuple(slice(size) for size in part.shape) or ...] = part.values
        dims = [*(axis.name for axis in self.axes), *map(str, example.dims)]
        return variable(dims, values.reshape(self._shape + shape), **example.attrs)

    def demand(self) -> Demand:
        count = math.prod(self._shape)
        return Demand(5 * count * self.point_bytes, 0.1 * count)


class ScanOverview(GatherStage, Picture):
    size = OVERVIEW_SIZE

    def draw(self, data: xr.Dataset, canvas: Canvas) -> None:
        draw_overview(data, "eV", canvas)


def _by_point(notes: dict[str, list[str]]) -> list[str]:
    """A warning that many points share, but for its numbers, is given once."""
    kinds: dict[str, list[tuple[str, str]]] = {}
    for label, texts in notes.items():
        for text in texts:
            kinds.setdefault(without_numbers(text), []).append((label, text))
    warnings = []
    for alike in kinds.values():
        if len(alike) <= _MOST_ALIKE:
            warnings += [f"At {label}: {text}" for label, text in alike]
        else:
            (label, text), last = alike[0], alike[-1][0]
            warnings.append(f"At {label}, and {len(alike) - 1} more points up to {last}: {text}")
    return warnings


def scan_job(scan: Scan, kind: type[GatherStage] = GatherStage) -> Job:
    plans = {label: Plan(case) for label, case in scan.points.items()}
    observables, first = scan.observables, next(iter(scan.points.values()))
    stage = kind(
        case=json.dumps(first.resolved(observables)),
        axes=scan.axes,
        point_bytes=first.system.result_bytes(observables),
        observables=observables,
        checks=tuple((*plan.case.system.checks, *observables) for plan in plans.values()),
        slips=tuple(scan.slips),
    )
    return Job(stage, {label: plan.spectrum(observables) for label, plan in plans.items()})


def _coordinate(axis: Axis) -> xr.Variable:
    key = axis.key.rpartition(".")[2]
    units = next((unit for unit, keys in _UNITS.items() if key in keys.split()), "1")
    coordinate = variable([axis.name], axis.values, units, axis.key)
    coordinate.attrs.update(given_in=axis.unit, given_unit_size=axis.unit_size)
    return coordinate
