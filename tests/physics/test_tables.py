"""Measured pulses and tabulated potentials: the right result, a warning, or a refusal."""

import json
import math
import subprocess
import warnings
from functools import cache

import numpy as np
import pytest
import xarray as xr
from helpers import QUICK, ROOT, command, error, snakemake, solve_quietly, write

import tscpipe
from tscpipe import InputError
from tscpipe.io.units import FEMTOSECOND, FIELD
from tscpipe.physics.interpolation import interpolate
from tscpipe.planning.case import load_case
from tscpipe.planning.plan import Plan
from tscpipe.systems.one_electron.initial_state import initial_state
from validation.random_tables import check_table

TABLES = ROOT / "tests/tables"
FORMULA = {"wavelength": "800 nm", "intensity": 5e13, "envelope": "gaussian", "fwhm": "4 fs"}
TIMES = np.linspace(-15, 15, 601) * FEMTOSECOND


@cache
def solved(name):
    return solve_quietly(TABLES / f"{name}.yaml")


def laser_of(pulse):
    return load_case({**QUICK, "pulse": pulse}).laser


def warned(**case):
    return " ".join(Plan(load_case({**QUICK, **case})).warnings)


@pytest.mark.parametrize(
    ("name", "limit", "said"),
    [
        ("gap_after", 1e-3, ""),
        ("gaps_around", 1e-2, ""),
        ("unit_row", 1e-3, ""),
        ("short_names", 1e-3, ""),
        ("capital_unit", 1e-3, ""),
        ("three_components", 1e-3, ""),
        ("numbered_header", 1e-3, ""),
        ("normalised", 1e-3, ""),
        ("noisy", 3e-2, "noise or rounding of 0.001 of the peak"),
        ("offset", 3e-2, "an offset of 0.001 of the peak"),
        ("three_decimals", 3e-2, "noise or rounding"),
        ("coarse", 0.3, "sampling"),
    ],
)
def test_sample_pulses(name, limit, said):
    result, exact = solved(name), solved("formula_xuv" if name == "gap_after" else "formula_800nm")
    found = error(result.dP_dE, exact.dP_dE)
    assert found < min(limit, 2 * float(result.error_estimate) + float(exact.error_estimate))
    assert said in result.warnings if said else result.warnings == ""


@pytest.mark.parametrize(("name", "level"), [("square_well", -0.6041), ("sparse_tail", -0.5)])
def test_sample_potentials(name, level):
    assert float(solved(name).initial_energy) == pytest.approx(level, abs=1e-4)


def test_a_deep_atom_warns_at_once_with_its_levels():
    done = subprocess.run(
        command("run", "-n", TABLES / "heavy_atom.yaml"), capture_output=True, text=True
    )
    assert "atom.initial is not given" in done.stderr
    assert "5p at -0.67" in done.stderr


def test_a_jump_given_as_two_rows(tmp_path):
    (tmp_path / "well").write_text("x V\n-9 0\n-1.3 0\n-1.3 -2\n1.3 -2\n1.3 0\n9 0\n")
    energy = initial_state(
        load_case({**QUICK, "atom": {"kind": "table", "file": tmp_path / "well"}}).atom
    ).energy
    inside, outside = math.sqrt(2 * (2 + energy)), math.sqrt(-2 * energy)
    assert inside * math.tan(1.3 * inside) == pytest.approx(outside, rel=1e-6)


@pytest.mark.parametrize("offset", [0.0, 0.03])
@pytest.mark.parametrize("shape", [abs, np.sign, lambda x: np.maximum(0, 1 - x * x)])
def test_a_curve_does_not_ring_at_a_corner_or_a_jump(shape, offset):
    x, fine = np.linspace(-4, 4, 81) + offset, np.linspace(-3.9, 3.9, 4001)
    curve = interpolate(x, shape(x))
    away = abs(fine[:, None] - curve.corners).min(axis=1) > 0.1
    np.testing.assert_allclose(curve.polynomial(fine[away]), shape(fine[away]), atol=1e-9)
    assert away.mean() > 0.8


def test_a_smooth_curve_keeps_order_six():
    fine = np.linspace(-3, 3, 999)
    grids = (np.linspace(-6, 6, count) for count in (61, 121))
    coarse, finer = (
        abs(interpolate(x, np.exp(-x * x)).polynomial(fine) - np.exp(-fine * fine)).max()
        for x in grids
    )
    assert math.log2(coarse / finer) > 5.8


