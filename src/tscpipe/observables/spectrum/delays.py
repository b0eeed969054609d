"""Photoionization delays: Wigner's from the amplitudes, and RABBIT's from a scan of the delay."""

import math
import warnings
from functools import partial

import numpy as np
import scipy
import xarray as xr

from tscpipe.arrays import Array, Complex, Real
from tscpipe.errors import AccuracyWarning, InputError
from tscpipe.io.datasets import TIME, complex_values, variable
from tscpipe.observables.first_order import check_first_order
from tscpipe.observables.light import Light, within_band
from tscpipe.observables.results import (
    NEEDS_SPECTRUM,
    Result,
    check_amplitudes,
    labelled,
    opened,
    scanned,
    with_error,
)
from tscpipe.observables.scans import at_each_point
from tscpipe.observables.spectrum.amplitudes import stored_waves

_WEAKEST_WAVE = 1e-3  # of the strongest. In a weak field, those of two photons stay below it.
_ONE_DIRECTION = 1e-2  # The field's polarisation may vary by this much over the band.
_LARGEST_STEP = 0.5  # radians between two energies. With more, the phase is not resolved.
_SPLINE_DEGREES = 5, 3  # The difference between the two is the error of the slope.
_SIDEBAND_REACH = 1 / 3  # probe photons on either side of its centre
_OFF_COMB = 0.3  # probe photons, by which two harmonics may differ from being two apart


def wigner_delay(result: Result) -> xr.DataArray:
    """The slope of each partial wave's phase against the energy, after one photon.

    It holds the Coulomb phase too. The pulse's own delay and chirp are taken out.

    Args:
        result: Of one electron in a weak pulse, or a scan of them.

    Returns:
        In atomic units, against `l` and `energy`; on the line, `side` takes the place of `l`. It
        covers the pulse's band, as far as the energies resolve the phase. The coordinate `error`
        is its error bar.

    Examples:
        >>> delay = tscpipe.wigner_delay(result).sel(l=1)
        >>> print(f"{float(delay.interp(energy=0.5)):.2f} a.u.")
        0.59 a.u.
    """
    data = opened(result, "amplitude", "Solve one electron, with a readout that projects.")
    check_amplitudes(data, "amplitude", "dP_dE")
    check_first_order(data)
    remedy = "Raise the photon energy, or give the spectrum more points."
    return within_band(at_each_point(data, _wigner_delay), "energy", remedy)


def _wigner_delay(data: xr.Dataset) -> xr.DataArray:
    energies, light = data["energy"].values, Light.of(data)
    photons = energies - float(data["initial_energy"])
    transform = light.transform(photons)
    is_covered = light.covers(photons, (abs(transform) ** 2).sum(axis=1)) & (energies > 0)
    field, (exits, amplitudes) = _scalar_field(transform, is_covered), _exits(data, is_covered)
    delays, errors = np.full((2, *amplitudes.shape), np.nan)
    for n, row in enumerate(amplitudes):
        delays[n], errors[n] = _slopes(energies, row * field.conj(), is_covered)
    # An amplitude's error changes with the energy no faster than the pulse's length allows.
    sizes, length = abs(amplitudes), float(data["sample_time"].max() - data["sample_time"].min())
    share = float(data.get("error_estimate", np.nan)) + 1 - float(data["survival"])
    errors += share * sizes.max() / (sizes + 1e-300) * length / 2
    axes = {**exits, "energy": data["energy"].variable}
    return with_error(labelled(delays, axes, "wigner_delay", TIME, "Wigner delay"), errors)


def _scalar_field(transform: Complex, is_covered: Array) -> Complex:
    """Along its polarisation, which may be elliptical."""
    _, sizes, rows = np.linalg.svd(transform * is_covered[:, None], full_matrices=False)
    if sizes[1] > _ONE_DIRECTION * sizes[0]:
        raise InputError("the polarisation changes within the band. Solve each pulse by itself.")
    return transform @ rows[0].conj()


def _exits(data: xr.Dataset, is_covered: Array) -> tuple[dict[str, xr.Variable], Complex]:
    """Every m of one l has the same delay, so the strongest stands for them."""
    if "side" in data.coords:
        return {"side": data["side"].variable}, complex_values(data["amplitude"])
    waves = stored_waves(data)
    weights = (abs(waves.amplitudes[:, is_covered]) ** 2).sum(axis=1)
    ls = np.unique(waves.l[weights >= _WEAKEST_WAVE * weights.max()])
    rows = [int(np.argmax(weights * (waves.l == l))) for l in ls]
    return {"l": variable("l", ls, "1", "angular momentum")}, waves.amplitudes[rows]


