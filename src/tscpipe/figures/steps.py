"""What the figures of time steps share."""

import numpy as np
import xarray as xr

from tscpipe.figures.base import plotted
from tscpipe.figures.style import SHADE, Axes
from tscpipe.stages.base import Inputs
from tscpipe.stages.job import Job
from tscpipe.stages.plan import Plan
from tscpipe.stages.timeline import TimelineStage
from tscpipe.storage.datasets import variable


def step_jobs(plans: dict[str, Plan]) -> dict[str, Job]:
    """The legs of each run, as `name` and `name_after`, and the pulse of the first."""
    jobs = {"timeline": Job(TimelineStage(pulse=next(iter(plans.values())).case.pulse))}
    for name, plan in plans.items():
        jobs[name] = plan.pulse.job
        if plan.numerics.after_pulse:
            jobs[f"{name}_after"] = plan.after_pulse.job
    return jobs


def step_data(inputs: Inputs, names: tuple[str, ...], title: str) -> xr.Dataset:
    variables = {name: inputs["timeline"][name].variable for name in ("time", "envelope")}
    for name in names:
        legs = [inputs[leg] for leg in (name, f"{name}_after") if leg in inputs]
        for source, target in (("step_time", "time"), ("step_size", "step"), ("norm", "norm")):
            values = np.concatenate([leg[source].values for leg in legs])
            variables[f"{name}_{target}"] = variable(
                f"{name}_time", values, **legs[0][source].attrs
            )
    return plotted(variables, title, inputs)


def draw_steps(axes: Axes, data: xr.Dataset, curves: dict[str, tuple[str, str, str]]) -> Axes:
    """`curves` gives each run's label, colour and line style. Returns the envelope's axes."""
    behind = axes.twinx()
    behind.fill_between(data["time"], data["envelope"], color=SHADE, lw=0, label="pulse envelope")
    behind.set(ylim=(0, 1.05), ylabel="pulse envelope")
    axes.set(zorder=1, facecolor="none", yscale="log")
    for name, (label, colour, style) in curves.items():
        axes.plot(data[f"{name}_time"], data[f"{name}_step"], style, color=colour, label=label)
    axes.margins(x=0.015)
    behind.margins(x=0.015)
    axes.set_ylim(
        10 ** np.floor(np.log10(axes.dataLim.y0)), 10 ** np.ceil(np.log10(axes.dataLim.y1))
    )
    axes.set(xlabel="time $t$ (a.u.)", ylabel="time step (a.u.)")
    return behind
