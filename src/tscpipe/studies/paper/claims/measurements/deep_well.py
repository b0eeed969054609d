"""The spectra of Fig. 8, and how they depend on what the paper leaves open."""

import numpy as np
import xarray as xr

from tscpipe.arrays import Real, relative_error
from tscpipe.engine.stage import Context, Inputs
from tscpipe.numerics.projection import readouts
from tscpipe.studies.paper.chain import chain_of
from tscpipe.studies.paper.claims.measurements.base import Measurement
from tscpipe.studies.paper.claims.measurements.spectra import SCALED_NUMERICS
from tscpipe.studies.paper.claims.measurements.trials import Trial, amended, variant

# The scaling's start, its exponent and R∞. The first two rows are those of claim 15.
_CHOICES = [
    ("pulse_start", 4, 0.05),
    ("pulse_start", 4, 0.03),
    (-25, 4, 0.05),
    (0, 4, 0.05),
    (0, 2, 0.05),
    (20, 4, 0.05),
]
_NOISY_FROM = 3.0  # hartree, by the paper


def _factors(spectrum: Real, exact: Real) -> Real:
    return np.exp(abs(np.log(spectrum.clip(1e-300) / exact)))


def decades_within_two(spectrum: Real, exact: Real) -> float:
    """How far below its peak the highest value lies that is missed by more than a factor 2."""
    missed = ~(_factors(spectrum, exact) < 2)
    return float(np.log10(exact.max() / exact[missed].max(initial=exact.min())))


class PlaneWaves(Measurement):
    uses = ("fig8_unscaled",)
    reuses = ("fig8_unscaled.ionized", "fig8_unscaled.spectrum")

    def compute(self, inputs: Inputs, context: Context) -> xr.Dataset:
        flight, delays = self.trial(inputs, self.reuses[0]), [0, 100]
        clean = inputs[self.reuses[1]].sel(energy=slice(_NOISY_FROM))
        packets = (
            flight.to(flight.packet.time + delay, {"tolerance": 1e-8}).packet for delay in delays
        )
        spectra = (readouts.plane_waves(packet, clean["energy"].values).total for packet in packets)
        factors = [np.quantile(_factors(values, clean["dP_dE"].values), 0.9) for values in spectra]
        return self.found(delay=("delay", delays), factor=("delay", factors))


class DeepWell(Measurement):
    uses = ("fig8_unscaled", "fig8_scaled", "fig8_converged")
    reuses = (*(f"{name}.spectrum" for name in uses), "fig8_unscaled.ionized")

    def compute(self, inputs: Inputs, context: Context) -> xr.Dataset:
        by_parity, scaled, exact = (inputs[name]["dP_dE"].values for name in self.reuses[:3])
        case, rows = self.cases["fig8_scaled"], []
        energies, centre = case.energies.values, case.laser.centre
        low, high = energies < 1, energies > _NOISY_FROM
        for start, exponent, velocity in _CHOICES:
            scaling = {"start": start, "exponent": exponent, "asymptotic_velocity": velocity}
            trial = amended(case, numerics={"scaling": scaling})
            end, method = (
                chain_of(trial).last.job.stage.plain()["final_time"],
                chain_of(trial).numerics.propagator.plain(),
            )
            packet = Trial.ionized(trial).to(end, method).packet
            best = Trial.ionized(variant(trial, **SCALED_NUMERICS["fig8"])).to(
                end, {"tolerance": 1e-6}
            )
            values, same_readout = (
                readouts.density(p, energies, centre).total for p in (packet, best.packet)
            )
            rows.append(
                (
                    f"start {str(start).replace('pulse_start', 'with the pulse')}"
                    + f" and exponent {exponent}" * (exponent != 4)
                    + f" and R∞ = {velocity}" * (velocity != 0.05),
                    decades_within_two(values, exact),
                    relative_error(values[low], same_readout[low]),
                    readouts.density(packet, np.linspace(12, 14, 200), centre).total.mean(),
                )
            )
        mixed = readouts.pseudostates(self.packet(inputs, self.reuses[3]), energies, False).total
        shown, names = (
            high & (exact > 1e-10 * exact.max()),
            ("choice", "decades", "low_error", "high_spectrum"),
        )
        return self.found(
            **{
                name: ("choice", list(column))
                for name, column in zip(names, zip(*rows, strict=True), strict=True)
            },
            figure_decades=decades_within_two(scaled, exact),
            mixed_below=np.median(_factors(mixed, exact)[~high]),
            mixed_above=np.median(_factors(mixed, exact)[shown]),
            parity_above=np.median(_factors(by_parity, exact)[shown]),
        )
