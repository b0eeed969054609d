"""Fit the rates of the model of cost to timed runs, and write them to `systems/rates.py`.

A forecast is linear in the rates, so each case's counts are its forecasts with one rate at a time.
The fit is of the logarithms. A rate that these cases hardly feel stays near its last value.
The start is what a whole process takes beyond its two runs.
"""

import math
import warnings
from pathlib import Path
from typing import Any
from unittest import mock

import numpy as np
import scipy

import tscpipe
from benchmarks.timing import median_run, table
from tscpipe.io.console import working_time
from tscpipe.planning.case import Case
from tscpipe.planning.forecast import pace
from tscpipe.planning.plan import Plan
from tscpipe.systems import rates

_INERTIA = 0.3  # the weight of a rate's last value, beside that of one case
_RED = {"wavelength": "800 nm", "intensity": 1e14, "cycles": 6}
_FAINT_RED = _RED | {"intensity": 1e12, "cycles": 2}
_BLUE = {"wavelength": "400 nm", "intensity": 1e14, "cycles": 4}
_XUV = {"photon_energy": "40 eV", "intensity": 1e13, "cycles": 6}
_ALONG, _TILTED = ({"kind": "diatomic", "separation": 2, "axis": [x, 0, 1]} for x in (0, 1))
_H2 = {"kind": "diatomic", "separation": 1.4, "electrons": 2}
_LINE = {"kind": "soft_coulomb", "softening": 1.4}
_LIGHT_ALONE = {"harmonics": True, "spectrum": False}
_SINGLE = {"double_ionization": False, "accuracy": 3e-2}

CASES: dict[str, dict[str, Any]] = {
    "line": {"atom": _LINE, "pulse": _RED},
    "line, long": {"atom": _LINE, "pulse": _RED | {"cycles": 60}},
    "line, dynamics": {"atom": _LINE, "pulse": _BLUE, "dynamics": {"points": 600}},
    "xuv": {"atom": "neon", "pulse": _XUV},
    "xuv, long": {"atom": "hydrogen", "pulse": _XUV | {"cycles": 150}},
    "xuv, circular": {"atom": "neon", "pulse": _XUV | {"ellipticity": 1, "cycles": 12}},
    "blue": {"atom": "argon", "pulse": _BLUE, "accuracy": 1e-5},
    "blue, dynamics": {"atom": "hydrogen", "pulse": _BLUE, "dynamics": {"points": 300}},
    "blue, ellipse": {"atom": "hydrogen", "pulse": _BLUE | {"ellipticity": 0.4, "cycles": 10}},
    "red": {"atom": "hydrogen", "pulse": _RED},
    "red, strong": {"atom": "helium", "pulse": _RED | {"intensity": 3e14, "cycles": 4}},
    "red, gaussian": {
        "atom": "argon",
        "pulse": {
            "wavelength": "800 nm",
            "intensity": 8e13,
            "envelope": "gaussian",
            "fwhm": "12 fs",
        },
    },
    "red, circular": {"atom": "hydrogen", "pulse": _RED | {"ellipticity": 1, "cycles": 3}},
    "red, ellipse": {"atom": "hydrogen", "pulse": _RED | {"ellipticity": 0.4, "cycles": 2}},
    "red, harmonics": {"atom": "argon", "pulse": _RED | {"intensity": 2e14}} | _LIGHT_ALONE,
    "molecule, xuv": {"atom": _ALONG, "pulse": _XUV},
    "molecule, red": {"atom": _ALONG, "pulse": _RED | {"intensity": 2e14, "cycles": 4}},
    "tilted, xuv": {"atom": _TILTED, "pulse": _XUV},
    "tilted, blue": {"atom": _TILTED, "pulse": _BLUE | {"intensity": 3e14}},
    "tilted, harmonics": {"atom": _TILTED, "pulse": _BLUE | {"intensity": 4e14}} | _LIGHT_ALONE,
    "pair, line": {
        "atom": "two_electron_1d",
        "pulse": _XUV | {"photon_energy": "100 eV", "cycles": 3},
        "accuracy": 1e-1,
    },
    "pair": {"atom": "two_electron", "pulse": _XUV | {"cycles": 3}, "accuracy": 1e-1},
    "pair, infrared": {"atom": "two_electron", "pulse": [_XUV, _FAINT_RED]} | _SINGLE,
    "pair, dynamics": {"atom": "two_electron", "pulse": _FAINT_RED, "dynamics": True} | _SINGLE,
    "h2": {"atom": _H2, "pulse": _XUV | {"photon_energy": "75 eV"}, "accuracy": 1e-1},
    "h2, across": {"atom": _H2 | {"axis": "x"}, "pulse": _XUV} | _SINGLE,
    "collision, s-wave": {"atom": "hydrogen", "projectile": {"energy": 2.0, "model": "s_wave"}},
}
_WAVES = {"atom": "hydrogen", "projectile": {"energy": "27.3 eV"}}


def _by_hand() -> dict[str, dict[str, Any]]:
    """One run of each case. Its numerics must not change with the rates."""
    cases = {name: c | {"numerics": tscpipe.estimate(c).numerics} for name, c in CASES.items()}
    numerics = tscpipe.estimate(_WAVES).numerics | {"max_total_l": 3}
    cases["collision"] = _WAVES | {"numerics": numerics}
    return {name: {k: v for k, v in c.items() if k != "accuracy"} for name, c in cases.items()}


def _forecast(case: dict[str, Any], *kinds: str) -> float:
    """If only those kinds of work took any time."""
    with mock.patch.dict(rates.RATES, dict.fromkeys(rates.RATES.keys() - set(kinds), 0.0)):
        return Plan(Case.parse(case)).result.total_seconds()


def _seconds(case: dict[str, Any]) -> float:
    """On the machine for which the rates hold."""
    began = working_time()
    tscpipe.solve(case, progress=False)
    return (working_time() - began) / pace()


def _write(fitted: dict[str, float]) -> None:
    path = Path(rates.__file__)
    head = path.read_text().partition("RATES = {")[0]
    lines = "".join(f'    "{kind}": {rate:.2g},\n' for kind, rate in fitted.items())
    path.write_text(f"{head}RATES = {{\n{lines}}}\n")


def main() -> None:
    warnings.simplefilter("ignore")
    cases, last = _by_hand(), np.log(list(rates.RATES.values()))
    fixed = np.array([_forecast(case) for case in cases.values()])
    shares = np.array([[_forecast(case, kind) for kind in rates.RATES] for case in cases.values()])
    counts = (shares - fixed[:, None]) / np.exp(last)
    _seconds(cases["xuv"])  # It imports the libraries.
    seconds = np.array([_seconds(case) for case in cases.values()])

    def misfits(logarithms: Any) -> Any:
        ratios = np.log((fixed + counts @ np.exp(logarithms)) / seconds)
        return np.append(ratios, _INERTIA * (logarithms - last))

    fitted = scipy.optimize.least_squares(misfits, last).x
    start = median_run(CASES["xuv"])[0].cpu / pace() - 2 * seconds[list(cases).index("xuv")]
    _write(dict(zip(rates.RATES, np.exp(fitted).tolist(), strict=True)) | {"start": start})
    rows = [
        (name, f"{own:.2f}", f"{math.exp(misfit):.2f}")
        for name, own, misfit in zip(cases, seconds, misfits(fitted), strict=False)
    ]
    print(table(("case", "s", "the fit, over that"), rows))


if __name__ == "__main__":
    main()
