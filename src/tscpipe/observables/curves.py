"""Views of a quantity that is derived from a result, and has an error bar."""

import warnings
from abc import abstractmethod
from collections.abc import Mapping
from functools import cached_property
from typing import ClassVar, Self

import numpy as np
import xarray as xr

from tscpipe.engine.stage import log
from tscpipe.errors import AccuracyWarning
from tscpipe.observables.overview import axis_label, point_label
from tscpipe.observables.results import scanned
from tscpipe.observables.scans import is_numeric, shown_unit
from tscpipe.observables.views import Columns, Drawing, View, alone
from tscpipe.plotting.style import COLOUR_MAP, Axes, Canvas

_MOST_CURVES = 7  # A longer scan is drawn as a map.


class DerivedView(View):
    label: ClassVar[str]
    unit_size: ClassVar[float] = 1.0  # of the picture's unit

    @abstractmethod
    def derive(self) -> xr.DataArray: ...

    @cached_property
    def values(self) -> xr.DataArray:
        with warnings.catch_warnings(
            record=True, action="always", category=AccuracyWarning
        ) as said:
            values = self.derive()
        for text in dict.fromkeys(str(warning.message) for warning in said or ()):
            log.warning("%s", text)
        return values

    def columns(self) -> Columns:
        name = str(self.values.name)
        return {name: self.values.drop_vars("error"), f"{name}_error": self.values["error"]}

    @classmethod
    def drawing(cls, views: Mapping[str, Self]) -> Drawing:
        view = alone(views)
        return Drawing(view.draw, view.size)


class CurveView(DerivedView):
    """The last dimension of its values is an energy."""

    across: ClassVar[str] = "photon energy"

    def energies(self, values: xr.DataArray) -> xr.DataArray:
        return values[values.dims[-1]] * self.hartree

    def draw(self, canvas: Canvas) -> None:
        axes, values = canvas.subplots(), self.values
        outer = [str(name) for name in values.dims[:-1]]
        is_long = len(outer) == 1 and len(values) > _MOST_CURVES and outer == scanned(self.data)
        if is_long and is_numeric(values[outer[0]]):
            return self._draw_map(canvas, axes, values.sortby(outer[0]))
        for index in np.ndindex(*values.shape[:-1]):
            self.draw_curve(axes, values[index], point_label(values[index], outer))
        axes.set(xlabel=f"{self.across} ({self.options.unit})", ylabel=self.label)
        if len(outer) > 0 and len(axes.lines) <= _MOST_CURVES:
            axes.legend()

    def draw_curve(self, axes: Axes, curve: xr.DataArray, label: str) -> None:
        x, y, band = self.energies(curve), curve / self.unit_size, curve["error"] / self.unit_size
        (line,) = axes.plot(x, y, label=label)
        limits = axes.dataLim.frozen()
        axes.fill_between(x, y - band, y + band, color=line.get_color(), alpha=0.25, lw=0)
        axes.dataLim.set(limits)  # A wide error bar at one end must not flatten the curve.

    def _draw_map(self, canvas: Canvas, axes: Axes, values: xr.DataArray) -> None:
        scan = values[values.dims[0]]
        places = scan.values / shown_unit(scan)[1], self.energies(values)
        image = axes.pcolormesh(
            *places, values.T / self.unit_size, cmap=COLOUR_MAP, rasterized=True
        )
        canvas.colorbar(image, ax=axes, label=self.label)
        axes.set(xlabel=axis_label(scan), ylabel=f"{self.across} ({self.options.unit})")
