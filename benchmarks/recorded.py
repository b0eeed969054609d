"""A safety net for a change that is to leave every result as it is.

    python -m benchmarks.recorded FOLDER

The first call records the results of these cases in the folder. Later calls compare with them.
The cases cover every system, observable and readout. The records serve one machine only, since
another processor rounds differently.
"""

import json
import sys
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

import tscpipe

_TOLERANCE = 1e-10  # of a variable's largest value
_EXAMPLES = Path(__file__).parent.parent / "examples"
_WELL = {"kind": "gaussian", "depth": 1, "beta": 1}
_UV = {"omega": 0.7, "intensity": 1e13, "cycles": 3}
_BLUE = {"wavelength": "400 nm", "intensity": 1e14, "cycles": 4}
_XUV = {"photon_energy": "130 eV", "intensity": 1e12, "cycles": 4}
_LONG = {"wavelength": "400 nm", "intensity": 5e13, "envelope": "gaussian", "fwhm": "10 fs"}
_HARD_UV = {"omega": 1.6, "intensity": 1e13, "cycles": 3}
_MOLECULE = {"kind": "diatomic", "separation": 2}
_ELEMENTS = {"basis": {"extent": 60, "width": 2}}
_HERMITE = {"basis": {"kind": "hermite", "size": 150, "alpha": 0.1}}
_SCALED = {"scaling": {"asymptotic_velocity": 0.2}, "after_pulse": {"final_time": 300}}


def _by_hand(atom: Any, **numerics: Any) -> dict[str, Any]:
    return {"atom": atom, "pulse": _UV, "numerics": numerics}


CASES: dict[str, Any] = {
    "line": {"atom": {"kind": "soft_coulomb", "softening": 1.4}, "pulse": _BLUE, "harmonics": True},
    "line_long": {"atom": {"kind": "soft_coulomb", "softening": 1.4}, "pulse": _LONG},
    "tables": _EXAMPLES / "tables.yaml",
    "atom_long": {"atom": "hydrogen", "pulse": _LONG},
    "shell_circular": {
        "atom": {"kind": "neon", "m": "all"},
        "pulse": {**_UV, "omega": 1.2, "ellipticity": 0.8},
        "harmonics": True,
    },
    "oblique": {"atom": {"kind": "argon", "m": 1}, "pulse": {**_UV, "polarization": [1, 1, 1]}},
    "density": _by_hand(_WELL, **_ELEMENTS, **_SCALED, readout="density"),
    "plane_waves": _by_hand(_WELL, **_HERMITE, propagator="fatunla", readout="plane_waves"),
    "pseudostates": _by_hand(_WELL, **_HERMITE, propagator="runge_kutta", readout="pseudostates"),
    "splines": _by_hand(
        "hydrogen", basis={"kind": "bspline", "size": 80, "extent": 80}, max_l=3, **_SCALED
    ),
    "sturmians": _by_hand(
        "helium",
        basis={"kind": "sturmian", "size": 80, "kappa": 1},
        max_l=3,
        propagator="predictor_corrector",
        readout="mixed_pseudostates",
    ),
    "two_electrons": {"atom": "two_electron", "pulse": _XUV, "accuracy": 0.3},
    "two_electrons_density": {
        "atom": "two_electron", "pulse": _XUV, "accuracy": 0.3, "readout": "density"
    },
    "two_electrons_line": {"atom": "two_electron_1d", "pulse": _XUV, "accuracy": 0.5},
    "two_electrons_single": {
        "atom": {"kind": "two_electron", "initial": "2^3S"},
        "pulse": {"photon_energy": "15 eV", "intensity": 1e11, "cycles": 4},
        "double_ionization": False,
        "accuracy": 0.3,
    },
    "molecule": {"atom": _MOLECULE, "pulse": _HARD_UV, "harmonics": True, "accuracy": 0.1},
    "molecule_tilted": {
        "atom": {**_MOLECULE, "axis": [1, 0, 1]}, "pulse": _HARD_UV,
        "accuracy": 0.1
    },
    "molecule_mean": {"atom": {**_MOLECULE, "axis": "all"}, "pulse": _HARD_UV, "accuracy": 0.3},
    "molecule_dynamics": {"atom": _MOLECULE, "pulse": _HARD_UV, "dynamics": True, "accuracy": 0.1},
    "dynamics": {"atom": "hydrogen", "pulse": [_UV, {**_UV, "delay": 200}], "dynamics": True},
    "collision": {
        "atom": "hydrogen",
        "projectile": {"energy": {"min": 1, "max": 1.3, "points": 4}, "model": "s_wave"},
        "accuracy": 0.2,
    },
}  # fmt: skip


def _distance(result: xr.Dataset, record: xr.Dataset) -> float:
    """The largest of any variable. An error estimate is held against its spectrum's size."""
    if json.loads(result.attrs["numerics"]) != json.loads(record.attrs["numerics"]):
        return np.inf
    distances = [0.0]
    for name, old in record.variables.items():
        if name not in result.variables or result[name].shape != old.shape:
            return np.inf
        if old.dtype.kind == "f" and old.size:
            if not np.array_equal(np.isnan(result[name].values), np.isnan(old.values)):
                return np.inf
            measured = {"directions_error": "dP_dE"}.get(
                str(name), str(name).removesuffix("_error")
            )
            size = np.nanmax(abs(record.variables.get(measured, old).values))
            size = 1.0 if str(name).endswith("estimate") else size
            distances.append(np.nanmax(abs(result[name].values - old.values)) / (size or 1.0))
    return float(max(distances))


def main(folder: Path) -> int:
    folder.mkdir(parents=True, exist_ok=True)
    warnings.simplefilter("ignore", tscpipe.AccuracyWarning)
    worst = 0.0
    for name, case in CASES.items():
        result, path = tscpipe.solve(case), folder / f"{name}.nc"
        if not path.exists():
            result.to_netcdf(path)
        distance = _distance(result, xr.load_dataset(path))
        print(f"{name:<24}{distance:.1e}", flush=True)
        worst = max(worst, distance)
    return int(worst > _TOLERANCE)


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1])))
