"""Delays by direction, the streaking delay and the attoclock, against closed forms."""

import warnings
from functools import cache

import numpy as np
import pandas as pd
import pytest
import scipy
import xarray as xr
from helpers import QUICK, SMALL_MOLECULE, solve_quietly

import tscpipe
from tscpipe.cli import main
from tscpipe.physics.spherical import spherical_harmonics, unit_vectors

CLOCK = {"wavelength": "600 nm", "intensity": 2e14, "cycles": 2, "ellipticity": 1}
CLOCKED = {"spectrum": {"max": 2, "points": 120, "decades": 0}, "accuracy": 3e-2}
# Like hydrogen's, its level is -0.5, but it has no tail.
SHORT_RANGE = {"kind": "formula", "potential": "-1.90831 * exp(-r) / r"}


@cache
def rabbit():
    comb = {"harmonics": [5, 7], "omega": 0.15, "intensity": 1e11, "cycles": 6}
    probe = {"omega": 0.15, "intensity": 1e11, "cycles": 8}
    case = {"atom": "hydrogen", "pulse": [probe, comb], "spectrum": {"max": 0.7, "points": 141}}
    return tscpipe.scan(
        {**case, "accuracy": 1e-2}, {"pulse.0.delay": np.arange(-8.0, 9, 4)}, threads=1
    )


@cache
def streaked(atom):
    slow = {"omega": 0.08, "intensity": 1e11, "cycles": 3}
    pulses = [slow, {"omega": 3.5, "intensity": 1e10, "cycles": 12, "envelope": "cos4"}]
    case = {"atom": SHORT_RANGE if atom == "short" else atom, "pulse": pulses, "accuracy": 1e-2}
    case["spectrum"] = {"min": 1, "max": 5, "points": 150}
    return tscpipe.scan(case, {"pulse.1.delay": np.linspace(-36, 36, 6)}, threads=1)


@cache
def clock(atom="hydrogen", **changes):
    target = SHORT_RANGE if atom == "short" else atom
    return solve_quietly({"atom": target, "pulse": CLOCK | changes, **CLOCKED})


def radial_dipole(l, k):
    """From hydrogen's 2p to the Coulomb wave that is normalised in energy, by integration."""
    r, eta = np.linspace(1e-6, 70, 7001), -1 / k
    size = 2**l * np.exp(-np.pi * eta / 2) * abs(scipy.special.gamma(l + 1 + 1j * eta))
    size *= np.sqrt(2 / np.pi / k) / scipy.special.factorial(2 * l + 1) * k ** (l + 1)

    def slopes(x, u):
        return u[1], (l * (l + 1) / x**2 - 2 / x - k * k) * u[0]

    start = size * r[0] ** (l + 1), size * (l + 1) * r[0] ** l
    wave = scipy.integrate.solve_ivp(slopes, r[[0, -1]], start, t_eval=r, rtol=1e-10, atol=1e-40).y[
        0
    ]
    return np.trapezoid(wave * r**3 * np.exp(-r / 2), r)


def amplitude_from_2p(energy, theta):
    k, total = np.sqrt(2 * energy), 0j
    for l, angular in ((0, 1 / np.sqrt(3)), (2, 2 / np.sqrt(15))):
        phase = (-1j) ** l * np.exp(1j * scipy.special.loggamma(l + 1 - 1j / k).imag)
        harmonic = spherical_harmonics(np.array([l]), np.array([0]), unit_vectors(theta, 0 * theta))
        total = total + phase * angular * radial_dipole(l, k) * harmonic[:, 0]
    return total


def test_the_delay_by_direction_from_2p_is_that_of_its_coulomb_waves():
    pulse = {"omega": 0.6, "intensity": 1e8, "cycles": 6}
    atom = {"kind": "hydrogen", "initial": "2p"}
    result = tscpipe.solve({"atom": atom, "pulse": pulse, "accuracy": 1e-4})
    theta = np.array([0.0, 40, 65, 90])
    found = tscpipe.wigner_delay(result, theta=theta).sel(energy=0.47, method="nearest")
    above, below = (
        amplitude_from_2p(float(found.energy) + h, np.radians(theta)) for h in (1e-3, -1e-3)
    )
    exact = np.angle(above / below) / 2e-3
    assert np.ptp(exact) > 10 * found.error.max()
    assert (abs(found - exact) < found.error).all()
    assert tscpipe.wigner_delay(result, theta=40, phi=77).dims == ("energy",)


