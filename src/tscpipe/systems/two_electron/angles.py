"""The direction of one electron, for a fixed direction of the other and a fixed sharing.

The products of two channels' amplitudes are smooth in the two energies, although each amplitude
has a fast Coulomb phase. So the products are interpolated, and summed along a line of constant
sharing. That density matrix, between the coupled harmonics, gives the distribution.
"""

import math
from collections.abc import Sequence
from typing import Annotated

import numpy as np
import scipy
import xarray as xr
from pydantic import Field

from tscpipe.arrays import Complex, Real
from tscpipe.errors import InputError, blaming
from tscpipe.io import units
from tscpipe.io.datasets import variable
from tscpipe.io.settings import Number, checked
from tscpipe.observables.first_order import beyond_first_order
from tscpipe.observables.light import Light
from tscpipe.observables.results import Result, of_a_result, opened, with_error
from tscpipe.observables.scans import at_each_point
from tscpipe.observables.spectrum.cross_section import response
from tscpipe.physics.spherical import spherical_harmonics, unit_vectors
from tscpipe.systems.two_electron.double_ionization import quadrature
from tscpipe.systems.two_electron.recoupling import Channel, clebsch_gordan

NAME = "d3P_dshare_dOmega1_dOmega2"
AFTER_IMPACT = "d3sigma_dshare_dOmega1_dOmega2"
DIMENSIONS = "pair_share theta_1 theta_2 phi_2"
NEEDS_PAIR = "Solve an atom with two electrons in 3D, or a collision with 'angles: true'."
PAIR_SHARES = np.linspace(0, 1, 21)
_THETA_1, _THETA_2, _PHI_2 = (np.arange(0.0, 181, step) for step in (10, 5, 30))
_ALL_PHI_2 = np.arange(0.0, 360, 30)
_BARNS_PER_MEGABARN, _PHOTONS = 1e6, 400
_NEGLIGIBLE = 1e-9  # of the largest weight of an interpolation


def density_matrices(amplitudes: Complex, energies: Real, top: float) -> Real:
    """Their real parts by (share, channel, channel), from amplitudes by (channel, E₁, E₂)."""
    totals, weights = quadrature(2 * top, 3 * len(energies))
    spline = scipy.interpolate.make_interp_spline(np.sqrt(energies), np.eye(len(energies)), k=5)
    matrices = []
    for share in PAIR_SHARES:
        inside = max(share, 1 - share) * totals <= top
        first, second = (spline(np.sqrt(part * totals[inside])) for part in (share, 1 - share))
        nodes = (first.T * (weights * totals)[inside]) @ second
        used = abs(nodes) > _NEGLIGIBLE * abs(nodes).max()
        matrices.append(amplitudes[:, used] * nodes[used] @ amplitudes[:, used].conj().T)
    return np.real(matrices)


def _harmonics(channels: Sequence[Channel], firsts: Real, seconds: Real) -> Real:
    """By (channel, first direction × second one). A channel with M > 0 stands for ±M together."""
    l = np.repeat(waves := np.arange(np.max(channels, axis=0)[:2].max() + 1), 2 * waves + 1)
    m = np.arange(len(l)) - l * (l + 1)
    first, second = (spherical_harmonics(l, m, own) for own in (firsts, seconds))
    found = []
    for a, b, total, *rest in channels:
        total_m, own = sum(rest), np.flatnonzero(l == a)
        own = own[abs(total_m - m[own]) <= b]
        weights = [clebsch_gordan((a, b, total), n, total_m) for n in m[own].tolist()]
        coupled = first[:, own] * weights @ second[:, b * (b + 1) + total_m - m[own]].T
        found.append(coupled.real.ravel() * (math.sqrt(2) if total_m else 1.0))
    return np.array(found)


def distribution(channels: Sequence[Channel], matrices: Real, frame: Real | None = None) -> Real:
    """By (share, θ₁, θ₂, φ₂), where φ₂ counts from the first electron's φ.

    A molecule gives the `frame` of the angles, as rows, and the table is then by φ₁ first.
    """

    def table(phi_1: float, phi_2: Real, axes: Real) -> Real:
        firsts = unit_vectors(np.radians(_THETA_1), np.radians([phi_1]))
        seconds = unit_vectors(np.radians(_THETA_2)[:, None], np.radians(phi_1 + phi_2))
        harmonics = _harmonics(channels, firsts @ axes, seconds.reshape(-1, 3) @ axes)
        values = [np.einsum("cd,cd->d", harmonics, matrix @ harmonics) for matrix in matrices]
        return np.reshape(values, (-1, len(_THETA_1), len(_THETA_2), len(phi_2))).clip(0)

    if frame is None:
        return table(0.0, _PHI_2, np.eye(3))
    return np.array([table(phi_1, _ALL_PHI_2, frame) for phi_1 in _PHI_2.tolist()])


