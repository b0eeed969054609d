"""The pictures of the gallery. Each draws the case or the scan of its own name."""

import json

import numpy as np
import xarray as xr

from tscpipe.engine.stage import Context, Inputs
from tscpipe.io.units import FEMTOSECOND, HARTREE_IN_EV, TIME
from tscpipe.observables.harmonics.pictures import draw_emission, draw_harmonics
from tscpipe.observables.spectrum.focus import focal_average
from tscpipe.observables.spectrum.momenta import momentum_distribution, velocity_map
from tscpipe.observables.spectrum.pictures import (
    draw_map,
    draw_momenta,
    spectrum_label,
    use_log_scale,
)
from tscpipe.observables.spectrum.sidebands import sideband_phases
from tscpipe.planning.case import Case
from tscpipe.planning.gather import GatherStage
from tscpipe.plotting.picture import Picture
from tscpipe.plotting.style import BLUE, GREY, PAGE, Axes, Canvas


class Example(Picture):
    """Its dataset is the result itself."""

    rule = "gallery"
    size = (PAGE + 2.2, 3.6)

    gather: GatherStage | None = None  # if the inputs are the points of a scan

    def compute(self, inputs: Inputs, context: Context) -> xr.Dataset:
        return self.gather.compute(inputs, context) if self.gather else inputs["result"]


class Attoclock(Example):
    def draw(self, data: xr.Dataset, canvas: Canvas) -> None:
        cut, image = canvas.subplots(1, 2)
        draw_momenta(canvas, cut, momentum_distribution(data), linear=True)
        draw_momenta(canvas, image, velocity_map(data, "xz"), linear=True)
        potential = data["vector_potential"].values
        cut.plot(-potential[:, 0], -potential[:, 1], color="white", lw=0.6)
        cut.set_title("in the plane of the field, with −A(t)")
        image.set_title("on a detector, seen along y")


class Bicircular(Example):
    def draw(self, data: xr.Dataset, canvas: Canvas) -> None:
        cut, light = canvas.subplots(1, 2, width_ratios=[1, 1.3])
        draw_momenta(canvas, cut, momentum_distribution(data, k_max=1.4))
        draw_harmonics(light, data)


class Plateau(Example):
    def draw(self, data: xr.Dataset, canvas: Canvas) -> None:
        light, emission = canvas.subplots(1, 2)
        draw_harmonics(light, data)
        draw_emission(canvas, emission, data)


def _draw_trace(
    canvas: Canvas, axes: Axes, values: xr.DataArray, label: str, decades: int | None
) -> None:
    delays, energies = values["pulse_0_delay"].values / FEMTOSECOND, values["energy"].values
    draw_map(
        canvas,
        axes,
        delays,
        energies * HARTREE_IN_EV,
        values.values.T / HARTREE_IN_EV,
        label,
        decades,
    )
    axes.set(xlabel="delay (fs)", ylabel="electron energy (eV)")


class Rabbit(Example):
    def compute(self, inputs: Inputs, context: Context) -> xr.Dataset:
        data = super().compute(inputs, context)
        phases = sideband_phases(data)
        parts = {f"sideband_{name}": phases[name] for name in ("energy", "delay")}
        parts["sideband_phase"] = phases
        return data.assign({name: each.reset_coords(drop=True) for name, each in parts.items()})

    def draw(self, data: xr.Dataset, canvas: Canvas) -> None:
        trace, fitted = canvas.subplots(1, 2, width_ratios=[1.6, 1])
        _draw_trace(canvas, trace, data["dP_dE"], spectrum_label("eV"), 3)
        energies = data["sideband_energy"].values * HARTREE_IN_EV
        fitted.plot(energies, data["sideband_phase"], "o-", color=BLUE)
        per_radian = float(data["sideband_delay"][0] / data["sideband_phase"][0]) / TIME.sizes["as"]
        delay = fitted.secondary_yaxis(
            "right", functions=(lambda p: p * per_radian, lambda t: t / per_radian)
        )
        delay.set_ylabel("delay of the probe at the maximum (as)")
        fitted.set(xlabel="sideband energy (eV)", ylabel="fitted phase (rad)")
        fitted.tick_params(right=False)
        fitted.margins(0.1)


class Streaking(Example):
    """The first pulse ionizes, and the others streak."""

    size = (PAGE, 3.6)

    def draw(self, data: xr.Dataset, canvas: Canvas) -> None:
        axes, settings = canvas.subplots(), json.loads(data.case)
        label = r"$\mathrm{d}^2P/\mathrm{d}E\,\mathrm{d}\Omega$ along +z (1/eV sr)"
        _draw_trace(canvas, axes, data["d2P_dEdOmega"].sel(theta=0), label, None)
        photon = Case.parse(settings).laser.colours[0].omega
        probe = Case.parse({**settings, "pulse": settings["pulse"][1:]}).laser
        times = np.linspace(
            float(data["pulse_0_delay"].min()), float(data["pulse_0_delay"].max()), 400
        )
        k = np.sqrt(2 * (photon + float(data["initial_energy"][0]))) - probe.vector_potential(times)
        axes.plot(times / FEMTOSECOND, k * k / 2 * HARTREE_IN_EV, color="white", lw=0.8)
        axes.set_title("with the classical energy, $(k - A)^2/2$")


class Focus(Example):
    size = (PAGE, 3.6)

    def draw(self, data: xr.Dataset, canvas: Canvas) -> None:
        axes, average = canvas.subplots(), focal_average(data, tolerance=np.inf)
        energies, peak = (
            data["energy"] * HARTREE_IN_EV,
            data.sortby("pulse_intensity").isel(pulse_intensity=-1),
        )
        error = float(average["focal_error_estimate"])
        curves = {
            "at the peak intensity": (peak, GREY),
            f"over the focus (error {error:.0%})": (average, BLUE),
        }
        for label, (source, colour) in curves.items():
            values = source["dP_dE"].values / float(source["ionization"]) / HARTREE_IN_EV
            axes.plot(energies, values, color=colour, label=label)
        use_log_scale(axes, values)
        axes.set(xlabel="electron energy (eV)", ylabel="share of the electrons (1/eV)")
        axes.legend(loc="upper right")


GALLERY: dict[str, type[Example]] = {
    kind.__name__.lower(): kind
    for kind in (Attoclock, Bicircular, Plateau, Rabbit, Streaking, Focus)
}
