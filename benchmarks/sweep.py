"""Whether the automatic numerics keep their promise on cases that nobody chose."""

import tempfile
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

from benchmarks.timing import Options, table
from validation.error_bars import SEEDS, findings
from validation.random_cases import (
    check,
    random_case,
    random_dynamics_case,
    random_long_case,
    random_molecule_case,
    random_polarised_case,
    random_strong_case,
)
from validation.random_instruments import check_instrument
from validation.random_tables import check_table

_SEEDS: dict[str, tuple[Callable[[int, Path], dict[str, Any]], Iterable[int]]] = {
    "short, linear": (random_case, range(400, 440)),
    "long": (random_long_case, range(501, 507)),
    "polarised, harmonics": (random_polarised_case, range(600, 612)),
    "strong fields": (random_strong_case, range(700, 712)),
    # Chosen for a short forecast. The yardstick of another can take over ten minutes.
    "strong fields that turn": (random_strong_case, (712, 713, 714, 720, 721, 725, 735, 738)),
    "molecules": (random_molecule_case, range(800, 816)),
    # None is long: the yardstick of those needs too large a box.
    "dynamics, superpositions": (random_dynamics_case, range(896, 912)),
}
_TABLES, _INSTRUMENTS = range(9000, 9300), range(10_000, 10_200)


def measure(_options: Options) -> str:
    rows, failed = [], []
    with tempfile.TemporaryDirectory() as name:
        for label, (maker, seeds) in _SEEDS.items():
            outcomes = {seed: check(maker(seed, Path(name))) for seed in seeds}
            group = list(outcomes.values())
            rows.append(
                (
                    label,
                    f"{sum(o.passes for o in group)} of {len(group)}",
                    sum(o.warned and not o.passes for o in group),
                    f"{max(o.error / o.estimate for o in group if o.error > 1e-7):.2f}",
                    f"{max(o.faint_error for o in group):.1%}",
                    f"{min(o.covered for o in group):.0%}",
                    max(o.runs for o in group),
                )
            )
            failed += [
                f"\n- Seed {seed} fails: {o}" for seed, o in outcomes.items() if not o.passes
            ]
    header = (
        "cases",
        "pass",
        "miss, and say so",
        "worst error / estimate, above 1e-7",
        "worst faint part",
        "fewest points within twice their bar",
        "most runs",
    )
    return table(header, rows) + "\n" * bool(failed) + "".join(failed)


def error_bars(_options: Options) -> str:
    rows, missed = [], []
    with tempfile.TemporaryDirectory() as name:
        for family, seeds in SEEDS.items():
            found = [(seed, each) for seed in seeds for each in findings(family, seed, Path(name))]
            worst = max(each.ratio for _, each in found if not each.is_warned)
            silent = [(seed, each) for seed, each in found if each.is_silent_miss]
            rows.append((family, len(seeds), len(found), f"{worst:.2g}", len(silent)))
            missed += [f"\n- {family}, seed {seed}: {each}" for seed, each in silent]
    header = ("cases", "seeds", "quantities", "worst error / bar", "beyond twice their bar")
    return table(header, rows) + "\n" * bool(missed) + "".join(missed)


def tables(_options: Options) -> str:
    with tempfile.TemporaryDirectory() as name:
        outcomes = [check_table(seed, Path(name)) for seed in _TABLES]
        outcomes += [check_instrument(seed, Path(name)) for seed in _INSTRUMENTS]
    rows = []
    for label, ordinary in (
        ("ordinary", True),
        ("coarse, with a hole, or with unknowable headings", False),
    ):
        group = [outcome for outcome in outcomes if outcome.ordinary == ordinary]
        covered, refused = sum(o.is_covered for o in group), sum(bool(o.refusal) for o in group)
        silent = sum(not o.is_honest for o in group)
        rows.append(
            (label, len(group), covered, len(group) - covered - refused - silent, refused, silent)
        )
    header = (
        "tables",
        "count",
        "within twice the estimate",
        "not, but warned",
        "refused",
        "silently wrong",
    )
    return table(header, rows) + "".join(f"\n- {o}" for o in outcomes if not o.is_honest)
