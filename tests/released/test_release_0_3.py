"""The interface, the folders and the results of release 0.3.0, commit f8d60e1."""

import inspect
import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from helpers import QUICK, released_folder, snakemake_in, solve_quietly, write

import tscpipe
from tscpipe import cli

pytestmark = pytest.mark.filterwarnings("ignore::tscpipe.AccuracyWarning")


@pytest.fixture
def release(tmp_path):
    return released_folder("release_0.3.0", tmp_path)


def test_every_public_name_keeps_its_keys_and_its_parameters(release):
    for name, then in json.loads((release / "interface.json").read_text()).items():
        now = getattr(tscpipe, name)
        if "keys" in then:
            assert set(then["keys"]) <= set(now.known_keys())
        for place, (key, kind, default) in enumerate(then.get("parameters", [])):
            parameters = inspect.signature(now).parameters
            assert parameters[key].kind.name == kind
            assert default in (None, repr(parameters[key].default))
            assert kind == "KEYWORD_ONLY" or list(parameters)[place] == key


@pytest.mark.parametrize(
    ("name", "views"),
    [
        ("molecule", "beta cross_section"),
        ("dynamics", "dynamics absorption delay"),
        ("density", "density"),
        ("collision", "impact"),
        ("pair", "levels beta cross_section"),
        ("ramp", "focus"),
    ],
)
def test_its_results_open_and_export(release, name, views):
    path = release / f"results/{name}.nc"
    assert tscpipe.summary(path)["error"][0].isdigit()
    assert tscpipe.plot(path).axes
    for view in views.split():
        assert cli.main(["export", str(path), "--show", view, "-o", str(release / "a.csv")]) == 0
        assert len((release / "a.csv").read_text().splitlines()) > 1


def test_a_level_of_its_pair_has_a_cross_section_with_an_error_bar(release):
    sigma = tscpipe.cross_section(xr.load_dataset(release / "results/pair.nc").sel(ion_level=1))
    assert (sigma.error < 0.5 * sigma).any()


@pytest.mark.parametrize("name", ["molecule", "dynamics", "density"])
def test_its_cases_still_give_its_variables(release, name):
    stored = xr.load_dataset(release / f"results/{name}.nc")
    fresh = solve_quietly(json.loads(stored.case))
    assert set(stored.variables) <= set(fresh.variables)
    np.testing.assert_allclose(1 - fresh.survival, 1 - stored.survival, rtol=1e-3)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["included", "copied"])
def test_its_folders_run_unedited(release, name):
    scans = {"ramp": {"case": "well", "vary": {"pulse.intensity": [1e11, 1e12]}}}
    write(release / name / "mine.yaml", {"cases": {"well": QUICK}, "scans": scans})
    snakemake_in(release / name, "--configfile", "mine.yaml", "--", "spectra", "scans")
    stored = xr.load_dataset(release / "results/ramp.nc").ionization[[0, -1]]
    fresh = xr.load_dataset(release / name / "results/scans/ramp.nc").ionization
    np.testing.assert_allclose(fresh, stored, rtol=1e-4)


def test_a_system_and_an_observable_that_were_written_against_it():
    script = Path(__file__).with_name("extension_0_3.py")
    done = subprocess.run([sys.executable, script], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
