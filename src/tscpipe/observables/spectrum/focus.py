"""The average of an intensity scan over a Gaussian focus.

The volume in which the intensity exceeds I is π w₀² z_R (4c/3 + 2c³/9 - (4/3) arctan c), with
c² = I₀/I - 1 (Augst et al., J. Opt. Soc. Am. B 8, 858 (1991)). In a target much thinner than z_R,
the area is π w₀² ln(I₀/I) / 2. Between the scan's points the yield is taken as a smooth curve on
log axes, and the spectrum's shape as linear.
"""

from typing import Annotated, Any, Literal

import numpy as np
import scipy
import xarray as xr
from pydantic import Field

from tscpipe.arrays import Real
from tscpipe.errors import InputError, warn
from tscpipe.io.datasets import scalar, stamped, variable
from tscpipe.io.settings import Intensity, checked
from tscpipe.observables.results import Result, of_a_result, with_spectrum

_AVERAGED = (
    "dP_dE", "dP_dE_side", "dP_dE_wave", "d2P_dEdOmega", "ionization", "trusted_level",
)  # fmt: skip
_WITH_ERRORS = ("dP_dE", "ionization")
_FEWEST_POINTS, _SHELLS = 5, 4000


def _weights(intensities: Real, yields: Real, peak: float, thin: bool, end: float = 1.0) -> Real:
    """For each point of the scan, over the shells from `end` times its lowest intensity up."""
    logs = np.log(intensities)
    edges = np.linspace(logs[0] + np.log(end), np.log(peak), _SHELLS + 1)
    c = np.sqrt(np.expm1(np.log(peak) - edges).clip(0))
    volumes = -np.diff(np.log1p(c * c) / 2 if thin else 4 / 3 * (c - np.arctan(c)) + 2 / 9 * c**3)
    middles, heights = (edges[1:] + edges[:-1]) / 2, np.log(yields.clip(1e-300))
    slope = (heights[1] - heights[0]) / (logs[1] - logs[0])
    curve = scipy.interpolate.PchipInterpolator(logs, heights)(middles.clip(logs[0]))
    signal = volumes * np.exp(curve + slope * (middles - logs[0]).clip(max=0))
    return np.array([signal @ np.interp(middles, logs, row) for row in np.eye(len(logs))]) / np.exp(
        heights
    )


@of_a_result
def focal_average(
    scan: Result,
    peak: float | str | None = None,
    *,
    target: Literal["thick", "thin"] = "thick",
    tolerance: float = 0.05,
) -> xr.Dataset:
    """The spectra summed over a Gaussian focus.

    Args:
        scan: Over the intensity, from near zero up to the peak.
        peak: The intensity at the centre, in W/cm² or with a unit. By default the scan's highest.
        target: The result is per atom in a volume π w₀² z_R, or in an area π w₀² if it is "thin".
        tolerance: A larger `focal_error_estimate` gives an `AccuracyWarning`. That estimate is what
            the scan's spacing and its lower end leave open.

    Examples:
        >>> ramp = tscpipe.scan(case, {"pulse.intensity": np.geomspace(1e10, 1e12, 9)})
        >>> focus = tscpipe.focal_average(ramp, target="thin")
    """
    data = with_spectrum(scan)
    is_thin = checked("target", Literal["thick", "thin"], target) == "thin"
    tolerance = checked("tolerance", Annotated[float, Field(ge=0)], tolerance)
    names = [str(name) for name in data["ionization"].dims if str(name).endswith("intensity")]
    if len(names) != 1 or (data[names[0]] > 0).sum() < _FEWEST_POINTS:
        raise InputError(
            f"a focal average needs a scan over one intensity, of {_FEWEST_POINTS} points or more."
        )
    if not np.isfinite(data["ionization"].values).all():
        raise InputError("some points of the scan have failed. Solve them, or select the others.")
    (name,) = names
    data = data.isel({name: data[name].values > 0}).sortby(name)
    intensities = data[name].values
    top = float(intensities[-1]) if peak is None else checked("peak", Intensity, peak)
    if not intensities[1] <= top <= intensities[-1] * (1 + 1e-9):
        raise InputError(
            f"peak: {top:g} is outside the scan. Give {intensities[1]:g} to {intensities[-1]:g}."
        )

    def summed(points: xr.Dataset, variables: Any, end: float = 1.0) -> xr.Dataset:
        weights = xr.apply_ufunc(
            lambda yields: _weights(points[name].values, yields, top, is_thin, end),
            points["ionization"],
            input_core_dims=[[name]],
            output_core_dims=[[name]],
            vectorize=True,
        )
        return xr.Dataset(
            {v: (points[v] * weights).sum(name).assign_attrs(points[v].attrs) for v in variables}
        )

    names = [*_AVERAGED, *(f"{each}_error" for each in _WITH_ERRORS)]
    average = summed(data, [each for each in names if each in data])
    halved = data.isel({name: np.union1d(0, np.arange(len(intensities) - 1, 0, -2))})
    from_spacing = abs(summed(halved, _WITH_ERRORS) - average)
    from_end = abs(summed(data, _WITH_ERRORS, 0.01) - average)
    spacing, end = (_share(gaps["dP_dE"], average) for gaps in (from_spacing, from_end))
    average["focal_error_estimate"] = scalar(
        float((spacing + end).max()), "1", "from the scan's spacing and its end"
    )
    if "dP_dE_error" in average:
        for each in (each for each in _WITH_ERRORS if f"{each}_error" in average):
            average[f"{each}_error"] += from_spacing[each] + from_end[each]
        whole = _share(average["dP_dE_error"], average)
        average["error_estimate"] = variable(
            list(map(str, whole.dims)), whole, "1", "estimated error, sum|P - P0| / sum P0"
        )
    text = ""
    if (open_share := float(average["focal_error_estimate"])) > tolerance:
        is_coarse = spacing.max() > end.max()
        remedy = (
            "Add points between its intensities" if is_coarse else "Extend it to lower intensities"
        )
        warn(text := f"the scan leaves {open_share:.0%} of the focal average open. {remedy}.")
    return stamped(average, title="Focal average", peak_intensity=top, target=target, warnings=text)


def _share(gaps: xr.DataArray, average: xr.Dataset) -> xr.DataArray:
    return gaps.sum("energy") / (average["dP_dE"].sum("energy") + 1e-300)
