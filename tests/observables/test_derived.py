"""Cross sections, delays, sidebands and absorption, against hydrogen's closed forms."""

import numpy as np
import pandas as pd
import pytest
import scipy
from helpers import QUICK

import tscpipe
from tscpipe import cli
from tscpipe.io.units import MEGABARN, SPEED_OF_LIGHT
from tscpipe.observables.views import VIEWS

WEAK = {"omega": 1.0, "intensity": 1e10, "cycles": 4}
CHIRPED = {**WEAK, "cycles": None, "envelope": "gaussian", "fwhm": 8, "gdd": 30, "delay": 17}
PULSES = [
    WEAK,
    {key: value for key, value in CHIRPED.items() if value},
    {**WEAK, "ellipticity": 1},
    [WEAK, {**WEAK, "omega": 1.4, "cycles": 5, "delay": 2}],
]


def stobbe(omega):
    k = np.sqrt(2 * omega - 1)
    coulomb = np.exp(-4 * np.arctan(k) / k) / -np.expm1(-2 * np.pi / k)
    return MEGABARN * 2**9 * np.pi**2 / (3 * SPEED_OF_LIGHT) * coulomb / (2 * omega) ** 4


def coulomb_delay(l, energy):
    k = np.sqrt(2 * energy)
    return scipy.special.digamma(l + 1 - 1j / k).real / k**3


@pytest.fixture(scope="module", params=PULSES)
def hydrogen(request):
    return tscpipe.solve({"atom": "hydrogen", "pulse": request.param, "accuracy": 1e-4})


@pytest.fixture(scope="module")
def ringing():
    return tscpipe.solve({"atom": "hydrogen", "pulse": WEAK, "dynamics": {"max": 250}})


@pytest.fixture(scope="module")
def rabbit():
    comb = {"harmonics": [11, 13, 15], "omega": 0.1, "intensity": 1e11, "cycles": 6}
    pulse = [{"omega": 0.1, "intensity": 1e10, "cycles": 8}, comb]
    spectrum = {"min": 0.5, "max": 1.1, "points": 121}
    case = {"atom": QUICK["atom"], "pulse": pulse, "spectrum": spectrum}
    vary = {"pulse.0.delay": np.linspace(-12, 12, 5)}
    phases = [{**comb, "phases": [0, 0.4, 1.5]}, comb]
    return [tscpipe.scan({**case, "pulse": [pulse[0], each]}, vary) for each in phases]


def test_the_cross_section_is_stobbes(hydrogen):
    sigma = tscpipe.cross_section(hydrogen).dropna("photon_energy")
    assert sigma.photon_energy[0] < 0.75 < 1.3 < sigma.photon_energy[-1]
    gaps = abs(sigma - stobbe(sigma.photon_energy))
    assert (gaps < 1e-3 * sigma).all()
    assert (gaps < sigma.error).all()


def test_the_wigner_delay_is_the_coulomb_phases_slope(hydrogen):
    delay = tscpipe.wigner_delay(hydrogen).dropna("energy")
    assert delay.l.values.tolist() == [1]
    assert delay.energy[0] < 0.25 < 0.8 < delay.energy[-1]
    gaps = abs(delay - coulomb_delay(1, delay.energy))
    assert (gaps < 1e-2 * delay).all()
    assert (gaps < delay.error).all()


def test_a_shell_has_a_delay_for_each_wave_and_scans_have_one_for_each_point():
    atom = {"kind": "hydrogen", "initial": "2p", "m": "all"}
    scan = tscpipe.scan({"atom": atom, "pulse": WEAK, "accuracy": 1e-5}, {"pulse.phase": [0, 1]})
    delay = tscpipe.wigner_delay(scan).sel(energy=slice(0.6, 1.1))
    assert (delay.dims, delay.l.values.tolist()) == (("pulse_phase", "l", "energy"), [0, 2])
    assert abs(delay / coulomb_delay(delay.l, delay.energy) - 1).max() < 1e-2
    mean = tscpipe.cross_section(tscpipe.average(scan, "pulse.phase", [1, 3]))
    assert abs(mean / tscpipe.cross_section(scan) - 1).max() < 1e-3


def test_absorption_above_threshold_is_photoionization(ringing):
    sigma = tscpipe.absorption(ringing).sel(photon_energy=slice(0.6, None))
    assert sigma.photon_energy[-1] > 1.3
    assert abs(sigma / stobbe(sigma.photon_energy) - 1).max() < 1e-2


def test_a_lines_area_is_its_oscillator_strength():
    pulse = {**WEAK, "omega": 0.4, "cycles": 2}
    case = {"atom": "hydrogen", "pulse": pulse, "spectrum": False, "dynamics": {"max": 600}}
    sigma = tscpipe.absorption(tscpipe.solve(case), np.linspace(0.34, 0.41, 200))
    strength = sigma.integrate("photon_energy") / MEGABARN * SPEED_OF_LIGHT / (2 * np.pi**2)
    assert float(strength) == pytest.approx(2**13 / 3**9, rel=1e-2)


def test_sidebands_measure_the_phases_between_the_harmonics(rabbit):
    chirped, flat = map(tscpipe.sideband_phases, rabbit)
    assert flat.sideband.values.tolist() == [12, 14]
    change = np.angle(np.exp(1j * (chirped - flat).values))
    assert change == pytest.approx([-0.4, -1.1], abs=0.02)
    assert flat.contrast.min() > 0.8


def test_what_cannot_be_derived_says_why(ringing):
    strong = tscpipe.solve({**QUICK, "pulse": {**WEAK, "intensity": 1e15}})
    with pytest.warns(tscpipe.AccuracyWarning, match="Lower the intensity"):
        tscpipe.cross_section(strong)
    with pytest.raises(tscpipe.InputError, match="well beyond the probe's end"):
        tscpipe.absorption(ringing.sel(t=slice(None, 15)))
    with pytest.raises(tscpipe.InputError, match="too few for these photons"):
        tscpipe.absorption(ringing.isel(t=slice(None, None, 6)))
    with pytest.raises(tscpipe.InputError, match="a scan over one delay"):
        tscpipe.sideband_phases(ringing)


@pytest.mark.parametrize("view", ["cross_section", "delay", "absorption", "sidebands", "angles"])
def test_each_is_drawn_and_exported_twice(view, ringing, rabbit, tmp_path):
    (rabbit[0] if view == "sidebands" else ringing).to_netcdf(path := tmp_path / "a.nc")
    for command in ("plot", "export", "export"):
        assert cli.main([command, str(path), "--show", view]) == 0
    assert np.isfinite(pd.read_csv(tmp_path / "a.csv")).all(axis=None)
    assert (tmp_path / "a.png").stat().st_size > 10_000


def test_the_help_lists_every_view():
    assert set(cli.VIEW_NAMES) == set(VIEWS)
