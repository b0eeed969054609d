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
from tscpipe.observables.first_order import beyond_first_order, check_single_level
from tscpipe.observables.light import Light, within_band
from tscpipe.observables.results import (
    Result,
    labelled,
    of_a_result,
    threshold_of,
    with_error,
    with_spectrum,
)
from tscpipe.observables.scans import at_each_point

_NEAR_THRESHOLD = 0.05  # of the highest energy
_SAME_ENERGY = 1e-3  # of the spacing. The points of a scan differ a little in their threshold.


@of_a_result
def cross_section(result: Result) -> xr.DataArray:
    """The cross section of one-photon ionization, over the band in which the pulse determines it.

    That is where the pulse has 1% of its peak spectral power or more. For two electrons it is the
    sum of single and double ionization, or the first alone if the second was left out.
    `result.sel(ion_level=2)` gives one level's. A pulse that is too strong gives an
    `AccuracyWarning`.

    Args:
        result: Of a weak pulse, or a scan of them. The shorter the pulse, the wider the band.

    Returns:
        In Mb, against `photon_energy`. The coordinate `error` is its error bar.

    Examples:
        >>> sigma = tscpipe.in_ev_and_fs(tscpipe.cross_section(result))
        >>> print(f"{float(sigma.interp(photon_energy=25)):.2f} Mb")
        1.19 Mb
    """
    data = with_spectrum(result)
    check_single_level(data)
    thresholds, energies = threshold_of(data), data["energy"].values
    step = (energies[-1] - energies[0]) / (len(energies) - 1)
    extra = step * np.arange(1, round(float(thresholds.max() - thresholds.min()) / step) + 1)
    photons = np.append(energies, energies[-1] + extra) + float(thresholds.min())
    values = at_each_point(data, partial(_of_one_pulse, photons))
    return within_band(values, "photon_energy", "Raise the photon energy, or widen the spectrum.")


def _of_one_pulse(wanted: Real, data: xr.Dataset) -> xr.DataArray:
    """It is found at the point's own energies, where the spectrum needs no interpolation."""
    values, errors = np.full((2, data.sizes["energy"]), np.nan)
    photons = data["energy"].values + float(threshold_of(data))
    if np.isfinite(photons).all():  # A point of a scan may have failed.
        light = Light.of(data)
        power = light.power(photons)
        covered = light.covers(photons, power)
        if "ion_energy" in data:
            _check_range(data, data["energy"].values[covered])
            absorbed, uncertain = _absorbed_with_errors(data, photons)
        else:
            absorbed, uncertain = data["dP_dE"].values, _error_of(data, "dP_dE")
        per_megabarn = response(power, photons)[covered]
        share = beyond_first_order(light, photons[covered]) + light.uncertain_share(
            photons[covered]
        )
        values[covered] = absorbed[covered] / per_megabarn
        errors[covered] = uncertain[covered] / per_megabarn + share * values[covered]
    values, errors = _on_energies(wanted, photons, values, errors)
    axis = {"photon_energy": variable("photon_energy", wanted, "hartree", "photon energy")}
    return with_error(labelled(values, axis, "cross_section", "Mb", "cross section"), errors)


def _error_of(data: xr.Dataset, name: str) -> Real:
    """Numerics that were set by hand give none."""
    return data[f"{name}_error"].values if f"{name}_error" in data else data[name].values * np.nan


def _on_energies(wanted: Real, photons: Real, values: Real, errors: Real) -> Real:
    """Both, within each stretch of the band. The distance from a straight line joins the error."""
    found = np.full((2, len(wanted)), np.nan)
    margin = _SAME_ENERGY * np.diff(photons).min()
    for (own,) in scipy.ndimage.find_objects(scipy.ndimage.label(np.isfinite(values))[0]):
        x, y = photons[own], values[own]
        inside = (wanted > x[0] - margin) & (wanted < x[-1] + margin)
        places = wanted[inside].clip(x[0], x[-1])
        straight = np.interp(places, x, y)
        if len(x) > 2:
            best, other = scipy.interpolate.CubicSpline(x, y)(places), straight
        else:
            best, other = straight, y[abs(places[:, None] - x).argmin(axis=1)]
        found[:, inside] = best, np.interp(places, x, errors[own]) + abs(best - other)
    return found


def _check_range(data: xr.Dataset, energies: Real) -> None:
    """An ion that is left excited goes with a slower electron, which the spectrum must hold."""
    lowest, levels = float(data["energy"][0]), data["ion_energy"].values
    opens = len(levels) > 1 and energies.max(initial=0) > levels[1] - levels[0]
    if opens and lowest > _NEAR_THRESHOLD * energies.max():
        raise InputError(
            "the spectrum leaves out the slow electrons of the ion's higher levels. "
            "Solve the case without spectrum.min."
        )


def response(power: Real, photons: Real) -> Real:
    """The probability per absorbed energy that a cross section of 1 Mb would give."""
    return power * SPEED_OF_LIGHT / (4 * math.pi**2 * photons * MEGABARN)


def absorbed_by_two(data: xr.Dataset, photons: Real) -> tuple[Real, ...]:
    """Single and any double ionization of two electrons, per energy taken from the field."""
    totals = photons + float(data["initial_energy"])
    single = _over_levels(data, data["dP_dE_channel"].values, totals)
    if "d2P_dE1dE2" not in data:
        return (single,)
    return single, _over_shares(data["energy_1"].values, data["d2P_dE1dE2"].values, totals)


def _absorbed_with_errors(data: xr.Dataset, photons: Real) -> tuple[Real, Real]:
    """The higher levels and the pairs need interpolation, which every other energy tests."""
    totals = photons + float(data["initial_energy"])
    single, *double = absorbed_by_two(data, photons)
    errors = float(data.get("error_estimate", np.nan)) * single
    if "dP_dE_channel_error" in data:
        errors = np.maximum(errors, _over_levels(data, data["dP_dE_channel_error"].values, totals))
    higher = data.isel(ion_level=slice(1, None))
    full, halved = (
        _over_levels(part, part["dP_dE_channel"].values, totals)
        for part in (higher, higher.isel(energy=slice(None, None, 2)))
    )
    errors += abs(full - halved)
    if double:
        axis, joint = data["energy_1"].values, data["d2P_dE1dE2"].values
        below_spectrum = 2 * axis[0] / totals.clip(2 * axis[0] + 1e-300)
        errors += (float(data.get("double_error_estimate", np.nan)) + below_spectrum) * double[0]
        errors += abs(double[0] - _over_shares(axis[::2], joint[::2, ::2], totals))
    return single + sum(double), errors


def _over_levels(data: xr.Dataset, spectra: Real, totals: Real) -> Real:
    """The sum of the levels' spectra, against the total energy."""
    parts = (
        np.interp(totals - level, data["energy"].values, row) * (totals >= level)
        for level, row in zip(data["ion_energy"].values, spectra, strict=True)
        if np.isfinite(level)
    )
    return sum(parts, np.zeros(len(totals)))


def _over_shares(axis: Real, joint: Real, totals: Real) -> Real:
    """The integral of the joint spectrum along each line of one total energy."""
    sums = np.linspace(2 * axis[0], 2 * axis[-1], 2 * len(axis) - 1)
    along = [np.trapezoid(joint[::-1].diagonal(n)) for n in range(1 - len(axis), len(axis))]
    return np.interp(totals, sums, along, 0, 0) * np.ptp(axis) / max(1, len(axis) - 1)
