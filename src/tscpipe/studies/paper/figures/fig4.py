"""Fig. 4: the scaled beside the unscaled ionized packet, for two starts of the scaling."""

import xarray as xr

from tscpipe.engine.job import Job
from tscpipe.engine.stage import Context, Inputs
from tscpipe.io.settings import PositiveLength
from tscpipe.plotting.style import BLUE, ORANGE, PAGE, Canvas, legend_above
from tscpipe.studies.paper.chain import chain_of
from tscpipe.studies.paper.figures.base import Figure, Plans
from tscpipe.studies.paper.figures.profiles import draw_packet, profile_job, real_parts

_PANELS = {"late": "(a) scaling from the end of the pulse", "early": "(b) scaling from its start"}


class ScaledAndUnscaled(Figure):
    size = (PAGE, 4.6)

    extent: PositiveLength

    def needs(self, plans: Plans) -> dict[str, Job]:
        names = ("unscaled", *_PANELS)
        return {
            name: profile_job(chain_of(plans[f"fig4_{name}"].case).last, self.extent)
            for name in names
        }

    def compute(self, inputs: Inputs, context: Context) -> xr.Dataset:
        return real_parts(inputs, "Scaled and unscaled ionized packets")

    def draw(self, data: xr.Dataset, canvas: Canvas) -> None:
        panels = canvas.subplots(2, sharex=True, sharey=True)
        for axes, (name, title) in zip(panels, _PANELS.items(), strict=True):
            draw_packet(axes, data["unscaled"], ORANGE, r"unscaled, $\Psi(x)$")
            draw_packet(axes, data[name], BLUE, r"scaled, $\Phi(\xi)$", width=1.1)
            axes.set(title=f"{title}, $R = {data[name].scale:.2f}$", ylabel="real part (a.u.)")
        panels[-1].set_xlabel(r"$x$ or $\xi$ (a.u.)")
        legend_above(canvas, panels, 2)
