"""The absorption cross section, from the dipole that the field drives.

σ(ω) = (4πω/c) Im[d(ω) · F*(ω)] / |F(ω)|², where d and F are the Fourier transforms of the dipole
moment and of the field. It is the energy that the atom takes from the light at ω, over the flux.
A bound level rings for ever, so after the probe has ended the dipole is faded out like cos².
"""

import math
from functools import partial
from itertools import islice
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from tscpipe.arrays import Complex, Real
from tscpipe.errors import InputError, blaming
from tscpipe.io.datasets import variable
from tscpipe.io.units import ENERGY, MEGABARN, SPEED_OF_LIGHT, convert
from tscpipe.observables.first_order import check_single_level
from tscpipe.observables.light import Light, fourier, sampling_error, within_band
from tscpipe.observables.results import Result, labelled, of_a_result, opened, with_error
from tscpipe.observables.scans import at_each_point, points_of

NEEDS_DYNAMICS = "Solve the case with 'dynamics: true'."
_POINTS_PER_LINE, _FEWEST_POINTS, _MOST_POINTS = 8, 200, 8000
_MOST_GIVEN = 100_000  # energies
_FEWEST_CYCLES = 3  # of the probe, for which the dipole must be followed after it
_FEWEST_TIMES_PER_CYCLE = 2.5  # of the highest photon energy


@of_a_result
def absorption(result: Result, photon_energy: ArrayLike | None = None) -> xr.DataArray:
    """The absorption cross section of the probe, also under a second pulse. Emission is negative.

    The probe is the field's highest colour, with any above 0.3 of it. The dipole must be followed
    beyond the probe's end. If that is for a time T, a line has a width of 2π/T.

    Args:
        result: With `dynamics`, whose `max` lies after the probe. It may be a scan.
        photon_energy: In hartree, or with a unit. By default they resolve the lines, over the
            probe's band.

    Returns:
        In Mb, against `photon_energy`. The coordinate `error` is its error bar, for that width.
        The attribute `resolution` is the width.

    Examples:
        >>> probe = {"photon_energy": "14 eV", "intensity": 1e10, "cycles": 3}
        >>> ringing = {"atom": "hydrogen", "pulse": probe, "dynamics": {"max": "5 fs"}}
        >>> sigma = tscpipe.in_ev_and_fs(tscpipe.absorption(tscpipe.solve(ringing)))
        >>> print(f"{float(sigma.idxmax()):.0f} eV")  # Lyman α
        10 eV
    """
    data = opened(result, "dipole", NEEDS_DYNAMICS)
    if "free_dipole" not in data:
        check_single_level(data, "Solve the case again: this result lacks its free dipole.")
    times, lights = data["t"].values, list(map(Light.of, points_of(data)))
    if np.ptp(np.diff(times)) > 1e-6 * np.ptp(times) / len(times):
        raise InputError("the selected times are not evenly spaced. Give all of them.")
    spans = np.array([light.probe_span for light in lights])
    end, period = max(light.probe_end for light in lights), 2 * math.pi / lights[0].colours.max()
    if times[0] > float(data["sample_time"].min()) + 1e-6 * period:
        raise InputError("dynamics.min: the dipole is needed from the start. Remove the key.")
    if (fade := times[-1] - end) < _FEWEST_CYCLES * period:
        raise InputError(
            f"dynamics.max: the dipole must be followed well beyond the probe's end, at {end:.4g}. "
            f"Give it a time such as {end + 30 * period:.3g}."
        )
    resolution, low, high = 2 * math.pi / fade, spans.min(), spans.max()
    if photon_energy is None:
        count = np.clip(_POINTS_PER_LINE * (high - low) / resolution, _FEWEST_POINTS, _MOST_POINTS)
        photon_energy = np.linspace(low, high, round(count))[1:]
    photons = _energies_in(photon_energy)
    values = at_each_point(data, partial(_of_one_field, photons, fade))
    values = within_band(
        values, "photon_energy", "Give photon energies in hartree, near the probe's."
    )
    highest = float(values["photon_energy"].max())
    if len(times) < (needed := _FEWEST_TIMES_PER_CYCLE * np.ptp(times) * highest / (2 * math.pi)):
        raise InputError(
            f"dynamics.points: too few for these photons. Give {math.ceil(2 * needed)}."
        )
    return values.assign_attrs(resolution=resolution)


def _energies_in(given: Any) -> Real:
    """One or several. Each may have its unit, or an array one for all."""
    is_list = np.iterable(given) and not isinstance(given, str)
    values = list(islice(given, _MOST_GIVEN + 1)) if is_list else [given]
    if not 0 < len(values) <= _MOST_GIVEN:
        raise InputError(f"photon_energy: give 1 to {_MOST_GIVEN} energies.")
    with blaming("photon_energy"):
        return np.array([convert(each, ENERGY) for each in values])


def _of_one_field(photons: Real, fade: float, data: xr.Dataset) -> xr.DataArray:
    light, times = Light.of(data), data["t"].values
    window = np.cos(np.pi / 2 * np.clip((times - light.probe_end) / fade, 0, 1))[:, None] ** 2
    is_covered = light.covers(photons, light.power(photons))

    def moment(values: xr.DataArray, omega: Real = photons) -> Complex:
        dipole = values.transpose("t", "axis").values
        return fourier(times, -(dipole - dipole[0]) * window, omega)  # of a negative charge

    def per_moment(light: Light) -> Complex:
        """By (ω, axis): its product with the moment has σ as its imaginary part."""
        field = light.transform(photons)
        power = np.where(is_covered, (abs(field) ** 2).sum(axis=1), np.nan)
        return (4 * math.pi * photons / SPEED_OF_LIGHT * MEGABARN / power)[:, None] * field.conj()

    driven = data["dipole"]
    if "free_dipole" in data:  # A superposition beats without any field, and at no cost to it.
        driven = driven - data["free_dipole"].fillna(0)
    weights, response = per_moment(light), moment(driven)
    values, rougher = (
        (each * response).sum(axis=1).imag for each in (weights, per_moment(light.halved))
    )
    errors = sampling_error(values, rougher)
    if "dipole_change" in data:
        errors += abs((weights * moment(data["dipole_change"])).sum(axis=1))
    else:
        errors += np.nan

    # The times mistake 2π/Δt − ω for ω. Beyond π/Δt the dipole falls at least like 1/ω⁴.
    highest = math.pi / (times[1] - times[0])
    at_highest = np.linalg.norm(moment(driven, highest * np.linspace(0.85, 1, 30)), axis=1).max()
    aliased = at_highest * (highest / (2 * highest - photons).clip(highest)) ** 4
    errors += aliased * np.linalg.norm(weights, axis=1)

    axis = {"photon_energy": variable("photon_energy", photons, "hartree", "photon energy")}
    return with_error(
        labelled(values, axis, "absorption", "Mb", "absorption cross section"), errors
    )
