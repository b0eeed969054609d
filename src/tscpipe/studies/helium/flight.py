"""What time scaling does for two electrons. Both figures vary the flight of one case."""

import math
from collections.abc import Mapping
from typing import ClassVar

import numpy as np
import xarray as xr

from tscpipe.arrays import relative_error
from tscpipe.engine.job import Job
from tscpipe.engine.stage import Context, Inputs
from tscpipe.errors import InputError
from tscpipe.io.datasets import TIME, dataset, variable
from tscpipe.numerics.bases.elements import FRINGE
from tscpipe.numerics.settings import AfterPulse
from tscpipe.observables.spectrum.pictures import draw_map
from tscpipe.planning.scan import Scan
from tscpipe.plotting.style import BLUE, GREY, PAGE, VERMILION, Canvas, legend_above
from tscpipe.studies.base import HeliumFigure, Plans
from tscpipe.systems.chain import Chain
from tscpipe.systems.two_electron.reading import PairReading
from tscpipe.systems.two_electron.refinement import pair_chain
from tscpipe.systems.two_electron.settings import PairNumerics
from tscpipe.systems.two_electron.setup import PairSetup
from tscpipe.systems.two_electron.targets import PairAtom

_SNAPSHOTS = (1.0, 30.0, 300.0, 3e4)  # times after the pulse
_READINGS = {
    "unscaled, projection": (10.0, 20.0, 40.0, 80.0, 160.0),
    "scaled, projection": (10.0, 30.0, 100.0, 300.0, 1e3),
    "scaled, modulus": (30.0, 100.0, 300.0, 1e3, 3e3, 3e4),
}
_CONVERGED = 3e3  # the projection against which the others are measured; at 1e4 it is too large
_FASTEST_OF_A_PAIR = 1.6  # The unscaled box holds these. Faster single electrons may be absorbed.


def _chain(plans: Plans, duration: float, method: str = "scaled, projection") -> Chain[PairReading]:
    """With the numerics of the case's first automatic run."""
    case = plans["one_photon"].case
    numerics = case.numerics or plans["one_photon"].refinement().numerics(0)
    if not (isinstance(case.atom, PairAtom) and isinstance(numerics, PairNumerics)):
        raise InputError("atom: this figure shows two electrons. Choose the kind 'two_electron'.")
    changes: dict[str, object] = {"readout": "density" if "modulus" in method else "scattering"}
    basis = None
    if method.startswith("unscaled"):
        extent = numerics.basis.plain()["extent"] + _FASTEST_OF_A_PAIR * duration / (1 - FRINGE)
        basis, changes["scaling"] = numerics.basis.replaced(extent=extent), None
    changes["after_pulse"] = AfterPulse(duration=duration, basis=basis)
    return pair_chain(case.atom, case.pulse, numerics.replaced(**changes), case.observables)


