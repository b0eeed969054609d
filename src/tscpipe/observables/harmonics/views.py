"""The harmonics as a part of a stored result, and their views."""

import numpy as np
import xarray as xr

from tscpipe.observables.field import draw_components
from tscpipe.observables.harmonics.emission import time_frequency
from tscpipe.observables.harmonics.pictures import draw_emission, draw_harmonics
from tscpipe.observables.outputs import OUTPUTS, Curve, Output
from tscpipe.observables.views import Columns, View, present, spread
from tscpipe.plotting.style import Canvas

_REMEDY = "Solve the case with 'harmonics: true'."


def _yield(data: xr.Dataset) -> dict[str, Curve]:
    total = data["harmonic_spectrum"].integrate("photon_energy")
    return {"harmonic yield (a.u.)": (total, total * data.get("harmonic_error_estimate", 0.0))}


OUTPUTS.append(
    Output(
        "harmonic_spectrum",
        "harmonics",
        {
            "photon_energy": ("harmonic_spectrum", 2),
            "time": ("acceleration", 2),
            "helicity": ("harmonic_spectrum_circular", 2),
        },
        energies=("photon_energy",),
        estimates={"harmonic_error_estimate": " for the harmonics"},
        trusted=("harmonic_trusted_level", "the harmonics"),
        curves=_yield,
    )
)


class HarmonicsView(View):
    name = "harmonics"
    needs = "harmonic_spectrum", _REMEDY

    def columns(self) -> Columns:
        data = self.data
        columns = {
            **present(data, "harmonic_spectrum", "harmonic_spectrum_error"),
            "order": data["photon_energy"] / data["fundamental"],
            **spread(data["harmonic_spectrum_circular"], "helicity", "helicity_"),
        }
        if "harmonic_amplitude" in data:  # An incoherent mean has no phases.
            real, imag = (data["harmonic_amplitude"].isel(part=n, drop=True) for n in (0, 1))
            columns |= spread(xr.apply_ufunc(np.arctan2, imag, real), "axis", "phase_")
        return columns

    def draw(self, canvas: Canvas) -> None:
        draw_harmonics(canvas.subplots(), self.data, self.options.linear)


class AccelerationView(View):
    name = "acceleration"
    needs = "acceleration", _REMEDY

    def columns(self) -> Columns:
        return spread(self.data["acceleration"], "axis", "acceleration_")

    def draw(self, canvas: Canvas) -> None:
        # The members of an average are drawn one after the other, with a gap between them.
        gapped = self.data["acceleration"].pad(time=(0, 1)).transpose("axis", ..., "time")
        values = gapped.values.reshape(3, -1)
        times = np.resize(gapped["time"].values, values.shape[1])
        draw_components(canvas.subplots(), times, values, "acceleration (a.u.)")


class EmissionView(View):
    name = "emission"
    needs = "acceleration", _REMEDY

    def columns(self) -> Columns:
        values = time_frequency(self.data)
        return {str(values.name): values}

    def draw(self, canvas: Canvas) -> None:
        draw_emission(canvas, canvas.subplots(), self.data)
