"""The figures of the target `impact`. Their cases are in examples/impact/study.yaml."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from tscpipe.engine.job import Job
from tscpipe.engine.stage import Context, Inputs
from tscpipe.io.datasets import TIME, dataset, variable
from tscpipe.io.units import HARTREE_IN_EV, MEGABARN
from tscpipe.numerics.evolution import Evolution
from tscpipe.numerics.hamiltonian import Hamiltonian
from tscpipe.observables.impact.views import ImpactAnglesView, draw_by_spin
from tscpipe.observables.views import Options
from tscpipe.planning.scan import Scan
from tscpipe.plotting.style import BLACK, BLUE, COLOUR_MAP, COLUMN, GREY, PAGE, VERMILION, Canvas
from tscpipe.studies.base import Plans, StudyFigure
from tscpipe.systems.collision.partial_wave import PartialWaveStage
from tscpipe.systems.two_electron.basis import PairBasis

# In 1e-17 cm² by eV, after Shah, Elliott and Gilbody, J. Phys. B 20, 3501 (1987). Its scale is good
# to 7%.
SHAH, SHAH_SCALE = {17.6: 2.07, 22.0: 3.61, 27.3: 4.75, 55.2: 6.23}, 0.07
SHAH_UNIT = 10 / MEGABARN  # bohr²
# The s-wave model, after Jones and Stelbovics, Phys. Rev. A 66, 032717 (2002): singlet and triplet.
# The totals are in π bohr², by the energy. The sharing is at 2 hartree, per rydberg, by the share.
S_WAVE = {
    1.0: (2.140e-2, 9.826e-4),
    2.0: (1.472e-2, 3.103e-3),
    150 / HARTREE_IN_EV: (2.926e-3, 2.012e-3),
}
S_WAVE_SHARING = {
    0.0: (1.481e-2, 8.576e-3), 0.1: (1.206e-2, 4.041e-3), 0.2: (1.021e-2, 1.773e-3),
    0.3: (8.812e-3, 6.360e-4), 0.4: (7.579e-3, 1.306e-4), 0.5: (6.473e-3, 0.0),
}  # fmt: skip
SHARING_UNIT = 1.5 * np.pi  # bohr² per share: 3 Ry, and ours counts the shares from 0 to 1
_TOTALS = ["ionization_cross_section", "ionization_cross_section_error"]
_PIXELS, _DECADES = 240, 5


class ImpactFigure(StudyFigure):
    rule = "impact_figure"
    system = "collision"


class MeasuredCrossSection(ImpactFigure):
    size = (COLUMN + 0.8, 3.6)

    def needs(self, plans: Plans) -> dict[str, Job]:
        return {"result": plans["hydrogen"].spectrum()}

    def compute(self, inputs: Inputs, context: Context) -> xr.Dataset:
        return inputs["result"]

    def draw(self, data: xr.Dataset, canvas: Canvas) -> None:
        axes, (places, values) = canvas.subplots(), np.array(list(SHAH.items())).T
        style = {"fmt": "s", "ms": 4, "mfc": "none", "color": GREY, "zorder": 3}
        axes.errorbar(places, values, SHAH_SCALE * values, label="Shah et al. (1987)", **style)
        draw_by_spin(
            axes,
            data["incident_energy"] * HARTREE_IN_EV,
            *(data[name] / SHAH_UNIT for name in _TOTALS),
        )
        axes.set(
            xlabel="incident energy (eV)", ylabel=r"ionization ($10^{-17}$ cm²)", xlim=(13.6, None)
        )
        axes.legend(loc="upper left")


class SWaveModel(ImpactFigure):
    size = (PAGE + 1.5, 3.6)

    def needs(self, plans: Plans) -> dict[str, Job]:
        return {name: plans[name].spectrum() for name in ("s_wave_band", "s_wave")}

    def compute(self, inputs: Inputs, context: Context) -> xr.Dataset:
        sharing = inputs["s_wave"]["dsigma_dshare"].isel(incident_energy=0, drop=True)
        return inputs["s_wave_band"][_TOTALS].assign(dsigma_dshare=sharing)

    def draw(self, data: xr.Dataset, canvas: Canvas) -> None:
        totals, sharing = canvas.subplots(1, 2)
        for n, (spin, colour) in enumerate((("singlet", BLUE), ("triplet", VERMILION))):
            own, marks = (
                data.sel(spin=spin),
                {"marker": "o", "ls": "", "mfc": "none", "color": colour},
            )
            totals.plot(
                own["incident_energy"] * HARTREE_IN_EV,
                own[_TOTALS[0]] / np.pi,
                color=colour,
                label=spin,
            )
            totals.plot(
                np.array(list(S_WAVE)) * HARTREE_IN_EV, [v[n] for v in S_WAVE.values()], **marks
            )
            sharing.plot(own["share"], own["dsigma_dshare"] / SHARING_UNIT, color=colour)
            sharing.plot(
                list(S_WAVE_SHARING),
                [v[n] for v in S_WAVE_SHARING.values()],
                clip_on=False,
                **marks,
            )
        totals.plot([], [], "o", mfc="none", color=BLACK, label="Jones and Stelbovics (2002)")
        totals.set(
            xlabel="incident energy (eV)",
            ylabel="ionization (π bohr²)",
            ylim=(0, None),
            xlim=(13.6, None),
        )
        totals.legend()
        sharing.set(
            xlabel="share of the excess energy",
            ylabel="at 54.4 eV (π bohr² per rydberg)",
            ylim=(0, None),
        )


class CollidingPacket(ImpactFigure):
    """The singlet of the s-wave model."""

    size = (PAGE + 3.5, 2.9)

    wave: PartialWaveStage | None = None

    def needs(self, plans: Plans) -> dict[str, Job]:
        return {}

    def job(self, plans: Plans, scans: Mapping[str, Scan]) -> Job:
        first = next(iter(plans["s_wave"].spectrum().inputs.values()))
        return StudyFigure.job(self.replaced(wave=first.stage), plans, scans)

    def compute(self, inputs: Inputs, context: Context) -> xr.Dataset:
        assert self.wave is not None
        numerics, frames = self.wave.numerics_at(0), []
        chain = self.wave.chain(numerics)
        setup, basis = chain.scaled, chain.setup.space_at()
        places = np.linspace(0, 0.75 * setup.space.build().extent, _PIXELS)

        def look(evolution: Evolution[PairBasis], time: float) -> None:
            evolution.run(time)
            functions = evolution.space.electron.functions(places, 0)
            state = evolution.space.channel(evolution.packet, (0, 0, 0))
            density = abs(functions @ (functions @ state).T) ** 2
            frames.append((time, setup.scaling_function(time), density))

        state, conditions = setup.initial(basis, chain.bound_states.evaluate())
        hamiltonian: Hamiltonian[Any] = chain.setup.hamiltonian(basis)
        collision = Evolution(hamiltonian, numerics.propagator, conditions, setup.start, state)
        look(collision, setup.start)
        look(collision, numerics.collision_time)
        end = numerics.final_time
        flight = setup.flight(basis, collision.packet, xr.Dataset(), numerics.propagator, end)
        look(flight, end / 4)
        look(flight, end)
        times, scales, densities = zip(*frames, strict=True)
        variables = {
            "time": variable("time", times, TIME, "time"),
            "xi": variable("xi", places, "bohr", "one electron's scaled radius"),
            "scale": variable("time", scales, "1", "scaling function R"),
            "density": variable("time xi other_xi", densities, "1/bohr^2", "of the scaled packet"),
        }
        return dataset(variables, "A collision in the s-wave model")

    def draw(self, data: xr.Dataset, canvas: Canvas) -> None:
        from matplotlib.colors import LogNorm

        panels, top = (
            canvas.subplots(1, data.sizes["time"], sharey=True),
            float(data["density"].max()),
        )
        norm = LogNorm(top * 10.0**-_DECADES, top, clip=True)
        for axes, time in zip(panels, data["time"].values, strict=True):
            own = data.sel(time=time)
            image = axes.pcolormesh(
                data["xi"],
                data["xi"],
                own["density"].clip(norm.vmin),
                norm=norm,
                cmap=COLOUR_MAP,
                rasterized=True,
            )
            axes.set(aspect="equal", xlabel="$r_1/R$ (bohr)")
            axes.set_title(f"t = {time:.0f}, R = {float(own['scale']):.3g}".replace("-", "−"))
        panels[0].set_ylabel("$r_2/R$ (bohr)")
        canvas.colorbar(image, ax=panels, label="density (a.u.)", shrink=0.8)


class DifferentialCrossSections(ImpactFigure):
    size = ImpactAnglesView.size

    def needs(self, plans: Plans) -> dict[str, Job]:
        return {"result": plans["angles"].spectrum()}

    def compute(self, inputs: Inputs, context: Context) -> xr.Dataset:
        return inputs["result"]

    def draw(self, data: xr.Dataset, canvas: Canvas) -> None:
        ImpactAnglesView(data, Options()).draw(canvas)


IMPACT: dict[str, type[StudyFigure]] = {
    "cross_section": MeasuredCrossSection,
    "angles": DifferentialCrossSections,
    "s_wave": SWaveModel,
    "packet": CollidingPacket,
}