def saved(path, header, *columns, **options):
    np.savetxt(path, np.column_stack(columns), header=header, comments="", **options)
    return {"file": path}


@pytest.mark.parametrize(
    ("header", "keys"),
    [
        ("time field\nfs V/Å", {}),
        ("# time in fs, field in V/Angstrom\n# t E", {}),
        ("# a 4 fs pulse at 800 nm\n# units: fs, V/A\nTime Field", {}),
        ("# t/fs E(t) [V/Å]", {}),
        ("time_fs E_z(V/Å)", {}),
        ("# t fs E V/Å", {}),
        ("# column 1: time (fs)\n# column 2: electric field (V/Å)", {}),
        ("# 1:Time[fs] 2:E_ext_z[V/Angstrom]", {}),
        (
            "delay signal",
            {
                "columns": {"time": "delay", "electric_field": 2},
                "units": {"time": "fs", "electric_field": "V/Å"},
            },
        ),
        ("# (fs) (V/Å)", {"columns": {"time": 1, "electric_field": 2}}),
        (
            "",
            {
                "columns": {"time": 1, "electric_field": 2},
                "units": {"time": "fs"},
                "intensity": 4.966e13,
            },
        ),
    ],
)
def test_headers(tmp_path, header, keys):
    exact = laser_of(FORMULA)
    field = -exact.vector_potential(TIMES, 1) / FIELD.sizes["V/angstrom"]
    pulse = {**saved(tmp_path / "pulse", header, TIMES / FEMTOSECOND, field), **keys}
    np.testing.assert_allclose(
        laser_of(pulse).vector_potential(TIMES),
        exact.vector_potential(TIMES),
        atol=3e-3 if "intensity" in keys else 1e-6,
    )


@pytest.mark.parametrize(
    ("header", "keys", "message"),
    [
        ("time (fs) field (furlong)", {}, "not a unit of electric field"),
        ("time (fs) field (arb. units)", {}, "Add the key 'intensity'"),
        ("time (fs) field\n# [ps] [V/m]", {}, "both 'fs' and 'ps'"),
        ("# field in eV\ntime field", {}, "not a unit of electric field"),
        ("time (fs) field", {"units": {"time": "ps"}}, "its header says 'fs'"),
        ("", {}, "add columns"),
        ("", {"columns": {"time": 1, "electric_field": 3}}, "there is no column 3"),
    ],
)
def test_headers_that_are_refused(tmp_path, header, keys, message):
    pulse = saved(tmp_path / "pulse", header, TIMES, laser_of(FORMULA).vector_potential(TIMES, 1))
    with pytest.raises(InputError, match=message):
        laser_of({**pulse, **keys})


@pytest.mark.parametrize("noise", [0, 1e-3])
@pytest.mark.parametrize("column", ["electric_field", "vector_potential"])
def test_a_real_net_area_is_refused(tmp_path, column, noise):
    laser, kick = laser_of(FORMULA), 0.03 * (1 + np.tanh(TIMES / 60))
    values = laser.vector_potential(TIMES) + kick
    values = values if column == "vector_potential" else -np.gradient(values, TIMES)
    values += noise * abs(values).max() * np.random.default_rng(0).standard_normal(len(TIMES))
    with pytest.raises(InputError, match="does not return to zero"):
        laser_of(saved(tmp_path / "kick", f"time {column}", TIMES, values))


@pytest.mark.parametrize("noise", [0, 2e-3])
def test_padding_and_noise_set_neither_the_length_nor_the_range(tmp_path, noise):
    times, exact = (
        np.linspace(-150, 150, 6001) * FEMTOSECOND,
        load_case({"atom": "neon", "pulse": FORMULA}),
    )
    field = -exact.laser.vector_potential(times, 1)
    field += (
        noise
        * field.max()
        * (np.random.default_rng(1).standard_normal(len(times)) + times / times[-1])
    )
    case = load_case(
        {"atom": "neon", "pulse": saved(tmp_path / "padded", "time electric_field", times, field)}
    )
    assert case.laser.duration < 1.05 * exact.laser.duration
    assert case.energies.max < 1.15 * exact.energies.max


