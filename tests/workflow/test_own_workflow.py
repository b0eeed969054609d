"""The workflow beside a user's own rules, keys and files, with the real Snakemake."""

import json
import os
import re
import signal
import subprocess
import sys
import time

import pytest
import xarray as xr
from helpers import QUICK, ROOT, command, rules_in, solve_quietly, write

SNAKEMAKE = [sys.executable, "-P", "-m", "snakemake", "--cores", "2"]


def run(folder, *arguments, status=0):
    done = subprocess.run([*SNAKEMAKE, *arguments], cwd=folder, capture_output=True, text=True)
    assert done.returncode == status, done.stderr[-4000:]
    return done.stdout + done.stderr


def append(path, text):
    path.write_text(f"{path.read_text()}\n{text}\n")


@pytest.fixture
def folder(tmp_path):
    subprocess.run(command("init", tmp_path / "work"), check=True, capture_output=True)
    return tmp_path / "work"


def test_the_manual_s_module(tmp_path):
    page = (ROOT / "docs/workflow.md").read_text().partition("## In a workflow of your own")[2]
    snakefile, config = re.findall(r"(?s)```\w+\n(.*?)```", page)[:2]
    (tmp_path / "Snakefile").write_text(snakefile)
    (tmp_path / "config.yaml").write_text(config)
    run(tmp_path)
    stored = xr.load_dataset(tmp_path / "results/spectra/well.nc")
    assert (tmp_path / "yields/well.txt").read_text() == f"{float(stored.ionization):.3g}\n"
    assert "Nothing to be done" in run(tmp_path)


@pytest.mark.slow
def test_two_modules_with_prefixes_and_their_own_configs(tmp_path):
    cases = {"weak": QUICK, "strong": {**QUICK, "pulse": {**QUICK["pulse"], "intensity": 4e13}}}
    text = "from tscpipe.workflow import SNAKEFILE\n"
    text += f"rule all:\n    input: expand('{{n}}/results/spectra/a.nc', n={list(cases)})\n"
    text += "onsuccess:\n    print('my handler')\n"
    for name, case in cases.items():
        text += f"module {name}:\n    snakefile: SNAKEFILE\n    prefix: '{name}'\n"
        text += f"    config: { ({'cases': {'a': case}}) }\nuse rule * from {name} as {name}_*\n"
    text += "use rule publish from weak as weak_publish with:\n    priority: 2\n"
    (tmp_path / "Snakefile").write_text(text)
    assert "my handler" in run(tmp_path)
    for name, case in cases.items():
        stored = xr.load_dataset(tmp_path / name / "results/spectra/a.nc")
        xr.testing.assert_equal(stored, solve_quietly(case))
    assert not (tmp_path / "results").exists()


def test_every_way_to_give_a_setting_counts(folder, tmp_path):
    append(folder / "config.yaml", f"  edited: {json.dumps(QUICK)}")
    write(folder / "more.yaml", {"samples": 1, "cases": {"declared": QUICK}})
    append(folder / "Snakefile", f"configfile: '{folder}/more.yaml'")
    append(folder / "Snakefile", f"config['cases']['coded'] = {QUICK}")
    targets = [f"results/spectra/{name}.nc" for name in ("edited", "declared", "coded")]
    options = ["--directory", tmp_path / "elsewhere", "--config", "samples=3", "scan=1"]
    output = run(folder, "-n", *options, "--", *targets)
    assert rules_in(output)["publish"] == 3
    assert "Did you mean 'scans'?" in output
    assert "samples" not in output.replace("samples=3", "")


@pytest.mark.slow
def test_a_user_s_rule_keeps_snakemake_s_own_care(folder):
    rule = "rule mine:\n    output: 'mine/{{key}}.txt'\n    shell: 'echo {} > {{output}}; {}'"
    before = (folder / "Snakefile").read_text()
    append(folder / "Snakefile", rule.format("half", "test -e go || sleep 99"))
    output = folder / "mine/not_hex.txt"
    running = subprocess.Popen(
        [*SNAKEMAKE, "mine/not_hex.txt"], cwd=folder, process_group=0, stderr=subprocess.DEVNULL
    )
    while not output.exists():
        assert running.poll() is None
        time.sleep(0.05)
    os.killpg(running.pid, signal.SIGKILL)
    running.wait()
    (folder / "go").touch()
    assert rules_in(run(folder, "mine/not_hex.txt")) == {"mine": 1}
    (folder / "Snakefile").write_text(f"{before}\n{rule.format('new', 'true')}\n")
    run(folder, "mine/not_hex.txt")
    assert output.read_text() == "new\n"


@pytest.mark.slow
def test_a_user_s_files_are_neither_run_nor_removed(folder):
    for name in ("random", "pandas", "netCDF4"):
        (folder / f"{name}.py").write_text("raise SystemExit('executed')")
    write(folder / "mine.yaml", {"cases": {"a": QUICK}})
    own = [folder / "results" / name for name in ("tables/mine.csv", "cases/a/mine.nc")]
    for path in own:
        path.parent.mkdir(parents=True)
        path.write_text("mine")
    run(folder, "--configfile", "mine.yaml", "--", "results/cases/a/")
    assert (folder / "results/cases/a/spectrum.nc").exists()
    assert re.search(r"Removed [1-9]", run(folder, "prune"))
    assert [path.read_text() for path in own] == ["mine", "mine"]


def test_a_snakemake_without_an_internal_says_what_to_install(folder):
    snakefile = folder / "Snakefile"
    snakefile.write_text(f"del workflow._onerror\n{snakefile.read_text()}")
    output = run(folder, "-n", status=1)
    assert "pip install 'snakemake" in output
    assert "Traceback" not in output
