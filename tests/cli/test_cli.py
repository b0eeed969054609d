"""The command line, on real files."""

import os
import pty
import resource
import subprocess
import sys

import numpy as np
import pytest
import xarray as xr
import yaml
from helpers import QUICK, ROOT, command, write
from PIL import Image

import tscpipe


def run(folder, *arguments, status=0, **options):
    done = subprocess.run(
        command(*arguments), cwd=folder, capture_output=True, text=True, **options
    )
    assert done.returncode == status, done.stderr
    assert "Traceback" not in done.stderr
    return done


@pytest.fixture(scope="module")
def solved(tmp_path_factory):
    folder = tmp_path_factory.mktemp("with space")
    write(folder / "well.yaml", QUICK)
    write(folder / "$h_{.yaml", {**QUICK, "atom": "hydrogen"})
    return folder, run(folder, "run", "well.yaml"), run(folder, "run", "$h_{.yaml")


def test_run_gives_what_solve_gives(solved):
    folder, done, _ = solved
    stored = xr.load_dataset(folder / "well.nc")
    xr.testing.assert_equal(stored, tscpipe.solve(QUICK))
    assert (stored.format_version, stored.version) == (1, tscpipe.__version__)
    assert f"ionization  {float(stored.ionization):.6g}" in done.stdout
    assert "run 2: 100%" in done.stderr
    assert "\r" not in done.stderr
    assert not list(folder.glob("*.checkpoint"))


def test_a_terminal_gets_a_bar(solved):
    ours, theirs = pty.openpty()
    subprocess.run(
        command("run", "well.yaml", "-o", "bar.nc"), cwd=solved[0], stderr=theirs, check=True
    )
    assert b"% |" in os.read(ours, 100_000)


def test_help_imports_nothing_heavy():
    code = "import sys, tscpipe.cli; tscpipe.cli._parser(); assert 'numpy' not in sys.modules"
    subprocess.run([sys.executable, "-c", code], check=True)
    assert tscpipe.__version__ in run(".", "--version").stdout


def test_a_dry_run_prints_numerics_that_can_be_pasted(tmp_path):
    text = run(tmp_path, "run", write(tmp_path / "case.yaml", QUICK), "--dry-run").stdout
    assert "Keldysh parameter     40.5" in text  # √(0.4774 / (2 × 1.454e-4))
    assert "ponderomotive" in text
    assert not (tmp_path / "case.nc").exists()
    assert tscpipe.solve({**QUICK, **yaml.safe_load(text)}).ionization > 0


def test_plot(solved):
    run(solved[0], "plot", "well.nc", "$h_{.nc", "-o", "both.png", "--unit", "hartree")
    assert len(Image.open(solved[0] / "both.png").getcolors(10**6)) > 200


def test_export(solved):
    run(solved[0], "export", "well.nc")
    table, result = (
        np.genfromtxt(solved[0] / "well.csv", delimiter=",", names=True),
        tscpipe.solve(QUICK),
    )
    np.testing.assert_array_equal(table["dP_dE"], result.dP_dE)
    np.testing.assert_array_equal(table["left"], result.dP_dE_side.sel(side="left"))
    run(solved[0], "export", "$h_{.nc", "-o", "h.csv", "--unit", "ev")
    energy, values = np.loadtxt(solved[0] / "h.csv", delimiter=",", skiprows=1).T[:2]
    hydrogen = xr.load_dataset(solved[0] / "$h_{.nc")
    assert np.trapezoid(values, energy) == pytest.approx(float(hydrogen.dP_dE.integrate("energy")))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"acuracy": 1e-3}, "case.yaml: unknown key 'acuracy'. Did you mean 'accuracy'?"),
        (
            {"atom": "argon", "pulse": {"wavelength": "10 um", "intensity": 1e16, "cycles": 99}},
            "GB of memory",
        ),
    ],
)
def test_bad_input_leaves_an_earlier_output(tmp_path, changes, message):
    (tmp_path / "case.nc").write_text("earlier")
    write(tmp_path / "case.yaml", {**QUICK, **changes})
    (line,) = run(tmp_path, "run", "case.yaml", status=2).stderr.splitlines()
    assert message in line
    assert (tmp_path / "case.nc").read_text() == "earlier"


@pytest.mark.parametrize(
    "arguments",
    [
        ("run", "well.yaml", "-o", "well.yaml"),
        ("run", "well.yaml", "-o", "."),
        ("export", "well.yaml"),
        ("export", "no.nc"),
    ],
)
def test_wrong_files_are_refused(solved, arguments):
    assert len(run(solved[0], *arguments, status=2).stderr.splitlines()) == 1


def test_a_file_of_cases_says_what_runs_it():
    path = ROOT / "examples/gallery/attoclock.yaml"
    assert "tscpipe run" in run(".", "plot", path, status=2).stderr


def test_a_diverged_run_leaves_no_output(tmp_path):
    numerics = {"basis": {"extent": 50}, "propagator": {"method": "runge_kutta", "fixed_step": 1}}
    write(tmp_path / "case.yaml", {**QUICK, "numerics": numerics})
    assert "diverged" in run(tmp_path, "run", "case.yaml", status=1).stderr
    assert os.listdir(tmp_path) == ["case.yaml"]


def test_a_full_disk_harms_no_earlier_file(solved, tmp_path):
    (tmp_path / "out.nc").write_text("earlier")

    def little_room():
        resource.setrlimit(resource.RLIMIT_FSIZE, (2000, 2000))

    done = run(
        tmp_path, "run", solved[0] / "well.yaml", "-o", "out.nc", status=1, preexec_fn=little_room
    )
    assert "cannot write the file" in done.stderr
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("out.nc", "earlier")]


def test_init_overwrites_nothing(tmp_path):
    (tmp_path / "config.yaml").write_text("mine")
    assert "config.yaml exists already" in run(tmp_path, "init", ".", status=2).stderr
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [
        ("config.yaml", "mine")
    ]


def test_a_terminal_without_unicode_gets_escapes(tmp_path):
    case, narrow = ROOT / "tests/tables/unit_row.yaml", {**os.environ, "PYTHONIOENCODING": "ascii"}
    printed = subprocess.check_output(command("run", "-n", case), cwd=tmp_path, env=narrow)
    assert rb"V/\xc5" in printed
