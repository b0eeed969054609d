"""The views of a result: what `--show` names. Each is a table and a picture."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import ClassVar, NamedTuple, Self

import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from tscpipe.errors import InputError
from tscpipe.io.text import canonical_name, suggestion
from tscpipe.io.units import ENERGY_UNITS
from tscpipe.observables.frames import in_molecular_frame
from tscpipe.observables.outputs import OUTPUTS, outputs_of
from tscpipe.observables.results import NEEDS_SPECTRUM, one_point, opened, scanned
from tscpipe.plotting.movie import Animation, save_movie
from tscpipe.plotting.style import COLUMN, PAGE, Canvas, save_picture

Columns = dict[str, xr.DataArray]
WIDE, SQUARE = (PAGE, 3.5), (COLUMN + 0.4, 4.1)  # inches
FRAMES = ("laboratory", "molecule")


class Drawing(NamedTuple):
    draw: Callable[[Canvas], None]
    size: tuple[float, float]
    animate: Animation | None = None


@dataclass(frozen=True)
class Options:
    unit: str = "eV"  # of energy
    linear: bool = False
    plane: str | None = None
    frame: str | None = None
    theta: ArrayLike | None = None  # in degrees, as `phi`
    phi: ArrayLike | None = None


@dataclass(frozen=True)
class View(ABC):
    """A subclass that sets `name` is registered. A later one goes first, if it suits a result."""

    name: ClassVar[str]
    size: ClassVar[tuple[float, float]] = WIDE
    takes_directions: ClassVar[bool] = False
    needs: ClassVar[tuple[str, str]] = "dP_dE", NEEDS_SPECTRUM  # a variable, and how to get it

    data: xr.Dataset
    options: Options

    def __init_subclass__(cls) -> None:
        if "name" in vars(cls):
            VIEWS.setdefault(cls.name, []).insert(0, cls)

    def __post_init__(self) -> None:
        opened(self.data, *self.needs)

    @classmethod
    def suits(cls, data: xr.Dataset) -> bool:
        return True

    @classmethod
    def has_plane(cls, data: xr.Dataset) -> bool:
        return False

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
        one_point(view.data)
        return Drawing(view.draw, view.size)

    def table(self) -> pd.DataFrame:
        columns, unit = self.columns(), self.options.unit
        if not next(iter(columns.values())).dims:
            columns = {name: value.expand_dims("point") for name, value in columns.items()}
        table = xr.Dataset(columns).reset_coords(drop=True)
        energies = [name for each in OUTPUTS for name in each.energies if name in table.dims]
        table = table.assign_coords({name: table[name] * self.hartree for name in energies})
        texts = [name for name in table.coords if table[name].dtype.kind in "OU"]
        table = table.assign_coords({n: list(map(_as_cell, table[n].values)) for n in texts})
        rows = table.to_dataframe(dim_order=next(iter(columns.values())).dims)
        if unit == "hartree":
            return rows
        return rows.rename_axis(index={name: f"{name} ({unit})" for name in energies})


def _as_cell(text: str) -> str:
    """A spreadsheet would evaluate it, unless an apostrophe marks it as text."""
    return f"'{text}" if text.lstrip().startswith(tuple("=+-@")) else text


VIEWS: dict[str, list[type[View]]] = {}


def view_of(data: xr.Dataset, show: str | None, options: Options) -> View:
    """By default it is of the spectrum, or else of whatever the result holds."""
    show = show or next((each.view for each in outputs_of(data)), "field")
    if (name := canonical_name(show)) not in VIEWS:
        raise InputError(f"show: unknown view {show!r:.60}. {suggestion(name, VIEWS)}")
    if (frame := canonical_name(options.frame or "laboratory")) not in FRAMES:
        raise InputError(f"frame: {options.frame!r:.40} is not known. {suggestion(frame, FRAMES)}")
    data = in_molecular_frame(data) if frame == "molecule" else data
    suitable = [kind for kind in VIEWS[name] if kind.suits(data)]
    kind = next((kind for kind in suitable if kind.needs[0] in data), suitable[0])
    if options.plane is not None and not kind.has_plane(data):
        raise InputError(
            f"plane: the view '{name}' has none here. Use it with 'momentum' or 'vmi'."
        )
    if not ((options.theta is None and options.phi is None) or kind.takes_directions):
        raise InputError(
            f"theta: the view '{name}' takes no direction. Use it with 'delay', 'sidebands', "
            "'resolved_sidebands' or 'streaking'."
        )
    return kind(data, options)


def drawing_of(results: Mapping[str, xr.Dataset], show: str | None, options: Options) -> Drawing:
    first = next(iter(results.values()))
    if not show and scanned(first) and "dP_dE" not in first:
        show = "yield"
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


def save_drawing(drawing: Drawing, path: Path) -> None:
    if path.suffix.lower() != ".gif":
        save_picture(drawing.draw, drawing.size, [path])
    elif drawing.animate:
        save_movie(drawing.animate, drawing.size, path)
    else:
        raise InputError("only the density makes a movie. Show that, or write a .png.")
