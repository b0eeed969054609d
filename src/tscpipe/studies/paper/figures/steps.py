"""What Figs. 6 and 7 share: the steps of some runs, over the envelope of their pulse."""

from typing import ClassVar

import numpy as np
import xarray as xr

from tscpipe.engine.job import Job
from tscpipe.engine.stage import Context, Inputs
from tscpipe.io.datasets import variable
from tscpipe.plotting.style import SHADE, Canvas, legend_above
from tscpipe.studies.paper.chain import chain_of
from tscpipe.studies.paper.figures.base import Figure, Plans, plotted
from tscpipe.studies.paper.stages.timeline import TimelineStage


class StepComparison(Figure):
    cases: ClassVar[str]  # what the names of the cases begin with
    curves: ClassVar[dict[str, tuple[str, str, str]]]  # each one's label, colour and line style

    def needs(self, plans: Plans) -> dict[str, Job]:
        chosen = {name: chain_of(plans[f"{self.cases}_{name}"].case) for name in self.curves}
        jobs = {"timeline": Job(TimelineStage(pulse=next(iter(chosen.values())).setup.pulse))}
        for name, chain in chosen.items():
            jobs[name] = chain.pulse.job
            if chain.numerics.after_pulse:
                jobs[f"{name}_after"] = chain.after_pulse.job
        return jobs

    def compute(self, inputs: Inputs, context: Context) -> xr.Dataset:
        variables = {name: inputs["timeline"][name].variable for name in ("time", "envelope")}
        for name in self.curves:
            propagations = [inputs[part] for part in (name, f"{name}_after") if part in inputs]
            for source, target in (("step_time", "time"), ("step_size", "step"), ("norm", "norm")):
                values = np.concatenate([propagated[source].values for propagated in propagations])
                attributes = propagations[0][source].attrs
                variables[f"{name}_{target}"] = variable(f"{name}_time", values, **attributes)
        return plotted(variables, "Time steps", inputs)

    def draw(self, data: xr.Dataset, canvas: Canvas) -> None:
        axes = canvas.subplots()
        behind, label = axes.twinx(), "pulse envelope"
        behind.fill_between(data["time"], data["envelope"], color=SHADE, lw=0, label=label)
        behind.set(ylim=(0, 1.05), ylabel=label, xmargin=0.015)
        axes.set(zorder=1, facecolor="none", yscale="log", xmargin=0.015)
        for name, (label, colour, style) in self.curves.items():
            axes.plot(data[f"{name}_time"], data[f"{name}_step"], style, color=colour, label=label)
        low, high = np.log10(axes.dataLim.intervaly)
        axes.set_ylim(10 ** np.floor(low - 0.05), 10 ** np.ceil(high + 0.05))
        axes.set(xlabel="time $t$ (a.u.)", ylabel="time step (a.u.)")
        legend_above(canvas, [axes, behind], 3)
