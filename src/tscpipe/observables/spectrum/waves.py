"""Anisotropy parameters and partial-wave amplitudes."""

from dataclasses import replace
from itertools import product
from typing import Annotated

import numpy as np
import scipy
import xarray as xr
from pydantic import Field

from tscpipe.arrays import Complex, Integer, Real
from tscpipe.errors import InputError
from tscpipe.io.datasets import complex_values, variable
from tscpipe.io.settings import Count, checked
from tscpipe.numerics.projection.angles import PartialWaves
from tscpipe.observables.results import (
    Axis,
    Result,
    axis_name,
    distribution_of,
    field_axis,
    field_rank,
    holding_angles,
    labelled,
    of_a_result,
    one_point,
    scanned,
    vector_of,
    with_amplitudes,
    with_angles,
    with_error,
    with_one_level,
)
from tscpipe.observables.scans import at_each_point, points_of
from tscpipe.observables.spectrum.amplitudes import AMPLITUDE_UNIT, stored_waves
from tscpipe.physics.pulses.laser import frame_of
from tscpipe.physics.spherical import turning_matrix, unit_vectors

_ROUNDING = 1e-12


@of_a_result
def anisotropy(result: Result, orders: int = 6, axis: Axis | None = None) -> xr.DataArray:
    """The β of dP/dΩ ∝ 1 + Σ βₙ Pₙ(cos θ), averaged over φ.

    For two electrons it is that of single ionization. `result.sel(ion_level=2)` gives one level's.

    Args:
        result: Of a target in 3D. It may be a scan.
        orders: The highest n.
        axis: From which θ counts. By default it is that of a linear field, or the normal of the
            field's plane. Where a scan has both kinds of field, the normal serves all its points.

    Returns:
        Against `order` and `energy`. The coordinate `error` is its error bar, and `about` names
        the axis.

    Examples:
        >>> beta = tscpipe.anisotropy(result).sel(order=2)
        >>> print(f"{float(beta.interp(energy=0.4)):.2f}")
        2.00
    """
    orders = checked("orders", Annotated[Count, Field(ge=1, le=200)], orders)
    data = holding_angles(result)
    if scanned(data):
        points = points_of(data)
        if axis is None and len(set(map(field_rank, points))) > 1:
            axis = field_axis(max(points, key=field_rank)).tolist()
        return at_each_point(data, lambda point: anisotropy(point, orders, axis))
    data = with_angles(data)
    direction = field_axis(data) if axis is None else vector_of(axis)
    axes = frame_of(direction[None])[1]
    axes = axes * np.sign(axes[2] @ direction)
    has_moments = "legendre_moment" in data
    top = data.sizes["legendre_order"] // 2 if has_moments else _highest_l(data)
    distribution = distribution_of(data)
    cosines, weights = np.polynomial.legendre.leggauss(top + orders // 2 + 1)
    phi = 2 * np.pi * np.arange(2 * top + 1) / (2 * top + 1)
    rings = [
        distribution(unit_vectors(theta, phi) @ axes).mean(axis=0) for theta in np.arccos(cosines)
    ]
    n = np.arange(orders + 1)
    moments = (np.polynomial.legendre.legvander(cosines, orders) * (2 * n + 1)).T * weights @ rings
    coordinates = {
        "order": variable("order", n[1:], "1", "of the Legendre polynomial"),
        "energy": data["energy"].variable,
    }
    values = moments[1:] / (moments[0] + 1e-300)
    beta = labelled(values, coordinates, "beta", "1", "anisotropy parameter")
    beta = with_error(beta, _beta_errors(data, n[1:, None], values))
    return beta.assign_coords(about=axis_name(direction)).assign_attrs(axis=direction)


def _highest_l(data: xr.Dataset) -> int:
    return int(data["l" if "l" in data.coords else "channel_l"].max())


def _beta_errors(data: xr.Dataset, orders: Integer, beta: Real) -> Real:
    """A Legendre polynomial is at most 1, which bounds what a change of the directions can do."""
    if "directions_error" not in data:
        return beta * np.nan
    moved = data["directions_error"].values.reshape(-1, data.sizes["energy"]).sum(axis=0)
    errors = (2 * orders + 1) * moved + abs(beta) * data["dP_dE_error"].values
    return errors / (data["dP_dE"].values + 1e-300) + _ROUNDING


@of_a_result
def partial_amplitudes(result: Result) -> xr.DataArray:
    """The complex amplitudes, whose sum with Y_lm is ⟨ψ⁻|Ψ⟩ at t = 0.

    They hold the Coulomb and short-range phases, so the slope of a phase is a delay.

    Args:
        result: No scan or average. For two electrons, select one `ion_level`.

    Returns:
        By `l`, `m` along the laboratory's z, and `energy`; on the line, by `side` and `energy`.
        An excited ion adds `ion_state`, with the coordinates `ion_l` and `ion_m`. A
        molecular ion has only `ion_m`, about its own axis.

    Examples:
        >>> p_wave = tscpipe.partial_amplitudes(result).sel(l=1, m=0)
    """
    data = with_one_level(one_point(with_amplitudes(result)))
    energy, text = data["energy"].variable, "photoelectron amplitude"
    if "side" in data.coords:
        coordinates = {"side": data["side"].variable, "energy": energy}
        return labelled(
            complex_values(data["amplitude"]), coordinates, "amplitude", AMPLITUDE_UNIT, text
        )
    waves = stored_waves(data)
    if "sample_weight" in data or (waves.member.any() and "channel_ion_level" not in data):
        raise InputError("an average has no phases. Take one m, or one point of the scan.")
    waves = replace(waves, axes=waves.axes.reshape(-1, 3, 3)[0])
    values, ls, ms = _in_laboratory(waves)
    coordinates = {
        "l": variable("l", ls, "1", "angular momentum"),
        "m": variable("m", ms, "1", "its projection on z"),
        "energy": energy,
    }
    if len(values) == 1:
        return labelled(values[0], coordinates, "amplitude", AMPLITUDE_UNIT, text)
    if "channel_ion_l" in data:
        values, ion_l, ion_m = _by_ion_state(values, waves, int(data["ion_level"].item()))
        labels = {
            "ion_l": variable("ion_state", ion_l, "1", "the ion's angular momentum"),
            "ion_m": variable("ion_state", ion_m, "1", "its projection on z"),
        }
    else:
        projections = data["channel_ion_m"].values[np.isfinite(data["channel_l"].values)]
        ion_m = projections[np.unique(waves.member, return_index=True)[1]].astype(int)
        labels = {"ion_m": variable("ion_state", ion_m, "1", "about the molecule's axis")}
    states = {"ion_state": variable("ion_state", np.arange(len(values)), "1", "within its level")}
    found = labelled(values, states | coordinates, "amplitude", AMPLITUDE_UNIT, text)
    return found.assign_coords(labels)


def _in_laboratory(waves: PartialWaves) -> tuple[Complex, Integer, Integer]:
    """By (member, l, m, energy), with the values of l and m."""
    ls, turned, members = (
        np.unique(waves.l),
        (waves.axes != np.eye(3)).any(),
        np.unique(waves.member),
    )
    ms = np.arange(-ls[-1], ls[-1] + 1) if turned else np.unique(waves.m)
    values = np.zeros((len(members), len(ls), len(ms), waves.amplitudes.shape[1]), complex)
    for (n, member), (row, l) in product(enumerate(members), enumerate(ls.tolist())):
        own, present = (waves.l == l) & (waves.member == member), abs(ms) <= l
        back = turning_matrix(l, waves.axes).conj().T[np.ix_(l + ms[present], l + waves.m[own])]
        values[n, row, present] = back @ waves.amplitudes[own]
    return values, ls, ms


def _by_ion_state(
    values: Complex, waves: PartialWaves, shell: int
) -> tuple[Complex, Integer, Integer]:
    """Every state of the shell, turned to the laboratory too. Also their l and m."""
    ion_l = np.repeat(np.arange(shell), 2 * np.arange(shell) + 1)
    ion_m = np.arange(shell**2) - ion_l * (ion_l + 1)
    back = scipy.linalg.block_diag(*(turning_matrix(l, waves.axes).conj().T for l in range(shell)))
    places = np.unique(waves.member) - sum(n * n for n in range(shell))
    return np.tensordot(back[:, places], values, 1), ion_l, ion_m
