"""The pictures of what an experiment measures."""

from collections.abc import Callable

import numpy as np
import xarray as xr

from tscpipe.inputs.units import ENERGY_UNITS, FEMTOSECOND
from tscpipe.plots.results import draw_map, spectrum_label, use_log_scale
from tscpipe.plots.style import BLACK, BLUE, GREY, VERMILION, Axes, Canvas
from tscpipe.views.emission import time_frequency

_STRONGEST_WAVES = 5
_FAINTEST = 1e-4  # of the peak
_ABOVE_ERROR = 10.0


def _mark_cutoff(line: Callable[..., object], data: xr.Dataset, colour: str) -> None:
    order = float(data["classical_cutoff"] / data["fundamental"])
    line(order, color=colour, ls="--", lw=0.8, label="$I_p + 3.17\\,U_p$")


def draw_harmonics(axes: Axes, data: xr.Dataset, linear: bool = False) -> None:
    orders, total = (
        (data["photon_energy"] / data["fundamental"]).values,
        data["harmonic_spectrum"].values,
    )
    circular = data["harmonic_spectrum_circular"].values
    if abs(circular[0] - circular[1]).sum() > 0.01 * total.sum():
        for values, colour, sign in zip(circular, (BLUE, VERMILION), "+−", strict=True):
            axes.plot(orders, values, color=colour, lw=0.9, label=f"helicity {sign}")
    else:
        axes.plot(orders, total, color=BLUE, lw=0.9)
    if "harmonic_spectrum_error" in data:
        axes.plot(
            orders,
            data["harmonic_spectrum_error"],
            color=GREY,
            lw=0.4,
            label="estimated error",
            zorder=0,
        )
    _mark_cutoff(axes.axvline, data, BLACK)
    if not linear:
        use_log_scale(axes, total.clip(1e-8 * total.max()))
    axes.set(xlabel="harmonic order", ylabel=r"$|\tilde{a}|^2$ (a.u.)", xlim=orders[[0, -1]])
    axes.legend(loc="upper right")


def draw_emission(canvas: Canvas, axes: Axes, data: xr.Dataset) -> None:
    values = time_frequency(data)
    times, orders = values["time"] / FEMTOSECOND, values["photon_energy"] / data["fundamental"]
    draw_map(canvas, axes, times.values, orders.values, values.values, "emission (a.u.)", 5)
    _mark_cutoff(axes.axhline, data, "white")
    axes.set(xlabel="time (fs)", ylabel="harmonic order")


def _has_yield(data: xr.Dataset) -> xr.DataArray:
    """Elsewhere a ratio or a phase is numerical noise."""
    spectrum = data["dP_dE"]
    is_sure = spectrum > _ABOVE_ERROR * data.get("dP_dE_error", 0 * spectrum)
    return is_sure & (spectrum > _FAINTEST * spectrum.max())


def _energy_limits(data: xr.Dataset, size: float) -> tuple[float, float] | None:
    shown = data["energy"].values[_has_yield(data).values] * size
    return (shown[0], shown[-1]) if len(shown) > 1 else None


def draw_anisotropy(data: xr.Dataset, beta: xr.DataArray, unit: str, canvas: Canvas) -> None:
    spectrum, axes = canvas.subplots(2, sharex=True, height_ratios=[1, 2.5])
    size, shown = ENERGY_UNITS[unit], beta.where(_has_yield(data))
    energies, values = data["energy"].values * size, data["dP_dE"].values / size
    spectrum.plot(energies, values, color=BLACK, lw=0.9)
    use_log_scale(spectrum, values.clip(_FAINTEST * values.max()))
    spectrum.set_ylabel(spectrum_label(unit))
    for order in beta["order"].values:
        axes.plot(energies, shown.sel(order=order), lw=0.9, label=rf"$\beta_{{{order}}}$")
    axes.set(xlabel=f"electron energy ({unit})", xlim=_energy_limits(data, size))
    axes.set_ylabel(f"anisotropy about {beta['about'].item()}")
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1))


def draw_amplitudes(data: xr.Dataset, amplitudes: xr.DataArray, unit: str, canvas: Canvas) -> None:
    sizes, phases = canvas.subplots(2, sharex=True)
    rows, size = amplitudes.stack(wave=amplitudes.dims[:-1]).T, ENERGY_UNITS[unit]
    energies, weights = rows["energy"].values * size, abs(rows.values) ** 2 / size
    floor, has_yield = _FAINTEST * weights.max(), _has_yield(data).values
    for n in np.argsort(-weights.sum(axis=1))[:_STRONGEST_WAVES]:
        if (strong := has_yield & (weights[n] > floor)).any():
            label = ", ".join(f"{name} = {rows[name].values[n]}" for name in amplitudes.dims[:-1])
            sizes.plot(energies, weights[n], lw=0.9, label=label)
            phases.plot(energies[strong], np.angle(rows.values[n, strong]), ".", ms=1.5)
    use_log_scale(sizes, weights.sum(axis=0).clip(floor))
    sizes.set_ylabel(spectrum_label(unit))
    sizes.legend(loc="upper left", bbox_to_anchor=(1, 1))
    phases.set(xlabel=f"electron energy ({unit})", ylabel="phase (rad)")
    phases.set(xlim=_energy_limits(data, size), ylim=(-3.3, 3.3))
