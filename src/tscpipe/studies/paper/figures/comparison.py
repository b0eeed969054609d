"""What Figs. 8 and 9 share: the paper's two spectra beside the converged one."""

from typing import ClassVar

import numpy as np
import xarray as xr

from tscpipe.arrays import relative_error
from tscpipe.engine.job import Job
from tscpipe.engine.stage import Context, Inputs
from tscpipe.errors import InputError
from tscpipe.io.datasets import scalar, variable
from tscpipe.plotting.style import BLACK, BLUE, COLUMN, VERMILION, Canvas
from tscpipe.studies.paper.figures.base import Figure, Plans, plotted

_PAPERS = {"unscaled": (BLUE, "--"), "scaled": (VERMILION, "-")}


class SpectrumComparison(Figure):
    size = (COLUMN + 0.6, 4.9)
    cases: ClassVar[str]  # what the names of the three cases begin with
    labels: ClassVar[tuple[str, str]]
    decades: ClassVar[int]

    def needs(self, plans: Plans) -> dict[str, Job]:
        chosen = {name: plans[f"{self.cases}_{name}"] for name in (*_PAPERS, "converged")}
        if len({plan.case.energies for plan in chosen.values()}) > 1:
            raise InputError(
                f"the three cases {self.cases}_… differ in 'spectrum'. Make it the same."
            )
        return {name: plan.spectrum() for name, plan in chosen.items()}

    def compute(self, inputs: Inputs, context: Context) -> xr.Dataset:
        best = inputs["converged"]["dP_dE"].values
        variables = {"energy": inputs["converged"]["energy"].variable}
        for name, spectrum in inputs.items():
            values = spectrum["dP_dE"].values
            variables[name] = variable("energy", values, "1/hartree", f"{name} spectrum")
            if name in _PAPERS:
                variables[f"{name}_deviation"] = variable(
                    "energy", abs(values - best) / best, "1", "|P - P_converged| / P_converged"
                )
                error = relative_error(values, best)
                variables[f"{name}_error"] = scalar(error, "1", "error against the converged one")
        return plotted(variables, "Photoelectron spectra", inputs)

    def draw(self, data: xr.Dataset, canvas: Canvas) -> None:
        top, bottom = canvas.subplots(2, sharex=True, height_ratios=[2.8, 1])
        energy, peak = data["energy"], float(data["converged"].max())
        top.plot(energy, data["converged"], color=BLACK, lw=2.6, alpha=0.3, label="converged")
        for (name, (colour, style)), method in zip(_PAPERS.items(), self.labels, strict=True):
            label = f"{method} (error {float(data[f'{name}_error']):.1e})"
            top.plot(energy, data[name], style, color=colour, lw=0.9, label=label)
            bottom.plot(energy, data[f"{name}_deviation"], style, color=colour, lw=0.7)
        top.set(yscale="log", ylim=(peak * 10.0**-self.decades, peak * 10 ** (self.decades / 7)))
        top.set_ylabel(r"$\mathrm{d}P/\mathrm{d}E$ (1/a.u.)")
        top.legend(loc="upper right")
        bottom.set(
            yscale="log", ylim=(1e-6, 1e2), yticks=10.0 ** np.arange(-6, 3, 2), xlim=(0, None)
        )
        bottom.set(xlabel="electron energy $E$ (a.u.)", ylabel="relative deviation")
        bottom.grid(axis="y", lw=0.3)
