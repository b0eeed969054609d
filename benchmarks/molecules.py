"""The molecules' references, a displaced atom beside the atom itself, and H₂ beside helium."""

from typing import Any

from benchmarks.timing import ROOT, Options, run_ours, table
from tscpipe.io.documents import read_document
from validation.references import error_against, reference_case

_REFERENCES = ("parallel_xuv", "heteronuclear", "tilted_uv", "stretched_800nm")
_DISPLACED = {"kind": "diatomic", "separation": 2, "charges": [1, 0]}


def measure(_options: Options) -> str:
    cases: dict[str, tuple[str, dict[str, Any]]] = {
        name: (f"molecules/{name}", {}) for name in _REFERENCES
    }
    cases["hydrogen_12cycles"] = "hydrogen_12cycles", {}
    cases["the same, displaced"] = "hydrogen_12cycles", {"atom": _DISPLACED}
    rows = []
    for label, (name, changes) in cases.items():
        usage, result = run_ours(reference_case(name) | changes)
        errors = error_against(name, result["dP_dE"].values), float(result["error_estimate"])
        rows.append(
            (label, f"{usage.cpu:.1f}", f"{usage.megabytes:.0f}", *(f"{e:.0e}" for e in errors))
        )
    return table(("case", "CPU s", "MB", "error", "estimate"), rows)


def h2(options: Options) -> str:
    """On two threads. With an earlier release, its time for helium is the unit."""
    helium, across = (
        read_document(ROOT / "examples" / f"{name}.yaml") for name in ("helium", "h2")
    )
    run_ours(helium, threads=2, python=options.release)  # compiles its kernels
    unit, rows = run_ours(helium, threads=2, python=options.release)[0].wall, []
    for label, axis in (("across", "x"), ("along", "z")):
        usage, result = run_ours(across | {"atom": across["atom"] | {"axis": axis}}, threads=2)
        estimates = (f"{float(result[k]):.1e}" for k in ("error_estimate", "double_error_estimate"))
        cost = f"{usage.wall:.0f}", f"{usage.wall / unit:.1f}", f"{usage.megabytes:.0f}"
        rows.append((label, *cost, *estimates))
    return table(("field", "s", "over helium", "MB", "estimate, single", "double"), rows)
