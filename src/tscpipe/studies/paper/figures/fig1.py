"""Fig. 1: the scaling function and the pulse envelope."""

import xarray as xr

from tscpipe.engine.job import Job
from tscpipe.engine.stage import Context, Inputs
from tscpipe.io.datasets import variable
from tscpipe.io.settings import Duration, Time
from tscpipe.physics.pulses import Pulses
from tscpipe.physics.scaling import ScalingSettings
from tscpipe.plotting.style import BLUE, SHADE, VERMILION, Canvas, legend_above
from tscpipe.studies.paper.figures.base import Figure, Plans, plotted
from tscpipe.studies.paper.stages.timeline import TimelineStage


class ScalingFunction(Figure):
    pulse: Pulses
    scaling: ScalingSettings
    after_pulse: Duration
    shaded: tuple[Time, Time]

    def needs(self, plans: Plans) -> dict[str, Job]:
        stage = TimelineStage(pulse=self.pulse, scaling=self.scaling, after_pulse=self.after_pulse)
        return {"timeline": Job(stage)}

    def compute(self, inputs: Inputs, context: Context) -> xr.Dataset:
        line, time = inputs["timeline"], inputs["timeline"]["time"]
        variables = {name: line[name].variable for name in ("envelope", "scale", "acceleration")}
        elapsed = time.values - time.values[0]
        variables["time"] = variable("time", elapsed, time.units, "time since the pulse began")
        return plotted(variables, "Scaling function", inputs)

    def draw(self, data: xr.Dataset, canvas: Canvas) -> None:
        axes = canvas.subplots()
        axes.axvspan(*self.shaded, color=SHADE, lw=0, label=r"$\ddot R$ large")
        axes.plot(data["time"], data["scale"], color=VERMILION, label="scaling function $R(t)$")
        axes.plot(data["time"], data["envelope"], "--", color=BLUE, label="pulse envelope $f(t)$")
        axes.set(
            xlabel=r"time $t - t_\mathrm{initial}$ (a.u.)", ylabel="$R$ and $f$ (dimensionless)"
        )
        axes.set_ylim(bottom=0)
        legend_above(canvas, [axes], 3)
