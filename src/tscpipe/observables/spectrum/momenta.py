"""Momentum distributions: a cut through a plane, and its projection as a velocity-map image."""

from collections.abc import Sequence
from typing import Annotated

import numpy as np
import scipy
import xarray as xr
from pydantic import Field

from tscpipe.arrays import Real
from tscpipe.errors import InputError
from tscpipe.io.datasets import variable
from tscpipe.io.settings import Count, Positive, checked
from tscpipe.observables.results import (
    Axis,
    Result,
    axis_name,
    distribution_of,
    field_axis,
    field_rank,
    labelled,
    of_a_result,
    vector_of,
    with_angles,
)
from tscpipe.physics.spherical import unit_vectors

Plane = str | Sequence[Axis]
_DECADES = 6  # By default a picture ends where the spectrum has fallen this far.
_MOST_DECADES = 12  # A fainter plateau is lost in the numerical error.
_STRONG_FIELD = 0.05  # hartree of Up: with less, 10 Up is within a few photons of the threshold
_AZIMUTHS, _POLAR_ANGLES = 240, 61


def _field_plane(data: xr.Dataset) -> Plane:
    """One that holds the field: a plane of the laboratory's axes, if any does."""
    axis, rank = field_axis(data), field_rank(data)
    for name, normal in (("xz", 1), ("xy", 2), ("yz", 0)):
        holds = abs(axis[normal]) < 1e-9 if rank == 1 else abs(axis[normal]) > 1 - 1e-9
        if holds and not (rank == 1 and name == "xz" and abs(axis[2]) < 1e-9):
            return name
    frame = data["frame"].values
    return [frame[0], frame[2]] if rank == 1 else [frame[0], frame[1]]


def plane_axes(data: xr.Dataset, plane: Plane | None) -> tuple[Real, dict[str, str]]:
    """Three axes as rows, the last one normal to the plane. The first two also by name."""
    plane = _field_plane(data) if plane is None else plane
    if not (
        isinstance(plane, str | list | tuple | np.ndarray)
        and np.iterable(plane)
        and len(plane) == 2
    ):
        raise InputError(f"plane: {plane!r:.40} is not a plane. Give two axes, such as 'xz'.")
    first, second = (vector_of(axis) for axis in plane)
    if np.linalg.norm(normal := np.cross(first, second)) < 1e-6:
        raise InputError("plane: its two axes are parallel. Give two different ones.")
    normal /= np.linalg.norm(normal)
    names = [f"k_{axis.lower()}" for axis in plane] if isinstance(plane, str) else ["k_1", "k_2"]
    axes = np.array([first, np.cross(normal, first), normal])
    return axes, {name: axis_name(axis) for name, axis in zip(names, axes, strict=False)}


def plateau_decades(data: xr.Dataset) -> int:
    """How far below its peak a picture of the spectrum must reach, to show what is rescattered."""
    if "vector_potential" not in data:
        return _DECADES
    ponderomotive = float((data["vector_potential"] ** 2).sum("axis").max()) / 4
    energies, total = data["energy"].values, data["dP_dE"].values
    plateau = total[(energies > 7 * ponderomotive) & (energies < 10 * ponderomotive)]
    if ponderomotive < _STRONG_FIELD or not plateau.any():
        return _DECADES
    depth = int(np.log10(total.max() / plateau.mean())) + 2
    return depth if _DECADES < depth <= _MOST_DECADES else _DECADES


