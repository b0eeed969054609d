"""Scans from Python and from the command line, on every kind of executor."""

import subprocess
import sys
import time
from concurrent.futures import Executor, Future, ThreadPoolExecutor

import loky
import numpy as np
import psutil
import pytest
import xarray as xr
from helpers import QUICK, SMALL_MOLECULE, command, rules_in, snakemake, write

import tscpipe
from tscpipe import cli
from tscpipe.io.console import BarProgress

VARY = {"pulse.intensity": [1e12, 2e12], "pulse.phase": ["0 deg", "90 deg"]}
STUDY = {"cases": {"well": QUICK}, "scans": {"ramp": {"case": "well", "vary": VARY}}}


@pytest.fixture(scope="module")
def expected():
    return tscpipe.scan(QUICK, VARY)


class Faulty(Executor):
    """It runs at once, and raises `failure` at its third task."""

    def __init__(self, failure=None):
        self.failure, self.count = failure, 0

    def submit(self, function, *arguments):
        self.count += 1
        future = Future()
        if self.failure and self.count == 3:
            future.set_exception(self.failure)
        else:
            future.set_result(function(*arguments))
        return future


def test_python_the_command_and_the_workflow_share_their_stages(expected, tmp_path):
    xr.testing.assert_equal(tscpipe.scan(QUICK, VARY, folder=tmp_path), expected)
    write(tmp_path / "mine.yaml", STUDY)
    output = snakemake(tmp_path, "--configfile", "mine.yaml", "--", "scans")
    assert rules_in(output) == {"scan": 1}
    staged = xr.load_dataset(tmp_path / "results/scans/ramp.nc")
    xr.testing.assert_equal(staged, expected)
    assert all(staged.attrs[name] == expected.attrs[name] for name in ("case", "scanned"))

    (tmp_path / "results/scans/ramp.nc").unlink()
    subprocess.run(command("run", "mine.yaml", "--quiet"), cwd=tmp_path, check=True)
    xr.testing.assert_equal(xr.load_dataset(tmp_path / "results/scans/ramp.nc"), expected)
    output = snakemake(tmp_path, "--configfile", "mine.yaml", "--", "spectra", "scans")
    assert not rules_in(output)


def test_each_point_is_its_own_case(expected):
    pulse = {**QUICK["pulse"], "intensity": 2e12, "phase": np.pi / 2}
    alone = tscpipe.solve({**QUICK, "pulse": pulse})
    assert expected.dP_dE[1, 1].values == pytest.approx(alone.dP_dE.values, rel=1e-9)


def test_threads(expected):
    with ThreadPoolExecutor(2) as executor:
        xr.testing.assert_equal(tscpipe.scan(QUICK, VARY, executor=executor), expected)


def test_a_local_dask_cluster(expected):
    distributed = pytest.importorskip("distributed")
    options = {"n_workers": 2, "threads_per_worker": 1, "dashboard_address": None}
    with distributed.LocalCluster(**options) as cluster, distributed.Client(cluster) as client:
        xr.testing.assert_equal(tscpipe.scan(QUICK, VARY, executor=client.get_executor()), expected)


def test_a_script_without_a_main_guard_scans_its_own_function_on_all_cores(tmp_path):
    (tmp_path / "script.py").write_text(
        "import numpy as np, tscpipe\n"
        "well = tscpipe.FormulaTarget(potential=lambda x: -np.exp(-x * x))\n"
        "pulse = tscpipe.CosineSquared(omega=0.7, intensity=1e11, cycles=2)\n"
        "vary = {'pulse.intensity': np.linspace(1e11, 3e11, 21)}\n"
        "yields = tscpipe.scan(tscpipe.Case(atom=well, pulse=pulse), vary).ionization\n"
        "print(float(yields[-1] / yields[0]))\n"
    )
    done = subprocess.run([sys.executable, tmp_path / "script.py"], capture_output=True, text=True)
    assert (done.stderr, float(done.stdout)) == ("", pytest.approx(3, rel=1e-3))


def test_a_failure_keeps_the_other_points(expected):
    with pytest.raises(tscpipe.ScanError, match=r"1 of 4 points failed.*out of memory") as caught:
        tscpipe.scan(QUICK, VARY, executor=Faulty(MemoryError()))
    finished = caught.value.finished
    assert int(finished.ionization.isnull().sum()) == 1
    assert abs(finished.dP_dE - expected.dP_dE).max() == 0
    xr.testing.assert_equal(tscpipe.scan(QUICK, VARY, executor=(again := Faulty())), expected)
    assert again.count == 1


def test_an_interrupt_keeps_the_finished_points(expected, monkeypatch):
    calls = []

    def interrupt(self, *_):
        calls.append(1)
        if len(calls) == 2:
            raise KeyboardInterrupt

    monkeypatch.setattr("tscpipe.io.console.BarProgress.__call__", interrupt)
    with pytest.raises(KeyboardInterrupt):
        tscpipe.scan(QUICK, VARY, progress=True)
    xr.testing.assert_equal(tscpipe.scan(QUICK, VARY, executor=(again := Faulty())), expected)
    assert again.count == 2