def _slopes(energies: Real, values: Complex, is_covered: Array) -> tuple[Real, Real]:
    """Of the phase, with their errors. A change of sign, as at a Cooper minimum, is no delay."""
    phases = np.unwrap(np.angle(values**2)) / 2
    slopes, errors = np.full((2, len(energies)), np.nan)
    is_resolved = is_covered & (abs(np.diff(phases, append=phases[-1])) < _LARGEST_STEP)
    for (own,) in scipy.ndimage.find_objects(scipy.ndimage.label(is_resolved)[0]):
        if own.stop - own.start > _SPLINE_DEGREES[0]:
            x = np.log(energies[own])  # in which the Coulomb phase is smoother
            best, other = (
                scipy.interpolate.make_interp_spline(x, phases[own], k)(x, 1) / energies[own]
                for k in _SPLINE_DEGREES
            )
            slopes[own], errors[own] = best, 2 * abs(best - other)
    return slopes, errors


def sideband_phases(scan: Result, over: str | None = None) -> xr.DataArray:
    """RABBIT's phases: each sideband's yield is fitted with a + b cos(2ωτ − phase).

    The probe ω is the lowest colour of the field. A sideband lies between any two of the others
    that are 2ω apart. τ is the delay that was scanned, of whichever pulse.

    Args:
        scan: Over the delay of the probe or of the train, with three points or more.
        over: The key of that delay, if the scan varies more than one.

    Returns:
        In radians, against the `sideband`'s order. Its coordinates are the electron's `energy`,
        the `delay` phase/2ω, the `contrast` b/a, and the `error`.

    Examples:
        >>> comb = {"harmonics": [5, 7], "omega": 0.15, "intensity": 1e11, "cycles": 4}
        >>> probe = {"omega": 0.15, "intensity": 1e11, "cycles": 6}
        >>> rabbit = {"atom": "hydrogen", "pulse": [probe, comb], "accuracy": 1e-2}
        >>> trace = tscpipe.scan(rabbit, {"pulse.0.delay": [-5, 0, 5, 10]})
        >>> tscpipe.sideband_phases(trace).sideband.values
        array([6.])
    """
    data = opened(scan, "dP_dE", NEEDS_SPECTRUM)
    wanted = over.replace(".", "_") if over else None
    delays = [n for n in scanned(data) if n.endswith("delay") and wanted in (None, n)]
    if len(delays) != 1:
        raise InputError(
            "sidebands need a scan over one delay, such as pulse.0.delay. "
            "If there are several, name one with 'over', or select with --at."
        )
    others = [name for name in scanned(data) if name != delays[0]]
    return at_each_point(data, partial(_fitted_sidebands, delays[0]), others)


def _fitted_sidebands(name: str, data: xr.Dataset) -> xr.DataArray:
    first, energies = data.isel({name: 0}), data["energy"].values
    probe, *comb = np.unique(Light.of(first).colours)
    photons = np.array(comb)[:-1][abs(np.diff(comb) / probe - 2) < _OFF_COMB] + probe
    centres, reach = photons + float(first["initial_energy"]), _SIDEBAND_REACH * probe
    windows = abs(energies[:, None] - centres) < reach
    if not (kept := windows.any(axis=0)).any():
        raise InputError(
            "the spectrum holds no sideband. It needs a probe, and two harmonics that are two of "
            "its photons apart. Check the pulses and the range of the spectrum."
        )
    angle = 2 * probe * data[name].values
    design = np.c_[angle**0, np.cos(angle), np.sin(angle)]
    if len(angle) < 3 or np.linalg.cond(design) > 1e3:
        raise InputError(
            "the delays do not resolve the beat. Give three or more within its period, "
            f"{math.pi / probe:.4g} a.u."
        )
    yields, errors = (
        data.get(key, 0 * data["dP_dE"]).transpose(name, "energy").values @ windows[:, kept]
        for key in ("dP_dE", "dP_dE_error")
    )
    inverse = np.linalg.pinv(design)
    mean, cosine, sine = fit = inverse @ yields
    size, phases = np.hypot(cosine, sine) + 1e-300, np.arctan2(sine, cosine)
    spread = np.linalg.norm(abs(inverse[1:]) @ (errors + abs(yields - design @ fit)), axis=0) / size
    if spread.max() > 1:
        text = "a sideband hardly beats, and its phase is unsure. See the coordinate 'error'."
        warnings.warn(text, AccuracyWarning, stacklevel=4)
    order = variable("sideband", (photons[kept] / probe).round(1), "1", "order of the sideband")
    values = labelled(phases, {"sideband": order}, "sideband_phase", "radian", "phase of its beat")
    return with_error(values, spread).assign_coords(
        energy=variable("sideband", centres[kept], "hartree", "its electron energy"),
        delay=variable("sideband", phases / (2 * probe), TIME, "the delay of its maximum"),
        contrast=variable("sideband", size / mean, "1", "its beat over its mean"),
    )
