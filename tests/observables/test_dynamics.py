"""The dynamics, against a reference, closed forms and symmetries."""

import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from helpers import SMALL_PAIR, WELL, reference, snakemake, solve_quietly, write
from interruptions import RUN, finish, interrupt
from PIL import Image

import tscpipe
from tscpipe import cli
from tscpipe.io.datasets import complex_values
from validation.random_cases import check, random_dynamics_case
from validation.references import reference_case

PULSE = {"omega": 0.4, "intensity": 1e14, "cycles": 3}
TIMES = {"min": -30, "max": 45, "points": 16}
CASE = {"atom": "hydrogen", "pulse": PULSE, "dynamics": TIMES}
DARK = {**PULSE, "intensity": 0}


def population(result, n, l):
    (state,) = np.flatnonzero((abs(result.level + 0.5 / n**2) < 1e-3) & (result.state_l == l))
    return result.population_history[:, state]


@pytest.mark.parametrize("accuracy", [1e-3, 1e-5])
def test_the_rabi_reference(accuracy):
    result = tscpipe.solve({**reference_case("dynamics/rabi"), "accuracy": accuracy})
    columns = reference("dynamics/rabi")[1]
    gaps = [abs(result.dipole.sel(axis="z") - columns["dipole_z"])]
    for name, n, l in (("1s", 1, 0), ("2s", 2, 0), ("2p", 2, 1), ("3d", 3, 2)):
        gaps.append(abs(population(result, n, l) - columns[f"population_{name}"]))
    digits = 1e-8  # of the file
    assert np.max(gaps) <= 2 * result.dynamics_error_estimate + digits <= 2 * accuracy
    np.testing.assert_allclose(result.survival_history, population(result, 1, 0), atol=1e-9)
    np.testing.assert_allclose(result.population, result.population_history[-1], atol=1e-7)


def test_the_beat_of_1s_and_2p():
    initial = [{"state": "1s", "amplitude": 0.8}, {"state": "2p", "amplitude": 0.6, "phase": 1}]
    case = {**CASE, "atom": {"kind": "hydrogen", "initial": initial}, "pulse": DARK}
    result = solve_quietly({**case, "spectrum": False, "accuracy": 1e-6})
    exact = 2 * 0.8 * 0.6 * 128 * 2**0.5 / 243 * np.cos(0.375 * result.t - 1)
    np.testing.assert_allclose(result.dipole.sel(axis="z"), exact, atol=1e-6)
    np.testing.assert_allclose(result.survival_history, 1, atol=1e-9)
    assert "dP_dE" not in result


def test_the_wave_function_of_2s_is_its_closed_form():
    grid = {"x": {"min": -6, "max": 6, "points": 7}, "y": {"min": 0, "max": 4, "points": 3}}
    dynamics = {**TIMES, "wave_function": True, "grid": grid}
    atom = {"kind": "hydrogen", "initial": "2s"}
    result = solve_quietly({"atom": atom, "pulse": DARK, "dynamics": dynamics, "spectrum": False})
    r = np.hypot(result.x, result.y)
    exact = np.exp(1j * result.t / 8) * (2 - r) * np.exp(-r / 2) / np.sqrt(32 * np.pi)
    np.testing.assert_allclose(complex_values(result.wave_function), exact, atol=1e-6)


def test_the_wave_function_obeys_the_equation_of_the_length_gauge():
    grid = {"x": {"min": -8, "max": 8, "points": 801}}
    dynamics = {"min": 0.99, "max": 1.01, "points": 3, "wave_function": True, "grid": grid}
    pulse = {**PULSE, "intensity": 1e15}
    result = solve_quietly({"atom": WELL, "pulse": pulse, "dynamics": dynamics, "accuracy": 1e-7})
    (before, now, after), x = complex_values(result.wave_function), result.x.values[1:-1]
    # E = -dA/dt at t = 1, for A = A₀ cos²(ωt/6) sin ωt
    field = -np.sqrt(1e15 / 3.50945e16) * (
        np.cos(0.4 / 6) ** 2 * np.cos(0.4) - np.sin(0.4 / 3) * np.sin(0.4) / 6
    )
    right = -np.diff(now, 2) / 0.02**2 / 2 + (field * x - np.exp(-(x**2))) * now[1:-1]
    np.testing.assert_allclose(1j * (after - before)[1:-1] / 0.02, right, atol=2e-4)


