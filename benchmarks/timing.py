"""Whole processes, timed."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import xarray as xr

ROOT = Path(__file__).parent.parent
Case = Mapping[str, Any]

# A process inherits the peak memory of the one that forked it, so a small one does the forking.
_LAUNCHER = """
import os, subprocess, sys
_, status, usage = os.wait4(subprocess.Popen(sys.argv[1:], stdout=sys.stderr).pid, 0)
print(usage.ru_utime + usage.ru_stime, usage.ru_maxrss * 1024 / 1e6)
sys.exit(os.waitstatus_to_exitcode(status))
"""


@dataclass(frozen=True)
class Options:
    output: Path
    peer: Path | None = None  # SCID-TDSE's binary
    release: Path | None = None  # a Python in which an earlier tscpipe is installed
    hex: Path | None = None  # Hex's binary


@dataclass(frozen=True)
class Usage:
    cpu: float  # seconds
    wall: float
    megabytes: float  # of the largest process


def timed(command: Sequence[str | Path], folder: Path, stdin: str = "") -> Usage:
    began = time.perf_counter()
    done = subprocess.run(
        [sys.executable, "-c", _LAUNCHER, *command],
        cwd=folder,
        input=stdin,
        capture_output=True,
        text=True,
        errors="replace",
        env={**os.environ, "OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"},
    )
    if done.returncode:
        raise SystemExit(f"{command[0]} failed:\n{done.stderr[-2000:]}")
    cpu, megabytes = map(float, done.stdout.split())
    return Usage(cpu, time.perf_counter() - began, megabytes)


def run_ours(case: Case, threads: int = 1, python: Path | None = None) -> tuple[Usage, xr.Dataset]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "case.yaml").write_text(json.dumps(case))
        command = [
            str(python or sys.executable),
            "-m",
            "tscpipe",
            "run",
            "case.yaml",
            "--threads",
            str(threads),
        ]
        return timed(command, folder), xr.load_dataset(folder / "case.nc")


def median_run(case: Case, python: Path | None = None) -> tuple[Usage, xr.Dataset]:
    """Of five, if a run takes only seconds."""
    runs = [run_ours(case, python=python)]
    runs += [run_ours(case, python=python) for _ in range(4 * (runs[0][0].cpu < 10))]
    return sorted(runs, key=lambda run: run[0].cpu)[len(runs) // 2]


def table(header: Sequence[str], rows: Sequence[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)
