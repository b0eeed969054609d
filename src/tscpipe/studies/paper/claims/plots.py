"""The pictures that go with the claims."""

from typing import ClassVar

import xarray as xr

from tscpipe.engine.job import Job
from tscpipe.engine.stage import Context, Inputs
from tscpipe.observables.spectrum.pictures import spectrum_label
from tscpipe.plotting.style import BLACK, BLUE, GREY, ORANGE, PAGE, VERMILION, Canvas, legend_above
from tscpipe.studies.paper.claims.measurements.base import Measurement
from tscpipe.studies.paper.claims.measurements.convergence import Orders
from tscpipe.studies.paper.claims.measurements.spectra import PrintedEquations, Waiting
from tscpipe.studies.paper.figures.base import Figure, Plans

_METHODS = {
    "fatunla": ("Fatunla, guarded", "o"),
    "fatunla_printed": ("printed, with $\\dot R$", "+"),
    "fatunla_frozen": ("printed", "x"),
    "runge_kutta": ("Runge-Kutta", "s"),
    "predictor_corrector": ("predictor-corrector", "^"),
    "gauss": ("Gauss", "D"),
}


class ClaimPicture(Figure):
    size = (5.4, 3.8)
    measurement: ClassVar[type[Measurement]]
    accompanies: ClassVar[int]  # the claim

    def needs(self, plans: Plans) -> dict[str, Job]:
        return {"measured": self.measurement.job(plans)}

    def compute(self, inputs: Inputs, context: Context) -> xr.Dataset:
        return inputs["measured"]


class _EachMethod(ClaimPicture):
    measurement = Orders
    accompanies = 8
    columns: ClassVar[tuple[str, str]]
    abscissa: ClassVar[str]
    entry: ClassVar[str] = "{name}"  # of the legend

    def draw(self, data: xr.Dataset, canvas: Canvas) -> None:
        axes = canvas.subplots()
        for method, (name, marker) in _METHODS.items():
            run = data.sel({"method": method})
            label = self.entry.format(name=name, order=float(run["order"]))
            axes.loglog(*(run[column] for column in self.columns), marker=marker, ms=4, label=label)
        axes.set(xlabel=self.abscissa, ylabel="error of the final packet", xmargin=0.05)
        legend_above(canvas, [axes], 3)


class ObservedOrders(_EachMethod):
    columns = ("step", "error")
    abscissa = "fixed step (a.u.)"
    entry = "{name}: {order:.1f}"


class ErrorAgainstWork(_EachMethod):
    columns = ("products", "adaptive_error")
    abscissa = "products with the Hamiltonian"


class ReadoutError(ClaimPicture):
    measurement = Waiting
    accompanies = 16

    def draw(self, data: xr.Dataset, canvas: Canvas) -> None:
        axes, time = canvas.subplots(), data["time"]
        for figure, marker in ((8, "o"), (9, "s")):
            axes.loglog(
                time, data[f"fig{figure}_error"], marker=marker, ms=4, label=f"Fig. {figure}"
            )
        axes.loglog(time, 500 / time, ":", color=GREY, label=r"$\propto 1/t$")
        axes.set(
            xlabel="time $t$ (a.u.)", ylabel=r"error of the spectrum from $|\Phi|^2$", xmargin=0.05
        )
        legend_above(canvas, [axes], 3)


class PrintedAgainstCorrected(ClaimPicture):
    size = (PAGE, 4.6)
    measurement = PrintedEquations
    accompanies = 17

    def draw(self, data: xr.Dataset, canvas: Canvas) -> None:
        curves = {
            "corrected": ("corrected", BLUE, "-"),
            "no_drift": (r"Eq. 8 as printed: no $A\dot R\xi$", VERMILION, "--"),
            "doubled_phase": ("Eq. 7 as printed", ORANGE, ":"),
        }
        panels = canvas.subplots(2, 2, sharex="col", height_ratios=[2, 1])
        for figure, (top, bottom) in zip((8, 9), panels.T, strict=True):
            energy, exact = data[f"fig{figure}_energy"], data[f"fig{figure}_converged_spectrum"]
            top.semilogy(energy, exact, color=BLACK, lw=2.6, alpha=0.3, label="unscaled")
            for name, (label, colour, style) in curves.items():
                values = data[f"fig{figure}_{name}_spectrum"]
                top.semilogy(energy, values, style, color=colour, lw=0.9, label=label)
                bottom.semilogy(energy, abs(values / exact - 1), style, color=colour, lw=0.7)
            top.set(title=f"Fig. {figure}", ylim=(max(float(exact.min()), 1e-12), None))
            bottom.set(xlabel="electron energy (a.u.)", ylim=(1e-7, 1e2))
        panels[0, 0].set_ylabel(spectrum_label("a.u."))
        panels[1, 0].set_ylabel("relative deviation")
        legend_above(canvas, panels[0], 4)
