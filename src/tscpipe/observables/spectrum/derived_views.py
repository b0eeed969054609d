"""The views of what papers report: cross sections, delays, and the electrons' angles."""

import numpy as np
import xarray as xr

from tscpipe.io.datasets import variable
from tscpipe.io.units import TIME
from tscpipe.observables.curves import CurveView
from tscpipe.observables.overview import spans_decades
from tscpipe.observables.results import distribution_of, field_axis, with_angles
from tscpipe.observables.spectrum.cross_section import cross_section
from tscpipe.observables.spectrum.delays import wigner_delay
from tscpipe.observables.spectrum.pictures import use_log_scale
from tscpipe.observables.spectrum.sidebands import sideband_phases
from tscpipe.observables.views import Columns, View
from tscpipe.physics.pulses.laser import frame_of
from tscpipe.physics.spherical import unit_vectors
from tscpipe.plotting.style import Axes, Canvas

_LEVELS_SHOWN = 4
_AZIMUTHS = 48
_UNSURE_PHASE = 1.0  # radians of error, beyond which a phase is not drawn


class CrossSectionView(CurveView):
    name = "cross_section"
    label = "cross section (Mb)"

    def derive(self) -> xr.DataArray:
        return cross_section(self.data)

    def draw_curve(self, axes: Axes, curve: xr.DataArray, label: str) -> None:
        super().draw_curve(axes, curve, label)
        if spans_decades(self.values) and not self.options.linear:
            use_log_scale(axes, self.values.values)


class DelayView(CurveView):
    name = "delay"
    across, label, unit_size = "electron energy", "Wigner delay (as)", TIME.sizes["as"]
    takes_directions = True

    def derive(self) -> xr.DataArray:
        return wigner_delay(self.data, self.options.theta, self.options.phi)


class SidebandsView(CurveView):
    name = "sidebands"
    across, label = "sideband energy", "phase of the beat (rad)"
    takes_directions = True

    def derive(self) -> xr.DataArray:
        return sideband_phases(self.data, None, self.options.theta, self.options.phi)

    def columns(self) -> Columns:
        names = ("energy", "delay", "contrast", "delay_error")
        more = {f"sideband_{name}": self.values[name] for name in names}
        more["sideband_energy"] = more["sideband_energy"] * self.hartree
        return super().columns() | more

    def energies(self, values: xr.DataArray) -> xr.DataArray:
        return values["energy"].mean(values["energy"].dims[:-1]) * self.hartree

    def draw_curve(self, axes: Axes, curve: xr.DataArray, label: str) -> None:
        axes.errorbar(self.energies(curve), curve, curve["error"], fmt="o-", ms=4, label=label)
        axes.margins(0.1)


class ResolvedSidebandsView(CurveView):
    name = "resolved_sidebands"
    across, label = "electron energy", "phase of the beat (rad)"
    takes_directions = True

    def derive(self) -> xr.DataArray:
        return sideband_phases(self.data, None, self.options.theta, self.options.phi, resolved=True)

    def draw_curve(self, axes: Axes, curve: xr.DataArray, label: str) -> None:
        super().draw_curve(axes, curve.where(curve["error"] < _UNSURE_PHASE), label)


class AnglesView(View):
    """dP/dΩ against the angle from the field's axis, as the mean over the azimuth."""

    name = "angles"

    def columns(self) -> Columns:
        data = with_angles(self.data)
        levels = data["ion_level"].values if "ion_level" in data.dims else ()
        parts = {"dP_dOmega": data} | {f"level_{n}": data.sel(ion_level=n) for n in levels}
        theta = variable("theta", np.arange(0.0, 181, 2), "degree", "angle from the field's axis")
        phi = 2 * np.pi * np.arange(_AZIMUTHS) / _AZIMUTHS
        rings = unit_vectors(np.radians(theta.values)[:, None], phi)
        rings = rings @ frame_of(field_axis(data)[None])[1]
        spectra = {n: [distribution_of(p)(r).mean(axis=0) for r in rings] for n, p in parts.items()}
        return {
            name: xr.DataArray(np.trapezoid(values, data["energy"].values), {"theta": theta})
            for name, values in spectra.items()
        }

    def draw(self, canvas: Canvas) -> None:
        axes, columns = canvas.subplots(), list(self.columns().items())
        for name, values in columns[1 : _LEVELS_SHOWN + 1] or columns:
            label = f"{name.replace('level_', 'ion in n = ')}: peak {float(values.max()):.2g}/sr"
            shape = values / (float(values.max()) or 1.0)
            axes.plot(values["theta"], shape, label=label.removeprefix("dP_dOmega: "))
        axes.set(xlabel="angle from the field's axis (degrees)", xticks=range(0, 181, 30))
        axes.set(ylabel=r"$\mathrm{d}P/\mathrm{d}\Omega$, over its peak", ylim=(0, 1.05))
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
