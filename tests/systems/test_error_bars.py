"""Every error bar holds. The yardsticks are closed forms, or our own finer runs."""

import json
import warnings

import numpy as np
import pytest
from helpers import QUICK, SMALL_MOLECULE, SMALL_PAIR, solve_quietly

import tscpipe
from tscpipe.planning.case import load_case
from tscpipe.planning.plan import Plan
from validation.error_bars import findings

INFRARED = {"wavelength": "800 nm", "intensity": 4e12, "cycles": 4, "envelope": "cos4"}
QUICK_SEEDS = {
    "short, linear": (1006, 3010, 3016),
    "faint yields": (2, 3),
    "polarised, harmonics": (1002,),
    "dynamics": (1024, 1029),
    "one photon": (0, 4, 9),
    "absorption": (3,),
    "molecules": (3001, 3004),
    "two electrons": (3000, 4023),
    "two electrons, infrared": (4000,),
    "collisions": (3001,),
}


@pytest.mark.parametrize(
    ("family", "seed"),
    [(family, seed) for family, seeds in QUICK_SEEDS.items() for seed in seeds],
)
def test_the_sweep(family, seed, tmp_path):
    found = findings(family, seed, tmp_path)
    assert found
    assert [each for each in found if each.is_silent_miss] == []


@pytest.mark.parametrize("accuracy", [1e-2, 1e-3])
def test_a_faint_yield_is_as_accurate_as_its_spectrum(accuracy):
    """Long steps free fast electrons, which only the yield sees. 1.8131e-11 is our own value."""
    pulse = {**INFRARED, "phase": "90 deg"}
    case = {"atom": "hydrogen", "pulse": pulse, "spectrum": {"max": "17 eV"}, "accuracy": accuracy}
    result = tscpipe.solve(case)
    assert float(result.ionization) == pytest.approx(1.8131e-11, rel=accuracy)
    assert float(result.ionization_error / result.ionization) < accuracy


def test_a_yield_that_misses_the_accuracy_warns(monkeypatch):
    monkeypatch.setattr("tscpipe.systems.one_electron.automatic._SHAKEN", 1e-30)
    monkeypatch.setattr("tscpipe.systems.refinement._MOST_RUNS", 3)
    pulse = {**INFRARED, "phase": "90 deg"}
    case = {"atom": "hydrogen", "pulse": pulse, "spectrum": {"max": "5 eV"}, "accuracy": 1e-4}
    result = solve_quietly(case)
    assert "ACCURACY NOT MET" in result.warnings
    assert 1e-14 < abs(float(result.ionization) - 1.8131e-11) < 2 * float(result.ionization_error)


@pytest.mark.parametrize("accuracy", [0.1, 3e-2, 3e-3])
@pytest.mark.parametrize("energy", ["60 eV", "100 eV"])
def test_two_runs_of_a_pair_differ_in_their_waves_and_their_highest_energy(accuracy, energy):
    pulse = {"photon_energy": energy, "intensity": 1e11, "cycles": 4}
    case = load_case({"atom": "two_electron", "pulse": pulse, "accuracy": accuracy})
    runs = [Plan(case).refinement().numerics(number) for number in range(4)]
    sizes = [(run.max_l, run.max_total_l, run.splitting.max_energy) for run in runs]
    assert (np.diff(sizes, axis=0) > 0).all()
    levels = np.array([run.single_ionization.levels for run in runs])
    assert (levels[1:] >= 1.4 * levels[:-1]).all()


@pytest.mark.slow
def test_a_pair_without_repulsion_has_the_cross_section_of_its_outer_electron():
    pulse = {"photon_energy": "22 eV", "intensity": 1e11, "cycles": 4}
    atom = {"kind": "two_electron", "repulsion": 0, "initial": "2^1P"}
    pair = tscpipe.solve({"atom": atom, "pulse": pulse, "double_ionization": False})
    ion = {"atom": {"kind": "hydrogen", "charge": 2, "initial": "2p"}, "pulse": pulse}
    alone = tscpipe.solve({**ion, "spectrum": json.loads(pair.case)["spectrum"]})
    sigma, exact = map(tscpipe.cross_section, (pair, alone))
    assert (abs(sigma - exact.interp_like(sigma)) / sigma.error).max() < 2
    assert abs(pair.ionization - alone.ionization) < 2 * pair.ionization_error


