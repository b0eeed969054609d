"""The axes of a scan, in the units and with the labels that the user gave them."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import xarray as xr

from tscpipe.arrays import Real
from tscpipe.engine.stage import log
from tscpipe.errors import InputError, blaming
from tscpipe.io import units
from tscpipe.io.text import canonical_name
from tscpipe.observables.results import scan_dimension, scanned

_DIMENSIONS = {
    "W/cm^2": units.INTENSITY,
    "hartree": units.ENERGY,
    "bohr": units.LENGTH,
    "radian": units.ANGLE,
    "hartree/e/bohr": units.FIELD,
    "atomic_unit_of_time": units.TIME,
    "atomic_unit_of_time^2": units.DISPERSION,
    "1/atomic_unit_of_time^2": units.CHIRP,
}
_NEAR = 0.25  # A point is near a value if they differ by at most this share of the larger.
_NEAR_IN_RANGE = 0.05  # On an axis through zero, this share of its range is near too.


def is_numeric(axis: xr.DataArray) -> bool:
    return axis.dtype.kind in "fi"


def shown_unit(axis: xr.DataArray) -> tuple[str, float]:
    """Its name and its size. Releases up to 0.2.0 did not record what the user gave."""
    stored = str(axis.attrs.get("units", "1"))
    if axis.attrs.get("given_in"):
        return axis.attrs["given_in"], float(axis.attrs["given_unit_size"])
    if "given_in" not in axis.attrs and str(axis.name).endswith("wavelength"):
        return "nm", units.LENGTH.sizes["nm"]
    return "" if stored == "1" else stored.replace("atomic_unit_of_time", "a.u."), 1.0


def label_of(axis: xr.DataArray, value: Any) -> str:
    if not is_numeric(axis):
        return str(value)
    unit, size = shown_unit(axis)
    return f"{value / size:.4g} {unit}".strip()


def place_of(data: xr.Dataset, key: str, text: str) -> tuple[str, int]:
    """The dimension that `key` names, and the point on it that is nearest to the value."""
    name = scan_dimension(data, key)
    axis = data[name]
    if is_numeric(axis):
        places = (_near(axis.values, value) for value in _meanings(axis, text))
    else:
        places = (n for n, v in enumerate(axis.values) if canonical_name(v) == canonical_name(text))
    if (place := next((place for place in places if place is not None), None)) is None:
        labels = [label_of(axis, value) for value in axis.values]
        listed = ", ".join(labels if len(labels) <= 8 else [*labels[:4], "…", *labels[-2:]])
        raise InputError(f"'{text.strip()}' is near no value of {key}. Give one of {listed}.")
    return name, place


def _meanings(axis: xr.DataArray, text: str) -> list[float]:
    """A bare number may be in the scan's own unit or in the stored one. An exact hit goes first."""
    dimension = _DIMENSIONS.get(axis.attrs.get("units", "1"), units.NUMBER_ONLY)
    with suppress(InputError):
        number, unit = units.split_quantity(text)
        if unit:
            return [number * units.unit_size(unit, dimension)]
        both = [number * shown_unit(axis)[1], number]
        return sorted(both, key=lambda value: not np.isclose(axis.values, value, 1e-3, 0).any())
    return []


def _near(values: Any, value: float) -> int | None:
    place, ordered = int(np.argmin(abs(values - value))), np.sort(values)
    distance = abs(values[place] - value)
    steps = np.diff(ordered)[[0, -1]] if len(values) > 1 else 0.02 * abs(ordered[[0, 0]])
    is_within = ordered[0] - steps[0] / 2 <= value <= ordered[-1] + steps[1] / 2
    allowed = _NEAR * max(abs(value), abs(values[place]))
    if ordered[0] <= 0 <= ordered[-1]:
        allowed = max(allowed, _NEAR_IN_RANGE * np.ptp(values))
    return place if is_within and distance <= allowed else None


def points_of(data: xr.Dataset) -> list[xr.Dataset]:
    """Each point of a scan, or the one result."""
    names = scanned(data)
    indices = np.ndindex(*(data.sizes[name] for name in names))
    return [data.isel(dict(zip(names, index, strict=True))) for index in indices]


def at_each_point(
    data: xr.Dataset, view: Callable[[xr.Dataset], xr.DataArray], names: Sequence[str] | None = None
) -> xr.DataArray:
    """A view of every point of a scan, with the scan's dimensions in front."""
    if not (names := scanned(data) if names is None else names):
        return view(data)
    first, *others = names
    points = (data.isel({first: n}) for n in range(data.sizes[first]))
    parts = [at_each_point(point, view, others) for point in points]
    return xr.concat(parts, data[first], coords="different", compat="equals", join="outer")


def scanned_delay(data: xr.Dataset, over: str | None = None) -> str:
    """The one dimension that is a delay, or the one that `over` names."""
    with blaming("over"):
        names = scanned(data) if over is None else [scan_dimension(data, over)]
    delays = [name for name in names if name.endswith("delay")]
    if len(delays) != 1:
        raise InputError(
            "it needs a scan over one delay, such as pulse.0.delay. "
            "If there are several, name one with 'over', or select with --at."
        )
    return delays[0]


def delayed_points(data: xr.Dataset, name: str, fewest: int) -> tuple[Real, list[xr.Dataset]]:
    """The delays of a scan over that dimension alone, and their points. Some may have failed."""
    data = data.isel({name: np.isfinite(data["initial_energy"].values)})
    if data.sizes[name] < fewest:
        raise InputError(f"the fit needs {fewest} delays or more. Add some to the scan.")
    return data[name].values, points_of(data)


def _as_text(value: object) -> str:
    """A number may come with a unit of its own, as a coordinate of the scan does."""
    with suppress(InputError):
        if not isinstance(value, str):
            return "{!r} {}".format(*units.split_quantity(value)).removesuffix(".0 ")
    return str(value)


def point_at(data: xr.Dataset, choices: Mapping[str, object]) -> xr.Dataset:
    """The nearest point of a scan, along the axes that are named."""
    for key, value in choices.items():
        name, place = place_of(data, key, _as_text(value))
        log.info("at %s = %s", key, label_of(data[name], data[name].values[place]))
        data = data.isel({name: place}, drop=True)
    return data
