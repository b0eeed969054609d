"""A unit, a term or a key is honoured or refused, and never taken for something else."""

import math

import numpy as np
import pint
import pytest
from helpers import QUICK, ROOT, SHORT_PULSE, solve_quietly

import tscpipe
from tscpipe import InputError
from tscpipe.io.units import FEMTOSECOND
from tscpipe.planning.case import load_case

TABLES = ROOT / "tests/tables"
TIMES = np.linspace(-30, 30, 121)
ROWS = np.c_[TIMES, 0.02 * np.cos(np.pi * TIMES / 60) ** 4 * np.sin(TIMES)]


def number_in(case, fact, place=0):
    return float(tscpipe.estimate(case).facts[fact].replace("(", "").split()[place])


def with_table(tmp_path, header, rows=ROWS, **keys):
    np.savetxt(tmp_path / "pulse", rows, header=header, comments="")
    return {**QUICK, "pulse": {"file": tmp_path / "pulse", **keys}}


def test_a_frequency_in_radians_is_angular():
    assert number_in(TABLES / "angular_frequency.yaml", "mean photon energy", 2) == 800


@pytest.mark.parametrize(
    ("heading", "centre"),
    [("omega (THz)", 374.74), ("omega (1/fs)", 2.3546), ("frequency (rad/ps)", 2354.6)],
)
def test_hertz_count_cycles_and_radians_do_not(tmp_path, heading, centre):
    axis = np.linspace(0.8, 1.2, 101)
    rows = np.c_[centre * axis, np.exp(-(((axis - 1) / 0.03) ** 2))]
    case = with_table(tmp_path, f"{heading} spectrum", rows, intensity=1e12)
    assert number_in(case, "mean photon energy", 2) == pytest.approx(800, abs=0.1)


def test_a_chirp_and_a_dispersion_in_hertz():
    plain = {"omega": 1, "intensity": 1e12, "fwhm": 50}
    assert tscpipe.Gaussian(**plain, chirp="1 PHz/fs").chirp * FEMTOSECOND**2 == pytest.approx(
        math.tau
    )
    assert tscpipe.Gaussian(**plain, gdd="1 fs/PHz").gdd / FEMTOSECOND**2 == pytest.approx(
        1 / math.tau
    )


def test_pint_s_own_bohr():
    assert tscpipe.Diatomic(separation=pint.UnitRegistry()("2 bohr")).separation == 2


@pytest.mark.parametrize(
    ("header", "keys", "length", "is_said"),
    [
        ("# spectrometer resolution given in ps\nt A", {}, 60, True),
        ("# the stage moves in ps\nt A", {"units": {"time": "a.u."}}, 60, False),
        ("# time in ps\nt A", {"units": {"time": "a.u."}}, 60, False),
        ("t A\n# [ps] [a.u.]", {"units": {"time": "a.u."}}, 60, False),
        ("# times in fs\nt A", {}, 60 * FEMTOSECOND, False),
        ("# A in a.u., time in fs\nt A", {}, 60 * FEMTOSECOND, False),
        (
            "% Copyright (c) A. Person, all rights",
            {"columns": {"time": 1, "vector_potential": 2}},
            60,
            False,
        ),
    ],
)
def test_a_comment_sets_a_unit_only_for_its_column(tmp_path, header, keys, length, is_said):
    (pulse,) = (case := load_case(with_table(tmp_path, header, **keys))).pulse
    assert case.laser.duration == pytest.approx(length)
    assert ("a comment speaks of ps" in " ".join(pulse.warnings)) == is_said


def test_the_samples_with_comments():
    assert load_case(TABLES / "unit_in_prose.yaml").laser.duration == pytest.approx(60)
    (pulse,) = load_case(TABLES / "comment_brackets.yaml").pulse
    rows = np.loadtxt(TABLES / "comment_brackets.dat", comments="%")
    np.testing.assert_array_equal(pulse.contents.columns["electric_field"], rows[:, 1])


@pytest.mark.parametrize("row", ["-31 oops", "-31", "#DIV/0! 0"])
def test_a_faulty_first_row_is_no_title(tmp_path, row):
    with pytest.raises(InputError, match="line 2"):
        load_case(with_table(tmp_path, f"t A\n{row}"))


