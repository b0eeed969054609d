import json
import os
import re
import subprocess
import sys
import warnings
import zipfile
from pathlib import Path

import numpy as np

import tscpipe
from validation.references import REFERENCE, reference_case

ROOT = Path(__file__).parent.parent
REDUCED = Path(__file__).parent / "reduced.yaml"
WELL = {"kind": "gaussian", "depth": 1, "beta": 1}
SHORT_PULSE = {"intensity": 1e13, "omega": 0.7, "cycles": 2}
QUICK = {"atom": WELL, "pulse": SHORT_PULSE, "spectrum": {"min": 0.02, "max": 2, "points": 40}}
SMALL_PAIR = {
    "atom": {"kind": "two_electron"},
    "pulse": {"photon_energy": "130 eV", "intensity": 1e12, "cycles": 4},
    "spectrum": {"min": 0.05, "max": 5, "points": 60},
    "numerics": {
        "basis": {"extent": 22, "width": 4, "degree": 8, "core_width": 2, "core_tolerance": 1e-3},
        "max_l": 1,
        "max_total_l": 1,
        "scaling": {"asymptotic_velocity": 0.38, "exponent": 1, "start": "pulse_end"},
        "propagator": {"method": "split", "max_step": 0.1, "growth": 0.06},
        "after_pulse": {"duration": 30},
        "splitting": {"centre": 14, "width": 2, "interval": 2, "max_energy": 6},
        "single_ionization": {"levels": 3, "duration": 20},
    },
}
SMALL_COUPLED = {
    "atom": {"kind": "two_electron"},
    "pulse": {"photon_energy": "80 eV", "intensity": 1e12, "cycles": 6},
    "double_ionization": False,
    "spectrum": {"min": 0.05, "max": 3, "points": 60},
    "numerics": {
        "basis": {"extent": 50, "width": 5, "core_width": 2.5, "core_tolerance": 1e-3},
        "near": {"reach": 10, "powers": [1, 0]},
        "max_total_l": 2,
        "propagator": {"max_step": 0.5, "tolerance": 1e-4, "iteration_tolerance": 1e-8},
        "splitting": {"centre": 28, "width": 3.5, "interval": 4, "max_energy": 3.1},
    },
}
SMALL_COLLISION = {
    "atom": "hydrogen",
    "projectile": {"energy": {"min": 1.8, "max": 2.2, "points": 3}, "model": "s_wave"},
    "numerics": {
        "basis": {"extent": 45, "width": 4, "degree": 8, "core_width": 2.6, "core_tolerance": 1e-3},
        "propagator": {"method": "split", "max_step": 0.2, "growth": 0.08},
        "packet": {"momentum": 2, "spread": 0.34, "lead": 8},
        "collision_time": 12,
        "final_time": 100,
    },
}
SMALL_MOLECULE = {
    "atom": {"kind": "diatomic", "separation": 2},
    "pulse": {"omega": 1.5, "intensity": 1e14, "cycles": 4},
    "spectrum": {"min": 0.05, "max": 2, "points": 30},
    "accuracy": 1e-2,
}
H2 = {"kind": "diatomic", "separation": 1.4, "electrons": 2}
SMALL_H2 = {
    **SMALL_PAIR,
    "atom": H2,
    "pulse": {"photon_energy": "90 eV", "intensity": 1e12, "cycles": 4},
    "spectrum": {"min": 0.05, "max": 4, "points": 40},
    "numerics": {
        **SMALL_PAIR["numerics"],
        "basis": {"extent": 24, "width": 4, "degree": 8, "core_width": 2.5, "core_tolerance": 1e-3},
        "max_l": 2,
        "max_m": 1,
        "max_total_l": 2,
        "photons": 1,
        "scaling": {"asymptotic_velocity": 0.125, "exponent": 1, "start": 8},
        "propagator": {"method": "split", "max_step": 0.15, "growth": 0.08},
        "splitting": {"centre": 14, "width": 2, "interval": 1.2, "max_energy": 4.5},
        "single_ionization": {"levels": 2, "duration": 12},
    },
}


def reference(name):
    """The scalars, and the columns of the spectrum."""
    columns = np.genfromtxt(REFERENCE / f"{name}.csv", delimiter=",", names=True)
    return json.loads((REFERENCE / f"{name}.json").read_text()), columns


def error(values, exact):
    values, exact = np.asarray(values), np.asarray(exact)
    return abs(values - exact).sum() / exact.sum()


def solve_quietly(case):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", tscpipe.AccuracyWarning)
        return tscpipe.solve(case)


def error_with(name, **numerics):
    result = solve_quietly({**reference_case(name), "numerics": numerics})
    return error(result.dP_dE, reference(name)[1]["dP_dE"])


def write(path, settings):
    path.write_text(json.dumps(settings))
    return path


def command(*arguments):
    return [sys.executable, "-m", "tscpipe", *map(str, arguments)]


def snakemake_command(*arguments):
    return [sys.executable, "-m", "snakemake", "--snakefile", ROOT / "Snakefile", *arguments]


def snakemake(folder, *arguments, status=0, **environment):
    """Run the real Snakemake in `folder`, and return what it printed."""
    done = subprocess.run(
        snakemake_command("--cores", "2", *arguments),
        cwd=folder,
        env={**os.environ, **{name: str(value) for name, value in environment.items()}},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )
    assert done.returncode == status, done.stdout[-4000:]
    return done.stdout


def rules_in(output):
    """How often each rule ran or would run, the bare targets aside."""
    table = re.search(r"(?ms)^Job stats:$(.*?)^total", output)
    rules = {
        rule: int(n) for rule, n in re.findall(r"(?m)^(\w+) +(\d+)$", table[1] if table else "")
    }
    return {rule: n for rule, n in rules.items() if rule not in ("spectra", "scans", "all_figures")}


def released_folder(name, path):
    with zipfile.ZipFile(ROOT / f"tests/formats/{name}.zip") as archive:
        archive.extractall(path)
    return path


def snakemake_in(folder, *arguments):
    """With the folder's own Snakefile."""
    words = [sys.executable, "-m", "snakemake", "--cores", "2", *arguments]
    done = subprocess.run(words, cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr[-4000:]
    return done.stdout + done.stderr
