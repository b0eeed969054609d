"""A scan at a glance: its spectra, its yields, and its asymmetry if it has one."""

import math

import numpy as np
import xarray as xr

from tscpipe.errors import InputError
from tscpipe.io.units import ENERGY_UNITS
from tscpipe.observables.outputs import Curve, outputs_of
from tscpipe.observables.results import axis_name, scanned
from tscpipe.observables.scans import is_numeric, label_of, points_of, shown_unit
from tscpipe.observables.spectrum.pictures import (
    draw_error_band,
    draw_map,
    label_spectrum,
    spectrum_label,
    use_log_scale,
)
from tscpipe.observables.spectrum.streaking import is_streaked, streaked_spectra, streaking_axis
from tscpipe.plotting.style import COLOUR_MAP, PAGE, Axes, Canvas, verbatim

OVERVIEW_SIZE = (PAGE + 1.5, 3.8)
_MOST_IN_LEGEND, _FEWEST_IN_TRACE = 7, 5
_FAINT_IN_TRACE = 0.01  # of its peak: the energies end there
_WIDE_RANGE = 30  # Values that span more than this factor get a logarithmic axis.
_WORDS = {
    "omega": "photon energy", "fwhm": "FWHM", "gdd": "group-delay dispersion", "atom": "target",
    "kind": "target", "initial": "initial state", "max_l": "highest l", "axis": "molecular axis",
}  # fmt: skip


def draw_overview(data: xr.Dataset, unit: str, canvas: Canvas, spectra: bool = True) -> None:
    """Against the longest axis of the scan, with a curve for each value of the others."""
    main, *others = sorted(scanned(data), key=lambda name: -data.sizes[name])
    data = data.sortby(main) if is_numeric(data[main]) else data
    spectra = spectra and "dP_dE" in data
    curves, left = _curves(data), ["spectra"] if spectra else []
    if not curves:
        raise InputError("the result holds no yield. Give it whole.")
    panels = canvas.subplot_mosaic(
        [[*left, name] for name in curves], width_ratios=[1.3, 1] if spectra else [1]
    )
    if spectra:
        first = data.isel(dict.fromkeys(others, 0))
        is_trace = main.endswith("delay") and data.sizes[main] >= _FEWEST_IN_TRACE
        (draw_trace if is_trace else _draw_spectra)(canvas, panels["spectra"], first, main, unit)
        panels["spectra"].set_title(point_label(first, others))
    for label, curve in curves.items():
        _draw_curves(panels[label], curve, main, others)
        panels[label].set_ylabel(label)
    if others and math.prod(data.sizes[name] for name in others) <= _MOST_IN_LEGEND:
        panels[next(iter(curves))].legend(fontsize=7)


def _curves(data: xr.Dataset) -> dict[str, Curve]:
    """The yields of the electrons, if there are any. Otherwise those of every output."""
    outputs = outputs_of(data)
    outputs = outputs[:1] if "ionization" in data else outputs
    return {name: curve for each in outputs for name, curve in each.curves(data).items()}


def _draw_curves(axes: Axes, curve: Curve, main: str, others: list[str]) -> None:
    axis = curve[0][main]
    places = axis.values / shown_unit(axis)[1] if is_numeric(axis) else np.arange(len(axis))
    for index in np.ndindex(*(curve[0].sizes[name] for name in others)):
        values, errors = (part.isel(dict(zip(others, index, strict=True))) for part in curve)
        style = "o-" if is_numeric(axis) else "o"
        axes.errorbar(places, values, errors, fmt=style, ms=3, label=point_label(values, others))
    axes.set(xlabel=axis_label(axis))
    axes.margins(x=0.04 if is_numeric(axis) else 0.2)
    if spans_decades(axis):
        axes.set_xscale("log")
    elif axis.dtype.kind != "f" and len(axis) <= 2 * _MOST_IN_LEGEND:
        axes.set_xticks(places, [verbatim(value) for value in axis.values])
    if spans_decades(curve[0]):
        axes.set_yscale("log")


