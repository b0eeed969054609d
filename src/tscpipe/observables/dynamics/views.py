"""The dynamics as a part of a stored result, and their views."""

from collections.abc import Mapping
from functools import partial
from typing import Self

import xarray as xr

from tscpipe.observables.curves import CurveView
from tscpipe.observables.dynamics import pictures
from tscpipe.observables.dynamics.absorption import NEEDS_DYNAMICS, absorption
from tscpipe.observables.outputs import OUTPUTS, Output, with_errors
from tscpipe.observables.results import opened, scanned
from tscpipe.observables.views import Columns, Drawing, View, alone, present, spread
from tscpipe.plotting.style import PAGE, Canvas

OUTPUTS.append(
    Output(
        "dipole",
        "dynamics",
        {"t": ("dipole", 2)},
        estimates={
            "dynamics_error_estimate": " for the dynamics",
            "density_error_estimate": " for the density",
        },
        curves=lambda data: (
            {"survival": with_errors(data, "survival")} if "survival" in data else {}
        ),
    )
)


class DynamicsView(View):
    name = "dynamics"
    size = (PAGE, 5.4)
    needs = "dipole", NEEDS_DYNAMICS

    def columns(self) -> Columns:
        data = self.data
        columns = spread(data["dipole"], "axis", "dipole_") | present(data, "survival_history")
        if "population_history" in data:
            names = pictures.state_names(data.isel(dict.fromkeys(scanned(data), 0)))
            history = data["population_history"]
            columns |= {f"population_{name}": history.isel(state=n) for n, name in enumerate(names)}
        return columns

    def draw(self, canvas: Canvas) -> None:
        pictures.draw_dynamics(self.data, canvas, self.options.linear)


class DensityView(View):
    """Written to a .gif, it is a movie."""

    name = "density"
    size = (PAGE, 4.6)

    def __post_init__(self) -> None:
        needed = "wave_function" if "wave_function" in self.data else "density"
        opened(self.data, needed, "Solve the case with 'dynamics: {density: true}'.")

    def columns(self) -> Columns:
        columns: dict[str, xr.DataArray] = present(self.data, "density")
        if "wave_function" in self.data:
            columns |= spread(self.data["wave_function"], "part", "")
        return columns

    def draw(self, canvas: Canvas) -> None:
        pictures.draw_density(self.data, canvas)

    @classmethod
    def drawing(cls, views: Mapping[str, Self]) -> Drawing:
        animate = partial(pictures.animate_density, alone(views).data)
        return super().drawing(views)._replace(animate=animate)


class MovieView(DensityView):
    name = "movie"


class AbsorptionView(CurveView):
    name = "absorption"
    needs = "dipole", NEEDS_DYNAMICS
    label = "absorption cross section (Mb)"

    def derive(self) -> xr.DataArray:
        return absorption(self.data)