def test_a_band_keeps_one_colour(tmp_path):
    second = {**FORMULA, "wavelength": "200 nm"}
    pulse = saved(
        tmp_path / "two",
        "time vector_potential",
        TIMES,
        laser_of([FORMULA, second]).vector_potential(TIMES),
    )
    kept = laser_of({**pulse, "band": {"min": "4 eV", "max": "9 eV"}}).vector_potential(TIMES)
    np.testing.assert_allclose(kept, laser_of(second).vector_potential(TIMES), atol=1e-5)


@pytest.mark.parametrize("axis", ["time", "wavelength", "frequency"])
def test_a_retrieved_pulse_is_the_stretched_gaussian(tmp_path, axis):
    """The closed form of a Gaussian with dispersion, written as FROG and SPIDER would."""
    fwhm, gdd, omega = 12 * FEMTOSECOND, 60 * FEMTOSECOND**2, 0.057
    exact = laser_of(
        {"omega": omega, "intensity": 1e13, "envelope": "gaussian", "fwhm": fwhm, "gdd": gdd}
    )
    rate, keys = 2 * math.log(2) / fwhm**2, {}
    if axis == "time":
        t = np.linspace(-70, 70, 256) * FEMTOSECOND
        envelope = np.exp(-rate * t * t / (1 + 2j * rate * gdd))
        columns, keys = (t, abs(envelope) ** 2, -np.angle(envelope)), {"omega": omega}
    else:
        w = np.linspace(0.035, 0.079, 300)
        power, phase = np.exp(-((w - omega) ** 2) / (2 * rate)), gdd / 2 * (w - omega) ** 2
        wavelength = 2 * np.pi * 137.035999177 / w
        columns = (
            (wavelength, power * w**2, phase)
            if axis == "wavelength"
            else (w / (2 * np.pi), power, phase)
        )
    stretching = math.hypot(1, 2 * rate * gdd)
    pulse = {
        **saved(tmp_path / "frog", f"{axis} (a.u.),intensity,phase", *columns, delimiter=","),
        **keys,
    }
    read = laser_of({**pulse, "intensity": 1e13 / stretching})
    times = np.linspace(-40, 40, 4000) * FEMTOSECOND
    # The two agree up to the carrier's phase, which these instruments do not measure.
    one, other = (
        np.fft.ifft(np.fft.rfft(each.vector_potential(times)), 4000) for each in (exact, read)
    )
    assert abs(np.vdot(one, other)) / np.vdot(one, one).real == pytest.approx(1, abs=0.01)
    assert np.linalg.norm(other) == pytest.approx(np.linalg.norm(one), rel=0.01)


@pytest.mark.parametrize(
    "stated",
    [
        {"shape": "sin2", "E0": "0.1 a.u.", "duration": 100, "CEP": 0.3},
        {"intensity": 3.50944552e14, "fwhm": 36.40566637738767, "phase": 0.3},
    ],
)
def test_a_pulse_as_people_state_it(stated):
    plain = {"omega": 0.2 * math.pi, "intensity": 3.50944552e14, "cycles": 10, "phase": 0.3}
    times = np.linspace(-60, 60, 99)
    found = laser_of({"omega": 0.2 * math.pi, **stated}).vector_potential(times)
    np.testing.assert_allclose(found, laser_of(plain).vector_potential(times), atol=1e-9)


def test_a_trapezoid_s_fwhm():
    laser = laser_of(
        {"omega": 1, "intensity": 1e12, "envelope": "trapezoid", "fwhm": 50, "ramp": 2}
    )
    peak, half = laser.outline(np.array([0.0, 25.0]))
    assert (half / peak) ** 2 == pytest.approx(0.5)


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"wavelength": 800}, "42.3 nm"),
        ({"wavelength": "42 nm"}, None),
        ({"photon_energy": 30}, "If you meant 30 eV"),
        ({"omega": 0.7, "phase": 90}, "degrees"),
    ],
)
def test_likely_slips(changes, said):
    found = warned(pulse={"intensity": 1e13, "cycles": 2, **changes})
    assert said in found if said else not found


