"""The view of the field, as it was used."""

import numpy as np
import xarray as xr

from tscpipe.arrays import Real
from tscpipe.io.units import FEMTOSECOND, FIELD
from tscpipe.observables.results import one_point
from tscpipe.observables.views import Columns, View, spread
from tscpipe.plotting.style import CYCLE, Axes, Canvas

VOLTS_PER_ANGSTROM = 1 / FIELD.sizes["V/angstrom"]


def draw_components(axes: Axes, times: Real, values: Real, label: str) -> None:
    """`values` are by (axis, time). A component that is only rounding is left out."""
    for name, part, colour in zip("xyz", values, CYCLE, strict=False):
        if np.nanmax(abs(part)) > 1e-9 * np.nanmax(abs(values)):
            axes.plot(times / FEMTOSECOND, part, color=colour, lw=0.9, label=f"along {name}")
    axes.set(xlabel="time (fs)", ylabel=label)
    if axes.lines:
        axes.legend(loc="upper right")


def draw_field(axes: Axes, data: xr.Dataset) -> None:
    field = data["electric_field"].transpose("axis", ...).values * VOLTS_PER_ANGSTROM
    draw_components(axes, data["sample_time"].values, field, "electric field (V/Å)")


class FieldView(View):
    name = "field"
    needs = "electric_field", "Solve the case again, or plot its case file."

    @property
    def _point(self) -> xr.Dataset:
        return one_point(self.data)

    def columns(self) -> Columns:
        field = self._point["electric_field"].assign_coords(
            sample=self._point["sample_time"].values
        )
        return spread(field.rename(sample="time"), "axis", "electric_field_")

    def draw(self, canvas: Canvas) -> None:
        draw_field(canvas.subplots(), self._point)
