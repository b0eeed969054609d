"""Electron impact: its cost, its published values, and what the scaled flight gains."""

from typing import Any

import numpy as np

import tscpipe
from benchmarks.timing import Options, run_ours, table
from tscpipe.studies.impact import S_WAVE, S_WAVE_SHARING, SHAH, SHAH_UNIT, SHARING_UNIT

_S_WAVE: dict[str, Any] = {"atom": "hydrogen", "projectile": {"energy": 2.0, "model": "s_wave"}}
_FULL = {"atom": "hydrogen", "projectile": {"energy": "27.3 eV"}}
_READING_TIMES = (25, 50, 200)
_FASTEST = 3.4  # of the packet's electrons, with the fringe at the wall


def measure(_options: Options) -> str:
    rows = []
    for label, case, published in (
        ("s-wave, 54.4 eV", _S_WAVE, np.pi * sum(S_WAVE[2.0])),
        ("the same, to 1e-2", _S_WAVE | {"accuracy": 1e-2}, np.pi * sum(S_WAVE[2.0])),
        ("full, 27.3 eV", _FULL, SHAH[27.3] * SHAH_UNIT),
    ):
        usage, result = run_ours(case, threads=2)
        gap = float(result["ionization_cross_section"].sum()) / published - 1
        figures = f"{float(result['error_estimate']):.1%}", f"{gap:+.1%}"
        rows.append((label, f"{usage.wall:.0f}", f"{usage.megabytes:.0f}", *figures))
    return table(
        ("on two cores", "wall s", "MB a process", "estimate", "against the published"), rows
    )


def scaling(_options: Options) -> str:
    """Both spins of the s-wave model, with the same elements and steps."""
    numerics, rows = tscpipe.estimate(_S_WAVE).numerics, []
    published = SHARING_UNIT * np.array(list(S_WAVE_SHARING.values()))[:, 0]
    runs = {f"scaled, {time}": numerics | {"final_time": time} for time in (*_READING_TIMES, 3000)}
    for time in _READING_TIMES[:2]:
        basis = numerics["basis"] | {"extent": _FASTEST * time}
        runs[f"unscaled, {time}"] = numerics | {
            "basis": basis,
            "collision_time": time,
            "final_time": time,
        }
    for label, own in runs.items():
        result = tscpipe.solve(_S_WAVE | {"numerics": own}).sel(spin="singlet").squeeze()
        total = float(result["ionization_cross_section"]) / np.pi / S_WAVE[2.0][0] - 1
        gaps = result["dsigma_dshare"].interp(share=list(S_WAVE_SHARING)) - published
        figures = f"{total:+.1%}", f"{float(abs(gaps).max()) / published.max():.1%}"
        rows.append((label, f"{result.attrs['propagation_seconds']:.1f}", *figures))
    return table(
        ("read at t", "CPU s of the steps", "singlet's total", "its sharing, of the peak"), rows
    )