def test_the_sideband_phases_are_those_of_a_direct_fit():
    scan, theta = rabbit(), [0, 45, 80]
    window = scan.d2P_dEdOmega.sel(theta=theta, energy=slice(0.3501, 0.4499))
    turns = 0.3 * scan.pulse_0_delay.values

    def fitted(yields):
        design = np.c_[turns**0, np.cos(turns), np.sin(turns)]
        _, cosine, sine = np.linalg.lstsq(design, yields.values.reshape(len(turns), -1))[0]
        return np.arctan2(sine, cosine).reshape(yields.shape[1:])

    phases = tscpipe.sideband_phases(scan, theta=theta).sel(sideband=6)
    np.testing.assert_allclose(phases, fitted(window.sum("energy")), atol=2e-3)
    assert np.ptp(phases.values) > 0.1
    resolved = tscpipe.sideband_phases(scan, theta=theta, resolved=True).sel(sideband=6)
    np.testing.assert_allclose(resolved.sel(energy=window.energy), fitted(window), atol=1e-6)
    assert tscpipe.sideband_phases(scan, resolved=True).dims == ("sideband", "energy")


def test_without_a_tail_the_streaking_delay_is_wigner_s_and_with_one_it_is_earlier():
    short = tscpipe.streaking_delay(streaked("short"))
    pulse = {"omega": 3.5, "intensity": 1e10, "cycles": 6}
    wigner = tscpipe.wigner_delay(solve_quietly({"atom": SHORT_RANGE, "pulse": pulse}))
    assert abs(short - wigner.sel(l=1).interp(energy=3.0)) < short.error < 0.1

    # Wigner's, plus that of the tail in the field: Pazourek, Nagele and Burgdörfer.
    k = np.sqrt(6.0)
    expected = (scipy.special.psi(2 - 1j / k).real + 2 - np.log(3 * 2 * np.pi / 0.08)) / k**3
    both = tscpipe.streaking_delay(streaked("hydrogen"), theta=[0, 180])
    np.testing.assert_allclose(both, expected, rtol=0.05)


def test_a_short_range_potential_has_no_attoclock_angle_and_hydrogen_has_one():
    short, coulomb = (tscpipe.attoclock_angle(clock(atom)) for atom in ("short", "hydrogen"))
    assert abs(short) < 2
    assert 5 < coulomb < 25
    assert 0 < coulomb.error < coulomb / 3


def test_the_attoclock_angle_does_not_depend_on_the_sense_the_phase_or_the_plane():
    turned = clock(ellipticity=-1, phase=2.0, polarization="y")
    assert float(tscpipe.attoclock_angle(turned)) == pytest.approx(
        float(tscpipe.attoclock_angle(clock())), abs=0.1
    )


def test_a_scan_of_a_molecule_is_turned_point_by_point():
    scan = tscpipe.scan(SMALL_MOLECULE, {"atom.axis": ["0 deg", "40 deg"]}, threads=1)
    alone = solve_quietly({**SMALL_MOLECULE, "atom": {**SMALL_MOLECULE["atom"], "axis": "40 deg"}})
    with warnings.catch_warnings(action="ignore"):
        delays = [
            tscpipe.wigner_delay(tscpipe.in_molecular_frame(r), theta=20) for r in (scan, alone)
        ]
    xr.testing.assert_allclose(
        delays[0][1].drop_vars("atom_axis").dropna("energy"), delays[1].dropna("energy"), rtol=1e-3
    )
    assert tscpipe.plot(alone).axes[1].name == "polar"


def test_each_has_a_table_and_a_picture(tmp_path):
    views = {
        "attoclock": clock(),
        "streaking": streaked("hydrogen"),
        "resolved_sidebands": rabbit(),
        "sidebands": rabbit(),
    }
    for view, result in views.items():
        result.to_netcdf(path := tmp_path / f"{view}.nc")
        directions = ["--theta", "0", "30"] * (view != "attoclock")
        for command in ("export", "export", "plot"):
            assert main([command, str(path), "--show", view, *directions]) == 0
        assert pd.read_csv(path.with_suffix(".csv")).filter(like="_error").max().min() > 0
    assert "°" in tscpipe.plot(clock()).axes[1].get_legend().texts[-1].get_text()
    assert tscpipe.plot(streaked("hydrogen")).axes[0].get_ylabel() == "electron energy (eV)"


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: tscpipe.sideband_phases(rabbit(), phi=30), "theta"),
        (lambda: tscpipe.sideband_phases(rabbit(), theta=200), "theta"),
        (lambda: tscpipe.wigner_delay(solve_quietly(QUICK), theta=0), "3D"),
        (lambda: tscpipe.attoclock_angle(rabbit()), "ellipticity"),
        (lambda: tscpipe.streaking_delay(streaked("hydrogen"), theta=90), "hardly changes"),
        (lambda: tscpipe.plot(clock(), theta=0), "takes no direction"),
    ],
)
def test_what_has_no_direction_is_refused(call, words):
    with pytest.raises(tscpipe.InputError, match=words):
        call()
