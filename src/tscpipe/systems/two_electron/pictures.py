"""The pictures of a result for two electrons."""

from itertools import product

import numpy as np
import xarray as xr

from tscpipe.io.units import ENERGY_UNITS
from tscpipe.observables.spectrum.pictures import (
    draw_map,
    fade_below,
    label_spectrum,
    use_log_scale,
)
from tscpipe.plotting.style import BLUE, GREY, PAGE, SHADE, VERMILION, Axes, Canvas
from tscpipe.systems.two_electron.angles import pair_angles

SIZE = (PAGE + 1.2, 6.2)
_LEVELS_SHOWN, _DECADES = 4, 7
_ROOM_FOR_LEGEND = 0.12  # of the axis


def draw_levels(axes: Axes, data: xr.Dataset, unit: str, linear: bool = False) -> None:
    size = ENERGY_UNITS[unit]
    energies, total = data["energy"].values * size, data["dP_dE"].values / size
    is_molecule = "molecule_frame" in data or "orientations" in data
    axes.fill_between(energies, total, color=SHADE, lw=0, label="all")
    for level in data["ion_level"].values[:_LEVELS_SHOWN]:
        own = data.sel(ion_level=level)
        label = (
            f"{'level' if is_molecule else 'n ='} {level}: {float(own['single_ionization']):.2e}"
        )
        axes.plot(energies, own["dP_dE_channel"] / size, lw=0.9, label=label)
    if not linear:
        use_log_scale(axes, total.clip(total.max() * 10.0**-_DECADES))
        bottom, top = axes.get_ylim()
        axes.set_ylim(top=top * (top / bottom) ** _ROOM_FOR_LEGEND if total.max() else None)
        fade_below(axes, float(data.get("trusted_level", 0)) / size)
    label_spectrum(axes, unit)
    axes.set_title("single ionization, by the level of the ion" + _error(data, "error_estimate"))
    axes.legend(loc="upper left", ncols=3, fontsize=7, columnspacing=1, handlelength=1.2)


def _error(data: xr.Dataset, name: str) -> str:
    return f" (error {float(data[name]):.1%})" if name in data else ""


def draw_joint(canvas: Canvas, axes: Axes, data: xr.Dataset, unit: str) -> None:
    size = ENERGY_UNITS[unit]
    energies, values = data["energy_1"].values * size, data["d2P_dE1dE2"].values / size**2
    label = rf"$\mathrm{{d}}^2P/\mathrm{{d}}E_1\mathrm{{d}}E_2$ (1/{unit}²)"
    draw_map(canvas, axes, energies, energies, values, label, None)
    filled = np.flatnonzero(values.max(axis=0) >= 0.01 * values.max())
    limits = (energies[0], min(energies[-1], 1.15 * energies[max(1, filled[-1])]))
    axes.set(xlabel=f"$E_1$ ({unit})", ylabel=f"$E_2$ ({unit})", xlim=limits, ylim=limits)
    axes.set_aspect("equal")
    probability = float(data["double_ionization"])
    axes.set_title(f"double: {probability:.2e}" + _error(data, "double_error_estimate"))


def draw_sharing(axes: Axes, data: xr.Dataset) -> None:
    axes.plot(data["share"], data["dP_dshare"] / _doubles(data), color=BLUE)
    axes.set(xlabel="$E_1 / (E_1 + E_2)$", ylabel="share of the pairs, per unit", ylim=(0, None))
    axes.set_title("energy sharing")


def draw_correlation(axes: Axes, data: xr.Dataset) -> None:
    cosine = float(data["mean_cosine"])
    if "dP_dcos" in data:
        axes.plot(data["theta_12"], data["dP_dcos"] / _doubles(data), color=BLUE)
        axes.set(xlabel=r"angle between the electrons, $\theta_{12}$ (degrees)", ylim=(0, None))
        axes.set(ylabel=r"share of the pairs, per $\cos\theta_{12}$", xticks=range(0, 181, 45))
    else:
        axes.bar(["the same way", "back to back"], [(1 + cosine) / 2, (1 - cosine) / 2], color=BLUE)
        axes.set(ylabel="share of the pairs", xmargin=0.1)
    axes.set_title(f"angular correlation: mean cosine {cosine:.2f}".replace("-", "−"))


def _doubles(data: xr.Dataset) -> float:
    return float(data["double_ionization"]) or 1.0


def draw_pair(data: xr.Dataset, unit: str, linear: bool, canvas: Canvas) -> None:
    (levels, joint), (sharing, correlation) = canvas.subplots(2, 2, height_ratios=[1.25, 1])
    draw_levels(levels, data, unit, linear)
    draw_joint(canvas, joint, data, unit)
    draw_sharing(sharing, data)
    draw_correlation(correlation, data)


def axis_angle(data: xr.Dataset) -> float | None:
    """Between a molecule's axis and the field, in radians."""
    if "molecule_frame" not in data:
        return None
    return float(
        np.arccos((data["molecule_frame"].values[2] @ data["field_axis"].values).clip(-1, 1))
    )


def draw_lobes(axes: Axes, values: xr.DataArray, axis: float | None) -> float:
    """From `pair_angles`, on polar axes. The grey bar is a molecule's axis. Return the peak."""
    near, far = values.sel(phi_2=0), values.sel(phi_2=180)[::-1]
    theta, ring = np.radians(np.r_[near["theta_2"], 360 - far["theta_2"]]), np.r_[near, far]
    peak, band = float(ring.max()) or 1.0, np.nan_to_num(float(values["error"].max()))
    if axis is not None:
        axes.plot([axis, axis + np.pi], [0.3 * peak] * 2, "o-", color=GREY, ms=4, zorder=3)
    axes.fill_between(theta, (ring - band).clip(0), ring + band, color=BLUE, alpha=0.25, lw=0)
    axes.plot(theta, ring, color=BLUE)
    arrow = {"arrowstyle": "->", "color": VERMILION, "shrinkA": 0}
    axes.annotate("", (np.radians(float(values["theta_1"])), peak), (0, 0), arrowprops=arrow)
    axes.set(theta_zero_location="N", theta_direction=-1, ylim=(0, 1.1 * peak), yticks=[])
    axes.set_xticks(np.radians([0, 90, 180, 270]), [])
    return peak


def draw_pair_angles(canvas: Canvas, data: xr.Dataset) -> None:
    """In the plane of the first electron and of the field or the beam, which points up."""
    is_impact = "incident_energy" in data.dims
    shares, directions = (0.5, 0.8 if is_impact else 0.2), (0, 30, 60, 90)
    unit, upright = (" a.u.", "beam") if is_impact else ("/sr²", "field")
    panels = canvas.subplots(len(shares), len(directions), subplot_kw={"projection": "polar"})
    for axes, (share, theta_1) in zip(panels.flat, product(shares, directions), strict=True):
        values = pair_angles(data, theta_1, share, absolute=is_impact)
        if is_impact:
            values = values.isel(incident_energy=data.sizes["incident_energy"] // 2)
        peak = draw_lobes(axes, values, axis_angle(data))
        axes.set_title(
            f"share {share:g}, $\\theta_1$ = {theta_1}°\npeak {peak:.2g}{unit}", loc="center"
        )
    canvas.suptitle(
        f"The second electron's direction. The arrow is the first, and the {upright} is upright."
    )
