"""The cases in `reference/`, and how far a result is from them."""

import json
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from tscpipe.arrays import Real, relative_error

REFERENCE = Path(__file__).parent / "reference"
_MEAN_COSINE = 0.04  # how good the manual says that it is


def reference_case(name: str) -> dict[str, Any]:
    case: dict[str, Any] = json.loads((REFERENCE / f"{name}.json").read_text())["case"]
    return case


def error_against(name: str, spectrum: Real) -> float:
    return relative_error(
        spectrum, np.loadtxt(REFERENCE / f"{name}.csv", delimiter=",", skiprows=1)[:, 1]
    )


def _scalars(result: xr.Dataset) -> dict[str, float]:
    joint, first, second = (result[name] for name in ("d2P_dE1dE2", "energy_1", "energy_2"))
    values = {
        "ground_loss": 1 - result["survival"],
        "single_1": result["single_ionization"][0],
        "single_2": result["single_ionization"][1],
        "double": result["double_ionization"],
        "mean_energy": (joint * (first + second)).sum() / joint.sum(),
        "mean_gap": (joint * abs(first - second)).sum() / joint.sum(),
        "mean_cosine": result["mean_cosine"],
    }
    return {name: float(value) for name, value in values.items()}


def share_of_allowance(result: xr.Dataset, name: str) -> float:
    """The worst gap to the reference, over 3% plus its uncertainty (for a mean, twice that)."""
    known = json.loads((REFERENCE / f"two_electrons/{name}.json").read_text())
    found = _scalars(result)
    allowed = {
        key: 3e-2 * abs(known[key]) + (1 + key.startswith("mean")) * known["uncertainty"][key]
        for key in found
    }
    allowed["mean_cosine"] = min(allowed["mean_cosine"], _MEAN_COSINE)
    return max(abs(found[key] - known[key]) / allowed[key] for key in found)
