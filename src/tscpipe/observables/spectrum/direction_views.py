"""The views of an attoclock, of a streaking trace, and of the electrons about a molecule's axis."""

import warnings
from collections.abc import Mapping
from functools import partial
from typing import Self

import numpy as np
import xarray as xr

from tscpipe.errors import AccuracyWarning
from tscpipe.io.datasets import variable
from tscpipe.io.units import TIME
from tscpipe.observables.curves import DerivedView
from tscpipe.observables.frames import in_molecular_frame
from tscpipe.observables.overview import axis_label, draw_trace, point_label
from tscpipe.observables.results import field_rank, scanned, threshold_of, with_angles
from tscpipe.observables.scans import is_numeric, scanned_delay, shown_unit
from tscpipe.observables.spectrum import pictures
from tscpipe.observables.spectrum.attoclock import Dial, attoclock_angle
from tscpipe.observables.spectrum.directions import spectra_along
from tscpipe.observables.spectrum.momenta import momentum_distribution, plane_axes
from tscpipe.observables.spectrum.streaking import streaking_delay
from tscpipe.observables.spectrum.views import SpectrumView
from tscpipe.observables.views import SQUARE, Columns, Drawing, Options, View
from tscpipe.physics.spherical import unit_vectors
from tscpipe.plotting.style import BLUE, GREY, PAGE, VERMILION, Axes, Canvas

_FEWEST_PHOTONS = 3  # that it takes to ionize, for a turning field to be drawn as an attoclock
_UNSURE_ANGLE = 30.0  # degrees of error, beyond which no angle is drawn


def draw_attoclock(canvas: Canvas, axes: Axes, data: xr.Dataset) -> None:
    """The momenta in the field's plane, with the path of -A and the angle."""
    pictures.draw_momenta(canvas, axes, momentum_distribution(data), linear=True)
    plane, dial, reach = plane_axes(data, None)[0][:2], Dial.of(data), axes.get_xlim()[1]
    path = -data["vector_potential"].transpose("sample", "axis").values @ plane.T
    axes.plot(*path.T, color="white", lw=0.7, label="$-A(t)$", scalex=False, scaley=False)
    with warnings.catch_warnings(action="ignore", category=AccuracyWarning):
        angle = attoclock_angle(data)
    if float(angle["error"]) < _UNSURE_ANGLE:
        text = f"{float(angle):.1f}° ± {float(angle['error']):.1f}°"
        for turn, style, label in ((0, ":", "at the field's peak"), (float(angle), "--", text)):
            ray = np.outer(plane @ dial.direction(np.radians(turn)), [0, reach])
            axes.plot(*ray, style, color="white", lw=0.9, label=label, scalex=False, scaley=False)
    axes.legend(loc="upper left", labelcolor="white", fontsize=7, frameon=False)


def _draw_against_scan(axes: Axes, values: xr.DataArray, label: str, size: float = 1.0) -> None:
    """Against its last dimension, with a curve for each value of the others."""
    *others, main = map(str, values.dims)
    axis = values[main]
    places = axis.values / shown_unit(axis)[1] if is_numeric(axis) else axis.values.astype(str)
    for index in np.ndindex(*values.shape[:-1]):
        own = values[index]
        axes.errorbar(
            places, own / size, own["error"] / size, fmt="o-", ms=4, label=point_label(own, others)
        )
    axes.set(xlabel=axis_label(axis), ylabel=label, xmargin=0.05)
    if others:
        axes.legend()


class AttoclockView(DerivedView):
    name, label, size = "attoclock", "attoclock angle (degrees)", SQUARE

    def derive(self) -> xr.DataArray:
        return attoclock_angle(self.data)

    def draw(self, canvas: Canvas) -> None:
        if self.values.dims:
            return _draw_against_scan(canvas.subplots(), self.values, self.label)
        canvas.set_layout_engine("compressed")
        draw_attoclock(canvas, canvas.subplots(), self.data)


