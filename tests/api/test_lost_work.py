"""No file is lost, and no work: not to a killed worker, an interrupt or a wrong path."""

import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import psutil
import pytest
import xarray as xr
import yaml
from helpers import QUICK, ROOT

import tscpipe
from tscpipe.engine import pool

# Each run of a point leaves a file in `begun`, named by its process. It waits until `go` exists.
SCRIPT = f"""
import os, pathlib, signal, time, numpy as np, tscpipe, tscpipe.engine.pool
signal.signal(signal.SIGINT, signal.default_int_handler)  # A shell's background job ignores it.
tscpipe.engine.pool._WORTH_A_POOL = 0
caller = os.getpid()
def well(x):
    if os.getpid() != caller:
        pathlib.Path("begun", str(os.getpid())).touch()
        while not os.path.exists("go"):
            time.sleep(0.05)
    return -np.exp(-x * x)
case = {{**{QUICK!r}, "atom": tscpipe.FormulaTarget(potential=well)}}
try:
    tscpipe.scan(case, {{"pulse.phase": np.linspace(0, 1, 8)}}, threads=2).to_netcdf("scan.nc")
except KeyboardInterrupt:
    print("interrupted")
"""


def wait_for(condition, process):
    deadline = time.monotonic() + 120
    while not (found := condition()):
        assert process.poll() is None, process.communicate()
        assert time.monotonic() < deadline
        time.sleep(0.02)
    return found


@pytest.fixture
def scanning(tmp_path):
    (tmp_path / "begun").mkdir()
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    process = psutil.Popen(
        [sys.executable, "-c", SCRIPT], cwd=tmp_path, start_new_session=True, **pipes
    )
    yield process
    if process.poll() is None:
        os.killpg(process.pid, signal.SIGKILL)


def workers_in(folder, count):
    found = [int(path.name) for path in (folder / "begun").iterdir()]
    return found if len(found) >= count else None


def test_a_killed_worker_costs_its_own_point_one_more_try(scanning, tmp_path):
    victim, other = wait_for(lambda: workers_in(tmp_path, 2), scanning)
    os.kill(victim, signal.SIGKILL)
    wait_for(lambda: workers_in(tmp_path, 3), scanning)
    assert psutil.Process(other).status() != psutil.STATUS_ZOMBIE
    (tmp_path / "go").touch()
    assert scanning.communicate(timeout=120) == ("", "")
    assert int(xr.load_dataset(tmp_path / "scan.nc").ionization.count()) == 8
    assert len(workers_in(tmp_path, 3)) == 3


@pytest.mark.parametrize("is_starting", [False, True])
def test_an_interrupt_ends_a_scan_cleanly(scanning, tmp_path, is_starting):
    def workers():
        return [each for each in scanning.children() if "popen" in " ".join(each.cmdline())]

    wait_for(workers if is_starting else lambda: workers_in(tmp_path, 2), scanning)
    started = workers()
    os.killpg(scanning.pid, signal.SIGINT)  # as a terminal does
    assert scanning.communicate(timeout=60) == ("interrupted\n", "")
    assert not psutil.wait_procs(started, timeout=10)[1]


def test_a_worker_ends_with_its_caller_whatever_getppid_says(monkeypatch):
    """On Windows it never changes."""
    caller = subprocess.Popen([sys.executable, "-c", ""])
    caller.wait()
    monkeypatch.setattr(os, "getppid", lambda: caller.pid)
    monkeypatch.setattr(time, "sleep", lambda _: pytest.fail("It waits for a dead caller."))
    monkeypatch.setattr(os, "_exit", sys.exit)
    with pytest.raises(SystemExit):
        pool._end_with(caller.pid)


def test_dask_tries_a_failed_point_again(monkeypatch):
    distributed = pytest.importorskip("distributed")
    evaluate, vary, kept = pool._evaluate, {"pulse.phase": [0.1, 0.2]}, []
    with distributed.Client(processes=False, dashboard_address=None) as client:
        submit = client.submit  # A notebook keeps the failure, and so Dask keeps its task.
        monkeypatch.setattr(
            client, "submit", lambda *a, **k: kept.append(submit(*a, **k)) or kept[-1]
        )
        monkeypatch.setattr(pool, "_evaluate", lambda *_: 1 / 0)
        with pytest.raises(tscpipe.ScanError):
            tscpipe.scan(QUICK, vary, executor=client.get_executor())
        monkeypatch.setattr(pool, "_evaluate", evaluate)
        assert tscpipe.scan(QUICK, vary, executor=client.get_executor()).ionization.count() == 2


def test_threads_limit_an_executor_too(monkeypatch):
    evaluate, running, most = pool._evaluate, [], []

    def counted(*arguments):
        running.append(1)
        most.append(len(running))
        try:
            return evaluate(*arguments)
        finally:
            running.pop()

    monkeypatch.setattr(pool, "_evaluate", counted)
    with ThreadPoolExecutor(4) as executor:
        tscpipe.scan(QUICK, {"pulse.phase": [0.3, 0.4, 0.5]}, executor=executor, threads=1)
    assert most == [1, 1, 1]


def test_a_scan_is_priced_before_it_runs():
    case = {"atom": "hydrogen", "pulse": {"omega": 0.057, "intensity": 1e14, "cycles": 20}}
    one, four = tscpipe.estimate(case), tscpipe.estimate(case, {"pulse.phase": [0, 1, 2, 3]})
    assert 3 < four.seconds / one.seconds < 5
    assert four.megabytes >= one.megabytes
    assert four.facts["points"].startswith("4,")


@pytest.mark.parametrize("entries", [{"mine": [1.0]}, {"format_version": 1, "mine": [1.0]}])
def test_a_user_s_archive_is_no_checkpoint(tmp_path, entries):
    np.savez(path := tmp_path / "mine.npz", **entries)
    with pytest.raises(tscpipe.InputError, match="did not write it"):
        tscpipe.solve(QUICK, checkpoint=path)
    assert np.load(path)["mine"] == 1


def test_what_cannot_be_stored_is_refused_before_it_is_computed(tmp_path, monkeypatch):
    monkeypatch.setattr("tscpipe.engine.job.Job.run", lambda *_: pytest.fail("It was solved."))
    (file := tmp_path / "file").touch()
    with pytest.raises(tscpipe.InputError, match="folder: cannot write"):
        tscpipe.scan(QUICK, {"pulse.phase": [0, 1]}, folder=file)
    for path in (file / "below", tmp_path):
        with pytest.raises(tscpipe.InputError, match="checkpoint"):
            tscpipe.solve(QUICK, checkpoint=path)


def test_too_little_memory_is_a_clear_error(monkeypatch):
    def exhausted(*_):
        raise MemoryError

    monkeypatch.setattr("tscpipe.engine.job.Job.run", exhausted)
    with pytest.raises(tscpipe.TscpipeError, match="Out of memory"):
        tscpipe.solve(QUICK)


def test_the_slurm_profile_leaves_the_status_to_the_accounting():
    """A job that has left the list of squeue would be waited for without end."""
    profile = yaml.safe_load((ROOT / "workflow/profiles/slurm/config.yaml").read_text())
    assert "slurm-status-command" not in profile
