"""The molecules' references, and the cost of a displaced atom beside the atom itself."""

from typing import Any

from benchmarks.timing import Options, run_ours, table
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
