"""The package outside its checkout, installed from a wheel and from a git URL."""

import os
import shutil
import subprocess
import sys
import sysconfig
import venv

import pytest
import xarray as xr
from helpers import QUICK, ROOT, write

import tscpipe

PIP = [sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check"]
OFFLINE = ["--no-deps", "--no-build-isolation", "--no-index"]
IGNORED = shutil.ignore_patterns(".*", "results", "__pycache__", "docs", "tests")


def run(*arguments, **options):
    done = subprocess.run(arguments, capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout + done.stderr


def wheel(source):
    run(*PIP, "wheel", *OFFLINE, "--wheel-dir", source.parent, source)
    return next(source.parent.glob("*.whl"))


def git_url(source):
    identity = ("-c", "user.name=test", "-c", "user.email=test@example.invalid")
    for arguments in (["init"], ["add", "."], [*identity, "commit", "--no-gpg-sign", "-m", "All"]):
        run("git", *arguments, cwd=source)
    return f"git+{source.as_uri()}"


@pytest.mark.parametrize("package", [wheel, git_url])
@pytest.mark.slow
def test_the_workflow_runs_from_an_installed_package(tmp_path, package):
    source, home = shutil.copytree(ROOT, tmp_path / "source", ignore=IGNORED), tmp_path / "an env"
    venv.create(home)
    (site,) = home.glob("lib/*/site-packages")
    (site / "dependencies.pth").write_text(sysconfig.get_path("purelib"))
    python, folder = home / "bin/python", tmp_path / "my work's folder"
    run(python, *PIP[1:], "install", *OFFLINE, "--ignore-installed", package(source))
    shutil.rmtree(source)
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    assert str(site) in run(
        python, "-c", "import tscpipe; print(tscpipe.__file__)", cwd=tmp_path, env=environment
    )

    run(home / "bin/tscpipe", "init", folder, env=environment)
    write(folder / "mine.yaml", {"cases": {"a": QUICK}})
    snakemake = (python, "-m", "snakemake", "--cores", "2", "--configfile", "mine.yaml")
    run(*snakemake, "--", "spectra", "results/figures/fig1.png", cwd=folder, env=environment)
    xr.testing.assert_allclose(
        xr.load_dataset(folder / "results/spectra/a.nc"), tscpipe.solve(QUICK)
    )
    assert "claims_table" in run(*snakemake, "--dry-run", cwd=folder, env=environment)