def test_turning_the_field_turns_the_dipole():
    pulse = {**PULSE, "ellipticity": 0.5}
    plain = tscpipe.solve({**CASE, "pulse": pulse})
    major, minor = np.array([1, 2, 2]) / 3, np.array([2, 1, -2]) / 3
    turned = tscpipe.solve(
        {**CASE, "pulse": {**pulse, "polarization": list(major), "minor_axis": list(minor)}}
    )
    np.testing.assert_allclose(turned.population_history, plain.population_history, atol=1e-7)
    expected = np.outer(plain.dipole[:, 2], major) + np.outer(plain.dipole[:, 0], minor)
    np.testing.assert_allclose(turned.dipole, expected, atol=1e-6)


def test_a_field_that_is_all_but_linear_gives_the_linear_result():
    atom = {"kind": "hydrogen", "initial": "2p", "m": 1}
    case = {**CASE, "atom": atom, "dynamics": {**TIMES, "density": True, "grid": {"points": 9}}}
    linear, nearly = (
        tscpipe.solve({**case, "pulse": {**PULSE, "polarization": "x", **further}})
        for further in ({}, {"ellipticity": 1e-7, "minor_axis": "z"})
    )
    for name in ("population_history", "survival_history", "dipole", "density"):
        np.testing.assert_allclose(nearly[name], linear[name], atol=1e-5)


def test_splitting_gives_what_a_plain_box_gives():
    pulse = {"omega": 0.3, "intensity": 2e14, "cycles": 12, "ellipticity": 0.3}
    case = {**CASE, "pulse": pulse, "dynamics": {"max": 200, "points": 30}}
    common = {"max_l": 8, "propagator": {"method": "gauss", "max_step": 0.6}}
    mask = {"centre": 120, "width": 14, "interval": 20, "max_energy": 3}
    plain, split = (
        solve_quietly(
            {**case, "numerics": {**common, "basis": {"extent": extent, "width": 8}, **more}}
        )
        for extent, more in ((700, {}), (210, {"splitting": mask}))
    )
    assert float(plain.ionization) > 0.1
    np.testing.assert_allclose(split.population_history, plain.population_history, atol=1e-5)
    assert abs(split.dipole - plain.dipole).max() < 1e-2 * abs(plain.dipole).max()


def test_a_shell_is_averaged():
    states = [{"kind": "hydrogen", "initial": "2p", "m": m} for m in ("all", 0, 1)]
    mean, along, across = (tscpipe.solve({**CASE, "atom": atom}) for atom in states)
    for name in ("population_history", "dipole"):
        np.testing.assert_allclose(mean[name], (along[name] + 2 * across[name]) / 3, atol=1e-12)


@pytest.mark.parametrize("seed", [0, 1, pytest.param(2, marks=pytest.mark.exhaustive)])
def test_random_dynamics(seed, tmp_path):
    outcome = check(random_dynamics_case(seed, tmp_path))
    assert outcome.passes, outcome


@pytest.mark.parametrize(
    ("pair", "one", "intensity"),
    [
        ({"kind": "two_electron_1d"}, {"kind": "soft_coulomb", "softening": 1}, 1e16),
        pytest.param({"kind": "two_electron"}, {"kind": "hydrogen"}, 1e15, marks=pytest.mark.slow),
    ],
)
def test_two_electrons_without_repulsion_are_independent(pair, one, intensity):
    pulse = {"omega": 1.5, "intensity": intensity, "cycles": 2}
    case = {"pulse": pulse, "dynamics": {"min": -5, "max": 6, "points": 12}, "spectrum": False}
    pair = solve_quietly({**case, "atom": {**pair, "repulsion": 0}, "accuracy": 0.1})
    one = solve_quietly({**case, "atom": {**one, "charge": 2}})
    allowed = 2 * float(pair.dynamics_error_estimate)
    assert allowed < 0.2 * float(1 - one.survival_history.min() ** 2)
    np.testing.assert_allclose(pair.dipole, 2 * one.dipole, atol=allowed)
    np.testing.assert_allclose(pair.survival_history, one.survival_history**2, atol=allowed)


