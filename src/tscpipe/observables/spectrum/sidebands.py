"""RABBIT's phases, from a scan of the delay between a probe and a comb of harmonics."""

import math
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
import scipy
import xarray as xr
from numpy.typing import ArrayLike

from tscpipe.arrays import Array, Complex, Real
from tscpipe.errors import InputError, warn
from tscpipe.io.datasets import TIME, variable
from tscpipe.io.settings import checked
from tscpipe.observables.first_order import check_single_level
from tscpipe.observables.light import Light
from tscpipe.observables.results import (
    Result,
    labelled,
    of_a_result,
    scanned,
    threshold_of,
    with_error,
    with_spectrum,
)
from tscpipe.observables.scans import at_each_point, delayed_points, scanned_delay
from tscpipe.observables.spectrum.directions import Directions, spectra_toward

_SIDEBAND_REACH = 1 / 3  # probe photons on either side of its centre
_OFF_COMB = 0.3  # probe photons, by which two harmonics may differ from being two apart
_POINTS_PER_PHOTON = 40  # of the probe, at which a band is searched for harmonics
_FAINTEST_HARMONIC = 5e-3  # of the band's peak power. The side lobes of cos² stay below it.
_STEEPEST_ENVELOPE = 1 / 3  # An intensity changes at most at this share of its spectral half-width.


@of_a_result
def sideband_phases(
    scan: Result,
    over: str | None = None,
    theta: ArrayLike | None = None,
    phi: ArrayLike | None = None,
    resolved: bool = False,
) -> xr.DataArray:
    """RABBIT's phases: each sideband's yield is fitted with a + b cos(2ωτ − phase).

    The probe ω is the lowest colour of the field. A sideband lies between any two of the others
    that are 2ω apart. τ is the delay that was scanned, of whichever pulse.

    Args:
        scan: Over the delay of the probe or of the train, with three points or more.
        over: The key of that delay, if the scan varies more than one.
        theta: One angle from z or several, in degrees. By default all directions are summed.
        phi: Likewise from x toward y. It is 0 by default.
        resolved: Fits each energy of a sideband by itself. That adds the dimension `energy`, along
            which a sideband has no values outside its own width.

    Returns:
        In radians, against the `sideband`'s order. Its coordinates are its `error`, the electron's
        `energy`, the `contrast` b/a, and the `delay` phase/2ω with its own `delay_error`.

    Examples:
        >>> comb = {"harmonics": [5, 7], "omega": 0.15, "intensity": 1e11, "cycles": 4}
        >>> probe = {"omega": 0.15, "intensity": 1e11, "cycles": 6}
        >>> rabbit = {"atom": "hydrogen", "pulse": [probe, comb], "accuracy": 1e-2}
        >>> trace = tscpipe.scan(rabbit, {"pulse.0.delay": [-5, 0, 5, 10]})
        >>> tscpipe.sideband_phases(trace).sideband.values
        array([6.])
        >>> tscpipe.sideband_phases(trace, theta=[0, 60], resolved=True).dims
        ('theta', 'sideband', 'energy')
    """
    data = with_spectrum(scan)
    check_single_level(data)
    name, directions = scanned_delay(data, over), Directions.of(data, theta, phi)
    fit = partial(_fitted_sidebands, name, directions, checked("resolved", bool, resolved))
    return at_each_point(data, fit, [other for other in scanned(data) if other != name])


def _harmonics(light: Light, probe: float) -> Real:
    """A comb from a table may be one broad colour. Its harmonics are then its spectrum's peaks."""
    found: list[float] = []
    for centre, width in {*zip(light.colours, light.data["colour_width"].values, strict=True)}:
        if centre > probe and width > probe:
            lowest = max(centre - width, 2 * probe)
            omega = np.arange(lowest, centre + width, probe / _POINTS_PER_PHOTON)
            power = light.power(omega)
            least = _FAINTEST_HARMONIC * power.max(initial=0)
            peaks = scipy.signal.find_peaks(power, prominence=least, distance=_POINTS_PER_PHOTON)[0]
            is_new = abs(omega[peaks, None] - light.colours).min(axis=1) > _OFF_COMB * probe
            found += omega[peaks].tolist() if is_new.any() and len(peaks) > 1 else [centre]
        elif centre > probe:
            found.append(centre)
    return np.unique(found)


