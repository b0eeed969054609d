"""Fig. 2: the effective potential and the scaled ground state at three times."""

from string import ascii_lowercase
from typing import Annotated

import xarray as xr
from pydantic import Field

from tscpipe.engine.job import Job
from tscpipe.engine.stage import Context, Inputs
from tscpipe.io.settings import PositiveLength, Time
from tscpipe.numerics.bases import AnyBasis
from tscpipe.physics.scaling import ScalingSettings
from tscpipe.physics.targets import AnyTarget
from tscpipe.plotting.style import BLUE, PAGE, VERMILION, Canvas, legend_above
from tscpipe.studies.paper.figures.base import Figure, Plans
from tscpipe.studies.paper.stages.shrinking import ShrinkingStage
from tscpipe.systems.space import BasisStage, SpaceSettings


class ShrinkingGroundState(Figure):
    size = (PAGE, 2.8)

    atom: AnyTarget
    basis: AnyBasis
    scaling: ScalingSettings
    delays: Annotated[tuple[Annotated[Time, Field(ge=0)], ...], Field(min_length=1, max_length=6)]
    extent: PositiveLength

    def needs(self, plans: Plans) -> dict[str, Job]:
        self.basis.check(self.atom)
        l = self.atom.initial_l
        space = SpaceSettings(
            atom=self.atom.in_lowest_state(), basis=self.basis, max_l=l or None, conserved=(l,)
        )
        stage = ShrinkingStage(
            space=space,
            asymptotic_velocity=self.scaling.asymptotic_velocity,
            exponent=self.scaling.exponent,
            delays=self.delays,
            extent=self.extent,
        )
        return {"states": Job(stage, {"basis": Job(BasisStage(space=space))})}

    def compute(self, inputs: Inputs, context: Context) -> xr.Dataset:
        return inputs["states"]

    def draw(self, data: xr.Dataset, canvas: Canvas) -> None:
        panels = canvas.subplots(1, data.sizes["delay"], sharey=True, squeeze=False)[0]
        for place, axes in enumerate(panels):
            now = data.isel(delay=place)
            label = r"effective potential $V(R\xi) + R\ddot R\xi^2/2$"
            axes.plot(now["position"], now["potential"], "--", color=BLUE, label=label)
            axes.plot(
                now["position"], now["ground_state"], color=VERMILION, label="scaled ground state"
            )
            delay = f" + {float(now['delay']):g}" if now["delay"] else ""
            title = rf"$t = t_\mathrm{{sc}}{delay}$, $R = {float(now['scale']):.2f}$"
            axes.set(title=f"({ascii_lowercase[place]}) {title}", xlabel=r"$\xi$ (a.u.)")
        panels[0].set_ylabel("potential, amplitude (a.u.)")
        legend_above(canvas, panels, 2)
