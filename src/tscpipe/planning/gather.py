"""The stage `scan`: the spectra of a scan's points as one dataset."""

import itertools
import math

import numpy as np
import xarray as xr

from tscpipe.case.scan import Axis
from tscpipe.engine.stage import Context, Demand, Inputs, Stage, joined, warnings_of
from tscpipe.model.atoms.base import FilledShells
from tscpipe.stages.validity import model_warnings
from tscpipe.storage.datasets import dataset, variable

_UNITS = {
    "W/cm^2": "intensity",
    "hartree": "omega photon_energy depth cutoff typical_energy",
    "bohr": "wavelength softening separation extent width core_width",
    "radian": "phase",
    "hartree/e/bohr": "peak_field",
    "atomic_unit_of_time^2": "gdd",
    "1/atomic_unit_of_time^2": "chirp",
    "atomic_unit_of_time": "delay fwhm duration final_time max_step fixed_step",
}
_FILLS = {"dP_dE_wave": 0.0, "state_l": -1}  # where a point has fewer waves or levels than another


class GatherStage(Stage):
    """The inputs are the points, in the order of the product of the axes."""

    rule = "scan"

    case: str  # of the first point, as JSON
    axes: tuple[Axis, ...]
    point_bytes: float
    filled: tuple[FilledShells, ...]  # by point

    def compute(self, inputs: Inputs, context: Context) -> xr.Dataset:
        points = list(inputs.values())
        notes = [
            [*warnings_of(point), *model_warnings(point, filled)]
            for point, filled in zip(points, self.filled, strict=True)
        ]
        variables = {axis.name: _coordinate(axis) for axis in self.axes}
        if "l" in points[0].coords:
            waves = np.unique(np.concatenate([point["l"].values for point in points]))
            points = [point.reindex(l=waves, fill_value=0.0) for point in points]
        if "ion_level" in points[0].coords:
            levels = max((point["ion_level"] for point in points), key=len)
            fills = {"single_ionization": 0.0, "dP_dE_channel": 0.0}
            points = [point.reindex(ion_level=levels, fill_value=fills) for point in points]
        if any("phi" in point.coords for point in points):
            points = _on_common_angles(points)
        if any("time" in p.coords and not p["time"].equals(points[0]["time"]) for p in points):
            points = [point.drop_dims("time") for point in points]  # The pulses differ in length.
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
        warnings = [
            f"At {', '.join(label)}: {warning}"
            for label, own in zip(labels, notes, strict=True)
            for warning in own
        ]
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


def _on_common_angles(points: list[xr.Dataset]) -> list[xr.Dataset]:
    """A point that is symmetric about z has the same values at every φ."""
    angles = next(point for point in points if "phi" in point.coords)
    return [
        point.drop_dims("theta").assign(
            d2P_dEdOmega=point["d2P_dEdOmega"]
            .sel(theta=angles["theta"])
            .broadcast_like(angles["d2P_dEdOmega"])
            .transpose(*angles["d2P_dEdOmega"].dims)
        )
        for point in points
    ]


def _coordinate(axis: Axis) -> xr.Variable:
    key = axis.key.rpartition(".")[2]
    units = next((unit for unit, keys in _UNITS.items() if key in keys.split()), "1")
    coordinate = variable([axis.name], axis.values, units, axis.key)
    coordinate.attrs.update(given_in=axis.unit, given_unit_size=axis.unit_size)
    return coordinate
