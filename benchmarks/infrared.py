"""Two electrons in infrared light, in units of a release's time for a case of one electron."""

import tscpipe
from benchmarks.strong_fields import CASES as ONE_ELECTRON
from benchmarks.timing import Options, run_ours, table
from validation.references import reference_case

_HELIUM = {"atom": "two_electron", "double_ionization": False}
_RED = {"wavelength": "800 nm", "intensity": 1e11}
_GAUSSIAN = {"envelope": "gaussian", "intensity": 1e12}
CASES = {
    "streaking": reference_case("infrared/streaking"),
    "absorption": reference_case("infrared/absorption"),
    "rabbit": _HELIUM
    | {"pulse": [_RED | {"cycles": 14}, _RED | {"harmonics": [37, 39, 41], "cycles": 10}]},
    "absorption, to 40 fs": _HELIUM
    | {
        "pulse": [
            {"photon_energy": "62 eV", "intensity": 1e11, "cycles": 6},
            _GAUSSIAN | {"wavelength": "730 nm", "fwhm": "7 fs", "delay": "5 fs"},
        ],
        "spectrum": False,
        "dynamics": {"max": "40 fs"},
    },
    "390 nm": _HELIUM
    | {"pulse": _GAUSSIAN | {"wavelength": "390 nm", "intensity": 3.68403e14, "fwhm": "6 fs"}},
}


def measure(options: Options) -> str:
    unit, rows = run_ours(ONE_ELECTRON["mid_infrared"], python=options.release)[0].cpu, []
    for name, case in CASES.items():
        usage, result = run_ours(case)
        loss = f"{1 - float(result['survival']):.4e} ± {float(result['survival_error']):.0e}"
        times = (
            f"{usage.cpu:.0f}",
            f"{usage.cpu / unit:.2f}",
            f"{tscpipe.estimate(case).seconds:.0f}",
        )
        rows.append((name, *times, f"{usage.megabytes:.0f}", result.attrs["runs"], loss))
    header = ("case", "CPU s", "in units", "predicted s", "MB", "runs", "loss of the ground state")
    return f"{table(header, rows)}\n\nThe unit is {unit:.0f} s."


def growth(_options: Options) -> str:
    """With the pulse's length, and with a second thread. All have the longer pulse's numerics."""
    probe = {"photon_energy": "40 eV", "intensity": 1e10}
    short, long = (
        _HELIUM | {"pulse": [_RED | {"cycles": cycles}, probe | {"cycles": 20 * cycles}]}
        for cycles in (2, 20)
    )
    rows, numerics = [], {"numerics": tscpipe.estimate(long).numerics}
    for case, cycles, threads in ((short, 2, 1), (long, 20, 1), (long, 20, 2)):
        usage, _ = run_ours(case | numerics, threads)
        rows.append((cycles, threads, f"{usage.wall:.1f}", f"{usage.megabytes:.0f}"))
    return table(("cycles of 800 nm", "threads", "wall s", "MB"), rows)