def test_times_after_the_pulse_leave_the_spectra_alone():
    followed = solve_quietly({**SMALL_PAIR, "dynamics": {"min": 3, "max": 5, "points": 3}})
    np.testing.assert_allclose(followed.dP_dE, solve_quietly(SMALL_PAIR).dP_dE, rtol=1e-9)
    np.testing.assert_allclose(followed.survival_history, followed.survival, rtol=1e-9)


@pytest.mark.parametrize("seed", [1, 5])
def test_a_killed_run_resumes(tmp_path, seed):
    case = {**CASE, "dynamics": {**TIMES, "max": 90}}
    write(tmp_path / "case.yaml", case)
    interrupt(RUN, tmp_path, case, seed)
    finish(tmp_path, case)
    resumed = xr.load_dataset(tmp_path / "out.nc")
    np.testing.assert_allclose(resumed.dipole, solve_quietly(case).dipole, atol=1e-12)


@pytest.mark.parametrize("atom", [WELL, "hydrogen"])
def test_the_command_draws_films_and_exports(tmp_path, atom):
    dynamics = {**TIMES, "points": 4, "density": True, "grid": {"points": 21}}
    case = write(
        tmp_path / "a.yaml", {**CASE, "atom": atom, "dynamics": dynamics, "spectrum": False}
    )
    result = str(tmp_path / "a.nc")
    assert cli.main(["run", str(case)]) == 0
    for flags in (["--show", "density"], ["--show", "movie"], []):
        for action in ("plot", "plot", "export"):
            assert cli.main([action, result, *flags]) == 0
    assert Image.open(tmp_path / "a.gif").n_frames == 4
    table = pd.read_csv(tmp_path / "a.csv")
    first = "population_1s" if atom == "hydrogen" else "population_0"
    np.testing.assert_allclose(table[first], xr.load_dataset(result).survival_history, atol=1e-9)
    assert cli.main(["plot", result, "--show", "spectrum"]) == 2


def test_the_workflow_scans_it(tmp_path):
    case = {"atom": WELL, "pulse": PULSE, "dynamics": True, "spectrum": False}
    scans = {"s": {"case": "a", "vary": {"pulse.cycles": [2, 3]}}}
    write(tmp_path / "mine.yaml", {"cases": {"a": case}, "scans": scans})
    snakemake(tmp_path, "--configfile", "mine.yaml", "--", "scans")
    scan = xr.load_dataset(tmp_path / "results/scans/s.nc")
    alone = tscpipe.solve({**json.loads(scan.case), "pulse": PULSE})
    np.testing.assert_allclose(scan.dipole[1], alone.dipole, atol=1e-12)
    assert tscpipe.average(scan, "pulse.cycles").dipole.dims == ("t", "axis")


@pytest.mark.parametrize(
    ("changes", "named"),
    [
        ({"dynamics": {"min": 5, "max": 1}}, "not below max"),
        ({"dynamics": {"min": 500}}, "Give both min and max"),
        ({"dynamics": {"grid": {"extent": 5}}}, "'grid' needs"),
        ({"dynamics": {"density": True, "points": 10**5}}, "Lower dynamics.points"),
        ({"dynamics": False, "spectrum": False}, "nothing is left"),
        ({"atom": {"kind": "neon", "m": "all"}, "dynamics": {"wave_function": True}}, "mixture"),
    ],
)
def test_bad_dynamics(changes, named):
    with pytest.raises(tscpipe.InputError, match=named):
        tscpipe.solve({**CASE, **changes})
