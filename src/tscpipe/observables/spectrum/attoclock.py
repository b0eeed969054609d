"""The attoclock's angle: by how much the electrons miss the direction that the field gives them."""

import math
from typing import NamedTuple

import numpy as np
import scipy
import xarray as xr

from tscpipe.arrays import Real
from tscpipe.errors import InputError, warn
from tscpipe.observables.results import (
    Result,
    check_amplitudes,
    distribution_of,
    field_rank,
    holding_angles,
    labelled,
    of_a_result,
    with_error,
)
from tscpipe.observables.scans import at_each_point

_AZIMUTHS = 360
_FINER_TIMES = 64  # between two samples of the field, where its peak is sought
_TWIN_LOBE = 0.5  # of the highest lobe. An ellipse has two, and the one beside -A is then taken.
_FLAT = 0.05  # A distribution that varies by less than this share has no direction.


class Dial(NamedTuple):
    """Two axes of the field's plane: -A at the field's peak, and a right angle on in its turn."""

    zero: Real
    ahead: Real

    @classmethod
    def of(cls, data: xr.Dataset, stride: int = 1) -> "Dial":
        """From every so many of the field's samples."""
        if field_rank(data) != 2:
            raise InputError(
                "an attoclock needs a field that turns in a plane. Give the pulse an ellipticity."
            )
        own = data.isel(sample=np.isfinite(data["sample_time"].values))
        times, field, potential = (
            own[name].transpose("sample", ...).values[::stride]
            for name in ("sample_time", "electric_field", "vector_potential")
        )
        if np.diff(times).min() <= 0:
            raise InputError("the mean of a scan has no single field. Give the scan itself.")
        field, potential = (
            scipy.interpolate.make_interp_spline(times, v, 5) for v in (field, potential)
        )
        fine = np.linspace(times[0], times[-1], _FINER_TIMES * len(times))
        peak = fine[np.linalg.norm(field(fine), axis=1).argmax()]
        near = np.linspace(peak - (fine[1] - fine[0]), peak + (fine[1] - fine[0]), _FINER_TIMES)
        peak = near[np.linalg.norm(field(near), axis=1).argmax()]
        zero = -potential(peak) / np.linalg.norm(potential(peak))
        ahead = field(peak) - zero * (field(peak) @ zero)  # -A moves along E.
        return cls(zero, ahead / np.linalg.norm(ahead))

    def direction(self, angles: Real) -> Real:
        return np.multiply.outer(np.cos(angles), self.zero) + np.multiply.outer(
            np.sin(angles), self.ahead
        )


@of_a_result
def attoclock_angle(result: Result) -> xr.DataArray:
    """The angle from −A at the field's peak to the most likely direction in the field's plane.

    That direction is the peak of dP/dΩ, over the result's energies. The angle is positive in the
    sense in which the field turns. Of two lobes that are alike, the one beside −A is taken.

    Args:
        result: Of a field that turns in a plane. It may be a scan.

    Returns:
        In degrees. The coordinate `error` is its error bar.

    Examples:
        >>> pulse = {"wavelength": "400 nm", "intensity": 2e14, "cycles": 2, "ellipticity": 1}
        >>> clock = tscpipe.solve({"atom": "hydrogen", "pulse": pulse, "accuracy": 1e-2})
        >>> angle = tscpipe.attoclock_angle(clock)
    """
    data = holding_angles(result)
    check_amplitudes(data, "amplitude", "dP_dE")
    return at_each_point(data, _of_one_field)


def _of_one_field(data: xr.Dataset) -> xr.DataArray:
    if not np.isfinite(data["initial_energy"]):  # A point of a scan may have failed.
        return _labelled(math.nan, math.nan)
    dial, angles = Dial.of(data), 2 * np.pi * np.arange(_AZIMUTHS + 1) / _AZIMUTHS - np.pi
    spectra, energies = distribution_of(data)(dial.direction(angles[:-1])), data["energy"].values
    yields = np.trapezoid(spectra, energies)
    if np.ptp(yields) < _FLAT * yields.max():
        warn(
            "the electrons have no preferred direction, so the angle is unsure. Shorten the pulse."
        )
    angle, width = _peak(angles, yields)
    # A Gaussian lobe that is shifted by δ changes by √(2/π) δ / width of its area.
    moved = float(data["directions_error"].sum()) if "directions_error" in data else math.nan
    error = math.sqrt(math.pi / 2) * width * moved / (float(data["dP_dE"].sum()) + 1e-300)
    error += abs(_peak(angles, np.trapezoid(spectra[:, ::2], energies[::2]))[0] - angle)
    error += np.linalg.norm(Dial.of(data, stride=2).zero - dial.zero)
    return _labelled(math.degrees(angle), math.degrees(error))


def _peak(angles: Real, yields: Real) -> tuple[float, float]:
    """Its place, and the width of a Gaussian that is as sharp."""
    curve = scipy.interpolate.CubicSpline(angles, np.append(yields, yields[0]), bc_type="periodic")
    turns = np.append(curve.derivative().roots(extrapolate=False), angles[yields.argmax()])
    turns = turns[np.isfinite(turns)]
    heights = curve(turns)
    is_beside = (abs(turns) <= np.pi / 2) & (heights >= _TWIN_LOBE * heights.max())
    angle = turns[
        np.argmax(heights * (is_beside & (curve(turns, 2) < 0) if is_beside.any() else 1))
    ]
    return float(angle), math.sqrt(curve(angle) / (abs(curve(angle, 2)) + 1e-300))


def _labelled(angle: float, error: float) -> xr.DataArray:
    values = labelled(np.array(angle), {}, "attoclock_angle", "degree", "attoclock angle")
    return with_error(values, np.array(error))