def _draw_spectra(canvas: Canvas, axes: Axes, data: xr.Dataset, main: str, unit: str) -> None:
    from matplotlib import cm, colors

    axis, size = data[main], ENERGY_UNITS[unit]
    spectra = data["dP_dE"].values / size
    lines = axes.plot(data["energy"] * size, spectra.T, lw=0.8)
    if is_numeric(axis) and len(axis) > _MOST_IN_LEGEND:
        values = axis.values / shown_unit(axis)[1]
        norm = colors.LogNorm if spans_decades(axis) else colors.Normalize
        shades = cm.ScalarMappable(norm(values.min(), values.max()), COLOUR_MAP)
        for line, colour in zip(lines, shades.to_rgba(values), strict=True):
            line.set_color(colour)
        canvas.colorbar(shades, ax=axes, label=axis_label(axis))
    else:
        labels = [verbatim(label_of(axis, value)) for value in axis.values]
        title = verbatim(quantity_of(axis))
        axes.legend(lines, labels, title=title, loc="upper left", bbox_to_anchor=(1, 1))
    for place, line in enumerate(lines):
        draw_error_band(axes, data.isel({main: place}), size, line.get_color())
    use_log_scale(axes, spectra)
    label_spectrum(axes, unit)


def draw_trace(canvas: Canvas, axes: Axes, data: xr.Dataset, main: str, unit: str) -> None:
    """Against the delay. A streaked line is seen along the slow field, and a comb summed."""
    points, size, label = points_of(data), ENERGY_UNITS[unit], spectrum_label(unit)
    solved = [point for point in points if np.isfinite(point["initial_energy"])]
    spectra = data["dP_dE"].transpose(main, "energy").values
    if is_streaked(solved[0]):
        axis = streaking_axis(solved[0])
        spectra = np.array([streaked_spectra(point, axis)[0] for point in solved])
        data, label = data.isel({main: np.isfinite(data["initial_energy"].values)}), "yield"
        label += f" toward +{axis_name(axis)}" + f" (1/{unit}{' sr' * ('side' not in data.dims)})"
    energies, spectra = data["energy"].values * size, np.nan_to_num(spectra) / size
    delays = data[main].values / shown_unit(data[main])[1]
    draw_map(canvas, axes, delays, energies, spectra.T, label, None)
    filled = np.flatnonzero(spectra.max(axis=0) >= _FAINT_IN_TRACE * spectra.max())
    axes.set(xlabel=axis_label(data[main]), ylabel=f"electron energy ({unit})")
    axes.set_ylim(energies[[max(0, filled[0] - 1), min(filled[-1] + 1, len(energies) - 1)]])


def spans_decades(values: xr.DataArray) -> bool:
    return values.dtype.kind == "f" and bool(0 < _WIDE_RANGE * values.min() <= values.max())


def quantity_of(axis: xr.DataArray) -> str:
    """In words: the key pulse.0.delay is the delay of pulse 0."""
    *owners, key = str(axis.attrs.get("long_name", axis.name)).split(".")
    if key.isdecimal() and owners:
        return f"{owners[-1].removesuffix('s')} {key}"
    words = _WORDS.get(key, key.replace("_", " "))
    owner = " ".join(each for each in owners if each not in ("atom", "numerics"))
    if owner in ("", "pulse"):
        return "carrier-envelope phase" if (owner, key) == ("pulse", "phase") else words
    return f"{words} of {owner.replace('initial', 'state').replace('_', ' ')}"


def axis_label(axis: xr.DataArray) -> str:
    unit = shown_unit(axis)[0].replace("^2", "²").replace("cm2", "cm²").replace("pi", "π")
    return verbatim(quantity_of(axis) + (f" ({unit})" if unit else ""))


def point_label(data: xr.Dataset | xr.DataArray, names: list[str]) -> str:
    parts = (f"{quantity_of(data[n])} = {label_of(data[n], data[n].item())}" for n in names)
    return verbatim(", ".join(parts))
