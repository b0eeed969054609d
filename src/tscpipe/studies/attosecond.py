"""The figures of the target `attosecond`. Their cases are in examples/attosecond/study.yaml."""

from collections.abc import Mapping
from typing import ClassVar

import xarray as xr

from tscpipe.engine.job import Job
from tscpipe.engine.stage import Context, Inputs
from tscpipe.errors import InputError
from tscpipe.io.units import FEMTOSECOND, HARTREE_IN_EV, TIME
from tscpipe.observables.dynamics.absorption import absorption
from tscpipe.observables.overview import draw_trace, point_label
from tscpipe.observables.results import opened
from tscpipe.observables.scans import scanned_delay
from tscpipe.observables.spectrum.pictures import draw_error_band, spectrum_label
from tscpipe.observables.spectrum.sidebands import sideband_phases
from tscpipe.observables.spectrum.streaking import streaking_delay
from tscpipe.planning.gather import GatherStage, scan_job
from tscpipe.planning.scan import Scan
from tscpipe.plotting.style import BLACK, BLUE, GREY, PAGE, Axes, Canvas
from tscpipe.studies.base import Plans, StudyFigure

_RESONANCE = 60.147  # eV: 2s2p, after Domke et al., Phys. Rev. A 53, 1424 (1996)
_AROUND = 1.6  # eV on either side of it
_FAINT = 0.01  # of a sideband's peak: below it, the phase is not drawn
_TOO_LARGE = ("d2P_dEdOmega", "d2P_dEdOmega_channel", "legendre_moment")


def _with_band(axes: Axes, x: xr.DataArray, values: xr.DataArray, **style: object) -> None:
    (line,) = axes.plot(x, values, **style)
    low, high = values - values["error"], values + values["error"]
    axes.fill_between(x, low, high, color=line.get_color(), alpha=0.25, lw=0)


class AttosecondFigure(StudyFigure):
    rule = "attosecond_figure"
    system = "close_coupling"
    size = (PAGE, 3.5)


class _OfScan(AttosecondFigure):
    """Its data are the scan that has the figure's `name`."""

    name: ClassVar[str]

    gather: GatherStage | None = None

    def needs(self, plans: Plans) -> dict[str, Job]:
        return {}

    def job(self, plans: Plans, scans: Mapping[str, Scan]) -> Job:
        if self.name not in scans:
            raise InputError(f"it needs the scan '{self.name}', over a delay. Restore that.")
        points = scan_job(scans[self.name])
        return Job(self.replaced(gather=points.stage), points.inputs)

    def compute(self, inputs: Inputs, context: Context) -> xr.Dataset:
        assert self.gather is not None
        return self.gather.compute(inputs, context).drop_vars(_TOO_LARGE, errors="ignore")


class Streaking(_OfScan):
    name = "streaking"

    def draw(self, data: xr.Dataset, canvas: Canvas) -> None:
        for axes, level in zip(canvas.subplots(1, 2), (1, 2), strict=True):
            own = opened(data.sel(ion_level=level))
            draw_trace(canvas, axes, own, scanned_delay(own), "eV")
            delay = streaking_delay(own)
            value, error = (float(each) / TIME.sizes["as"] for each in (delay, delay["error"]))
            axes.set_title(f"ion in n = {level}: {value:.1f} ± {error:.1f} as")


class Rabbit(_OfScan):
    name = "rabbit"

    def draw(self, data: xr.Dataset, canvas: Canvas) -> None:
        left, right = canvas.subplots(1, 2)
        mean = data["dP_dE"].mean(scanned_delay(data)) / HARTREE_IN_EV
        left.semilogy(data["energy"] * HARTREE_IN_EV, mean, color=BLACK, lw=0.9)
        left.set(xlabel="electron energy (eV)", ylabel=spectrum_label("eV"))
        left.set_ylim(bottom=1e-4 * float(mean.max()))
        phases = sideband_phases(data, resolved=True).isel(sideband=0)
        within = mean.sel(energy=phases["energy"])
        phases = phases.isel(energy=(within > _FAINT * within.max()).values)
        _with_band(right, phases["energy"] * HARTREE_IN_EV, phases, color=BLUE)
        right.set(xlabel="electron energy (eV)", ylabel="phase of the beat (rad)")
        right.set_title(f"sideband {float(phases['sideband']):.0f}")


class TransientAbsorption(_OfScan):
    name = "absorption"

    def draw(self, data: xr.Dataset, canvas: Canvas) -> None:
        axes, name, lines = canvas.subplots(), scanned_delay(data), absorption(data)
        near = abs(lines["photon_energy"] * HARTREE_IN_EV - _RESONANCE) < _AROUND
        for line in lines.isel(photon_energy=near.values):
            photons = line["photon_energy"] * HARTREE_IN_EV
            _with_band(axes, photons, line, label=point_label(line, [name]))
        axes.axvline(_RESONANCE, color=GREY, lw=0.6, ls=":")
        axes.set(xlabel="photon energy (eV)", ylabel="absorption (Mb)")
        axes.legend()


class Doublet(AttosecondFigure):
    def needs(self, plans: Plans) -> dict[str, Job]:
        return {"result": plans["doublet"].spectrum()}

    def compute(self, inputs: Inputs, context: Context) -> xr.Dataset:
        return inputs["result"].drop_dims(["sample", "channel", "theta", "legendre_order"])

    def draw(self, data: xr.Dataset, canvas: Canvas) -> None:
        left, right = canvas.subplots(1, 2)
        left.plot(data["t"] / FEMTOSECOND, data["survival_history"], color=BLUE)
        left.set(xlabel="time (fs)", ylabel="population of 1s²", ylim=(0, 1.05))
        right.plot(data["energy"] * HARTREE_IN_EV, data["dP_dE"] / HARTREE_IN_EV, color=BLACK)
        draw_error_band(right, data, HARTREE_IN_EV, BLACK)
        right.set(xlabel="electron energy (eV)", ylabel=spectrum_label("eV"), ylim=(0, None))


ATTOSECOND: dict[str, type[StudyFigure]] = {
    "streaking": Streaking,
    "rabbit": Rabbit,
    "absorption": TransientAbsorption,
    "doublet": Doublet,
}
