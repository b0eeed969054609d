"""The delay of a streaking trace.

An electron that is freed at the time t ends with the momentum p - A(t). The trace follows that with
a small delay, which holds Wigner's and one from the ion's tail in the field (Pazourek, Nagele and
Burgdörfer, Rev. Mod. Phys. 87, 765 (2015)).
"""

from functools import partial

import numpy as np
import scipy
import xarray as xr
from numpy.typing import ArrayLike

from tscpipe.arrays import Real
from tscpipe.errors import InputError, warn
from tscpipe.io.datasets import TIME
from tscpipe.observables.first_order import check_single_level
from tscpipe.observables.light import Light
from tscpipe.observables.results import (
    Result,
    labelled,
    of_a_result,
    scanned,
    with_error,
    with_spectrum,
)
from tscpipe.observables.scans import at_each_point, delayed_points, scanned_delay
from tscpipe.observables.spectrum.directions import Directions, spectra_along

_FEWEST_DELAYS = 5  # The fit has four numbers, and its residual must say something.
_CUT_LINE = 1e-2  # of its peak: with more at an end of the energies, the line's centre is off
_UNSTREAKED = 1e-3  # of the peak of A: the least swing of its component along the direction


@of_a_result
def streaking_delay(
    scan: Result,
    over: str | None = None,
    theta: ArrayLike | None = None,
    phi: ArrayLike | None = None,
) -> xr.DataArray:
    """The delay τ with which the electrons' mean momentum follows −A(t + τ).

    t is the centre of the probe, and A is that of the slow field. The energies should hold one
    line, whole. Select it with `scan.sel(energy=slice(low, high))` or `scan.sel(ion_level=n)`.

    Args:
        scan: Over the delay of either pulse, with five points or more.
        over: The key of that delay, if the scan varies more than one.
        theta: One angle from z or several, in degrees. By default the electrons leave along the
            slow field, and on the line to the right.
        phi: Likewise from x toward y. It is 0 by default.

    Returns:
        In atomic units. A positive one is a late electron. The coordinate `error` is its error bar.

    Examples:
        >>> slow = {"omega": 0.1, "intensity": 1e11, "cycles": 3}
        >>> probe = {"omega": 1.5, "intensity": 1e11, "cycles": 6}
        >>> streaked = {"atom": "hydrogen", "pulse": [slow, probe], "accuracy": 1e-2}
        >>> trace = tscpipe.scan(streaked, {"pulse.1.delay": [-24, -12, 0, 12, 24]})
        >>> print(f"{float(tscpipe.streaking_delay(trace)):.1f} a.u.")
        -0.6 a.u.
    """
    data = with_spectrum(scan)
    check_single_level(data)
    name, directions = scanned_delay(data, over), Directions.of(data, theta, phi)
    others = [other for other in scanned(data) if other != name]
    return at_each_point(data, partial(_fitted, name, directions), others)


def is_streaked(data: xr.Dataset) -> bool:
    """Whether a point has directions, a slow field, and a probe of one broad colour."""
    if not {"electric_field", "colour_energy"} <= data.keys() or "sample_weight" in data:
        return False
    light = Light.of(data)
    probes, widths = light.colours[light.is_probe], light.data["colour_width"].values
    is_broad = len(set(probes)) == 1 and widths[light.is_probe].min() > light.colours.min()
    return (
        is_broad
        and not light.is_probe.all()
        and bool({"amplitude", "legendre_moment", "dP_dE_side"} & data.keys())
    )


def streaking_axis(data: xr.Dataset) -> Real:
    """Of one point: the main axis of its slow field, toward +z, +y or +x."""
    axis = np.linalg.svd(Light.of(data).dressing_and_arrival()[1], full_matrices=False)[2][0]
    return np.asarray(axis * np.sign(axis[abs(axis).argmax()]))


def streaked_spectra(data: xr.Dataset, vectors: Real) -> tuple[Real, Real]:
    """By (..., energy), with their error bars."""
    if "dP_dE_side" not in data:
        return spectra_along(data, vectors)
    values = data["dP_dE_side"].sel(side="right")
    errors = (
        data["dP_dE_side_error"].sel(side="right")
        if "dP_dE_side_error" in data
        else np.nan * values
    )
    return values.values, errors.values


def _fitted(name: str, directions: Directions | None, data: xr.Dataset) -> xr.DataArray:
    _, points = delayed_points(data, name, _FEWEST_DELAYS)
    vectors = directions.vectors if directions else streaking_axis(points[0])
    spectra, uncertain = np.swapaxes([streaked_spectra(own, vectors) for own in points], 0, 1)
    if (spectra[..., [0, -1]].max(axis=-1) > _CUT_LINE * spectra.max(axis=-1)).any():
        warn("the energies cut the streaked line, which moves its centre. Widen them.")
    momenta = np.sqrt(2 * data["energy"].values)
    totals = spectra.sum(axis=-1) + 1e-300
    centres = spectra @ momenta / totals
    halved = spectra[..., ::2] @ momenta[::2] / (spectra[..., ::2].sum(axis=-1) + 1e-300)
    errors = abs(halved - centres)
    # An error that depends on the energy alone follows A, and so changes no delay. One of the phase
    # does, by about its size over the line's width.
    offsets = (momenta**2 - centres[..., None] ** 2) / 2
    widths = np.sqrt((spectra * offsets**2).sum(axis=-1) / totals)
    from_phase = (uncertain.sum(axis=-1) / (2 * totals * widths + 1e-300)).mean(axis=0)

    fields = [Light.of(own).dressing_and_arrival() for own in points]
    curves = [scipy.interpolate.CubicSpline(times - arrival, a) for times, a, arrival in fields]
    found = np.zeros((2, *vectors.shape[:-1]))
    for place in np.ndindex(vectors.shape[:-1]):
        found[:, *place] = _delay(curves, vectors[place], centres[:, *place], errors[:, *place])
    found[1] += from_phase
    axes = directions.coordinates if directions else {}
    values = with_error(
        labelled(found[0], axes, "streaking_delay", TIME, "streaking delay"), found[1]
    )
    return directions.squeezed(values) if directions else values


def _delay(
    curves: list[scipy.interpolate.CubicSpline], axis: Real, centres: Real, errors: Real
) -> tuple[float, float]:
    """With its error. A's square takes in that a line has a width, and a yield that varies."""

    def design(delay: float) -> Real:
        potentials = np.array([curve(delay) for curve in curves])
        return np.c_[np.ones(len(curves)), potentials @ axis, np.vecdot(potentials, potentials)]

    def misfits(delay: Real) -> Real:
        columns = design(delay[0])
        return np.asarray(columns @ np.linalg.lstsq(columns, centres)[0] - centres)

    peak = max(abs(curve(curve.x)).max() for curve in curves)
    if not (swing := np.ptp(design(0.0)[:, 1])) > _UNSTREAKED * peak:
        raise InputError("the slow field hardly changes along that direction. Widen the delays.")
    fit = scipy.optimize.least_squares(lambda delay: misfits(delay) / swing, [0.0], gtol=1e-14)
    slopes = fit.jac[:, 0] * swing
    return float(fit.x[0]), float(abs(slopes) @ (errors + abs(fit.fun * swing)) / (slopes @ slopes))