def outer_dimension(values: Real) -> str:
    """Of a table from `distribution`."""
    return "phi_1" * (values.ndim > len(DIMENSIONS.split()))


def about_the_field(data: xr.Dataset) -> xr.Dataset:
    """The mean of a molecule's pairs over its turn about the field."""
    if "phi_1" not in data.dims:
        return data
    weights = xr.DataArray(np.where(_PHI_2 % 180, 2, 1) / len(_ALL_PHI_2), dims="phi_1")
    means = {
        name: xr.dot(own, weights).assign_attrs(own.attrs)
        for name, own in data.data_vars.items()
        if "phi_1" in own.dims
    }
    table = means[NAME].sel(phi_2=_PHI_2)
    mirrored = means[NAME].sel(phi_2=-_PHI_2 % 360).values
    means[NAME] = table.copy(data=((table.values + mirrored) / 2).astype(np.float32))
    return data.drop_dims(["phi_1", "phi_2"]).assign(means)


def pair_coordinates() -> dict[str, xr.Variable]:
    return {
        "pair_share": variable("pair_share", PAIR_SHARES, "1", "the first electron's share"),
        "theta_1": variable("theta_1", _THETA_1, "degree", "its angle from the field or the beam"),
        "theta_2": variable("theta_2", _THETA_2, "degree", "that of the second"),
        "phi_2": variable("phi_2", _PHI_2, "degree", "its azimuth from the first"),
    }


def angle_variables(values: Real) -> dict[str, xr.Variable]:
    variables, outer = pair_coordinates(), outer_dimension(values)
    if outer:
        text = "the first one's azimuth about the field, from the molecule's axis"
        variables["phi_1"] = variable("phi_1", _PHI_2, "degree", text)
        variables["phi_2"] = variable("phi_2", _ALL_PHI_2, "degree", "its azimuth from the first")
    dims = f"{outer} {DIMENSIONS}"
    table = variable(dims, values.astype(np.float32), "1/sr^2", "double ionization")
    return variables | {NAME: table}


def relative_gaps(values: Real, coarse: Real, outer: str = "") -> xr.Variable:
    """`outer` names any dimensions before those of the table."""
    return variable(
        f"{outer} pair_share theta_1",
        abs(values - coarse).max(axis=(-2, -1)) / (values.max(axis=(-2, -1)) + 1e-300),
        "1",
        "largest error over the second electron's directions, as a share of the peak",
    )


