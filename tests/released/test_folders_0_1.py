"""A folder that release 0.1.0 made with `tscpipe init`, with the results that it stored there."""

import subprocess

import numpy as np
import pytest
import xarray as xr
from helpers import (
    QUICK,
    REDUCED,
    command,
    error,
    released_folder,
    rules_in,
    snakemake_in,
    write,
)


@pytest.fixture
def folder(tmp_path):
    return released_folder("folder_1", tmp_path)


@pytest.mark.parametrize("name", ["spectra/well", "spectra/hydrogen", "scans/ramp"])
def test_its_results_open_plot_and_export(folder, name):
    path = folder / f"results/{name}.nc"
    for action in ("plot", "export"):
        subprocess.run(command(action, path), check=True)
    assert path.with_suffix(".png").stat().st_size > 10_000
    table = np.genfromtxt(path.with_suffix(".csv"), delimiter=",", names=True)
    np.testing.assert_allclose(table["dP_dE"], xr.load_dataset(path).dP_dE.values.ravel())


@pytest.mark.slow
def test_its_rules_run_unedited(folder):
    before = xr.load_dataset(folder / "results/scans/ramp.nc")
    targets = ("--configfile", "mine.yaml", "--", "spectra", "scans")
    snakemake_in(folder, *targets)
    after = xr.load_dataset(folder / "results/scans/ramp.nc")
    assert "key" in after.attrs
    assert error(after.dP_dE, before.dP_dE) < 1e-3
    assert (folder / "results/spectra/tables.nc").exists()

    write(folder / "mine.yaml", {"cases": {"well": {**QUICK, "accuracy": 1e-4}}})
    chain = {"propagate_converged": 1, "spectrum_converged": 1, "publish": 1}
    assert rules_in(snakemake_in(folder, *targets[:4])) == chain
    assert (
        rules_in(snakemake_in(folder, "-n", "--forcerun", "propagate_converged", *targets[:4]))
        == chain
    )


@pytest.mark.exhaustive
def test_its_figures_claims_and_prune(folder):
    snakemake_in(folder, "--configfile", REDUCED, "--", "all")
    assert len(list(folder.glob("results/figures/*.png"))) == 9
    assert "Nothing to be done" in snakemake_in(folder, "--configfile", REDUCED, "--", "all")
    assert "Removed" in snakemake_in(folder, "prune")
