"""Folders that release 0.2.0 made with `tscpipe init`, and the results that it stored there."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from helpers import QUICK, REDUCED, error, released_folder, snakemake_in, write

from tscpipe import cli

FOLDERS = ["folder_0.2.0", "folder_0.2.0_rules"]


@pytest.mark.parametrize(
    ("name", "show", "variable", "flags"),
    [
        ("spectra/well", "spectrum", "dP_dE", []),
        ("spectra/harmonics", "harmonics", "harmonic_spectrum", []),
        ("spectra/pair", "joint", "d2P_dE1dE2", []),
        ("spectra/pair", "spectrum", "dP_dE", []),
        ("scans/harmonics", "spectrum", "dP_dE", []),
        ("scans/harmonics", "harmonics", "harmonic_spectrum", ["--at", "pulse.intensity=1e14"]),
        ("scans/pair", "spectrum", "dP_dE", []),
        ("scans/pair", "sharing", "dP_dshare", ["--at", "pulse.photon_energy=130 eV"]),
    ],
)
def test_its_results_open_plot_and_export(tmp_path, name, show, variable, flags):
    path = released_folder(FOLDERS[0], tmp_path) / f"results/{name}.nc"
    for action in ("plot", "export"):
        assert cli.main([action, str(path), "--show", show, *flags]) == 0
    assert path.with_suffix(".png").stat().st_size > 10_000
    stored = xr.load_dataset(path)[variable].values
    exported = pd.read_csv(path.with_suffix(".csv"))[variable]
    np.testing.assert_allclose(exported, (stored[-1] if flags else stored).ravel())


@pytest.mark.parametrize("name", FOLDERS)
@pytest.mark.slow
def test_it_runs_unedited(tmp_path, name):
    stored = xr.load_dataset(
        released_folder(FOLDERS[0], tmp_path / "a") / "results/spectra/well.nc"
    )
    folder = released_folder(name, tmp_path / "b")
    scans = {"ramp": {"case": "well", "vary": {"pulse.intensity": [1e13, 2e13]}}}
    write(folder / "mine.yaml", {"cases": {"well": QUICK}, "scans": scans})
    snakemake_in(folder, "--configfile", "mine.yaml", "--", "spectra", "scans")
    assert error(xr.load_dataset(folder / "results/scans/ramp.nc").dP_dE[0], stored.dP_dE) < 1e-9


@pytest.mark.slow
def test_its_copied_rules_solve_two_electrons_and_draw_the_figures(tmp_path):
    folder = released_folder(FOLDERS[1], tmp_path)
    snakemake_in(folder, "--configfile", "mine.yaml", "--", "spectra")
    assert "d2P_dE1dE2" in xr.load_dataset(folder / "results/spectra/pair.nc")
    snakemake_in(folder, "--configfile", REDUCED, "--", "all_figures")
    assert len(list(folder.glob("results/figures/*.png"))) == 9
