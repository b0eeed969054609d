"""Users' own spectra, drawn alone or together."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from tscpipe.arrays import Real
from tscpipe.inputs.units import ENERGY_UNITS
from tscpipe.plots.style import COLOUR_MAP, COLUMN, Axes, Canvas, verbatim

_MAP_DECADES, _MOST_DECADES, _MOST_MAPS = 5, 16, 3


def _maps(results: Mapping[str, xr.Dataset]) -> list[str]:
    return [name for name, data in results.items() if "d2P_dEdOmega" in data][:_MOST_MAPS]


def picture_size(results: Mapping[str, xr.Dataset]) -> tuple[float, float]:
    return COLUMN + 0.6 + 2.6 * len(_maps(results)), 3.5


def draw_results(
    results: Mapping[str, xr.Dataset], unit: str, linear: bool, canvas: Canvas
) -> None:
    """The spectra with their error bands, and beside them the momentum maps of 3D atoms."""
    maps, size = _maps(results), ENERGY_UNITS[unit]
    axes, *others = canvas.subplots(
        1, 1 + len(maps), width_ratios=[2.6] + [1] * len(maps), squeeze=False
    )[0]
    for name, data in results.items():
        energy, values = data["energy"].values * size, data["dP_dE"].values / size
        error = f" (error {float(data['error_estimate']):.0e})" if "error_estimate" in data else ""
        (line,) = axes.plot(energy, values, lw=1.0, label=verbatim(name) + error)
        if "dP_dE_error" in data:
            band = data["dP_dE_error"].values / size
            axes.fill_between(
                energy, values - band, values + band, color=line.get_color(), alpha=0.3, lw=0
            )
    if not linear:
        use_log_scale(
            axes, np.concatenate([data["dP_dE"].values for data in results.values()]) / size
        )
    axes.set(xlabel=f"electron energy ({unit})", ylabel=spectrum_label(unit), xlim=(0, None))
    axes.legend(loc="upper right")
    for panel, name in zip(others, maps, strict=True):
        _draw_map(canvas, panel, results[name])
        panel.set_title(verbatim(name))


def spectrum_label(unit: str) -> str:
    return rf"$\mathrm{{d}}P/\mathrm{{d}}E$ (1/{unit})"


def use_log_scale(axes: Axes, values: Real) -> None:
    if (peak := float(values.max())) > 0:
        axes.set(yscale="log", ylim=(max(values.min() / 3, peak * 10.0**-_MOST_DECADES), 10 * peak))


def _draw_map(canvas: Canvas, axes: Axes, data: xr.Dataset) -> None:
    from matplotlib.colors import LogNorm

    data = data.isel(energy=data["energy"].values > 0)
    k, theta = np.sqrt(2 * data["energy"].values), np.radians(data["theta"].values)[:, None]
    density = data["d2P_dEdOmega"].values / k + 1e-300  # d³P/dk³, as d³k = k dE dΩ
    floor = density.max() * 10.0**-_MAP_DECADES
    image = axes.pcolormesh(
        k * np.sin(theta), k * np.cos(theta), density.clip(floor), shading="gouraud",
        norm=LogNorm(floor, density.max()), cmap=COLOUR_MAP, rasterized=True,
    )  # fmt: skip
    reach = min(k[-1], 1.1 * k[density.max(axis=0) >= floor][-1])
    axes.set(xlim=(0, reach), ylim=(-reach, reach), aspect="equal", facecolor=image.cmap(0.0))
    axes.set(xlabel=r"$k_\perp$ (a.u.)", ylabel="$k_z$ (a.u.)")
    canvas.colorbar(image, ax=axes, label=r"$\mathrm{d}^3P/\mathrm{d}k^3$ (a.u.)", shrink=0.85)
