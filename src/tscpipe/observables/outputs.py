"""What an observable says about its part of a stored result, for the code that reads any result."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np
import xarray as xr

Curve = tuple[xr.DataArray, xr.DataArray]  # values and their errors


@dataclass(frozen=True)
class Output:
    """Add it to `OUTPUTS`. Where a result holds several, the first one leads."""

    variable: str  # by which a result holds it
    view: str  # that shows it
    # For each of its dimensions: a variable that has it, and the fewest points that are of any use.
    dimensions: Mapping[str, tuple[str, int]]
    energies: tuple[str, ...] = ()  # those of the dimensions that are an energy
    separable: tuple[str, ...] = ()  # those of which a summary takes a single point
    estimates: Mapping[str, str] = field(default_factory=dict)  # with the words for a summary
    trusted: tuple[str, str] | None = None  # the variable of its trusted level, and what it is of
    remedy: str = ""  # for those who ask such a result for what it cannot hold
    rows: Callable[[xr.Dataset], dict[str, str]] = lambda _data: {}  # of a summary
    curves: Callable[[xr.Dataset], dict[str, Curve]] = lambda _data: {}  # of a scan's overview


OUTPUTS: list[Output] = []


def outputs_of(data: xr.Dataset) -> list[Output]:
    return [output for output in OUTPUTS if output.variable in data]


def with_errors(data: xr.Dataset, name: str) -> Curve:
    """Numerics by hand have no error bar, and get zeros."""
    return data[name], data.get(f"{name}_error", xr.zeros_like(data[name]))


def range_text(values: xr.DataArray, digits: int) -> str:
    """By NumPy, since xarray's own reductions import Dask, which is slow."""
    ends = (f"{float(end):.{digits}g}" for end in (np.nanmin(values.data), np.nanmax(values.data)))
    return " to ".join(dict.fromkeys(ends))