def _sidebands(data: xr.Dataset, light: Light) -> tuple[Real, Real, Array]:
    """The order and the centre of each, and by (energy, sideband) whether it lies within."""
    probe = light.colours.min()
    comb = _harmonics(light, probe)
    photons = (comb[:-1] + comb[1:])[abs(np.diff(comb) / probe - 2) < _OFF_COMB] / 2
    centres = photons - float(threshold_of(data))
    windows = abs(data["energy"].values[:, None] - centres) < _SIDEBAND_REACH * probe
    if not (kept := windows.any(axis=0)).any():
        raise InputError(
            "the spectrum holds no sideband. It needs a probe, and two harmonics that are two of "
            "its photons apart. Check the pulses and the range of the spectrum."
        )
    return (photons[kept] / probe).round(1), centres[kept], windows[:, kept]


@dataclass(frozen=True, eq=False)
class _Beat:
    """The fit of yields whose first axis is the delay."""

    delays: Real
    light: Light

    @cached_property
    def _design(self) -> Real:
        probe = self.light.colours.min()
        angles = 2 * probe * self.delays
        design = np.c_[angles**0, np.cos(angles), np.sin(angles)]
        if np.linalg.cond(design) > 1e3:
            raise InputError(
                "the delays do not resolve the beat. Give three or more within its period, "
                f"{math.pi / probe:.4g} a.u."
            )
        return design

    def fitted(self, yields: Real, uncertain: Real) -> tuple[Real, Complex, Real]:
        """The mean, the beat, and the error of its phase."""
        inverse, light = np.linalg.pinv(self._design), self.light
        mean, cosine, sine = fit = np.tensordot(inverse, yields, 1)
        errors = abs(yields - np.tensordot(self._design, fit, 1)) + np.nan_to_num(uncertain)
        if len(self.delays) == 3:  # No residual shows how the envelopes change the yield.
            width = light.data["colour_width"].values[light.colours.argmin()]
            offsets = abs(self.delays - self.delays.mean())
            errors += _STEEPEST_ENVELOPE * width * np.multiply.outer(offsets, mean)
        spread = np.linalg.norm(np.tensordot(abs(inverse[1:]), errors, 1), axis=0)
        return mean, cosine + 1j * sine, spread / (np.hypot(cosine, sine) + 1e-300)

    def in_windows(
        self, spectra: Real, uncertain: Real, windows: Array
    ) -> tuple[Real, Complex, Real]:
        """The phase changes within a sideband. Every other energy shows if they follow that."""
        mean, beat, spread = self.fitted(spectra @ windows, uncertain @ windows)
        halved = spectra @ (windows & (windows.cumsum(axis=0) % 2 == 1))
        gaps = abs(np.angle(self.fitted(halved, 0 * halved)[1] * beat.conj()))
        return mean, beat, spread + np.where(windows.sum(axis=0) > 1, gaps, np.pi)


def _fitted_sidebands(
    name: str, directions: Directions | None, resolved: bool, data: xr.Dataset
) -> xr.DataArray:
    delays, points = delayed_points(data, name, fewest=3)
    light = Light.of(points[0])
    orders, centres, windows = _sidebands(points[0], light)
    spectra, uncertain = np.swapaxes([spectra_toward(own, directions) for own in points], 0, 1)
    axes = dict(directions.coordinates if directions else {})
    axes["sideband"] = variable("sideband", orders, "1", "order of the sideband")
    if resolved:
        inside = windows.any(axis=1)
        gaps = np.where(windows[inside].T, 1.0, np.nan)
        fit = _Beat(delays, light).fitted(spectra[..., inside], uncertain[..., inside])
        mean, beat, spread = (values[..., None, :] * gaps for values in fit)
        axes["energy"] = data["energy"].variable[inside]
    else:
        mean, beat, spread = _Beat(delays, light).in_windows(spectra, uncertain, windows)
    # Between the peaks there is next to no yield, and the error bar says so.
    if (np.nanmin(spread, axis=-1) if resolved else spread).max() > 1:
        warn("a sideband hardly beats, or has too few energies. Its phase is unsure; see 'error'.")

    phases, dims, frequency = np.angle(beat), list(axes), 2 * light.colours.min()
    values = labelled(phases, axes, "sideband_phase", "radian", "phase of its beat")
    values = with_error(values, spread).assign_coords(
        delay=variable(dims, phases / frequency, TIME, "the delay of its maximum"),
        delay_error=variable(dims, spread / frequency, TIME, "its estimated error"),
        contrast=variable(dims, abs(beat) / (mean + 1e-300), "1", "its beat over its mean"),
    )
    if not resolved:
        values.coords["energy"] = variable("sideband", centres, "hartree", "its electron energy")
    return directions.squeezed(values) if directions else values
