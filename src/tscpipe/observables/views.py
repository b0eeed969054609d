"""The views of a result: what `--show` names. Each is a table and a picture."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import ClassVar, NamedTuple, Self

import pandas as pd
import xarray as xr

from tscpipe.errors import InputError
from tscpipe.io.text import canonical_name, suggestion
from tscpipe.io.units import ENERGY_UNITS
from tscpipe.observables.results import one_point
from tscpipe.plotting.style import COLUMN, PAGE, Canvas

Columns = dict[str, xr.DataArray]
WIDE, SQUARE = (PAGE, 3.5), (COLUMN + 0.4, 4.1)  # inches
ENERGY_DIMENSIONS = ("energy", "energy_1", "energy_2", "photon_energy")


class Drawing(NamedTuple):
    draw: Callable[[Canvas], None]
    size: tuple[float, float]


@dataclass(frozen=True)
class Options:
    unit: str = "eV"  # of energy
    linear: bool = False
    plane: str | None = None


@dataclass(frozen=True)
class View(ABC):
    """A subclass that sets `name` is registered. A later one that `suits` a result goes first."""

    name: ClassVar[str]
    size: ClassVar[tuple[float, float]] = WIDE

    data: xr.Dataset
    options: Options

    def __init_subclass__(cls) -> None:
        if "name" in vars(cls):
            VIEWS.setdefault(cls.name, []).insert(0, cls)

    def __post_init__(self) -> None:  # noqa: B027
        """Raise `InputError` if the result lacks what is to be shown."""

    @classmethod
    def suits(cls, data: xr.Dataset) -> bool:
        return True

    @abstractmethod
    def columns(self) -> Columns:
        """A density in the electron's energy is per the chosen unit."""

    @abstractmethod
    def draw(self, canvas: Canvas) -> None: ...

    @property
    def hartree(self) -> float:
        """In the chosen unit."""
        return ENERGY_UNITS[self.options.unit]

    @classmethod
    def drawing(cls, views: Mapping[str, Self]) -> Drawing:
        """Of one result or several, by their names."""
        view = alone(views)
        one_point(view.data, "ionization", "")
        return Drawing(view.draw, view.size)

    def table(self) -> pd.DataFrame:
        columns, unit = self.columns(), self.options.unit
        table = xr.Dataset(columns).reset_coords(drop=True)
        energies = [name for name in ENERGY_DIMENSIONS if name in table.dims]
        table = table.assign_coords({name: table[name] * self.hartree for name in energies})
        rows = table.to_dataframe(dim_order=next(iter(columns.values())).dims)
        if unit == "hartree":
            return rows
        return rows.rename_axis(index={name: f"{name} ({unit})" for name in energies})


VIEWS: dict[str, list[type[View]]] = {}


def view_of(data: xr.Dataset, show: str, options: Options) -> View:
    if (name := canonical_name(show)) not in VIEWS:
        raise InputError(f"show: unknown view {show!r:.60}. {suggestion(name, VIEWS)}")
    return next(kind for kind in VIEWS[name] if kind.suits(data))(data, options)


def drawing_of(results: Mapping[str, xr.Dataset], show: str, options: Options) -> Drawing:
    views = {name: view_of(data, show, options) for name, data in results.items()}
    return next(iter(views.values())).drawing(views)


def alone(views: Mapping[str, View]) -> View:
    view, *others = views.values()
    if others:
        raise InputError(
            "a scan, or anything but a spectrum, is drawn alone. Give it as the only result."
        )
    return view


def spread(values: xr.DataArray, dimension: str, prefix: str) -> Columns:
    """A column for each label of one dimension."""
    labels = values[dimension].values
    return {f"{prefix}{label}": values.sel({dimension: label}, drop=True) for label in labels}


def present(data: xr.Dataset, *names: str) -> Columns:
    return {name: data[name] for name in names if name in data}
