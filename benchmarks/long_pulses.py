"""Laboratory pulses and circular light: against the peer, an earlier release, and tRecX."""

import math
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from benchmarks.peer import Grid, run_peer
from benchmarks.timing import Options, median_run, run_ours, table
from validation.references import error_against, reference_case

# The peer's best error that we found. The second row of the long pulse uses its surface flux.
_PEER_GRIDS = {
    "hydrogen_12cycles": [
        Grid(1400, 0.5, 1.2, 1.10, 22, 0.03),
        Grid(150, 0.5, 1.2, 1.10, 22, 0.03, flux_radius=90),
    ],
    "circular_400nm": [Grid(280, 0.45, 0.6, 1.08, 11, 0.03)],
}
# After J. C. Travers's runs of tRecX, in LupoLab/optmat: 1 minus the populations up to n = 10.
_YIELDS = {
    800: {5e13: 9.798468e-4, 1.108702e14: 0.04387538, 3e14: 0.7217372},
    400: {5e13: 0.03490354, 1.108702e14: 0.1460274, 3e14: 0.8452079},
}
_SHELLS = [1 - 0.998958143, 1.14718e-6, 4.25848e-6, 2.58153e-6, 4.44056e-6, 3.19698e-5]


def _predicted(case: dict[str, Any]) -> str:
    with tempfile.TemporaryDirectory() as name:
        (path := Path(name, "case.yaml")).write_text(yaml.safe_dump(case))
        printed = subprocess.check_output(
            [sys.executable, "-m", "tscpipe", "run", "-n", path], text=True
        )
    return re.findall(r"estimated time\s+(.*) on one", printed)[0]


def _ours(label: str, case: dict[str, Any], reference: str | None = None) -> tuple[str, ...]:
    usage, result = median_run(case)
    error = f"{error_against(reference, result['dP_dE'].values):.0e}" if reference else ""
    estimate = f"{float(result['error_estimate']):.0e}"
    return (
        label,
        "tscpipe",
        f"{usage.cpu:.1f}",
        _predicted(case),
        f"{usage.megabytes:.0f}",
        error,
        estimate,
    )


_HEADER = ("case", "program", "CPU s", "predicted", "MB", "error", "estimate")


def rivals(options: Options) -> str:
    rows: list[tuple[str, ...]] = []
    for name in ("hydrogen_15fs", *_PEER_GRIDS):
        case, others = reference_case(name), []
        rows.append(_ours(f"`{name}`", case, name))
        if options.release and name == "hydrogen_15fs":
            usage, result = run_ours(case, python=options.release)
            others.append((f"tscpipe {result.version}", usage, result["dP_dE"].values))
        for grid in _PEER_GRIDS.get(name, []) if options.peer else []:
            assert options.peer
            others.append(
                (
                    "SCID-TDSE" + ", surface flux" * bool(grid.flux_radius),
                    *run_peer(options.peer, case, grid),
                )
            )
        rows += [
            (
                "",
                program,
                f"{used.cpu:.1f}",
                "",
                f"{used.megabytes:.0f}",
                f"{error_against(name, values):.1e}",
                "",
            )
            for program, used, values in others
        ]
    return table(_HEADER, rows)


def growth(_options: Options) -> str:
    case, rows = reference_case("hydrogen_15fs"), []
    for fwhm in (15, 150):
        rows.append(_ours(f"{fwhm} fs", {**case, "pulse": {**case["pulse"], "fwhm": f"{fwhm} fs"}}))
    pump = {"photon_energy": "20 eV", "intensity": 1e12, "envelope": "gaussian", "fwhm": "1 fs"}
    for delay in (10, 1000):
        probe = {"wavelength": "800 nm", "intensity": 2e13, "cycles": 6, "delay": f"{delay} fs"}
        rows.append(_ours(f"pump and probe, {delay} fs apart", {**case, "pulse": [pump, probe]}))
    return table(_HEADER, rows)


def _against_trecx() -> Iterator[tuple[str, ...]]:
    for nanometres, yields in _YIELDS.items():
        for intensity, published in yields.items():
            pulse = {
                "wavelength": f"{nanometres} nm",
                "intensity": intensity,
                "envelope": "gaussian",
                "fwhm": "15 fs",
            }
            case = {"atom": "hydrogen", "pulse": pulse}
            usage, result = run_ours(case)
            n = np.rint((-2 * result["level"].values) ** -0.5).astype(int)
            shells = np.bincount(n, result["population"].values)[1:11]
            worst = math.nan
            if (nanometres, intensity) == (800, 5e13):
                worst = float(abs(np.r_[1 - shells[0], shells[1:6]] / _SHELLS - 1).max())
            yield (
                f"{nanometres} nm, {intensity:.3g}",
                f"{(1 - shells.sum()) / published - 1:+.1e}",
                f"{worst:.1e}".replace("nan", ""),
                f"{usage.cpu:.1f}",
                _predicted(case),
            )


def published(_options: Options) -> str:
    header = (
        "15 fs, in W/cm²",
        "yield, against tRecX",
        "worst shell up to n = 6",
        "CPU s",
        "predicted",
    )
    return table(header, list(_against_trecx()))