@of_a_result
def pair_angles(
    result: Result,
    theta_1: float | str = 0.0,
    share: float = 0.5,
    absolute: bool = False,
    phi_1: float | str = 0.0,
) -> xr.DataArray:
    """The directions of the second electron, when the first one's and the sharing are fixed.

    It is summed over the pair's total energy. For one photon of a narrow band it has the shape of
    the triple differential cross section.

    Args:
        result: Of two electrons in 3D, or of a collision with `angles`. It may be a scan.
        theta_1: The first electron's angle from the field or the beam: in degrees, or with a unit.
        share: The first electron's share of the energy.
        absolute: Gives d³σ / dE₁ dΩ₁ dΩ₂, as papers print it. The electrons are alike, so it
            integrates to the cross section over E₁ up to half of their energy. After one photon it
            is in b/(eV sr²), as a mean over the pulse's band. After an electron it is in atomic
            units, and summed over the spins.
        phi_1: For a molecule: the first electron's azimuth about the field, from the side toward
            which the axis leans. It is a multiple of 30 degrees, up to 180.

    Returns:
        d³P / dshare dΩ₁ dΩ₂, or a collision's d³σ by spin and energy, against `theta_2` and
        `phi_2` in degrees. `phi_2` counts from the first electron, so 0 and 180 make up its plane.
        The coordinate `error` is its error bar.

    Examples:
        >>> angles = tscpipe.pair_angles(helium, theta_1=90, share=0.5)
        >>> opposite = angles.sel(theta_2=90, phi_2=180)
        >>> bool(opposite < 0.01 * angles.max())
        True
    """
    name = AFTER_IMPACT if AFTER_IMPACT in opened(result) else NAME
    data = opened(opened(result, name, NEEDS_PAIR), name, "Give it with all levels of the ion.")
    with blaming("theta_1"):
        theta_1 = units.in_degrees(theta_1)
    theta_1 = checked("theta_1", Annotated[float, Field(ge=0, le=180)], theta_1)
    share = checked("share", Annotated[Number, Field(ge=0, le=1)], share)
    by_share = scipy.interpolate.CubicSpline(PAIR_SHARES, np.eye(len(PAIR_SHARES)))(share)
    data, opposite = _half_planes(data, phi_1)
    ring, mirrored = (
        xr.dot(own[name].astype(float), xr.DataArray(by_share, dims="pair_share"))
        for own in (data, opposite)
    )
    # Past the pole, θ₁ goes on in the opposite half-plane. On that circle it is a Fourier series.
    mirrored = mirrored.isel(theta_1=slice(-2, 0, -1)).sel(phi_2=(180 - ring["phi_2"].values) % 360)
    circle = xr.concat([ring, mirrored.assign_coords(phi_2=ring["phi_2"])], "theta_1").variable
    offsets = np.radians(theta_1 - (_THETA_1[1] * np.arange(count := circle.sizes["theta_1"])))
    orders = np.arange(-count // 2, count // 2)
    weights = xr.Variable("theta_1", np.cos(np.outer(offsets, orders)).mean(axis=1))
    values = ring.isel(theta_1=0, drop=True).copy(
        data=(circle * weights).sum("theta_1").data.clip(0)
    )
    values = values.assign_attrs(data[name].attrs).rename("pair_angles")
    relative: xr.DataArray | float = np.nan
    if "pair_angles_error_estimate" in data:
        near = {"pair_share": share, "theta_1": theta_1}
        relative = data["pair_angles_error_estimate"].sel(near, method="nearest", drop=True)
    errors = (relative * values.max(["theta_2", "phi_2"])).broadcast_like(values)
    if checked("absolute", bool, absolute):
        values, errors = _absolute(data, values, errors)
    return with_error(values, errors.transpose(*values.dims).values).assign_coords(
        theta_1=variable("", theta_1, "degree", "the first electron's angle"),
        share=variable("", share, "1", "its share of the energy"),
    )


def _half_planes(data: xr.Dataset, phi_1: float | str) -> tuple[xr.Dataset, xr.Dataset]:
    """With the first electron at that azimuth, and at the mirror image of the opposite one."""
    with blaming("phi_1"):
        phi_1 = round(units.in_degrees(phi_1), 6)
    if phi_1 not in _PHI_2:
        raise InputError(f"phi_1: {phi_1:g} is not in the table. Give 0, 30, … or 180 degrees.")
    if "phi_1" not in data.dims:
        return data, data
    if phi_1 % 180 == 0:  # The electron lies in the molecule's mirror plane.
        data = data.sel(phi_2=_PHI_2)
    return data.sel(phi_1=phi_1, drop=True), data.sel(phi_1=180 - phi_1, drop=True)


def _absolute(
    data: xr.Dataset, values: xr.DataArray, errors: xr.DataArray
) -> tuple[xr.DataArray, xr.DataArray]:
    if "spin" in values.dims:
        factor = 2 / (data["incident_energy"] + data["initial_energy"])
        values, errors = ((each * factor).sum("spin", skipna=False) for each in (values, errors))
        unit = "bohr^2/(hartree sr^2)"
    else:
        factor = 2 * _BARNS_PER_MEGABARN / units.HARTREE_IN_EV / at_each_point(data, _exposure)
        values, errors, unit = values * factor, errors * factor, "b/(eV sr^2)"
    attributes = {"units": unit, "long_name": "triply differential cross section"}
    return values.rename("pair_angles").assign_attrs(attributes), errors


def _exposure(data: xr.Dataset) -> xr.DataArray:
    """The probability per share that 1 Mb per hartree of one electron's energy would give."""
    light, binding = Light.of(data), -float(data["initial_energy"])
    if light.colours.max() <= binding:
        raise InputError(
            "absolute: it is the cross section of one photon, and this light needs two to free "
            "both electrons. Leave the argument out."
        )
    photons = np.linspace(max(binding, light.probe_span[0]), light.probe_span[1], _PHOTONS)
    power = light.power(photons)
    beyond_first_order(light, photons[light.covers(photons, power)])
    return xr.DataArray(np.trapezoid(response(power, photons) * (photons - binding), photons))
