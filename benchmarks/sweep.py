"""Whether the automatic numerics keep their promise on cases that nobody chose."""

import multiprocessing
import resource
import tempfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import xarray as xr

import tscpipe
from benchmarks.timing import Options, Usage, run_ours, table
from validation.error_bars import SEEDS, findings
from validation.random_cases import (
    Outcome,
    judged,
    random_case,
    random_dynamics_case,
    random_long_case,
    random_molecule_case,
    random_polarised_case,
    random_strong_case,
)
from validation.random_instruments import check_instrument
from validation.random_tables import check_table

_SEEDS: dict[str, tuple[Callable[[int, Path], dict[str, Any]], range]] = {
    "short, linear": (random_case, range(1400, 1440)),
    "long": (random_long_case, range(1501, 1507)),
    "polarised, harmonics": (random_polarised_case, range(1600, 1608)),
    "strong fields": (random_strong_case, range(660, 672)),
    "strong fields that turn": (random_strong_case, range(1712, 1718)),
    "molecules": (random_molecule_case, range(1800, 1812)),
    # None is long: the yardstick of those needs too large a box.
    "dynamics, superpositions": (random_dynamics_case, range(1920, 1928)),
}
_TABLES, _INSTRUMENTS = range(9000, 9300), range(10_000, 10_200)
_TIME_LIMIT = 100  # seconds, for a case and again for its yardstick


class Trial(NamedTuple):
    """A case that ended in time. Its yardstick may not have."""

    seconds: float  # over their forecast
    memory: float  # the same
    outcome: Outcome | None


def _in_time(function: Callable[..., Any], *arguments: Any) -> Any:
    """Its result, from a process of its own. None if that takes too long."""
    limit = resource.RLIMIT_CPU, (_TIME_LIMIT, _TIME_LIMIT)
    pool = multiprocessing.get_context("fork").Pool(1, resource.setrlimit, limit)
    with pool, suppress(multiprocessing.TimeoutError):
        return pool.apply_async(function, arguments).get(_TIME_LIMIT)
    return None


def _run(case: dict[str, Any]) -> tuple[Usage, xr.Dataset]:
    """A worker that exits never answers, so a failed run would pass for a slow one."""
    try:
        return run_ours(case)
    except SystemExit as failure:
        raise RuntimeError(str(failure)) from None


def trial(case: dict[str, Any]) -> Trial | None:
    if not (found := _in_time(_run, case)):
        return None
    (usage, result), forecast = found, tscpipe.estimate(case)
    outcome = _in_time(judged, case, result)
    return Trial(usage.cpu / forecast.seconds, usage.megabytes / forecast.megabytes, outcome)


def _accuracy_row(outcomes: list[Outcome]) -> tuple[object, ...]:
    return (
        f"{sum(o.passes for o in outcomes)} of {len(outcomes)}",
        sum(o.warned and not o.passes for o in outcomes),
        f"{max((o.error / o.estimate for o in outcomes if o.error > 1e-7), default=0):.2f}",
        f"{max((o.faint_error for o in outcomes), default=0):.1%}",
    )


def _forecast_row(trials: list[Trial]) -> tuple[object, ...]:
    return (
        f"{sum(0.5 <= t.seconds <= 2 for t in trials)} of {len(trials)}",
        f"{max((t.seconds for t in trials), default=0):.1f}",
        f"{max((t.memory for t in trials), default=0):.1f}",
    )


def measure(_options: Options) -> str:
    rows, failed = [], []
    with tempfile.TemporaryDirectory() as name:
        for label, (maker, seeds) in _SEEDS.items():
            trials = {s: found for s in seeds if (found := trial(maker(s, Path(name))))}
            outcomes = {seed: each.outcome for seed, each in trials.items() if each.outcome}
            figures = *_accuracy_row([*outcomes.values()]), *_forecast_row([*trials.values()])
            rows.append((label, len(seeds), *figures))
            failed += [f"\n- Seed {s} fails: {o}" for s, o in outcomes.items() if not o.passes]
    header = (
        "cases",
        "seeds",
        "pass",
        "miss, and say so",
        "worst error / estimate, above 1e-7",
        "worst faint part",
        "time within a factor 2",
        "most time / forecast",
        "most memory / forecast",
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
