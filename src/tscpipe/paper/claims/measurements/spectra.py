"""The spectra of Figs. 8 and 9."""

from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from tscpipe.analysis import readouts
from tscpipe.analysis.readouts import relative_error
from tscpipe.arrays import Array, Real
from tscpipe.engine.stage import Context, Inputs
from tscpipe.paper.claims.measurements.base import Measurement
from tscpipe.paper.claims.measurements.trials import Flight, amended, solved, spectrum_of, variant
from tscpipe.planning.plan import Plan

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


def _far_off(spectrum: Real, exact: Real, where: Array) -> float:
    """The share of these energies at which a spectrum is off by more than a factor of 2."""
    ratio = spectrum[where] / exact[where]
    return float(np.mean(~((ratio > 0.5) & (ratio < 2))))


class PlaneWaves(Measurement):
    uses = ("fig8_unscaled",)
    reuses = ("fig8_unscaled.ionized", "fig8_unscaled.spectrum")

    def compute(self, inputs: Inputs, context: Context) -> xr.Dataset:
        packet, pseudostates = self.packet(inputs, self.reuses[0]), inputs[self.reuses[1]]
        energies, values = pseudostates["energy"].values, pseudostates["dP_dE"].values
        later = self.flight(inputs, self.reuses[0]).to(packet.time + 100, {"tolerance": 1e-8})
        early, late = (readouts.plane_waves(p, energies).total for p in (packet, later.packet))
        return self.found(
            pulse_end_difference=relative_error(early, values),
            later_difference=relative_error(late, values),
        )


class DeepWell(Measurement):
    uses = ("fig8_unscaled", "fig8_scaled", "fig8_converged")
    reuses = tuple(f"{name}.spectrum" for name in uses)

    def compute(self, inputs: Inputs, context: Context) -> xr.Dataset:
        unscaled, scaled, exact = (inputs[name]["dP_dE"].values for name in self.reuses)
        energies = inputs[self.reuses[2]]["energy"].values
        slower = amended(
            self.cases["fig8_scaled"], numerics={"scaling": {"asymptotic_velocity": 0.03}}
        )
        slow = spectrum_of(solved(slower), inputs[self.reuses[2]])
        shown, low, high = exact > 1e-10 * exact.max(), energies < 1, energies > 3
        deviation = abs(unscaled / exact - 1)
        return self.found(
            unscaled_deviation_below=np.median(deviation[~high]),
            unscaled_deviation_above=np.median(deviation[high & shown]),
            scaled_share_off=_far_off(scaled, exact, shown),
            fast_low_error=relative_error(scaled[low], exact[low]),
            slow_low_error=relative_error(slow[low], exact[low]),
            fast_high_deviation=np.mean(abs(np.log10(scaled / exact))[high & shown]),
            slow_high_deviation=np.mean(abs(np.log10(slow / exact))[high & shown]),
        )


class Hydrogen(Measurement):
    uses = ("fig9_unscaled", "fig9_scaled")
    reuses = ("fig9_unscaled.spectrum", "fig9_scaled.spectrum", "fig9_scaled.last")

    def compute(self, inputs: Inputs, context: Context) -> xr.Dataset:
        case, packet = self.cases["fig9_scaled"], self.packet(inputs, self.reuses[2])
        unscaled, scaled = (inputs[name]["dP_dE"].values for name in self.reuses[:2])
        energies = case.energies.values
        later = (
            self.flight(inputs, self.reuses[2])
            .to(2 * packet.time, Plan(case).numerics.propagator.plain())
            .packet
        )
        first = energies < energies[unscaled.argmax()] + case.laser.colours[0].omega / 2
        return self.found(
            change=relative_error(
                scaled, readouts.density(later, energies, case.laser.centre).total
            ),
            first_peak_difference=relative_error(scaled[first], unscaled[first]),
            other_difference=relative_error(scaled[~first], unscaled[~first]),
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
                Flight.start(each).to(case.laser.end, numerics["propagator"]).packet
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


class Waiting(Measurement):
    """The error of the |Φ|² readout against time."""

    uses = PrintedEquations.uses
    reuses = PrintedEquations.reuses

    def compute(self, inputs: Inputs, context: Context) -> xr.Dataset:
        times, numbers = np.geomspace(2e3, 2e6, 10), {}
        for figure, numerics in SCALED_NUMERICS.items():
            case = variant(self.cases[f"{figure}_scaled"], **numerics)
            flight = Flight.ionized(case)
            exact, errors = inputs[f"{figure}_converged.spectrum"]["dP_dE"].values, []
            for time in times.tolist():
                flight = flight.to(time, {"tolerance": 1e-6})
                values = readouts.density(
                    flight.packet, case.energies.values, case.laser.centre
                ).total
                errors.append(relative_error(values, exact))
            numbers[f"{figure}_error"] = ("time", errors)
        return self.found(time=("time", times), **numbers)
