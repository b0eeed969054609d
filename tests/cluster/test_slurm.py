"""The Slurm profile on a real Slurm. `make test-slurm` starts one."""

import subprocess
import sys
import time

import numpy as np
import pytest
import xarray as xr
from helpers import REDUCED, SMALL_COLLISION, SMALL_PAIR, command, write

pytestmark = pytest.mark.slurm

CONFIG = {
    "cases": {
        "slow": {
            "atom": "hydrogen",
            "pulse": {"intensity": 1e14, "omega": 0.114, "cycles": 10},
            "accuracy": 1e-5,
        },
        "pair": SMALL_PAIR,
        "hit": SMALL_COLLISION,
    },
    "scans": {
        "ramp": {"case": "slow", "vary": {"pulse.intensity": [5e13, 1e14]}},
        "colours": {"case": "pair", "vary": {"pulse.photon_energy": ["130 eV", "150 eV"]}},
    },
    "checkpoint_every": 0.2,
}
SNAKEMAKE = [sys.executable, "-m", "snakemake", "--configfile", REDUCED, "mine.yaml"]
PROFILE = ["--profile", "workflow/profiles/slurm", "--local-cores", "2", "--jobs", "6"]
HURRY = ["--slurm-init-seconds-before-status-checks", "1", "--seconds-between-status-checks", "1"]
PROFILE += ["--slurm-status-command", "squeue"]  # This cluster has no accounting database.
TARGETS = ["--", "all_figures", "scans", "results/spectra/hit.nc"]


def prepared(folder):
    subprocess.run(command("init", folder), check=True)
    write(folder / "mine.yaml", CONFIG)
    return folder


def cancel_one_propagation(folder, workflow):
    """Wait for a point of the scan to save a checkpoint, and cancel its job."""
    while workflow.poll() is None:
        queue = subprocess.check_output(["squeue", "-h", "-t", "running", "-o", "%i %k"], text=True)
        for log in folder.glob("results/logs/propagate_converged/*.log"):
            saved = (folder / f"results/checkpoints/{log.stem}.npz").exists()
            jobs = [line.split()[0] for line in queue.splitlines() if log.stem in line]
            if saved and jobs and '"cycles":10' in log.read_text():
                subprocess.run(["scancel", jobs[0]], check=True)
                return log
        time.sleep(0.1)
    return None


def test_figures_and_a_scan_survive_a_cancelled_job(tmp_path):
    cluster, local = prepared(tmp_path / "cluster"), prepared(tmp_path / "local")
    with (tmp_path / "output").open("w") as output:
        workflow = subprocess.Popen(
            [*SNAKEMAKE, *PROFILE, *HURRY, *TARGETS], cwd=cluster, stdout=output, stderr=output
        )
        log = cancel_one_propagation(cluster, workflow)
        assert workflow.wait(900) == 0, (tmp_path / "output").read_text()[-5000:]
    assert "resuming from the checkpoint" in log.read_text()
    states = subprocess.check_output(["squeue", "-h", "-t", "all", "-o", "%T"], text=True).split()
    assert states.count("CANCELLED") == 1
    assert states.count("COMPLETED") > 15

    subprocess.run([*SNAKEMAKE, "--cores", "2", "--quiet", "all", *TARGETS], cwd=local, check=True)
    paths = [*local.glob("results/figures/*.nc"), *local.glob("results/scans/*.nc")]
    paths.append(local / "results/spectra/hit.nc")
    assert len(paths) == 12
    for path in paths:
        here, there = xr.load_dataset(path), xr.load_dataset(cluster / path.relative_to(local))
        xr.testing.assert_allclose(here, there, rtol=1e-10, atol=np.finfo(float).tiny)
