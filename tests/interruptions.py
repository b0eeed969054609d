"""Killing a run at a seeded step, and giving it again."""

import json
import os
import random
import signal
import subprocess
import time

import numpy as np
import xarray as xr
from helpers import command, solve_quietly

RUN = command("run", "case.yaml", "-o", "out.nc", "--checkpoint-every", 0)


def interrupt(arguments, folder, case, seed):
    """SIGKILL at a seeded step, and a seeded instant within the steps and saves that follow."""
    chance, total = random.Random(seed), json.loads(solve_quietly(case).attrs["work"])["steps"]
    target = chance.randint(1, int(0.75 * total))
    process = subprocess.Popen(arguments, cwd=folder, stderr=subprocess.PIPE, process_group=0)
    while True:
        assert process.poll() is None, process.stderr.read()
        os.killpg(process.pid, signal.SIGSTOP)  # or it could finish while we look
        if steps_saved(folder) >= target:
            break
        os.killpg(process.pid, signal.SIGCONT)
        time.sleep(chance.uniform(0.002, 0.01))
    os.killpg(process.pid, signal.SIGKILL)
    process.communicate()


def steps_saved(folder):
    for path in [*folder.glob("*.checkpoint"), *folder.glob("results/checkpoints/*.npz")]:
        with np.load(path) as archive:
            return sum(len(archive[name]) for name in archive if name.endswith("history"))
    return 0


def finish(folder, case, path="out.nc", arguments=RUN):
    log = subprocess.run(arguments, cwd=folder, capture_output=True, text=True, check=True).stderr
    assert_same(folder / path, case)
    return log


def assert_same(path, case):
    resumed, whole = xr.load_dataset(path), solve_quietly(case)
    np.testing.assert_allclose(resumed.dP_dE, whole.dP_dE, rtol=1e-10)
    assert resumed.attrs["work"] == whole.attrs["work"]
