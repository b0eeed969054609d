"""The faint parts of a spectrum, and the keys that leave out what is not wanted."""

import json
import logging

import numpy as np
import pytest
from helpers import SMALL_PAIR, error, solve_quietly
from hypothesis import given
from hypothesis import strategies as st

import tscpipe
from tscpipe.observables.faint_parts import FaintParts, trusted_level
from tscpipe.physics.ionization_rate import rough_yield
from tscpipe.planning.case import Case
from tscpipe.planning.plan import Plan
from tscpipe.systems.one_electron.refinement import OneElectronRefinement
from validation.random_cases import check, random_strong_case

ENERGIES = np.linspace(0, 10, 1001)
FALLING = 10.0**-ENERGIES
STRONG = {"atom": "hydrogen", "pulse": {"omega": 0.1, "intensity": 3e14, "cycles": 3}}
ON_LINE = {
    "atom": {"kind": "soft_coulomb", "softening": 1.4},
    "pulse": {"omega": 0.057, "intensity": 1.5e14, "cycles": 4},
}


@given(st.floats(0.5, 9.5), st.floats(0.01, 0.9))
def test_an_error_counts_only_where_it_is_promised(place, size):
    other = FALLING * (1 + size * (abs(ENERGIES - place) < 0.3))
    found = FaintParts(ENERGIES, 0.1, cutoff=7.0, decades=5.0).error(FALLING, other)
    if place < 4.9:
        assert found == pytest.approx(size)
    if place > 5.5:
        assert found == 0


def test_the_trusted_level_is_where_the_bar_reaches_a_tenth():
    level = trusted_level(ENERGIES, FALLING, np.full(1001, 1e-7), photon=0.05)
    assert level == pytest.approx(1e-6, rel=0.05)


@pytest.mark.parametrize(
    ("binding", "amplitude", "omega", "solved"),
    [(0.904, 1.874, 0.057, 1.7e-4), (0.5, 1.875, 0.0285, 1.06e-2)],
)
def test_the_rough_yield_is_within_a_factor_ten(binding, amplitude, omega, solved):
    """Against our own converged runs of helium and hydrogen."""
    pulse = {"omega": omega, "peak_field": amplitude * omega, "cycles": 6}
    (colour,) = Case.parse({"atom": "hydrogen", "pulse": pulse}).laser.colours
    assert 0.1 < rough_yield(colour, binding, 1.0) / solved < 10


def test_a_plateau_and_its_harmonics_meet_a_much_finer_run():
    outcome = check({**STRONG, "harmonics": True, "accuracy": 1e-3})
    assert outcome.passes, outcome
    assert outcome.faint_error > 0


@pytest.mark.exhaustive
@pytest.mark.parametrize("seed", range(700, 706))
def test_random_strong_fields(seed, tmp_path):
    assert (outcome := check(random_strong_case(seed, tmp_path))).passes, outcome


@pytest.mark.slow
def test_the_fastest_electrons_of_an_ellipse_need_no_third_run():
    pulse = {"omega": 0.1, "intensity": 2e14, "cycles": 3, "ellipticity": 0.85}
    outcome = check({"atom": "hydrogen", "pulse": pulse, "accuracy": 1e-3})
    assert outcome.passes, outcome
    assert outcome.runs == 2


def test_decades_set_how_deep_the_spectrum_is_refined_and_the_picture_fades_the_rest():
    few, many = (
        tscpipe.solve({**STRONG, "spectrum": {"decades": n, "max": 5}, "accuracy": 0.1})
        for n in (0, 12)
    )
    assert many.trusted_level < few.trusted_level / 10
    trusted = (many.dP_dE > 10 * few.trusted_level).values
    assert error(few.dP_dE[trusted], many.dP_dE[trusted]) < 0.1
    assert "trusted" in tscpipe.summary(few)
    (veil,) = tscpipe.plot(few, unit="hartree").axes[0].patches
    assert veil.get_y() + veil.get_height() == pytest.approx(float(few.trusted_level))


def test_a_near_miss_is_settled_by_a_cheaper_run(caplog, monkeypatch):
    monkeypatch.setattr("tscpipe.systems.one_electron.automatic._RYDBERG_RADIUS", 20.0)
    monkeypatch.setattr(
        OneElectronRefinement,
        "_cheaper",
        lambda _, rules, n, signal=None: rules.in_open_box(n, 1e-2),
    )
    refinement = Plan(Case.parse({**ON_LINE, "spectrum": {"decades": 0}})).refinement()
    first, second = (
        solve_quietly({**ON_LINE, "numerics": refinement.numerics(n).plain()}) for n in (0, 1)
    )
    monkeypatch.setattr(
        "tscpipe.systems.refinement._MARGIN", error(first.dP_dE, second.dP_dE) / 1.3e-3
    )
    with caplog.at_level(logging.INFO, "tscpipe"):
        result = solve_quietly({**ON_LINE, "spectrum": {"decades": 0}})
    assert result.runs == 3
    assert json.loads(result.numerics) == json.loads(second.numerics)
    assert result.error_estimate < error(first.dP_dE, second.dP_dE) / 1.3


