"""The spectrum of Fig. 9, the printed equations, and the readout from the density."""

from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from tscpipe.arrays import Real, relative_error
from tscpipe.engine.stage import Context, Inputs
from tscpipe.numerics.projection import readouts
from tscpipe.studies.paper.chain import chain_of
from tscpipe.studies.paper.claims.measurements.base import Measurement
from tscpipe.studies.paper.claims.measurements.trials import (
    Trial,
    amended,
    solved,
    spectrum_of,
    variant,
)

# Numerics in which a scaled run is converged, so that only the equation or the readout can err.
SCALED_NUMERICS: dict[str, dict[str, Any]] = {
    "fig8": {
        "basis": {"extent": 150, "width": 1.2},
        "propagator": {"tolerance": 1e-9, "max_step": 0.25},
    },
    "fig9": {
        "basis": {"extent": 1700, "width": 10, "core_width": 0.25},
        "propagator": {"tolerance": 1e-7, "max_step": 2, "typical_energy": 0.2},
    },
}


class Hydrogen(Measurement):
    uses = ("fig9_unscaled", "fig9_scaled")
    reuses = (
        *("fig9_unscaled.spectrum", "fig9_scaled.spectrum", "fig9_converged.spectrum"),
        *("fig9_scaled.last", "fig9_scaled.pulse", "fig9_scaled.ionized"),
    )

    def compute(self, inputs: Inputs, context: Context) -> xr.Dataset:
        case, peaks = self.cases["fig9_scaled"], np.arange(6)
        unscaled, scaled, exact = (inputs[name]["dP_dE"].values for name in self.reuses[:3])
        last, whole, ionized = (self.trial(inputs, name) for name in self.reuses[3:])
        energies, method = case.energies.values, chain_of(case).numerics.propagator.plain()
        later = last.to(2 * last.packet.time, method).packet
        # A peak reaches half a photon to each side.
        place = np.rint((energies - energies[unscaled.argmax()]) / case.laser.colours[0].omega)
        yields = (place.clip(0) == peaks[:, None]).astype(float)
        doubled = readouts.density(later, energies, case.laser.centre).total

        plain = variant(
            case, **SCALED_NUMERICS["fig9"], scaling=None, after_pulse=None, readout="scattering"
        )
        limits = [7, 10, 13]
        trials = [
            *(variant(plain, max_l=l) for l in limits),
            amended(plain, pulse={"phase": "90 deg"}),
        ]
        *errors, phase = (
            relative_error(spectrum_of(solved(t), inputs[self.reuses[0]]), exact) for t in trials
        )
        return self.found(
            peak=("peak", peaks + 1),
            share=("peak", yields @ unscaled / unscaled.sum()),
            difference=("peak", (yields @ scaled) / (yields @ unscaled) - 1),
            change=("peak", (yields @ doubled) / (yields @ scaled) - 1),
            pointwise=relative_error(scaled, unscaled),
            max_l=("max_l", limits),
            max_l_error=("max_l", errors),
            phase_effect=phase,
            whole_step=whole.to(last.packet.time, method, 100).late_step,
            subtracted_step=ionized.to(last.packet.time, method, 100).late_step,
        )


class PrintedEquations(Measurement):
    """Projections at the end of the pulse, at the paper's R∞."""

    uses = ("fig8_scaled", "fig9_scaled")
    reuses = ("fig8_converged.spectrum", "fig9_converged.spectrum")

    def compute(self, inputs: Inputs, context: Context) -> xr.Dataset:
        numbers: dict[str, Any] = {}
        for figure, numerics in SCALED_NUMERICS.items():
            case = variant(self.cases[f"{figure}_scaled"], **numerics)
            energies, exact = (
                case.energies.values,
                inputs[f"{figure}_converged.spectrum"]["dP_dE"].values,
            )
            printed = amended(case, numerics={"scaling": {"drift_term": False}})
            right, wrong = (
                Trial.start(each).to(case.laser.end, numerics["propagator"]).packet
                for each in (case, printed)
            )
            # Undoing Eq. 7 as printed gives the laboratory packet the phase twice.
            doubled = replace(right, state=right.basis.chirped(right.state, -right.chirp))
            numbers[f"{figure}_energy"] = (f"{figure}_energy", energies)
            numbers[f"{figure}_converged_spectrum"] = (f"{figure}_energy", exact)
            for name, packet in (
                ("corrected", right),
                ("no_drift", wrong),
                ("doubled_phase", doubled),
            ):
                values = readouts.scattering(packet, energies).total
                numbers[f"{figure}_{name}_spectrum"] = (f"{figure}_energy", values)
                numbers[f"{figure}_{name}_error"] = relative_error(values, exact)
        return self.found(**numbers)


def _free(energies: Real, time: float, _charge: float) -> Real:
    return np.sqrt(2 * energies) * time


def _classical(energies: Real, time: float, charge: float) -> Real:
    """Eq. 47."""
    k = np.sqrt(2 * energies)
    return k * time + charge * np.log1p(k**3 * time / charge) / k**2


class Waiting(Measurement):
    """The error of the |Φ|² readout against time."""

    uses = PrintedEquations.uses
    reuses = PrintedEquations.reuses

    def compute(self, inputs: Inputs, context: Context) -> xr.Dataset:
        times, numbers = np.geomspace(2e3, 2e6, 10), dict[str, Any]()
        for figure, numerics in SCALED_NUMERICS.items():
            case = variant(self.cases[f"{figure}_scaled"], **numerics)
            flight = Trial.ionized(case)
            exact = inputs[f"{figure}_converged.spectrum"]["dP_dE"].values
            mappings: dict[str, Any] = {figure: readouts.distance_reached}
            mappings |= {"classical": _classical, "free": _free} if figure == "fig9" else {}
            errors: dict[str, list[float]] = {name: [] for name in mappings}
            for time in times.tolist():
                flight = flight.to(time, {"tolerance": 1e-6})
                for name, mapping in mappings.items():
                    read = readouts.density(
                        flight.packet, case.energies.values, case.laser.centre, mapping
                    )
                    errors[name].append(relative_error(read.total, exact))
            numbers |= {f"{name}_error": ("time", values) for name, values in errors.items()}
        return self.found(time=("time", times), **numbers)
