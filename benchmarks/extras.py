"""What padding a table, and asking for harmonics or the dynamics, add to a run."""

import json
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.timing import Options, Usage, median_run, run_ours, table
from tscpipe.planning.case import Case
from validation.references import reference_case

_FOLLOWED = ("fig9", "hydrogen_800nm", "hydrogen_15fs", "circular_400nm")


def measure(_options: Options) -> str:
    formula = {"wavelength": "800 nm", "intensity": 5e13, "envelope": "gaussian", "fwhm": "4 fs"}
    laser, pairs = Case.parse({"atom": "hydrogen", "pulse": formula}).laser, {}
    with tempfile.TemporaryDirectory() as name:
        for label, noise in (("zeros", 0.0), ("noise", 1e-3)):
            usages = []
            for factor in (1, 10):
                times = np.linspace(factor * laser.start, factor * laser.end, 600 * factor)
                field = -laser.vector_potential(times, 1)
                field += noise * field.max() * np.random.default_rng(0).standard_normal(len(times))
                np.savetxt(
                    path := Path(name, "pulse"), np.c_[times, field], header="time electric_field"
                )
                usages.append(median_run({"atom": "hydrogen", "pulse": {"file": str(path)}})[0])
            pairs[f"a table padded tenfold with {label}"] = usages
    for name in ("harmonics_800nm", "bicircular"):
        case = reference_case(name)
        case["numerics"] = json.loads(run_ours(case)[1].attrs["numerics"])
        pairs[f"harmonics in `{name}`, at equal numerics"] = [
            median_run({**case, "harmonics": wanted})[0] for wanted in (False, case["harmonics"])
        ]
    return _ratios(pairs)


def dynamics(_options: Options) -> str:
    cases = {name: reference_case(name) for name in _FOLLOWED}
    return _ratios(
        {
            f"200 times in `{name}`": [
                median_run({**case, "dynamics": wanted})[0] for wanted in (False, {"points": 200})
            ]
            for name, case in cases.items()
        }
    )


def _ratios(pairs: dict[str, list[Usage]]) -> str:
    rows = [
        (
            label,
            f"{a.cpu:.1f}",
            f"{b.cpu:.1f}",
            f"{b.cpu / a.cpu:.2f}",
            f"{b.megabytes / a.megabytes:.2f}",
        )
        for label, (a, b) in pairs.items()
    ]
    return table(("what is added", "CPU s without", "with", "ratio", "ratio of memory"), rows)
