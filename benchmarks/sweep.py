"""Whether the automatic numerics keep their promise on cases that nobody chose."""

import tempfile
from pathlib import Path

from benchmarks.random_cases import check, random_case
from benchmarks.timing import table

_CASES = 60


def measure(_peer: Path | None, _folder: Path) -> str:
    with tempfile.TemporaryDirectory() as name:
        outcomes = {seed: check(random_case(seed, Path(name))) for seed in range(_CASES)}
    rows = []
    for accuracy in (1e-3, 1e-5):
        group = [outcome for outcome in outcomes.values() if outcome.accuracy == accuracy]
        ratios = [o.error / o.estimate for o in group if o.error > 1e-7]
        rows.append(
            (
                f"{accuracy:.0e}",
                f"{sum(o.passes for o in group)} of {len(group)}",
                f"{max(o.error for o in group):.1e}",
                f"{max(ratios, default=0):.2f}",
                f"{max(o.direction_error for o in group):.1e}",
                max(o.runs for o in group),
            )
        )
    header = (
        "accuracy",
        "pass",
        "worst error",
        "worst error / estimate, above 1e-7",
        "worst in sides or angles",
        "most runs",
    )
    failed = [f"\n- Seed {seed} fails: {o}" for seed, o in outcomes.items() if not o.passes]
    return table(header, rows) + "\n" * bool(failed) + "".join(failed)