class StreakingView(DerivedView):
    name, label, unit_size = "streaking", "streaking delay (as)", TIME.sizes["as"]
    takes_directions = True

    def derive(self) -> xr.DataArray:
        return streaking_delay(self.data, None, self.options.theta, self.options.phi)

    def draw(self, canvas: Canvas) -> None:
        axes, values = canvas.subplots(), self.values.squeeze()
        if values.dims:
            return _draw_against_scan(axes, values, self.label, self.unit_size)
        name = scanned_delay(data := self.data)
        data = data.squeeze([other for other in scanned(data) if other != name])
        draw_trace(canvas, axes, data.sortby(name), name, self.options.unit)
        delay, error = (float(own) / self.unit_size for own in (values, values["error"]))
        axes.set_title(f"delay: {delay:.1f} ± {error:.1f} as")


class PolarView(View):
    """dP/dΩ in the plane that holds a molecule's axis and a linear field."""

    name, size = "polar", SQUARE
    needs = "molecule_frame", "Solve a molecule with one axis."

    def columns(self) -> Columns:
        data, degrees = with_angles(in_molecular_frame(self.data)), np.arange(0.0, 361, 2)
        angle = variable("angle", degrees, "degree", "from the molecule's axis toward its x")
        spectra = spectra_along(data, unit_vectors(np.radians(degrees), np.zeros(1)))
        values = (np.trapezoid(own, data["energy"].values) for own in spectra)
        names = "dP_dOmega", "dP_dOmega_error"
        return {n: xr.DataArray(v, {"angle": angle}) for n, v in zip(names, values, strict=True)}

    def draw(self, canvas: Canvas) -> None:
        self.draw_on(canvas.add_subplot(projection="polar"))

    def draw_on(self, axes: Axes) -> None:
        values, errors = self.columns().values()
        angles, top = np.radians(values["angle"]), 1.1 * float(values.max()) or 1.0
        axes.plot(angles, values, color=BLUE)
        axes.fill_between(
            angles, (values - errors).clip(0), values + errors, color=BLUE, alpha=0.3, lw=0
        )
        axes.plot([0, np.pi], [0.15 * top] * 2, "o-", color=GREY, ms=5, label="nuclei")
        if field_rank(turned := in_molecular_frame(self.data)) == 1:
            field = turned["electric_field"].values
            x, _, z = field[np.vecdot(field, field).argmax()]
            axes.plot(
                np.arctan2(x, z) + np.array([0, np.pi]),
                [top] * 2,
                "--",
                color=VERMILION,
                lw=0.8,
                label="field",
            )
        axes.set(ylim=(0, top), yticklabels=[])
        axes.set_title(rf"$\mathrm{{d}}P/\mathrm{{d}}\Omega$, up to {float(values.max()):.2g}/sr")
        axes.legend(loc="upper center", bbox_to_anchor=(0.5, -0.08), ncols=2)


class DirectedSpectrumView(SpectrumView):
    """Beside the spectrum, an attoclock has its dial and a molecule its polar plot."""

    name = "spectrum"

    @classmethod
    def suits(cls, data: xr.Dataset) -> bool:
        is_single = "amplitude" in data and "sample_weight" not in data and not scanned(data)
        return is_single and ("molecule_frame" in data or cls._is_attoclock(data))

    @staticmethod
    def _is_attoclock(data: xr.Dataset) -> bool:
        colours = np.unique(data.get("colour_energy", ()))
        is_slow = len(colours) == 1 and _FEWEST_PHOTONS * colours[0] < threshold_of(data)
        return bool(is_slow) and field_rank(data) == 2

    @classmethod
    def drawing(cls, views: Mapping[str, Self]) -> Drawing:
        (name, view), *others = views.items()
        if others or view.options.plane is not None:
            return super().drawing(views)
        return Drawing(partial(cls._draw, name, view.data, view.options), (PAGE + 1.5, 3.7))

    @classmethod
    def _draw(cls, name: str, data: xr.Dataset, options: Options, canvas: Canvas) -> None:
        left, right = canvas.add_gridspec(1, 2, width_ratios=[1.4, 1])
        pictures.draw_spectra({name: data}, options, canvas, [canvas.add_subplot(left)])
        if cls._is_attoclock(data):
            draw_attoclock(canvas, canvas.add_subplot(right), data)
        else:
            PolarView(data, options).draw_on(canvas.add_subplot(right, projection="polar"))
