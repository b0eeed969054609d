"""A selection is honoured or refused, and a derived quantity checks its own assumptions."""

import warnings
from functools import cache

import numpy as np
import pytest
from helpers import QUICK, SMALL_COLLISION, SMALL_PAIR, solve_quietly

import tscpipe
from tscpipe import AccuracyWarning, InputError
from validation.error_bars import hydrogenic_cross_section

LINE = {"kind": "soft_coulomb", "softening": 1.4142}


@cache
def hydrogen():
    pulse = {"photon_energy": "25 eV", "intensity": 1e10, "cycles": 3}
    return tscpipe.solve({"atom": "hydrogen", "pulse": pulse, "dynamics": {"max": 60}})


@cache
def pair():
    return solve_quietly(SMALL_PAIR)


@cache
def rabbit(is_table=False):
    w, width, comb = 0.15, 40.0, {5: 0.0, 7: 0.6}
    t = np.linspace(-170, 170, 2001)
    peak = np.sqrt(1e11 / 3.50944552e16)
    a = sum(peak / (q * w) * np.sin(q * w * t + phase) for q, phase in comb.items())
    xuv = [{"table": {"time": t, "vector_potential": a * np.exp(-((t / width) ** 2))}}]
    if not is_table:
        shared = {"envelope": "gaussian", "intensity": 1e11, "fwhm": width * np.sqrt(np.log(4))}
        xuv = [{**shared, "omega": q * w, "phase": phase} for q, phase in comb.items()]
    case = {"atom": LINE, "pulse": [{"omega": w, "intensity": 5e11, "cycles": 8}, *xuv]}
    with warnings.catch_warnings(action="ignore"):
        return tscpipe.scan({**case, "accuracy": 1e-2}, {"pulse.0.delay": [-7, 0, 7]}, threads=1)


@pytest.mark.parametrize(
    "function", ["cross_section", "wigner_delay", "absorption", "summary", "plot"]
)
@pytest.mark.parametrize(
    "selection", [{"theta": 60}, {"theta": slice(0, 90)}, {"l": 1}, {"l": [0, 2]}, {"axis": "z"}]
)
def test_a_direction_or_a_wave_is_not_ignored(function, selection):
    with pytest.raises(InputError, match=f"along '{next(iter(selection))}'"):
        getattr(tscpipe, function)(hydrogen().sel(selection))


def test_a_side_of_a_rabbit_and_an_angle_of_a_pair_are_not_ignored():
    with pytest.raises(InputError, match="along 'side'"):
        tscpipe.sideband_phases(rabbit().sel(side="left"))
    with pytest.raises(InputError, match="along 'theta'"):
        tscpipe.pair_angles(pair().sel(theta=60, drop=True))


def test_a_range_of_energies_is_honoured():
    whole, part = (tscpipe.cross_section(hydrogen().sel(energy=slice(e, 0.6))) for e in (0, 0.4))
    assert float(part.photon_energy[0]) == pytest.approx(0.9, abs=0.02)
    np.testing.assert_allclose(part, whole[-len(part) :], rtol=1e-9)


def test_the_levels_of_the_ion_have_cross_sections_that_add_up():
    single = pair().drop_dims(["energy_1", "energy_2"])
    parts = [tscpipe.cross_section(pair().sel(ion_level=n)) for n in (1, 2, [2, 3], 3)]
    first, second, both, third = (float(each.interp(photon_energy=4.8)) for each in parts)
    assert 0.02 < second / first < 0.2
    assert both == pytest.approx(second + third, rel=1e-2)
    whole = float(tscpipe.cross_section(single).interp(photon_energy=4.8))
    assert whole == pytest.approx(first + both, rel=1e-2)


def test_a_comb_from_a_table_has_the_sidebands_of_its_formula():
    formula, table = (tscpipe.sideband_phases(rabbit(is_table)) for is_table in (False, True))
    assert table.sideband.values.tolist() == [6]
    assert float(table[0]) == pytest.approx(float(formula[0]), abs=0.01)
    assert table.delay_error.values == pytest.approx(table.error.values / 0.3)


def test_a_superposition_s_own_beat_absorbs_nothing():
    states = [{"state": "1s", "amplitude": 0.99**0.5}, {"state": "2p", "amplitude": 0.1}]
    case = {"atom": {"kind": "hydrogen", "initial": states}, "spectrum": False}
    case |= {"pulse": {"omega": 0.7, "intensity": 1e10, "cycles": 3}, "dynamics": {"max": 200}}
    result, photons = tscpipe.solve(case), np.array([0.6, 0.7, 0.8, 0.9])
    exact = 0.99 * hydrogenic_cross_section(1, photons)
    assert tscpipe.absorption(result, photons).values == pytest.approx(exact, rel=2e-3)
    with pytest.raises(InputError, match="Solve the case again"):
        tscpipe.absorption(result.drop_vars("free_dipole"))


def test_two_photons_in_another_colour_s_band_are_said():
    colours = (("15 eV", 2e12), ("30 eV", 1e8))
    pulses = [{"photon_energy": e, "intensity": i, "duration": 120} for e, i in colours]
    result = tscpipe.solve({"atom": "hydrogen", "pulse": pulses})
    with pytest.warns(AccuracyWarning, match="several photons"):
        sigma = tscpipe.cross_section(result).sel(photon_energy=1.1, method="nearest")
    assert abs(sigma - hydrogenic_cross_section(1, sigma.photon_energy)) < 2 * sigma.error


def test_a_scan_over_the_threshold_with_few_energies():
    pulse = {"photon_energy": "25 eV", "intensity": 1e10, "cycles": 12}
    case = {"atom": "hydrogen", "pulse": pulse, "spectrum": {"max": 1.5, "points": 25}}
    sigma = tscpipe.cross_section(tscpipe.scan(case, {"atom.charge": [1, 1.11]}, threads=1))
    gaps = abs(sigma - hydrogenic_cross_section(sigma.atom_charge, sigma.photon_energy))
    assert gaps.count("photon_energy").min() >= 2
    assert (gaps / sigma.error).max() < 2
    assert (gaps / sigma).max() < 1e-2


def test_arguments_take_units():
    in_ev, in_hartree = (tscpipe.absorption(hydrogen(), e) for e in (["27.2113862 eV"], 1.0))
    assert in_ev.values == pytest.approx(in_hartree.values)
    ramp = tscpipe.scan(QUICK, {"pulse.intensity": np.geomspace(1e10, 1e12, 5)}, threads=1)
    focus = tscpipe.focal_average(ramp, "0.5 TW/cm^2", tolerance=10)
    assert focus.peak_intensity == 5e11
    assert "numerics" not in tscpipe.summary(focus)["error"]
    assert float(focus.error_estimate) >= float(focus.focal_error_estimate)


def test_a_remedy_suits_the_system():
    with pytest.raises(InputError, match="collision"):
        tscpipe.cross_section(solve_quietly(SMALL_COLLISION))
    with pytest.raises(InputError, match="two electrons"):
        tscpipe.partial_amplitudes(pair())


@pytest.mark.parametrize(
    ("given", "options"), [(QUICK, {"show": "momentum"}), (None, {"show": "beta", "plane": "xy"})]
)
def test_an_option_that_a_picture_has_no_use_for_is_refused(given, options):
    with pytest.raises(InputError, match="plane"):
        tscpipe.plot(given or hydrogen(), **options)
