"""The photoionization cross section, from the spectrum of one short and weak pulse.

In first order, the probability per absorbed energy is |F(ω)|² σ(ω) c / (4π²ω), where F is the
Fourier transform of the electric field. So one pulse gives σ over its whole band.
"""

import math
from functools import partial

import numpy as np
import scipy
import xarray as xr

from tscpipe.arrays import Real
from tscpipe.errors import InputError
from tscpipe.io.datasets import variable
from tscpipe.io.units import MEGABARN, SPEED_OF_LIGHT
from tscpipe.observables.first_order import check_first_order
from tscpipe.observables.light import Light, within_band
from tscpipe.observables.results import NEEDS_SPECTRUM, Result, labelled, opened, with_error
from tscpipe.observables.scans import at_each_point

_NEAR_THRESHOLD = 0.05  # of the highest energy


def cross_section(result: Result) -> xr.DataArray:
    """The cross section of one-photon ionization, over the band in which the pulse determines it.

    That is where the pulse has 1% of its peak spectral power or more. For two electrons it is the
    sum of single and double ionization, or the first alone if the second was left out. A pulse
    that is too strong gives an `AccuracyWarning`.

    Args:
        result: Of a weak pulse, or a scan of them. The shorter the pulse, the wider the band.

    Returns:
        In Mb, against `photon_energy`. The coordinate `error` is its error bar.

    Examples:
        >>> sigma = tscpipe.in_ev_and_fs(tscpipe.cross_section(result))
        >>> print(f"{float(sigma.interp(photon_energy=25)):.2f} Mb")
        1.19 Mb
    """
    data = opened(result, "dP_dE", NEEDS_SPECTRUM)
    check_first_order(data)
    thresholds = -data["initial_energy"]
    if "ion_energy" in data:
        thresholds = thresholds + data["ion_energy"].isel(ion_level=0)
    energies = data["energy"].values
    step = (energies[-1] - energies[0]) / max(1, len(energies) - 1)
    extra = step * np.arange(1, round(float(thresholds.max() - thresholds.min()) / step) + 1)
    photons = np.append(energies, energies[-1] + extra) + float(thresholds.min())
    values = at_each_point(data, partial(_of_one_pulse, photons))
    return within_band(values, "photon_energy", "Raise the photon energy, or widen the spectrum.")


def _of_one_pulse(photons: Real, data: xr.Dataset) -> xr.DataArray:
    light = Light.of(data)
    power = light.power(photons)
    per_megabarn = np.where(light.covers(photons, power), response(power, photons), np.nan)
    if "ion_energy" in data:
        parts = np.array(absorbed_by_two(data, photons))
        estimates = [float(data.get(f"{n}error_estimate", np.nan)) for n in ("", "double_")]
        absorbed, errors = parts.sum(axis=0), estimates[: len(parts)] @ parts
        ground = float(data["ion_energy"][0] - data["initial_energy"])
        absorbed += 0 * _shifted(data["dP_dE"], photons - ground)  # NaN beyond the spectrum
        _check_range(data, photons[np.isfinite(absorbed * per_megabarn)] - ground)
    else:
        ground = -float(data["initial_energy"])
        absorbed, errors = _shifted(data["dP_dE"], photons - ground), 0 * photons
    if "dP_dE_error" in data:
        errors = np.maximum(errors, abs(_shifted(data["dP_dE_error"], photons - ground)))
    else:
        errors = photons * np.nan
    # First order takes the initial state for undepleted.
    errors = errors + absorbed * (1 - float(data["survival"]) + light.sampling_error)
    axis = {"photon_energy": variable("photon_energy", photons, "hartree", "photon energy")}
    values = labelled(absorbed / per_megabarn, axis, "cross_section", "Mb", "cross section")
    return with_error(values, errors / per_megabarn)


def _check_range(data: xr.Dataset, energies: Real) -> None:
    """An ion that is left excited goes with a slower electron, which the spectrum must hold."""
    lowest, levels = float(data["energy"][0]), data["ion_energy"].values
    opens = len(levels) > 1 and energies.max(initial=0) > levels[1] - levels[0]
    if opens and lowest > _NEAR_THRESHOLD * energies.max():
        raise InputError(
            "the spectrum leaves out the slow electrons of the ion's higher levels. "
            "Solve the case without spectrum.min."
        )


def _shifted(spectrum: xr.DataArray, energies: Real) -> Real:
    own = spectrum["energy"].values
    margin = 1e-3 * (own[1] - own[0])  # The points of a scan differ a little in their threshold.
    is_inside = (energies > own[0] - margin) & (energies < own[-1] + margin)
    values = scipy.interpolate.CubicSpline(own, np.nan_to_num(spectrum.values))(energies)
    return np.where(is_inside, values, np.nan)


def response(power: Real, photons: Real) -> Real:
    """The probability per absorbed energy that a cross section of 1 Mb would give."""
    return power * SPEED_OF_LIGHT / (4 * math.pi**2 * photons * MEGABARN)


def absorbed_by_two(data: xr.Dataset, photons: Real) -> tuple[Real, ...]:
    """Single and any double ionization of two electrons, per energy taken from the field."""
    totals, energies = photons + float(data["initial_energy"]), data["energy"].values
    levels = zip(data["ion_energy"].values, data["dP_dE_channel"].values, strict=True)
    single = sum(
        np.interp((totals - level).clip(energies[0]), energies, row) * (totals > level)
        for level, row in levels
        if np.isfinite(level)
    )
    if "d2P_dE1dE2" not in data:
        return (np.asarray(single),)
    axis, joint = data["energy_1"].values, data["d2P_dE1dE2"].values
    sums = np.linspace(2 * axis[0], 2 * axis[-1], 2 * len(axis) - 1)
    along = [np.trapezoid(joint[::-1].diagonal(n)) for n in range(1 - len(axis), len(axis))]
    return np.asarray(single), np.interp(totals, sums, along, 0, 0) * (axis[1] - axis[0])