@pytest.mark.parametrize("length", [{"cycles": 8}, {"envelope": "gaussian", "fwhm": 150}])
def test_harmonics_alone_take_an_absorber_and_agree(length):
    case = {
        **STRONG,
        "pulse": {"omega": 0.1, "intensity": 3e14, **length},
        "harmonics": True,
        "accuracy": 1e-2,
    }
    alone, whole = tscpipe.solve({**case, "spectrum": False}), tscpipe.solve(case)
    assert "absorber" in json.loads(alone.numerics)
    bars = alone.harmonic_error_estimate + whole.harmonic_error_estimate
    assert error(alone.harmonic_spectrum, whole.harmonic_spectrum) < 2 * bars < 4e-2
    again = solve_quietly({**case, "spectrum": False, "numerics": json.loads(alone.numerics)})
    assert error(again.harmonic_spectrum, alone.harmonic_spectrum) < 1e-12


def test_fading_out_the_high_waves_leaves_the_harmonics_alone(monkeypatch):
    pulse = {"omega": 0.057, "intensity": 1.5e14, "envelope": "gaussian", "fwhm": 150}
    case = {"atom": "hydrogen", "pulse": pulse, "harmonics": True, "spectrum": False}
    case["numerics"] = tscpipe.estimate({**case, "accuracy": 1e-2}).numerics
    faded = solve_quietly(case)
    monkeypatch.setattr("tscpipe.numerics.actions.absorber._KEPT_WAVES", 1000)
    assert 0 < error(faded.harmonic_spectrum, solve_quietly(case).harmonic_spectrum) < 1e-5


def test_a_gas_gives_its_harmonics_without_a_spectrum():
    pulse = {"omega": 0.3, "intensity": 1e14, "cycles": 3}
    case = {
        "atom": {"kind": "neon", "m": "all"},
        "pulse": pulse,
        "harmonics": True,
        "accuracy": 0.03,
    }
    alone, whole = (solve_quietly({**case, "spectrum": wanted}) for wanted in (False, True))
    assert error(alone.harmonic_spectrum, whole.harmonic_spectrum) < 0.03


def test_single_ionization_alone_is_that_of_the_whole_run():
    alone, whole = (
        solve_quietly({**SMALL_PAIR, "double_ionization": False}),
        solve_quietly(SMALL_PAIR),
    )
    assert error(alone.dP_dE, whole.dP_dE) < 1e-12
    assert "d2P_dE1dE2" not in alone
    assert alone.ionization == pytest.approx(float(whole.single_ionization.sum()))
    assert "single ionization" in tscpipe.plot(alone).axes[0].get_title("left")


def test_only_one_electron_needs_the_long_box():
    pulse = {"photon_energy": "38 eV", "intensity": 1e11, "cycles": 8}
    case = {"atom": "two_electron", "pulse": pulse, "double_ionization": False}

    def solved(**cut):
        own = {"propagator": {"method": "split", "max_step": 0.15, **cut}}
        own["basis"] = {**SMALL_PAIR["numerics"]["basis"], "extent": 40}
        return solve_quietly({**case, "numerics": {**SMALL_PAIR["numerics"], **own}})

    whole = solved().dP_dE
    cramped, near, far = (solved(ion_extent=extent) for extent in (2, 12, 32))
    # The single ionization has a tolerance of 1e-2.
    assert 0 < 1000 * error(far.dP_dE, whole) < error(near.dP_dE, whole) < 1e-2
    assert "Raise numerics.propagator.ion_extent" in cramped.attrs["warnings"]
    assert "ion_extent" not in near.attrs["warnings"]


def test_a_long_dry_run_names_the_keys_that_would_shorten_it():
    light = {"atom": "argon", "pulse": {"wavelength": "1300 nm", "intensity": 1.5e14, "cycles": 12}}
    pair = {
        "atom": "two_electron",
        "pulse": {"photon_energy": "38 eV", "intensity": 1e11, "cycles": 20},
    }
    assert "spectrum: false" in str(tscpipe.estimate({**light, "harmonics": True}))
    assert "double_ionization: false" in str(tscpipe.estimate(pair))
    assert "false" not in str(tscpipe.estimate(light))


@pytest.mark.parametrize(
    ("case", "words"),
    [
        ({**STRONG, "double_ionization": False}, "one electron"),
        (
            {
                **SMALL_PAIR,
                "numerics": {
                    **SMALL_PAIR["numerics"],
                    "propagator": {"method": "split", "ion_extent": 9},
                },
            },
            "ion_extent",
        ),
        ({**STRONG, "spectrum": {"decades": 30}}, "spectrum.decades"),
        ({**SMALL_PAIR, "spectrum": {"decades": 6}}, "one electron only"),
        (
            {
                **STRONG,
                "numerics": {
                    "basis": {"extent": 60},
                    "max_l": 4,
                    "absorber": {"start": 30, "rate": 1},
                },
            },
            "only harmonics",
        ),
    ],
)
def test_a_key_that_would_do_nothing_is_refused(case, words):
    with pytest.raises(tscpipe.InputError, match=words):
        tscpipe.estimate(case)
