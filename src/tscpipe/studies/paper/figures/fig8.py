"""Fig. 8: the spectrum of the deep Gaussian well."""

import xarray as xr

from tscpipe.engine.job import Job
from tscpipe.plotting.style import SKY, Canvas
from tscpipe.studies.paper.figures.base import Plans
from tscpipe.studies.paper.figures.comparison import SpectrumComparison


class DeepWellSpectrum(SpectrumComparison):
    cases = "fig8"
    labels = ("unscaled, pseudostates by parity (ours)", r"scaled, from $|\Phi|^2$")
    decades = 15

    def needs(self, plans: Plans) -> dict[str, Job]:
        jobs = super().needs(plans)
        unscaled = jobs["unscaled"]
        if unscaled.stage.plain().get("readout") == "pseudostates":
            stage = unscaled.stage.replaced(readout="mixed_pseudostates")
            jobs["mixed"] = Job(stage, unscaled.inputs)
        return jobs

    def draw(self, data: xr.Dataset, canvas: Canvas) -> None:
        super().draw(data, canvas)
        if "mixed" in data:
            top, label = canvas.axes[0], "unscaled, pseudostates as they come"
            top.plot(data["energy"], data["mixed"], color=SKY, lw=0.5, zorder=0, label=label)
            top.legend(loc="upper right", fontsize=8)
