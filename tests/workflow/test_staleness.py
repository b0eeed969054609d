"""No sequence of commands may leave a wrong result standing. All run the real Snakemake."""

import json
import os
import random
import shutil
import signal
import subprocess
import sys
import time

import numpy as np
import pytest
import xarray as xr
from helpers import QUICK, ROOT, command, rules_in, snakemake, snakemake_command, write

from tscpipe.planning.study import Study
from tscpipe.workflow.catalogue import Catalogue

TARGET = ("--configfile", "mine.yaml", "--", "spectra")
BY_HAND = {"basis": {"extent": 80, "width": 4}}
# Every spectrum is doubled, so a result shows which code made it.
DOUBLING = (
    "systems/one_electron/solution.py",
    'variable("energy", spectrum.total,',
    "spectrum.total",
    "2 * {}",
)


class Folder:
    """A user's folder with one case, and a copy of the code that can be edited."""

    def __init__(self, path):
        self.path, self.result = path, path / "results/spectra/a.nc"
        self.code = shutil.copytree(ROOT / "src/tscpipe", path / "code/tscpipe")
        self.environment = {**os.environ, "PYTHONPATH": str(self.code.parent)}
        self.case = {**QUICK, "pulse": [QUICK["pulse"], {"file": "pulse.csv"}], "numerics": BY_HAND}
        self.edit_table(0.01)
        self.edit_setting(1e13)

    def edit_setting(self, intensity):
        self.case["pulse"][0] = {**QUICK["pulse"], "intensity": intensity}
        write(self.path / "mine.yaml", {"cases": {"a": self.case}})

    def edit_table(self, amplitude):
        times = np.linspace(-9, 9, 90)
        rows = np.c_[times, amplitude * np.cos(np.pi * times / 18) ** 4 * np.sin(0.7 * times)]
        np.savetxt(self.path / "pulse.csv", rows, header="time vector_potential")

    def edit_code(self, doubled):
        module, line, part, pattern = DOUBLING
        text = (ROOT / "src/tscpipe" / module).read_text()
        assert line in text
        edited = text.replace(line, line.replace(part, pattern.format(part)))
        (self.code / module).write_text(edited if doubled else text)

    def run(self, *options, status=0):
        return snakemake(self.path, *options, *TARGET, status=status, PYTHONPATH=self.code.parent)

    def start(self, *options):
        return subprocess.Popen(
            snakemake_command("--cores", "2", *options, *TARGET),
            cwd=self.path, env=self.environment, start_new_session=True,
            stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL,
        )  # fmt: skip

    def wait_for(self, pattern, process):
        while process.poll() is None and not any(self.path.glob(pattern)):
            time.sleep(0.005)

    def is_fresh(self):
        write(self.path / "fresh.yaml", self.case)
        subprocess.run(
            command("run", "fresh.yaml", "-q"),
            cwd=self.path, env=self.environment, check=True, capture_output=True,
        )  # fmt: skip
        return xr.load_dataset(self.result).equals(xr.load_dataset(self.path / "fresh.nc"))


@pytest.fixture
def folder(tmp_path):
    return Folder(tmp_path)


@pytest.mark.slow
def test_an_edit_and_a_dry_run_while_a_run_goes_on(folder):
    running = folder.start()
    folder.wait_for("results/logs/basis/*", running)
    running.send_signal(signal.SIGSTOP)
    folder.edit_setting(2e13)
    folder.run("--dry-run")
    running.send_signal(signal.SIGCONT)
    assert running.wait() == 0
    assert "propagate" in rules_in(folder.run())
    assert folder.is_fresh()


@pytest.mark.slow
def test_code_that_is_edited_while_a_run_goes_on(folder):
    running = folder.start()
    folder.wait_for("results/specs/*", running)
    folder.edit_code(doubled=True)
    running.wait()
    folder.edit_code(doubled=False)
    folder.run()
    assert folder.is_fresh()


@pytest.mark.slow
def test_a_job_refuses_other_code_and_ignores_the_config(folder):
    """As a job that waited in a cluster's queue meets them."""
    folder.run()
    (stage,) = folder.path.glob("results/stages/spectrum/*.nc")
    (folder.path / "mine.yaml").write_text("cases: {}")
    job = [sys.executable, "-m", "tscpipe.workflow.runner", "--key", stage.stem]
    job += ["--outputs", "again.nc", "--log", "log"]
    options = {"cwd": folder.path, "env": folder.environment, "capture_output": True, "text": True}
    subprocess.run(job, check=True, **options)
    assert xr.load_dataset(folder.path / "again.nc").equals(xr.load_dataset(stage))
    folder.edit_code(doubled=True)
    assert "the code has changed" in subprocess.run(job, **options).stderr


@pytest.mark.slow
def test_snakemake_killed_alone_and_then_a_forced_stage(folder):
    running = folder.start()
    folder.wait_for("results/logs/propagate/*", running)
    running.kill()
    running.wait()
    folder.run()
    assert folder.is_fresh()
    folder.result.unlink()
    assert rules_in(folder.run("--forcerun", "propagate")).keys() >= {"propagate", "publish"}
    assert folder.is_fresh()


@pytest.mark.slow
def test_touch_does_not_bless_a_result_of_other_settings(folder):
    folder.run("--config", "cases={a: {atom: {depth: 2}}}")
    assert "out of date" in folder.run("--touch")
    folder.run()
    assert folder.is_fresh()