def test_implausible_atomic_units(tmp_path):
    field = 2e10 * laser_of(FORMULA).vector_potential(TIMES, 1)
    assert "states no unit" in warned(pulse=saved(tmp_path / "volts", "time field", TIMES, field))
    r = np.linspace(0.01, 30, 200)
    assert "charge 14.4" in warned(
        atom={"kind": "table", **saved(tmp_path / "ev", "r V", r, -14.4 / r)}
    )


def test_a_slip_is_said_before_the_work_and_once():
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        tscpipe.solve({**QUICK, "pulse": {"wavelength": 800, "intensity": 1e13, "cycles": 2}})
    assert [str(warning.message).count("bohr") for warning in caught] == [1]


@pytest.mark.parametrize("kind", ["radon", "boron", "magnesum", "carbon"])
def test_no_element_is_offered_for_another(kind):
    with pytest.raises(InputError, match="For another atom"):
        load_case({**QUICK, "atom": kind})


@pytest.mark.parametrize("atom", ["hydrogen", {"kind": "soft_coulomb", "softening": 1.4}])
@pytest.mark.parametrize("omega", [0.15, 1.0])
def test_the_default_energies_hold_the_yield_of_a_single_cycle(atom, omega):
    result = tscpipe.solve(
        {"atom": atom, "pulse": {"omega": omega, "intensity": 1e14, "cycles": 1}}
    )
    assert float(result.dP_dE.integrate("energy") / result.ionization) == pytest.approx(
        1, abs=0.015
    )


def test_what_was_understood_is_shown_and_stored(tmp_path):
    arguments = command("run", TABLES / "noisy.yaml", "-n", "--plot", tmp_path / "field.png")
    printed = subprocess.run(arguments, capture_output=True, text=True, check=True).stdout
    assert all(text in printed for text in ("W/cm2", "eV", "fs", "took out noise"))
    assert (tmp_path / "field.png").stat().st_size > 20_000
    result = solved("unit_row")
    expected = laser_of(FORMULA).vector_potential(result.sample_time.values)
    np.testing.assert_allclose(result.vector_potential.sel(axis="x"), expected, atol=1e-6)


def test_columns_and_units_reach_the_workflow_and_the_stored_case(tmp_path):
    times = np.linspace(-0.5, 0.5, 90)
    rows = (times, times * 0, np.cos(np.pi * times) ** 4 * np.sin(30 * times) / 50)
    saved(tmp_path / "bare", "", *rows)
    pulse = {"file": "bare", "columns": {"time": 1, "vector_potential": 3}, "units": {"time": "fs"}}
    write(tmp_path / "mine.yaml", {"cases": {"a": {**QUICK, "pulse": pulse}}})
    snakemake(tmp_path, "--configfile", "mine.yaml", "--", "spectra")
    stored = xr.load_dataset(tmp_path / "results/spectra/a.nc")
    xr.testing.assert_equal(stored, solve_quietly(json.loads(stored.case)))


@pytest.mark.parametrize(
    "seed",
    [
        pytest.param(1072, id="a padded field sets in with a corner between two rows"),
        pytest.param(1106, id="a padded field sets in with a jump between two rows"),
        pytest.param(1143, id="three lone rows give the tail of a rounded potential"),
        pytest.param(1041, id="a rounded well with a sparse tail"),
        pytest.param(1098, id="a spline would swing across the gap before a tail"),
        pytest.param(1162, id="a drift and a hole cancel in one reading"),
        pytest.param(1213, id="a noisy field jumps between two rows"),
        pytest.param(1410, id="a rounded well"),
        pytest.param(2124, id="rounding deepens a whole well"),
        pytest.param(5125, id="a hole has taken the onset of A"),
        pytest.param(7177, id="the tails hide a drift"),
    ],
)
def test_error_bar_covers_what_lies_between_rows(seed, tmp_path):
    assert check_table(seed, tmp_path).is_covered


@pytest.mark.exhaustive
def test_random_tables_are_right_or_say_why_not(tmp_path):
    outcomes = [check_table(seed, tmp_path) for seed in range(60)]
    assert [outcome for outcome in outcomes if not outcome.is_honest] == []
    ordinary = [outcome for outcome in outcomes if outcome.ordinary]
    assert sum(not outcome.refusal for outcome in ordinary) >= 0.9 * len(ordinary)
