"""The packets of Figs. 3 to 5."""

import numpy as np
import xarray as xr

from tscpipe.arrays import Complex, Real, relative_error
from tscpipe.engine.job import Job
from tscpipe.engine.stage import Context, Inputs
from tscpipe.io.datasets import complex_values
from tscpipe.numerics.projection.packet import Packet
from tscpipe.studies.paper.chain import chain_of
from tscpipe.studies.paper.claims.measurements.base import Measurement
from tscpipe.studies.paper.claims.measurements.trials import Trial, variant
from tscpipe.studies.paper.stages.profile import ProfileStage

_GAUSS = {"method": "gauss", "tolerance": 1e-9}


def _values(packet: Packet, extent: float, points: int = 8001) -> tuple[Real, Complex]:
    positions = np.linspace(-extent, extent, points)
    return positions, packet.basis.evaluate(packet.state, positions)[:, 0]


class HermiteCount(Measurement):
    """The error of the later packet of Fig. 3, within 300 a.u. of the origin."""

    uses = ("fig3",)

    def compute(self, inputs: Inputs, context: Context) -> xr.Dataset:
        case = self.cases["fig3"]

        def later(basis: dict[str, object]) -> Complex:
            last = chain_of(variant(case, basis=basis, propagator=_GAUSS)).last
            profile = Job(ProfileStage(setup=last.setup, extent=300), last.inputs).evaluate()
            return complex_values(profile["packet"])

        exact, sizes = later({"extent": 1000, "width": 4}), [250, 350, 500, 700, 1000, 1400]
        hermite = chain_of(case).numerics.basis.plain()
        errors = [np.linalg.norm(later({**hermite, "size": size}) - exact) for size in sizes]
        return self.found(
            size=("size", sizes), error=("size", np.array(errors) / np.linalg.norm(exact))
        )


class Confinement(Measurement):
    uses = ("fig4_unscaled", "fig4_late", "fig4_early")
    reuses = tuple(f"{name}.last" for name in uses)

    def compute(self, inputs: Inputs, context: Context) -> xr.Dataset:
        numbers = {}
        for name, reused in zip(("unscaled", "late", "early"), self.reuses, strict=True):
            packet = self.packet(inputs, reused)
            positions, values = _values(packet, packet.basis.extent)
            visible = abs(values) > 0.01 * abs(values).max()
            numbers[f"{name}_radius"] = np.sqrt(np.average(positions**2, weights=abs(values) ** 2))
            numbers[f"{name}_zeros"] = (np.diff(np.signbit(values.real)) & visible[1:]).sum()
        return self.found(**numbers)


class Freezing(Measurement):
    uses = ("fig5",)
    reuses = ("fig5.pulse", "fig5.last")

    def compute(self, inputs: Inputs, context: Context) -> xr.Dataset:
        first, last = (self.packet(inputs, reused) for reused in self.reuses)
        exact = float(inputs["fig5.pulse"]["initial_energy"])
        misses = [abs(p.basis.eigenstates(0, p.scale)[0][0] / exact - 1) for p in (first, last)]
        later = (
            self.trial(inputs, "fig5.last").to(2 * last.time, {**_GAUSS, "tolerance": 1e-7}).packet
        )
        before, after = (abs(_values(p, last.basis.extent)[1]) ** 2 for p in (last, later))
        boxes, settings = [20, 25, 30, 35], chain_of(self.cases["fig5"]).last.setup.space
        grids = (settings.basis.replaced(extent=box) for box in boxes)
        levels = [
            g.build(settings.atom, settings.channels, None).eigenstates(0, last.scale)[0][0]
            for g in grids
        ]
        return self.found(
            box=("box", boxes),
            box_error=("box", abs(np.array(levels) / exact - 1)),
            change=relative_error(before, after),
            first_grid_error=misses[0],
            second_grid_error=misses[1],
        )


class Film(Measurement):
    """The ionized packets of Fig. 4, followed for longer."""

    uses = ("fig4_unscaled", "fig4_early")

    def compute(self, inputs: Inputs, context: Context) -> xr.Dataset:
        delays, extent, numbers = 600 * np.linspace(0, 1, 60) ** 1.5, 600.0, dict[str, object]()
        for name, case in zip(("unscaled", "scaled"), self.cases.values(), strict=True):
            flight = Trial.ionized(
                variant(case, basis={"extent": 2400, "width": 6}, propagator=_GAUSS)
            )
            ionized, frames = flight.packet, []
            for delay in delays.tolist():
                flight = flight.to(ionized.time + delay, _GAUSS)
                frames.append(flight.packet)
            reach = extent if name == "unscaled" else extent / 4
            numbers[f"{name}_position"] = (f"{name}_position", _values(ionized, reach, 2001)[0])
            numbers[f"{name}_packet"] = (
                f"time {name}_position",
                [_values(p, reach, 2001)[1] for p in frames],
            )
        return self.found(
            time=("time", delays), scale=("time", [p.scale for p in frames]), **numbers
        )
