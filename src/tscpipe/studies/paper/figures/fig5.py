"""Fig. 5: the whole scaled packet at the end of a strong pulse, and once it has nearly frozen."""

import xarray as xr

from tscpipe.engine.job import Job
from tscpipe.engine.stage import Context, Inputs
from tscpipe.io.settings import PositiveLength
from tscpipe.plotting.style import BLUE, PAGE, Canvas
from tscpipe.studies.paper.chain import chain_of
from tscpipe.studies.paper.figures.base import Figure, Plans
from tscpipe.studies.paper.figures.profiles import draw_packet, profile_job, real_parts


class FreezingPacket(Figure):
    size = (PAGE, 3.0)

    extent: PositiveLength

    def needs(self, plans: Plans) -> dict[str, Job]:
        chain = chain_of(plans["fig5"].case)
        packets = {"pulse_end": chain.pulse, "later": chain.after_pulse}
        return {name: profile_job(packet, self.extent) for name, packet in packets.items()}

    def compute(self, inputs: Inputs, context: Context) -> xr.Dataset:
        return real_parts(inputs, "Scaled packet")

    def draw(self, data: xr.Dataset, canvas: Canvas) -> None:
        delay = data["later"].time - data["pulse_end"].time
        times = {"pulse_end": r"(a) $t = t_\mathrm{final}$"}
        times["later"] = rf"(b) $t = t_\mathrm{{final}} + {delay:.0f}$ a.u."
        # The bound state's spike would flatten the rest, so it leaves the frame.
        height = 1.25 * max(
            float(abs(data[name][abs(data["position"]) > 1]).max()) for name in times
        )
        panels = canvas.subplots(1, 2, sharey=True)
        for axes, (name, title) in zip(panels, times.items(), strict=True):
            curve = data[name]
            draw_packet(axes, curve, BLUE)
            axes.set(title=f"{title}, $R = {curve.scale:.1f}$", xlabel=r"$\xi$ (a.u.)")
            if abs(spike := float(curve[abs(curve.values).argmax()])) > height:
                note = f"the bound state\nreaches {spike:.2f}".replace("-", "−")
                axes.text(0.04, 0.95, note, va="top", size=8, transform=axes.transAxes)
        panels[0].set(ylim=(-height, height), ylabel=r"Re $\Phi$ (a.u.)")
