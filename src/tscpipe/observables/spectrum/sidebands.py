"""RABBIT's phases, from a scan of the delay between a probe and a comb of harmonics."""

import math
from functools import partial

import numpy as np
import scipy
import xarray as xr

from tscpipe.arrays import Real
from tscpipe.errors import InputError, blaming, warn
from tscpipe.io.datasets import TIME, variable
from tscpipe.observables.first_order import check_single_level
from tscpipe.observables.light import Light
from tscpipe.observables.results import (
    Result,
    labelled,
    of_a_result,
    scan_dimension,
    scanned,
    threshold_of,
    with_error,
    with_spectrum,
)
from tscpipe.observables.scans import at_each_point

_SIDEBAND_REACH = 1 / 3  # probe photons on either side of its centre
_OFF_COMB = 0.3  # probe photons, by which two harmonics may differ from being two apart
_POINTS_PER_PHOTON = 40  # of the probe, at which a band is searched for harmonics
_FAINTEST_HARMONIC = 5e-3  # of the band's peak power. The side lobes of cos² stay below it.
_STEEPEST_ENVELOPE = 1 / 3  # An intensity changes at most at this share of its spectral half-width.


@of_a_result
def sideband_phases(scan: Result, over: str | None = None) -> xr.DataArray:
    """RABBIT's phases: each sideband's yield is fitted with a + b cos(2ωτ − phase).

    The probe ω is the lowest colour of the field. A sideband lies between any two of the others
    that are 2ω apart. τ is the delay that was scanned, of whichever pulse.

    Args:
        scan: Over the delay of the probe or of the train, with three points or more.
        over: The key of that delay, if the scan varies more than one.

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
    """
    data = with_spectrum(scan)
    check_single_level(data)
    with blaming("over"):
        names = scanned(data) if over is None else [scan_dimension(data, over)]
    delays = [name for name in names if name.endswith("delay")]
    if len(delays) != 1:
        raise InputError(
            "sidebands need a scan over one delay, such as pulse.0.delay. "
            "If there are several, name one with 'over', or select with --at."
        )
    others = [name for name in scanned(data) if name != delays[0]]
    return at_each_point(data, partial(_fitted_sidebands, delays[0]), others)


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


def _fitted_sidebands(name: str, data: xr.Dataset) -> xr.DataArray:
    data = data.isel({name: np.isfinite(data["initial_energy"].values)})  # Some may have failed.
    if data.sizes[name] < 3:
        raise InputError("a beat needs three delays or more. Add some to the scan.")
    first, energies = data.isel({name: 0}), data["energy"].values
    light = Light.of(first)
    probe = light.colours.min()
    comb = _harmonics(light, probe)
    photons = (comb[:-1] + comb[1:])[abs(np.diff(comb) / probe - 2) < _OFF_COMB] / 2
    centres = photons - float(threshold_of(first))
    windows = abs(energies[:, None] - centres) < _SIDEBAND_REACH * probe
    if not (kept := windows.any(axis=0)).any():
        raise InputError(
            "the spectrum holds no sideband. It needs a probe, and two harmonics that are two of "
            "its photons apart. Check the pulses and the range of the spectrum."
        )
    photons, centres, windows = photons[kept], centres[kept], windows[:, kept]

    delays = data[name].values
    design = np.c_[delays**0, np.cos(2 * probe * delays), np.sin(2 * probe * delays)]
    if np.linalg.cond(design) > 1e3:
        raise InputError(
            "the delays do not resolve the beat. Give three or more within its period, "
            f"{math.pi / probe:.4g} a.u."
        )
    spectra = data["dP_dE"].transpose(name, "energy").values
    yields, inverse = spectra @ windows, np.linalg.pinv(design)
    mean, cosine, sine = fit = inverse @ yields
    beat = cosine + 1j * sine

    errors = abs(yields - design @ fit)
    if "dP_dE_error" in data:
        errors += data["dP_dE_error"].transpose(name, "energy").values @ windows
    if len(delays) == 3:  # No residual shows how the envelopes change the yield with the delay.
        width = light.data["colour_width"].values[light.colours.argmin()]
        errors += mean * _STEEPEST_ENVELOPE * width * abs(delays - delays.mean())[:, None]
    spread = np.linalg.norm(abs(inverse[1:]) @ errors, axis=0) / (abs(beat) + 1e-300)
    spread += _error_of_window(spectra, windows, inverse, beat)
    if spread.max() > 1:
        warn("a sideband hardly beats, or has too few energies. Its phase is unsure; see 'error'.")

    order = variable("sideband", (photons / probe).round(1), "1", "order of the sideband")
    phases = np.angle(beat)
    values = labelled(phases, {"sideband": order}, "sideband_phase", "radian", "phase of its beat")
    return with_error(values, spread).assign_coords(
        energy=variable("sideband", centres, "hartree", "its electron energy"),
        delay=variable("sideband", phases / (2 * probe), TIME, "the delay of its maximum"),
        delay_error=variable("sideband", spread / (2 * probe), TIME, "its estimated error"),
        contrast=variable("sideband", abs(beat) / mean, "1", "its beat over its mean"),
    )


def _error_of_window(spectra: Real, windows: Real, inverse: Real, beat: Real) -> Real:
    """The phase changes within a sideband. Every other energy shows whether they follow that."""
    _, cosine, sine = inverse @ spectra @ (windows & (windows.cumsum(axis=0) % 2 == 1))
    gaps = abs(np.angle((cosine + 1j * sine) * beat.conj()))
    return np.where(windows.sum(axis=0) > 1, gaps, np.pi)
