"""The everyday cases of a strong-field laboratory, beside an earlier release."""

from typing import Any

import yaml

import tscpipe
from benchmarks.timing import ROOT, Options, run_ours, table


def example(name: str) -> dict[str, Any]:
    case: dict[str, Any] = yaml.safe_load((ROOT / f"examples/{name}.yaml").read_text())
    return case


def _argon(**pulse: Any) -> dict[str, Any]:
    return {"atom": "argon", "pulse": {"envelope": "gaussian", "intensity": 1.5e14, **pulse}}


def _tilted(separation: float, **pulse: Any) -> dict[str, Any]:
    ion = {"kind": "diatomic", "separation": separation, "axis": "30 deg"}
    return {"atom": ion, "pulse": {"wavelength": "800 nm", **pulse}}


_ATTOCLOCK = _argon(wavelength="800 nm", fwhm="7 fs", ellipticity=0.87)
_LIGHT_ALONE = {"harmonics": True, "spectrum": False}
CASES = {
    "helium": {"atom": "helium", "pulse": {"wavelength": "800 nm", "intensity": 4e14, "cycles": 6}},
    "mid_infrared": example("mid_infrared"),
    "argon_30fs": example("argon_30fs"),
    "attoclock": _ATTOCLOCK | {"atom": "hydrogen"},
    "attoclock_argon": _ATTOCLOCK | {"atom": {"kind": "argon", "m": "all"}},
    "tilted": _tilted(4, intensity=1e14, cycles=3),
    "tilted_harmonics": _tilted(2, intensity=3e14, cycles=4) | _LIGHT_ALONE,
    "harmonics_1030nm": _argon(wavelength="1030 nm", fwhm="30 fs") | _LIGHT_ALONE,
    "harmonics_1800nm": _argon(wavelength="1800 nm", fwhm="12 fs") | _LIGHT_ALONE,
}


def measure(options: Options) -> str:
    rows = []
    for name, case in CASES.items():
        usage, result = run_ours(case)
        row = [name, f"{usage.cpu:.0f}", f"{tscpipe.estimate(case).seconds:.0f}"]
        row += [f"{usage.megabytes:.0f}", str(result.attrs["runs"])]
        if options.release:
            older, _ = run_ours(case, python=options.release)
            row += [f"{older.cpu:.0f}", f"{older.megabytes:.0f}"]
        rows.append(row + [""] * (7 - len(row)))
    return table(
        ("case", "CPU s", "predicted", "MB", "runs", "the release's CPU s", "its MB"), rows
    )


def threads(_options: Options) -> str:
    rows = []
    for name in ("helium", "argon_30fs", "attoclock", "tilted"):
        one, two = (run_ours(CASES[name], count)[0].wall for count in (1, 2))
        rows.append((name, f"{one:.0f}", f"{two:.0f}", f"{one / two:.2f}"))
    return table(("case", "one thread, wall s", "two threads", "gain"), rows)