class ScaledPacket(HeliumFigure):
    size = (PAGE + 3.5, 5.6)

    setup: PairSetup | None = None

    def job(self, plans: Plans, scans: Mapping[str, Scan]) -> Job:
        stage = self.replaced(setup=_chain(plans, 1.0).scaled)
        return Job(stage, self.needs(plans))

    def needs(self, plans: Plans) -> dict[str, Job]:
        packets = {f"packet {time:g}": _chain(plans, time).after_pulse.job for time in _SNAPSHOTS}
        return {**packets, "spectrum": _chain(plans, _CONVERGED).spectrum}

    def compute(self, inputs: Inputs, context: Context) -> xr.Dataset:
        assert self.setup is not None
        velocity, spectrum = self.setup.scaling_function.velocity, inputs["spectrum"]
        momenta, densities = np.linspace(0.01, 2.9, 240), []
        for time in _SNAPSHOTS:
            basis, state = self.setup.restored(inputs[f"packet {time:g}"])
            rows = basis.electron.functions(momenta / velocity, 0).toarray() / math.sqrt(velocity)
            parts = (rows @ basis.channel(state, c) @ rows.T for c in basis.channels.ordered)
            densities.append(sum(abs(part) ** 2 for part in parts))
        joint = spectrum["d2P_dE1dE2"].interp(energy_1=momenta**2 / 2, energy_2=momenta**2 / 2)
        joint = joint.fillna(0).values * np.outer(momenta, momenta)
        variables = {
            "time": variable("time", _SNAPSHOTS, TIME, "time after the pulse"),
            "k_1": variable("k_1", momenta, "hbar/bohr", "ξ times the asymptotic velocity"),
            "k_2": variable("k_2", momenta, "hbar/bohr", "the same, of the other electron"),
            "density": variable("time k_1 k_2", densities, "1", "of the scaled packet"),
            "projected": variable("k_1 k_2", joint, "1", "d2P/dk1 dk2, by projection"),
        }
        return dataset(variables, "The scaled packet becomes the spectrum")

    def draw(self, data: xr.Dataset, canvas: Canvas) -> None:
        panels, k = canvas.subplots(2, 3).ravel(), data["k_1"].values
        maps = {f"{t:g} a.u. after the pulse": data["density"].sel(time=t) for t in _SNAPSHOTS}
        maps["the spectrum, by projection"] = data["projected"]
        for axes, (title, values) in zip(panels, maps.items(), strict=False):
            name = "k" if title.startswith("the") else r"v\xi"
            draw_map(canvas, axes, k, k, values.values, "", 4)
            axes.set(title=title, xlabel=f"${name}_1$", ylabel=f"${name}_2$", aspect="equal")
        for time, colour in zip(_SNAPSHOTS[1:], (GREY, VERMILION, BLUE), strict=True):
            cut = data["density"].sel(time=time).values.diagonal()
            panels[-1].plot(k, cut, color=colour, lw=0.9, label=f"{time:g} a.u.")
        panels[-1].plot(k, data["projected"].values.diagonal(), "k--", lw=0.9, label="spectrum")
        panels[-1].set(title="along the diagonal", xlabel=r"$v\xi$ or $k$", xlim=(0, 1.7))
        panels[-1].legend(loc="upper left")


class Readouts(HeliumFigure):
    size = (PAGE + 1.5, 3.8)
    readings: ClassVar[dict[str, tuple[float, ...]]] = _READINGS

    def spectrum(self, plans: Plans, time: float, method: str) -> Job:
        return _chain(plans, time, method).spectrum

    def needs(self, plans: Plans) -> dict[str, Job]:
        jobs = {"converged": self.spectrum(plans, _CONVERGED, "scaled, projection")}
        for method, times in self.readings.items():
            for time in times:
                job = jobs[f"{method} {time:g}"] = self.spectrum(plans, time, method)
                jobs[f"flight {method} {time:g}"] = job.inputs["packet"]
        return jobs

    def compute(self, inputs: Inputs, context: Context) -> xr.Dataset:
        runs = [(method, time) for method, times in self.readings.items() for time in times]
        converged, rows = inputs["converged"], []
        for method, time in runs:
            result, flight = inputs[f"{method} {time:g}"], inputs[f"flight {method} {time:g}"]
            error = relative_error(result["d2P_dE1dE2"].values, converged["d2P_dE1dE2"].values)
            cosine = abs(float(result["mean_cosine"] - converged["mean_cosine"]))
            rows.append((error, cosine, flight.propagation_seconds + result.job_seconds))
        errors, cosines, seconds = np.array(rows).T
        variables = {
            "method": variable("run", [method for method, _ in runs], "1", "flight and readout"),
            "time": variable("run", [time for _, time in runs], TIME, "time after the pulse"),
            "error": variable("run", errors, "1", "of the joint spectrum, sum|P - P0| / sum P0"),
            "cosine_error": variable("run", cosines, "1", "of the mean cosine"),
            "seconds": variable("run", seconds, "s", "of the flight and the reading"),
        }
        return dataset(variables, "Errors of the readouts of double ionization")

    def draw(self, data: xr.Dataset, canvas: Canvas) -> None:
        by_time, by_cost = panels = canvas.subplots(1, 2, sharey=True)
        for method, colour in zip(self.readings, (GREY, BLUE, VERMILION), strict=True):
            own = data.isel(run=data["method"].values == method)
            for axes, along in zip(panels, ("time", "seconds"), strict=True):
                axes.loglog(own[along], own["error"], "o-", color=colour, ms=3, label=method)
                axes.margins(x=0.05)
        by_time.set(xlabel="time after the pulse (a.u.)", ylabel="error of the joint spectrum")
        by_cost.set(xlabel="cost of the flight and the reading (s)")
        legend_above(canvas, panels, 3)
