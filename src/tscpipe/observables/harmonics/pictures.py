"""The pictures of the harmonics."""

from collections.abc import Callable

import xarray as xr

from tscpipe.io.units import FEMTOSECOND
from tscpipe.observables.harmonics.emission import time_frequency
from tscpipe.observables.spectrum.pictures import draw_map, fade_below, use_log_scale
from tscpipe.plotting.style import BLACK, BLUE, GREY, VERMILION, Axes, Canvas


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
        fade_below(axes, float(data.get("harmonic_trusted_level", 0)))
    axes.set(xlabel="harmonic order", ylabel=r"$|\tilde{a}|^2$ (a.u.)", xlim=orders[[0, -1]])
    axes.legend(loc="upper right")


def draw_emission(canvas: Canvas, axes: Axes, data: xr.Dataset) -> None:
    values = time_frequency(data)
    times, orders = values["time"] / FEMTOSECOND, values["photon_energy"] / data["fundamental"]
    draw_map(canvas, axes, times.values, orders.values, values.values, "emission (a.u.)", 5)
    _mark_cutoff(axes.axhline, data, "white")
    axes.set(xlabel="time (fs)", ylabel="harmonic order")