def _shells(data: xr.Dataset, points: int, k_max: float | None) -> tuple[Real, Real]:
    """Radii half a pixel apart, and the matrix from a density in energy to its mean in each shell.

    Averaging keeps the probability where fringes are finer than a pixel.
    """
    points = checked("points", Annotated[Count, Field(ge=3, le=4001)], points)
    k_max = checked("k_max", Positive | None, k_max)
    energies, total = data["energy"].values, data["dP_dE"].values
    k_max = k_max or float(
        np.sqrt(2 * energies[total >= total.max() * 10.0 ** -plateau_decades(data)][-1])
    )
    edges = np.linspace(0, k_max, points + 1)
    cells = np.r_[
        max(0, 1.5 * energies[0] - 0.5 * energies[1]),
        (energies[1:] + energies[:-1]) / 2,
        energies[-1],
    ]
    # Several samples a shell, interpolated, where the energies are coarser than the shells.
    fine = np.union1d(cells, edges**2 / 2)
    fine = fine[(fine >= cells[0]) & (fine <= min(cells[-1], k_max**2 / 2))]
    middles = (fine[1:] + fine[:-1]) / 2
    place = np.interp(middles, energies, np.arange(len(energies)))
    left, shell = (
        place.astype(int).clip(max=len(energies) - 2),
        np.searchsorted(edges**2 / 2, middles) - 1,
    )
    matrix = np.zeros((len(energies), points))
    np.add.at(matrix, (left, shell), np.diff(fine) * (1 - place + left))
    np.add.at(matrix, (left + 1, shell), np.diff(fine) * (place - left))
    return (edges[1:] + edges[:-1]) / 2, matrix / (np.diff(edges**3) / 3)


def _cartesian(
    polar: Real, radii: Real, names: dict[str, str]
) -> tuple[Real, dict[str, xr.Variable]]:
    """From values by (azimuth, radius)."""
    k = np.linspace(-1, 1, len(radii)) * (radii[-1] + radii[0])
    size, angle = np.hypot(k[:, None], k), np.arctan2(k, k[:, None]) % (2 * np.pi)
    places = [
        angle / (2 * np.pi) * len(polar),
        (size / (2 * radii[0]) - 0.5).clip(0, len(radii) - 1),
    ]
    values = scipy.ndimage.map_coordinates(
        np.vstack([polar, polar[:1]]), places, order=1, mode="nearest"
    )
    return values * (size <= k[-1]), {
        name: variable(name, k, "1/bohr", f"momentum along {axis}") for name, axis in names.items()
    }


@of_a_result
def momentum_distribution(
    result: Result, plane: Plane | None = None, *, points: int = 301, k_max: float | None = None
) -> xr.DataArray:
    """d³P/dk³ in a plane through the origin.

    Args:
        result: Of a target in 3D.
        plane: Such as "xz", or two vectors. By default it holds the field.
        points: Along each side of the picture.
        k_max: The largest momentum. By default it is that of the highest energy.

    Examples:
        >>> cut = tscpipe.momentum_distribution(result, "xz")
    """
    data = with_angles(result)
    (axes, names), (radii, to_shells) = plane_axes(data, plane), _shells(data, points, k_max)
    phi = 2 * np.pi * np.arange(3 * _AZIMUTHS) / (3 * _AZIMUTHS)
    polar = distribution_of(data)(unit_vectors(np.array(np.pi / 2), phi) @ axes) @ to_shells
    return labelled(*_cartesian(polar, radii, names), "d3P_dk3", "bohr^3", "momentum distribution")


@of_a_result
def velocity_map(
    result: Result, plane: Plane | None = None, *, points: int = 301, k_max: float | None = None
) -> xr.DataArray:
    """d²P/dk², summed along the normal of a detector's plane.

    Args:
        result: Of a target in 3D.
        plane: The detector's, such as "xz", or two vectors. By default it holds the field.
        points: Along each side of the picture.
        k_max: The largest momentum. By default it is that of the highest energy.

    Examples:
        >>> image = tscpipe.velocity_map(result, points=101)
    """
    data, theta = with_angles(result), np.linspace(0, np.pi, _POLAR_ANGLES)
    (axes, names), (radii, to_shells) = plane_axes(data, plane), _shells(data, points, k_max)
    distribution, phi = distribution_of(data), 2 * np.pi * np.arange(_AZIMUTHS) / _AZIMUTHS
    density = np.array(
        [distribution(unit_vectors(angle, phi) @ axes) @ to_shells for angle in theta]
    )
    along, polar = np.r_[-radii[::-1], radii], np.zeros((_AZIMUTHS, len(radii)))
    at = scipy.interpolate.RegularGridInterpolator(
        (theta, radii), density.transpose(0, 2, 1), bounds_error=False, fill_value=0.0
    )
    for n, radius in enumerate(radii):
        polar[:, n] = (
            at((np.arctan2(radius, along), np.hypot(radius, along))).sum(axis=0) * 2 * radii[0]
        )
    return labelled(*_cartesian(polar, radii, names), "d2P_dk2", "bohr^2", "velocity-map image")
