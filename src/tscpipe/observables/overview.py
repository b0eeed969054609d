"""A scan at a glance: its spectra, its yields, and its asymmetry if it has one."""

import math

import numpy as np
import xarray as xr

from tscpipe.errors import InputError
from tscpipe.io.units import ENERGY_UNITS
from tscpipe.observables.results import scanned
from tscpipe.observables.scans import is_numeric, label_of, shown_unit
from tscpipe.observables.spectrum.pictures import draw_error_band, label_spectrum, use_log_scale
from tscpipe.plotting.style import COLOUR_MAP, PAGE, Axes, Canvas, verbatim

OVERVIEW_SIZE = (PAGE + 1.5, 3.8)
_MOST_IN_LEGEND = 7
_ROUNDING = 1e-9  # of an asymmetry
_WIDE_RANGE = 30  # Values that span more than this factor get a logarithmic axis.
_WORDS = {
    "omega": "photon energy", "fwhm": "FWHM", "gdd": "group-delay dispersion", "atom": "target",
    "kind": "target", "initial": "initial state", "max_l": "highest l", "axis": "molecular axis",
}  # fmt: skip

Curve = tuple[xr.DataArray, xr.DataArray]  # values and their errors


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
        _draw_spectra(canvas, panels["spectra"], first, main, unit)
        panels["spectra"].set_title(point_label(first, others))
    for label, curve in curves.items():
        _draw_curves(panels[label], curve, main, others)
        panels[label].set_ylabel(label)
    if others and math.prod(data.sizes[name] for name in others) <= _MOST_IN_LEGEND:
        panels[next(iter(curves))].legend(fontsize=7)


def _curves(data: xr.Dataset) -> dict[str, Curve]:
    if "ionization" not in data:
        return _curves_without_spectrum(data)
    error = data.get("error_estimate", xr.zeros_like(data["ionization"]))
    curves = {"ionization": _with_errors(data, "ionization")}
    if "double_ionization" in data:
        curves["double\nionization"] = _with_errors(data, "double_ionization")
    asymmetry = _asymmetry(data)
    if asymmetry is not None and abs(asymmetry).max() > _ROUNDING:
        sides = "forward-backward" if "theta" in data else "right-left"
        curves[f"{sides}\nasymmetry"] = asymmetry, error
    return curves


def _with_errors(data: xr.Dataset, name: str) -> Curve:
    return data[name], data.get(f"{name}_error", xr.zeros_like(data[name]))


def _curves_without_spectrum(data: xr.Dataset) -> dict[str, Curve]:
    curves, none = {}, xr.zeros_like(data["initial_energy"])
    if "survival" in data:
        curves["survival"] = _with_errors(data, "survival")
    if "harmonic_spectrum" in data:
        total = data["harmonic_spectrum"].integrate("photon_energy")
        curves["harmonic yield (a.u.)"] = total, total * data.get("harmonic_error_estimate", none)
    if "ionization_cross_section" in data:
        peak = data["ionization_cross_section"].sum("spin").max("incident_energy")
        curves["largest cross section (bohr²)"] = peak, peak * data.get("error_estimate", none)
    return curves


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
