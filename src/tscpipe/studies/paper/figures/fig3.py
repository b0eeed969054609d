"""Fig. 3: the unscaled ionized packet at the end of the pulse, and later."""

import xarray as xr

from tscpipe.engine.job import Job
from tscpipe.engine.stage import Context, Inputs
from tscpipe.io.settings import PositiveLength
from tscpipe.plotting.style import BLUE, ORANGE, PAGE, Canvas, legend_above
from tscpipe.studies.paper.chain import chain_of
from tscpipe.studies.paper.figures.base import Figure, Plans
from tscpipe.studies.paper.figures.profiles import draw_packet, profile_job, real_parts


class UnscaledPacket(Figure):
    size = (PAGE, 3.3)

    extent: PositiveLength

    def needs(self, plans: Plans) -> dict[str, Job]:
        chain = chain_of(plans["fig3"].case)
        packets = {"pulse_end": chain.ionized, "later": chain.last}
        return {name: profile_job(packet, self.extent) for name, packet in packets.items()}

    def compute(self, inputs: Inputs, context: Context) -> xr.Dataset:
        return real_parts(inputs, "Unscaled ionized packet")

    def draw(self, data: xr.Dataset, canvas: Canvas) -> None:
        axes, delay = canvas.subplots(), data["later"].time - data["pulse_end"].time
        draw_packet(axes, data["later"], ORANGE, rf"$t = t_\mathrm{{final}} + {delay:.0f}$ a.u.")
        draw_packet(axes, data["pulse_end"], BLUE, r"$t = t_\mathrm{final}$", width=1.0)
        axes.set(xlabel="$x$ (a.u.)", ylabel=r"Re $\Psi_\mathrm{ionized}$ (a.u.)")
        legend_above(canvas, [axes], 2)