def test_an_axis_that_rounding_repeats_is_even():
    facts = tscpipe.estimate(TABLES / "rounded_axis.yaml").facts
    assert facts["intensity FWHM"] == "11 fs"
    assert facts["chirp"] == "rising, gdd 20 fs^2"


def test_a_transform_without_its_shift_is_one_pulse():
    assert number_in(TABLES / "unshifted_fft.yaml", "intensity FWHM") == pytest.approx(
        2.885, abs=0.01
    )
    result = solve_quietly(TABLES / "unshifted_fft.yaml")
    assert float(result.ionization) == pytest.approx(2.277e-4, rel=0.01)
    assert "fftshift" in result.warnings


def test_the_root_of_counts_has_its_dark_level_in_the_counts():
    assert number_in(TABLES / "root_of_counts.yaml", "intensity FWHM") == pytest.approx(
        10, rel=0.02
    )


@pytest.mark.parametrize("added_to", ["amplitude", "intensity"])
def test_a_key_says_what_a_dark_level_was_added_to(tmp_path, added_to):
    omega = np.linspace(0.3, 1.1, 301)
    clean = np.exp(-(((omega - 0.7) / 0.06) ** 2))
    dark = clean + 0.1 if added_to == "amplitude" else np.hypot(clean, 0.1)

    def solved(values, **keys):
        rows = np.c_[omega, values]
        return solve_quietly(
            with_table(tmp_path, "omega (a.u.) amplitude", rows, intensity=1e12, **keys)
        )

    exact, settled, guessed = solved(clean), solved(dark, dark_level=added_to), solved(dark)
    assert float(settled.ionization) == pytest.approx(float(exact.ionization), rel=1e-2)
    assert abs(guessed.ionization - exact.ionization) < 2 * guessed.ionization_error
    assert "dark_level" in guessed.warnings
    assert "dark_level" not in settled.warnings


def test_each_line_of_a_formula_may_have_a_comment():
    commented = tscpipe.FormulaTarget(potential="-1/r  # Coulomb\n- 2*exp(-r)/r  # core\n")
    assert commented.potential_at(np.ones(1)) == pytest.approx(-1 - 2 / math.e)
    with pytest.raises(InputError, match="comment"):
        tscpipe.FormulaTarget(potential="-1/r # Coulomb - 2*exp(-r)/r")


@pytest.mark.parametrize(
    "changes",
    [
        {"atom": {"kind": "diatomic", "separation": 2, "axis": 90}},
        {"atom": {"kind": "diatomic", "separation": 2, "axis": 54.7}},
        {"atom": {"kind": "hydrogen", "initial": ["1s", {"state": "2p", "phase": 90}]}},
        {"pulse": {**SHORT_PULSE, "harmonics": [1, 3], "phases": [0, 45]}},
    ],
)
def test_any_bare_angle_that_looks_like_degrees_warns(changes):
    assert "degrees" in " ".join(tscpipe.estimate({**QUICK, **changes}).warnings)


def test_a_function_cannot_change_after_it_was_keyed(tmp_path):
    depth = [1.0]
    well = tscpipe.FormulaTarget(potential=lambda x: -depth[0] / np.cosh(x) ** 2)
    case, vary = tscpipe.Case(**{**QUICK, "atom": well}), {"pulse.phase": [0, 1]}
    assert tscpipe.scan(case, vary, folder=tmp_path).initial_energy.values == pytest.approx(-0.5)
    depth[0] = 3.0
    with pytest.raises(InputError, match="other values"):
        tscpipe.scan(case, vary, folder=tmp_path)
    with pytest.raises(InputError, match="other values"):
        tscpipe.solve(case)


def test_a_file_cannot_change_after_it_was_keyed(tmp_path):
    (pulse,) = load_case(with_table(tmp_path, "t A")).pulse
    with_table(tmp_path, "t A", 2 * ROWS[10:-10])
    with pytest.raises(InputError, match="has changed"):
        _ = pulse.replaced(delay=1.0).kinks
