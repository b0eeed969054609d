"""Runs that are killed, and given again."""

import os
import subprocess

import pytest
from helpers import QUICK, command, snakemake, snakemake_command, write
from interruptions import RUN, assert_same, finish, interrupt

AUTOMATIC = {"atom": "hydrogen", "pulse": {"intensity": 2e14, "omega": 0.3, "cycles": 5}}
SCALED = {
    **QUICK,
    "numerics": {
        "basis": {"extent": 60, "width": 2},
        "scaling": {"asymptotic_velocity": 0.2},
        "after_pulse": {"final_time": 400, "subtract": False},
    },
}
CORRECTED = {
    **QUICK,
    "numerics": {
        "basis": {"kind": "hermite", "size": 200, "alpha": 0.3},
        "propagator": {"method": "predictor_corrector", "max_step": 0.1},
    },
}


@pytest.mark.parametrize(
    "seed", [*range(4), *(pytest.param(n, marks=pytest.mark.exhaustive) for n in range(4, 10))]
)
def test_a_killed_run_resumes(tmp_path, seed):
    case = [AUTOMATIC, SCALED, AUTOMATIC, CORRECTED][seed % 4]
    write(tmp_path / "case.yaml", case)
    interrupt(RUN, tmp_path, case, seed)
    assert not (tmp_path / "out.nc").exists()
    assert "resuming from the checkpoint" in finish(tmp_path, case)
    assert not list(tmp_path.glob(".*.part"))


def test_sigterm_saves_the_state(tmp_path):
    case = {**AUTOMATIC, "accuracy": 1e-7}
    write(tmp_path / "case.yaml", case)
    arguments = command("run", "case.yaml", "-o", "out.nc")
    process = subprocess.Popen(arguments, cwd=tmp_path, stderr=subprocess.PIPE, text=True)
    next(line for line in process.stderr if line.startswith("run 2"))
    process.terminate()
    assert "The state is saved" in process.communicate()[1]
    assert process.returncode == 1
    assert "run 1: resuming" in finish(tmp_path, case, arguments=arguments)
    assert sorted(os.listdir(tmp_path)) == ["case.yaml", "out.nc"]


def test_foreign_and_truncated_checkpoints_are_not_used(tmp_path):
    write(tmp_path / "case.yaml", AUTOMATIC)
    interrupt(RUN, tmp_path, AUTOMATIC, 0)
    saved = (tmp_path / "out.nc.checkpoint").read_bytes()
    write(tmp_path / "case.yaml", QUICK)
    assert "other settings or code made it" in finish(tmp_path, QUICK)
    (tmp_path / "out.nc.checkpoint").write_bytes(saved[: len(saved) // 2])
    assert "truncated or damaged" in finish(tmp_path, QUICK)


def test_a_later_final_time_goes_on_from_the_end_of_the_pulse(tmp_path):
    arguments = command("run", write(tmp_path / "case.yaml", SCALED), "-o", "out.nc")
    finish(tmp_path, SCALED, arguments=arguments)
    later = {**SCALED, "numerics": {**SCALED["numerics"], "after_pulse": {"final_time": 500}}}
    write(tmp_path / "case.yaml", later)
    assert "pulse: resuming from the checkpoint at t = 8.97598" in finish(
        tmp_path, later, arguments=arguments
    )


def test_a_killed_workflow_resumes(tmp_path):
    write(tmp_path / "mine.yaml", {"cases": {"a": AUTOMATIC}, "checkpoint_every": 0})
    arguments = ("--configfile", "mine.yaml", "--", "spectra")
    interrupt(snakemake_command("--cores", "2", *arguments), tmp_path, AUTOMATIC, 1)
    snakemake(tmp_path, *arguments)
    assert_same(tmp_path / "results/spectra/a.nc", AUTOMATIC)
    (log,) = tmp_path.glob("results/logs/propagate_converged/*")
    assert "resuming from the checkpoint" in log.read_text()
    assert not list(tmp_path.glob("results/checkpoints/*"))
