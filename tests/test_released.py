"""A folder that release 0.1.0 made with `tscpipe init`, with the results that it stored there."""

import subprocess
import sys
import zipfile

import numpy as np
import pytest
import xarray as xr
from helpers import QUICK, REDUCED, ROOT, command, error, rules_in, write


@pytest.fixture
def folder(tmp_path):
    with zipfile.ZipFile(ROOT / "tests/formats/folder_1.zip") as archive:
        archive.extractall(tmp_path)
    return tmp_path


def run(folder, *arguments):
    words = [sys.executable, "-m", "snakemake", "--cores", "2", *arguments]
    done = subprocess.run(words, cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr[-4000:]
    return done.stdout + done.stderr


@pytest.mark.parametrize("name", ["spectra/well", "spectra/hydrogen", "scans/ramp"])
def test_its_results_open_plot_and_export(folder, name):
    path = folder / f"results/{name}.nc"
    for action in ("plot", "export"):
        subprocess.run(command(action, path), check=True)
    assert path.with_suffix(".png").stat().st_size > 10_000
    table = np.genfromtxt(path.with_suffix(".csv"), delimiter=",", names=True)
    np.testing.assert_allclose(table["dP_dE"], xr.load_dataset(path).dP_dE.values.ravel())


def test_its_rules_run_unedited(folder):
    before = xr.load_dataset(folder / "results/scans/ramp.nc")
    targets = ("--configfile", "mine.yaml", "--", "spectra", "scans")
    run(folder, *targets)
    after = xr.load_dataset(folder / "results/scans/ramp.nc")
    assert "key" in after.attrs
    assert error(after.dP_dE, before.dP_dE) < 1e-3
    assert (folder / "results/spectra/tables.nc").exists()

    write(folder / "mine.yaml", {"cases": {"well": {**QUICK, "accuracy": 1e-4}}})
    chain = {"propagate_converged": 1, "spectrum_converged": 1, "publish": 1}
    assert rules_in(run(folder, *targets[:4])) == chain
    assert rules_in(run(folder, "-n", "--forcerun", "propagate_converged", *targets[:4])) == chain


@pytest.mark.slow
def test_its_figures_claims_and_prune(folder):
    run(folder, "--configfile", REDUCED, "--", "all")
    assert len(list(folder.glob("results/figures/*.png"))) == 9
    assert "Nothing to be done" in run(folder, "--configfile", REDUCED, "--", "all")
    assert "Removed" in run(folder, "prune")
