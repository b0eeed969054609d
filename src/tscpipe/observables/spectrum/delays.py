"""Wigner's delays, from the phases of the amplitudes."""

from functools import partial

import numpy as np
import scipy
import xarray as xr
from numpy.typing import ArrayLike

from tscpipe.arrays import Array, Complex, Real
from tscpipe.errors import InputError
from tscpipe.io.datasets import TIME, complex_values, variable
from tscpipe.observables.first_order import beyond_first_order, check_single_level
from tscpipe.observables.light import Light, within_band
from tscpipe.observables.results import (
    Result,
    labelled,
    of_a_result,
    threshold_of,
    with_amplitudes,
    with_error,
    with_one_level,
)
from tscpipe.observables.scans import at_each_point
from tscpipe.observables.spectrum.amplitudes import stored_waves
from tscpipe.observables.spectrum.directions import Directions

_WEAKEST_WAVE = 1e-3  # of the strongest. In a weak field, those of two photons stay below it.
_ONE_DIRECTION = 1e-2  # The field's polarisation may vary by this much over the band.
_LARGEST_STEP = 0.5  # radians between two energies. With more, the phase is not resolved.
_SPLINE_DEGREES = 5, 3  # The difference between the two is the error of the slope.

# The exits, the amplitudes by (member, exit, energy), and the size that their errors go with.
_Amplitudes = tuple[dict[str, xr.Variable], Complex, Real]


@of_a_result
def wigner_delay(
    result: Result, theta: ArrayLike | None = None, phi: ArrayLike | None = None
) -> xr.DataArray:
    """The slope of the electron's phase against its energy, after one photon.

    It holds the Coulomb phase too. The pulse's own delay and chirp are taken out. Where several
    states add without interference, as those of an excited ion do, it is their weighted mean.

    Args:
        result: Of a weak pulse, or a scan of them. For two electrons, select one `ion_level`.
        theta: One angle from z or several, in degrees. Without a direction, each partial wave has
            its own delay. For a molecule's own axes, give `in_molecular_frame(result)`.
        phi: Likewise from x toward y. It is 0 by default.

    Returns:
        In atomic units, against `l` or the directions, and `energy`; on the line, `side` takes the
        place of `l`. It covers the pulse's band, as far as the energies resolve the phase. The
        coordinate `error` is its error bar.

    Examples:
        >>> delay = tscpipe.wigner_delay(result).sel(l=1)
        >>> print(f"{float(delay.interp(energy=0.5)):.2f} a.u.")
        0.59 a.u.
        >>> by_direction = tscpipe.wigner_delay(result, theta=[0, 30, 60])
    """
    data = with_one_level(with_amplitudes(result))
    check_single_level(data)
    at_point = partial(_wigner_delay, Directions.of(data, theta, phi))
    remedy = "Raise the photon energy, or give the spectrum more points."
    return within_band(at_each_point(data, at_point), "energy", remedy)


def _wigner_delay(directions: Directions | None, data: xr.Dataset) -> xr.DataArray:
    energies, light = data["energy"].values, Light.of(data)
    photons = energies + float(threshold_of(data))
    transform = light.transform(photons)
    is_covered = light.covers(photons, (abs(transform) ** 2).sum(axis=1)) & (energies > 0)
    field = _scalar_field(transform, is_covered)
    exits, amplitudes, size = _toward(data, directions) if directions else _exits(data, is_covered)
    delays, errors = np.full((2, *amplitudes.shape), np.nan)
    for place in np.ndindex(amplitudes.shape[:-1]):
        delays[place], errors[place] = _slopes(
            energies, amplitudes[place] * field.conj(), is_covered
        )
    weights = abs(amplitudes) ** 2
    weights *= weights >= _WEAKEST_WAVE * weights.max(axis=0)
    sizes = np.sqrt(weights.sum(axis=0))
    delays, errors = (_mean(values, weights) for values in (delays, errors))

    uncertain = float(data.get("error_estimate", np.nan)) * size.max() + 0 * energies
    by_direction = bool(directions) or "side" in exits
    share = beyond_first_order(light, photons[is_covered], by_direction)
    share += light.uncertain_share(photons[is_covered])
    uncertain[is_covered] += share * size[is_covered]
    # An amplitude's error changes with the energy no faster than the pulse's length allows.
    length = float(data["sample_time"].max() - data["sample_time"].min())
    errors += uncertain / (sizes + 1e-300) * length / 2
    axes = {**exits, "energy": data["energy"].variable}
    found = with_error(labelled(delays, axes, "wigner_delay", TIME, "Wigner delay"), errors)
    return directions.squeezed(found) if directions else found


def _mean(values: Real, weights: Real) -> Real:
    """Over the first axis. A member without weight need have no value."""
    with np.errstate(invalid="ignore"):
        return np.asarray(
            (np.where(weights, values, 0) * weights).sum(axis=0) / weights.sum(axis=0)
        )


def _scalar_field(transform: Complex, is_covered: Array) -> Complex:
    """Along its polarisation, which may be elliptical."""
    _, sizes, rows = np.linalg.svd(transform * is_covered[:, None], full_matrices=False)
    if sizes[1] > _ONE_DIRECTION * sizes[0]:
        raise InputError("the polarisation changes within the band. Solve each pulse by itself.")
    return transform @ rows[0].conj()


def _exits(data: xr.Dataset, is_covered: Array) -> _Amplitudes:
    """Every m of one l has the same delay, so the strongest stands for them."""
    if "side" in data.coords:
        exits, amplitudes = {"side": data["side"].variable}, complex_values(data["amplitude"])
    else:
        waves = stored_waves(data)
        weights = (abs(waves.amplitudes[:, is_covered]) ** 2).sum(axis=1)
        ls = np.unique(waves.l[weights >= _WEAKEST_WAVE * weights.max()])
        rows = [int(np.argmax(weights * (waves.l == l))) for l in ls]
        exits, amplitudes = (
            {"l": variable("l", ls, "1", "angular momentum")},
            waves.amplitudes[rows],
        )
    return exits, amplitudes[None], abs(amplitudes).max(axis=0)


def _toward(data: xr.Dataset, directions: Directions) -> _Amplitudes:
    waves = stored_waves(data)
    weights = np.bincount(waves.l, np.vecdot(waves.amplitudes, waves.amplitudes).real)
    l = np.flatnonzero(weights >= _WEAKEST_WAVE * weights.max())
    # Those waves can put at most this much into one direction.
    size = np.sqrt(data["dP_dE"].values * (2 * l + 1).sum() / (4 * np.pi))
    return directions.coordinates, np.array(list(waves.toward(directions.vectors))), size


def _slopes(energies: Real, values: Complex, is_covered: Array) -> tuple[Real, Real]:
    """Of the phase, with their errors. A change of sign, as at a Cooper minimum, is no delay."""
    phases = np.unwrap(np.angle(values**2)) / 2
    slopes, errors = np.full((2, len(energies)), np.nan)
    is_resolved = is_covered & (abs(np.diff(phases, append=phases[-1])) < _LARGEST_STEP)
    for (own,) in scipy.ndimage.find_objects(scipy.ndimage.label(is_resolved)[0]):
        if own.stop - own.start > _SPLINE_DEGREES[0]:
            x = np.log(energies[own])  # in which the Coulomb phase is smoother
            best, other = (
                scipy.interpolate.make_interp_spline(x, phases[own], k)(x, 1) / energies[own]
                for k in _SPLINE_DEGREES
            )
            slopes[own], errors[own] = best, 2 * abs(best - other)
    return slopes, errors
