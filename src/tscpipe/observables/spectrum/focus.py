"""The average of an intensity scan over a Gaussian focus.

The volume in which the intensity exceeds I is π w₀² z_R (4c/3 + 2c³/9 - (4/3) arctan c), with
c² = I₀/I - 1 (Augst et al., J. Opt. Soc. Am. B 8, 858 (1991)). In a target much thinner than z_R,
the area is π w₀² ln(I₀/I) / 2. Between the scan's points the yield is taken as a smooth curve on
log axes, and the spectrum's shape as linear.
"""

import warnings
from typing import Any, Literal

import numpy as np
import scipy
import xarray as xr

from tscpipe.arrays import Real
from tscpipe.errors import AccuracyWarning, InputError
from tscpipe.io.datasets import scalar, stamped
from tscpipe.observables.results import Result, opened

_AVERAGED = (
    "dP_dE", "dP_dE_error", "dP_dE_side", "dP_dE_wave", "d2P_dEdOmega", "ionization",
    "trusted_level",
)  # fmt: skip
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


def focal_average(
    scan: Result,
    peak: float | None = None,
    *,
    target: Literal["thick", "thin"] = "thick",
    tolerance: float = 0.05,
) -> xr.Dataset:
    """The spectra summed over a Gaussian focus.

    Args:
        scan: Over the intensity, from near zero up to the peak.
        peak: The intensity at the centre, in W/cm². By default it is the scan's highest.
        target: The result is per atom in a volume π w₀² z_R, or in an area π w₀² if it is "thin".
        tolerance: A larger `focal_error_estimate` gives an `AccuracyWarning`. That estimate is what
            the scan's spacing and its lower end leave open.

    Examples:
        >>> ramp = tscpipe.scan(case, {"pulse.intensity": np.geomspace(1e10, 1e12, 9)})
        >>> focus = tscpipe.focal_average(ramp, target="thin")
    """
    data = opened(scan, "ionization", "Name the result of a scan.")
    names = [str(name) for name in data["ionization"].dims if str(name).endswith("intensity")]
    if (
        len(names) != 1
        or (data[names[0]] > 0).sum() < _FEWEST_POINTS
        or target not in ("thick", "thin")
    ):
        raise InputError(
            f"a focal average needs a scan over one intensity, with {_FEWEST_POINTS} points or "
            "more, and the target 'thick' or 'thin'."
        )
    (name,) = names
    data = data.isel({name: data[name].values > 0}).sortby(name)
    intensities = data[name].values
    peak = float(intensities[-1]) if peak is None else peak
    if not intensities[1] <= peak <= intensities[-1] * (1 + 1e-9):
        raise InputError(f"peak: {peak:g} is outside the scan. Give up to {intensities[-1]:g}.")

    def summed(points: xr.Dataset, variables: Any, end: float = 1.0) -> xr.Dataset:
        weights = xr.apply_ufunc(
            lambda yields: _weights(points[name].values, yields, peak, target == "thin", end),
            points["ionization"],
            input_core_dims=[[name]],
            output_core_dims=[[name]],
            vectorize=True,
        )
        return xr.Dataset(
            {v: (points[v] * weights).sum(name).assign_attrs(points[v].attrs) for v in variables}
        )

    average = summed(data, [variable for variable in _AVERAGED if variable in data])
    halved = data.isel({name: np.union1d(0, np.arange(len(intensities) - 1, 0, -2))})
    spacing, beyond = (
        float(
            (
                abs(other["dP_dE"] - average["dP_dE"]).sum("energy")
                / average["dP_dE"].sum("energy")
            ).max()
        )
        for other in (summed(halved, ["dP_dE"]), summed(data, ["dP_dE"], 0.01))
    )
    average["focal_error_estimate"] = scalar(
        spacing + beyond, "1", "from the scan's spacing and its end"
    )
    text = ""
    if spacing + beyond > tolerance:
        remedy = (
            "Add points between its intensities"
            if spacing > beyond
            else "Extend it to lower intensities"
        )
        text = f"the scan leaves {spacing + beyond:.0%} of the focal average open. {remedy}."
        warnings.warn(text, AccuracyWarning, stacklevel=2)
    return stamped(
        average, title="Focal average", peak_intensity=peak, target=target, warnings=text
    )