def test_a_triplet_in_a_cut_box_keeps_its_norm():
    pulse = {"photon_energy": "15 eV", "intensity": 1e11, "cycles": 4}
    atom = {"kind": "two_electron", "initial": "2^3S"}
    case = {"atom": atom, "pulse": pulse, "double_ionization": False}
    numerics = {
        **SMALL_PAIR["numerics"],
        "basis": {"extent": 55, "width": 6, "degree": 8, "core_width": 1.3, "core_tolerance": 1e-4},
        "max_l": 3,
        "propagator": {"method": "split", "max_step": 0.1, "ion_extent": 10.8},
        "splitting": {"centre": 25, "width": 3.57, "interval": 6.7, "max_energy": 0.77},
        "single_ionization": {"levels": 7, "tolerance": 0.03, "duration": 150},
    }
    result = tscpipe.solve({**case, "numerics": numerics})
    assert float(result.ionization) == pytest.approx(1 - float(result.survival), rel=0.03)


@pytest.mark.exhaustive
def test_the_estimate_at_a_resonance_covers_more_waves():
    case = {"atom": "two_electron", "double_ionization": False, "accuracy": 0.1}
    case["pulse"] = {"photon_energy": "60 eV", "intensity": 1e11, "cycles": 4}
    case["spectrum"] = {"min": "35 eV", "max": "36.2 eV", "points": 400}
    result = solve_quietly(case)
    numerics = json.loads(result.numerics)
    numerics["near"]["powers"] = [more + 2 for more in numerics["near"]["powers"]]
    finer = solve_quietly({**case, "numerics": numerics})
    assert abs(result.dP_dE - finer.dP_dE).sum() < 2 * result.error_estimate * finer.dP_dE.sum()


@pytest.mark.parametrize(
    "changes",
    [
        {"atom": {"kind": "hydrogen", "initial": "2p", "m": "all"}},
        {**SMALL_MOLECULE, "atom": {**SMALL_MOLECULE["atom"], "axis": "all"}, "accuracy": 0.5},
        {"spectrum": False, "dynamics": True},
    ],
)
def test_means_and_histories_keep_the_error_bars(changes):
    result = solve_quietly({**QUICK, **changes})
    for name in {"ionization", "survival", "population"} & result.keys():
        assert result[f"{name}_error"].dims == result[name].dims
        assert (result[f"{name}_error"].values > 0)[result[name].values > 0].all()
    assert float(result.survival_error) < 0.1 * (1 - float(result.survival))


@pytest.mark.parametrize(("envelope", "is_said"), [("cos2", True), ("cos6", False)])
def test_a_yield_from_the_envelope_s_kinks_is_said(envelope, is_said):
    pulse = {"wavelength": "800 nm", "intensity": 2e12, "cycles": 3, "envelope": envelope}
    case = {"atom": "hydrogen", "pulse": pulse, "spectrum": {"max": 0.5}, "accuracy": 0.1}
    assert ("kinks" in solve_quietly(case).warnings) == is_said


def test_a_scan_says_once_that_the_kinks_fill_a_shell():
    pulse = {"wavelength": "800 nm", "intensity": 2e12, "cycles": 2}
    case = {"atom": "argon", "pulse": pulse, "spectrum": {"max": 0.5}, "accuracy": 0.1}
    with warnings.catch_warnings(action="ignore"):
        scan = tscpipe.scan(case, {"pulse.phase": [1, 1.3, 1.6]}, threads=1)
    (said,) = [text for text in scan.warnings.splitlines() if "3s" in text]
    assert "2 more points" in said
    assert "smoother envelope" in said