@pytest.mark.parametrize(
    ("case", "vary"),
    [
        ({"atom": "hydrogen"}, {"atom.charge": range(1, 3)}),
        ({"atom": "hydrogen"}, {"atom": ("hydrogen", "helium")}),
        ({"atom": {"kind": "formula", "potential": "-1/r"}}, {"atom.potential": ["-1/r", "-2/r"]}),
        (
            {"spectrum": False, "dynamics": True},
            {"pulse.cycles": {"min": 2, "max": 3, "points": 2}},
        ),
        (
            {"atom": {**QUICK["atom"], "depth": 4, "initial": [0, 1]}},
            {"atom.initial.1.phase": [0, 1]},
        ),
        ({"numerics": {"basis": {"extent": 60}}}, {"numerics.basis.extent": [60, 70]}),
    ],
)
def test_any_key_of_a_case_object_may_vary(case, vary):
    data = tscpipe.scan(tscpipe.Case(**{**QUICK, **case}), vary)
    assert data.survival.dims == (next(iter(vary)).replace(".", "_"),)
    assert data.survival[0] != data.survival[1]


def test_a_pulse_from_arrays_is_scanned_over_its_phase():
    t = np.linspace(-40, 40, 401)
    table = {"time": t, "vector_potential": 0.02 * np.exp(-((t / 8) ** 2)) * np.sin(0.8 * t)}
    data = tscpipe.scan({**QUICK, "pulse": {"table": table}}, {"pulse.phase": [0.5, 0.5 + np.pi]})
    assert data.dP_dE_side[0].values == pytest.approx(data.dP_dE_side[1, ::-1].values, abs=1e-8)


@pytest.mark.skipif(loky.cpu_count() < 2, reason="needs two cores")
def test_the_workers_end_with_a_caller_that_is_killed(tmp_path):
    long = {"atom": "hydrogen", "pulse": {"omega": 0.057, "intensity": 1e14, "cycles": 30}}
    write(tmp_path / "long.yaml", {"cases": {"a": long, "b": {**long, "atom": "argon"}}})
    run = command("run", "long.yaml", "--threads", 2)  # Dask leaves OMP_NUM_THREADS at 1.
    caller = psutil.Popen(run, cwd=tmp_path, stderr=subprocess.DEVNULL)
    while len(workers := [p for p in caller.children() if "popen" in " ".join(p.cmdline())]) < 2:
        assert caller.poll() is None
        time.sleep(0.1)
    caller.kill()
    caller.wait()
    alive = psutil.wait_procs(workers, timeout=30)[1]
    assert all(worker.status() == psutil.STATUS_ZOMBIE for worker in alive)


def test_two_targets_of_one_kind_are_told_apart():
    wells = [tscpipe.GaussianWell(depth=depth, beta=1) for depth in (1, 2)]
    data = tscpipe.scan(QUICK, {"atom": wells}, threads=1)
    assert ["depth=2" in label for label in data.atom.values] == [False, True]
    assert data.initial_energy[1] < data.initial_energy[0]


def test_an_entry_of_a_default_list_may_vary():
    facts = tscpipe.estimate(SMALL_MOLECULE, {"atom.charges.1": [0, 2]}).facts
    assert "atom.charges.1" in facts["points"]


def test_a_slip_at_any_point_is_said():
    with pytest.warns(tscpipe.AccuracyWarning, match="degrees"):
        data = tscpipe.scan(QUICK, {"pulse.phase": [90, 0]}, threads=1)
    assert "degrees" in data.warnings


def test_a_usual_key_names_a_scan_s_dimension(expected):
    xr.testing.assert_equal(*(tscpipe.average(expected, k) for k in ("pulse.cep", "pulse_phase")))


def test_a_scan_without_a_spectrum_is_drawn():
    data = tscpipe.scan({**QUICK, "spectrum": False, "dynamics": True}, {"pulse.cycles": [2, 3]})
    assert tscpipe.plot(data).axes[0].get_ylabel() == "survival"


def test_a_scanned_formula_is_exported_as_text(tmp_path):
    case = {**QUICK, "atom": {"kind": "formula", "potential": "-exp(-x^2)"}}
    data = tscpipe.scan(case, {"atom.potential": ["-exp(-x^2)", "-2*exp(-x^2)"]}, threads=1)
    data.to_netcdf(tmp_path / "scan.nc")
    assert cli.main(["export", str(tmp_path / "scan.nc"), "--show", "yield"]) == 0
    assert (tmp_path / "scan.csv").read_text().splitlines()[1].startswith("'-exp(-x^2),")


def test_the_bar_counts_the_points(capsys):
    bar = BarProgress(1.0)
    for done in (1, 2):
        bar(f"{done} of 3 points", done / 3, done / 3)
        time.sleep(0.15)
    bar.close()
    assert "2 of 3 points" in capsys.readouterr().err
