"""Fig. 7: the steps of Fatunla's method with and without scaling."""

import xarray as xr

from tscpipe.figures.base import Figure, Plans
from tscpipe.figures.steps import draw_steps, step_data, step_jobs
from tscpipe.figures.style import BLUE, VERMILION, Canvas, legend_above
from tscpipe.stages.base import Context, Inputs
from tscpipe.stages.job import Job

_CURVES = {"scaled": ("scaled", VERMILION, "-"), "unscaled": ("unscaled", BLUE, ":")}


class ScaledSteps(Figure):
    def needs(self, plans: Plans) -> dict[str, Job]:
        return step_jobs({name: plans[f"fig7_{name}"] for name in _CURVES})

    def compute(self, inputs: Inputs, context: Context) -> xr.Dataset:
        return step_data(inputs, tuple(_CURVES), "Time steps with and without scaling")

    def draw(self, data: xr.Dataset, canvas: Canvas) -> None:
        axes = canvas.subplots()
        legend_above(canvas, [axes, draw_steps(axes, data, _CURVES)], 3)
