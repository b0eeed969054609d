"""What the figures of packets share."""

import xarray as xr

from tscpipe.engine.job import Job
from tscpipe.engine.stage import Inputs
from tscpipe.io.datasets import complex_values, variable
from tscpipe.plotting.style import Axes
from tscpipe.studies.paper.figures.base import plotted
from tscpipe.studies.paper.stages.profile import ProfileStage
from tscpipe.systems.chain import PacketJob


def profile_job(packet: PacketJob, extent: float) -> Job:
    return Job(ProfileStage(setup=packet.setup, extent=extent), packet.inputs)


def real_parts(inputs: Inputs, title: str) -> xr.Dataset:
    """One variable for each profile, with its time and its R as attributes."""
    variables = {"position": next(iter(inputs.values()))["position"].variable}
    for name, profile in inputs.items():
        values = complex_values(profile["packet"])[:, 0].real
        variables[name] = variable(
            "position", values, "bohr^-1/2", f"real part of the packet, {name}"
        )
        variables[name].attrs.update(time=float(profile["time"]), scale=float(profile["scale"]))
    return plotted(variables, title, inputs)


def draw_packet(
    axes: Axes, curve: xr.DataArray, colour: str, label: str | None = None, width: float = 0.8
) -> None:
    axes.plot(curve["position"], curve, color=colour, linewidth=width, label=label)
