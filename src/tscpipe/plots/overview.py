"""A scan at a glance: its spectra, its yield, and its asymmetry if it has one."""

import math

import numpy as np
import xarray as xr

from tscpipe.inputs.units import ENERGY_UNITS
from tscpipe.planning.gather import GatherStage
from tscpipe.plots.picture import Picture
from tscpipe.plots.results import spectrum_label, use_log_scale
from tscpipe.plots.style import COLOUR_MAP, PAGE, Axes, Canvas, verbatim

_MOST_IN_LEGEND = 7


class ScanOverview(GatherStage, Picture):
    size = (PAGE + 1.5, 3.8)

    def draw(self, data: xr.Dataset, canvas: Canvas) -> None:
        draw_overview(data, "hartree", canvas)


def draw_overview(data: xr.Dataset, unit: str, canvas: Canvas) -> None:
    """Against the longest axis of the scan, with a curve for each value of the others."""
    names = data.attrs["scanned"].split()
    main = max(names, key=lambda name: data.sizes[name])
    data = data.sortby(main) if data[main].dtype.kind in "fi" else data
    quantities = {"ionization": data["ionization"]}
    if (asymmetry := _asymmetry(data)) is not None:
        quantities["forward-backward asymmetry" if "theta" in data else "right-left asymmetry"] = (
            asymmetry
        )
    panels = canvas.subplot_mosaic(
        [["spectra", name] for name in quantities], width_ratios=[1.3, 1]
    )
    first = data.isel({name: 0 for name in names if name != main})
    _draw_spectra(canvas, panels["spectra"], first, main, unit, ENERGY_UNITS[unit])
    others = [name for name in names if name != main]
    panels["spectra"].set_title(_where(first, others))
    shape = [data.sizes[name] for name in others]
    for label, values in quantities.items():
        axes = panels[label]
        for index in np.ndindex(*shape):
            curve = values.isel(dict(zip(others, index, strict=True)))
            axes.plot(_places(data[main]), curve, "o-", ms=3, label=_where(curve, others))
        axes.set(xlabel=_axis_label(data[main]), ylabel=label.replace(" asym", "\nasym"))
        axes.set_xscale("log" if _spans_decades(data[main]) else axes.get_xscale())
        axes.margins(x=0.04)
    if _spans_decades(data["ionization"]):
        panels["ionization"].set_yscale("log")
    if others and math.prod(shape) <= _MOST_IN_LEGEND:
        panels["ionization"].legend(fontsize=7)


def _draw_spectra(
    canvas: Canvas, axes: Axes, data: xr.Dataset, main: str, unit: str, size: float
) -> None:
    from matplotlib import cm, colors

    axis, spectra = data[main], data["dP_dE"].values / size
    lines = axes.plot(data["energy"] * size, spectra.T, lw=0.8)
    if axis.dtype.kind in "fi" and len(axis) > _MOST_IN_LEGEND:
        norm = colors.LogNorm if _spans_decades(axis) else colors.Normalize
        shades = cm.ScalarMappable(norm(float(axis.min()), float(axis.max())), COLOUR_MAP)
        for line, colour in zip(lines, shades.to_rgba(axis.values), strict=True):
            line.set_color(colour)
        canvas.colorbar(shades, ax=axes, label=_axis_label(axis))
    else:
        axes.legend(
            lines,
            map(_value, axis.values),
            title=_axis_label(axis),
            loc="upper left",
            bbox_to_anchor=(1, 1),
        )
    use_log_scale(axes, spectra)
    axes.set(xlabel=f"electron energy ({unit})", ylabel=spectrum_label(unit), xlim=(0, None))


def _asymmetry(data: xr.Dataset) -> xr.DataArray | None:
    if "dP_dE_side" in data:
        both, signs = data["dP_dE_side"].sum("energy"), xr.DataArray([-1, 1], dims="side")
    elif "d2P_dEdOmega" in data:
        both = data["d2P_dEdOmega"].sum("energy") * np.sin(np.radians(data["theta"]))
        both = both.sum("phi") if "phi" in both.dims else both
        signs = xr.apply_ufunc(np.sign, 90 - data["theta"])
    else:
        return None
    return (both * signs).sum(signs.dims) / both.sum(signs.dims)


def _spans_decades(values: xr.DataArray) -> bool:
    return values.dtype.kind == "f" and bool(0 < 30 * values.min() <= values.max())


def _places(axis: xr.DataArray) -> object:
    return axis if axis.dtype.kind in "fi" else list(map(_value, axis.values))


def _value(value: object) -> str:
    return f"{value:.4g}" if isinstance(value, float) else verbatim(value)


def _axis_label(axis: xr.DataArray) -> str:
    units = axis.units.replace("atomic_unit_of_time", "a.u.").replace("^2", "²")
    return verbatim(axis.long_name) + ("" if units == "1" else f" ({units})")


def _where(data: xr.Dataset | xr.DataArray, names: list[str]) -> str:
    return ", ".join(f"{data[name].long_name} = {_value(data[name].item())}" for name in names)