@pytest.mark.slow
def test_two_runs_at_once(folder):
    runs = [folder.start(), folder.start()]
    assert [run.wait() for run in runs] == [0, 0]
    assert folder.is_fresh()


def test_a_dry_run_writes_nothing(folder):
    folder.run("--dry-run")
    assert not (folder.path / "results").exists()


@pytest.mark.slow
def test_the_stages_of_a_case_under_plain_names(folder):
    options = ("--configfile", "mine.yaml", "--")
    assert "through the pulse of a" in snakemake(folder.path, *options, "results/cases/a/")
    shown = folder.path / "results/cases/a"
    names = {"basis", "bound_states", "propagate", "subtract", "spectrum"}
    assert {path.stem for path in shown.glob("*.nc")} == names
    before = float(xr.load_dataset(shown / "subtract.nc").ionization)
    folder.edit_setting(4e13)
    snakemake(folder.path, *options, "results/cases/a/subtract.nc")
    assert float(xr.load_dataset(shown / "subtract.nc").ionization) > 2 * before
    assert not (shown / "spectrum.nc").exists()


@pytest.mark.slow
def test_a_result_cut_short_for_memory_is_made_again_with_more(folder):
    folder.case = {**QUICK, "pulse": [QUICK["pulse"]]}
    folder.edit_setting(1e13)
    strict = folder.code / "systems/refinement.py"  # so that a third run is wanted
    strict.write_text(strict.read_text().replace("\n_MARGIN = ", "\n_MARGIN = 1e-4 * "))
    module = folder.code / "engine/stage.py"
    limit = "float(os.environ.get('SMALL') or machine_memory())"
    text = module.read_text().replace("needed > machine_memory()", f"needed > {limit}")
    module.write_text(f"import os\n{text}")
    snakemake(folder.path, *TARGET, PYTHONPATH=folder.code.parent, SMALL=1)
    assert "short_of_memory" in xr.load_dataset(folder.result).attrs
    assert "propagate_converged" in rules_in(folder.run())
    assert "short_of_memory" not in xr.load_dataset(folder.result).attrs


@pytest.mark.exhaustive
@pytest.mark.parametrize("seed", [1, 2])
def test_random_histories(folder, seed):
    chance = random.Random(seed)

    def kill(whole_group):
        running = folder.start("--forcerun", "propagate")
        time.sleep(chance.uniform(1.5, 5))
        if running.poll() is None:
            (os.killpg if whole_group else os.kill)(running.pid, signal.SIGKILL)
        running.wait()

    def lose(pattern):
        for path in folder.path.glob(pattern):
            shutil.rmtree(path, ignore_errors=True)

    disturbances = [
        lambda: folder.edit_setting(chance.choice([1e13, 2e13, 3e13])),
        lambda: folder.edit_table(chance.choice([0.01, 0.02])),
        lambda: folder.edit_code(chance.random() < 0.6),
        lambda: folder.run("--dry-run"),
        lambda: folder.run("--touch"),
        lambda: folder.run("--config", "cases={a: {atom: {depth: 2}}}"),
        lambda: kill(whole_group=True),
        lambda: kill(whole_group=False),
        lambda: lose(".snakemake"),
        lambda: lose(chance.choice(["results/specs", "results/stages/s*", "results/tables"])),
    ]
    history = chance.sample(disturbances * 2, 2 * len(disturbances))
    for first in range(0, len(history), 3):
        for disturbance in history[first : first + 3]:
            disturbance()
        folder.run(*chance.choice([(), (), ("--forcerun", "basis"), ("--forcerun", "subtract")]))
        assert folder.is_fresh()


def test_a_scan_s_settings_do_not_travel_as_an_argument(tmp_path):
    vary = {"pulse.intensity": {"min": 1e12, "max": 1e13, "points": 30}}
    write(
        tmp_path / "mine.yaml", {"cases": {"a": QUICK}, "scans": {"s": {"case": "a", "vary": vary}}}
    )
    output = snakemake(tmp_path, "-n", "--printshellcmds", *TARGET[:3], "scans")
    assert max(len(line) for line in output.splitlines() if "--key" in line) < 400


def test_a_large_case_leaves_the_login_node():
    from tscpipe.workflow.resources import is_light

    numerics = {"basis": {"kind": "hermite", "size": 8000, "alpha": 0.01}}
    cases = {"small": {**QUICK, "numerics": BY_HAND}, "large": {**QUICK, "numerics": numerics}}
    catalogue = Catalogue(Study.load([ROOT / "config.yaml"], {"cases": cases}))
    light = [is_light(catalogue.spec(catalogue.chain(name)["spectrum"].key)) for name in cases]
    assert light == [True, False]


def test_cases_on_the_command_line_are_the_subject(tmp_path):
    changes = {"cases": {"b": QUICK}}
    assert Study.load([ROOT / "config.yaml"], changes).own["cases"] == ["b"]
    (tmp_path / "mine.yaml").write_text(f"cases: {{NO: {json.dumps(QUICK)}}}")
    files = [ROOT / "config.yaml", tmp_path / "mine.yaml"]
    assert Study.load(files, changes).own["cases"] == ["NO", "b"]
