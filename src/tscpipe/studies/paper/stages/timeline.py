"""The stage `timeline`: the pulse and the scaling function against time."""

import numpy as np
import xarray as xr

from tscpipe.engine.stage import Context, Inputs, Stage
from tscpipe.io.datasets import TIME, dataset, variable
from tscpipe.io.settings import Time
from tscpipe.physics.pulses import Laser, Pulses
from tscpipe.physics.scaling import ScalingSettings, scaling_for

_POINTS = 601


class TimelineStage(Stage):
    rule = "timeline"

    pulse: Pulses
    scaling: ScalingSettings | None = None
    after_pulse: Time = 0.0

    def compute(self, inputs: Inputs, context: Context) -> xr.Dataset:
        laser = Laser(self.pulse)
        scaling = scaling_for(self.scaling, laser)
        times = np.linspace(laser.start, laser.end + self.after_pulse, _POINTS)
        scale, _, acceleration = np.array([scaling.motion(time) for time in times.tolist()]).T
        outline = laser.outline(times)
        variables = {
            "time": variable("time", times, TIME, "time from the centre of the pulse"),
            "envelope": variable("time", outline / (outline.max() or 1), "1", "pulse envelope"),
            "scale": variable("time", scale, "1", "scaling function R"),
            "acceleration": variable("time", acceleration, f"{TIME}^-2", "second derivative of R"),
        }
        return dataset(variables, "Timeline")
