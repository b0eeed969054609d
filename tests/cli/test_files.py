"""No command loses a file, and each works on the file systems that clusters have."""

import os
import shutil
import subprocess
import sys

import pytest
import xarray as xr
from helpers import QUICK, ROOT, command, snakemake, write
from PIL import Image

from tscpipe import cli

NO_LOCKS = """
#include <errno.h>
int flock(int file, int operation) { errno = ENOLCK; return -1; }
"""


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """It has `trace.yaml`, which reads `trace.csv`, and the result `trace.nc`."""
    monkeypatch.chdir(tmp_path)
    shutil.copy(ROOT / "examples/chirped_pulse.csv", "trace.csv")
    write(tmp_path / "trace.yaml", {**QUICK, "pulse": {"file": "trace.csv"}})
    assert cli.main(["run", "trace.yaml"]) == 0
    return tmp_path


@pytest.mark.parametrize(
    "arguments",
    [
        "export trace.nc",
        "export trace.nc -o trace.csv",
        "export trace.nc -o link.csv",
        "run trace.yaml -o link.csv",
    ],
)
def test_an_input_is_never_overwritten(folder, arguments, capsys):
    (folder / "link.csv").symlink_to("trace.csv")
    assert cli.main(arguments.split()) == 2
    assert "is an input" in capsys.readouterr().err
    assert (folder / "trace.csv").read_bytes() == (ROOT / "examples/chirped_pulse.csv").read_bytes()


@pytest.mark.parametrize(
    ("arguments", "default"),
    [("run b.yaml", "b.nc"), ("export b.result", "b.csv"), ("plot b.result", "b.png")],
)
def test_only_our_own_file_is_replaced_unasked(folder, arguments, default):
    shutil.copy("trace.yaml", "b.yaml")
    shutil.copy("trace.nc", "b.result")
    xr.Dataset({"mine": 1}).to_netcdf("b.nc")
    (folder / "b.csv").write_text("energy,dP_dE\n0.1,0.25\n0.2,0.31\n")
    Image.new("RGB", (9, 9)).save("b.png")
    before = (folder / default).read_bytes()
    assert cli.main(arguments.split()) == 2
    assert (folder / default).read_bytes() == before
    assert cli.main([*arguments.split(), "-o", default]) == 0
    assert cli.main(arguments.split()) == 0


def test_a_file_in_the_checkpoint_s_place_stays(folder):
    (folder / "trace.nc.checkpoint").write_text("mine")
    assert cli.main(["run", "trace.yaml"]) == 2
    assert (folder / "trace.nc.checkpoint").read_text() == "mine"


def test_paths_mean_what_they_mean_in_a_shell(folder, monkeypatch):
    (folder / "home").mkdir()
    (folder / "link.nc").symlink_to("home/behind.nc")
    monkeypatch.setenv("HOME", str(folder / "home"))
    for output in ("--output=~/x.nc", "--output=link.nc", "--output=./~odd.nc"):
        assert cli.main(["run", "trace.yaml", output]) == 0
    for name in ("home/x.nc", "home/behind.nc", "~odd.nc"):
        assert xr.load_dataset(folder / name).equals(xr.load_dataset("trace.nc"))
    assert (folder / "link.nc").is_symlink()
    assert not (folder / "~").exists()


def test_a_result_that_another_program_holds_open(folder):
    code = "import netCDF4; f = netCDF4.Dataset('trace.nc', 'a'); print(flush=True); input()"
    locking = {**os.environ, "HDF5_USE_FILE_LOCKING": "TRUE"}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", code], env=locking, **pipes) as holder:
        holder.stdout.readline()
        subprocess.run(command("export", "trace.nc", "-o", "a.csv"), env=locking, check=True)
        holder.communicate(b"\n")


@pytest.mark.skipif(not shutil.which("cc"), reason="needs a C compiler")
@pytest.mark.slow
def test_a_file_system_without_locks(folder):
    library = folder / "no_locks.so"
    compile_it = ["cc", "-shared", "-fPIC", "-x", "c", "-o", library, "-"]
    subprocess.run(compile_it, input=NO_LOCKS, text=True, check=True)
    mounted = {"LD_PRELOAD": str(library), "HDF5_USE_FILE_LOCKING": "TRUE"}
    for arguments in (["run", "trace.yaml"], ["plot", "trace.nc"]):
        subprocess.run(command(*arguments), env={**os.environ, **mounted}, check=True)
    code = "import tscpipe; tscpipe.scan('trace.yaml', {'pulse.delay': [0, 1]}, folder='kept')"
    subprocess.run([sys.executable, "-c", code], env={**os.environ, **mounted}, check=True)
    kept = [xr.load_dataset(path) for path in folder.glob("kept/results/stages/spectrum*/*.nc")]
    assert ["dP_dE" in data for data in kept] == [True, True]
    write(folder / "mine.yaml", {"cases": {"a": QUICK}})
    target = ("--configfile", "mine.yaml", "--", "spectra")
    assert "has no locks" in snakemake(folder, *target, **mounted)
    assert "Nothing to be done" in snakemake(folder, *target, **mounted)


def test_a_reader_that_stops_early_is_no_error(folder):
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run(command("run", "-n", "trace.yaml"), stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (done.returncode, done.stderr) == (0, b"")
