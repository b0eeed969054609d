"""`tscpipe.scan`."""

from collections.abc import Mapping
from concurrent.futures import BrokenExecutor, Executor
from contextlib import closing
from typing import Any

import xarray as xr

from tscpipe.api.solving import PathLike, issue, user_path
from tscpipe.engine.job import Job
from tscpipe.engine.pool import outcomes
from tscpipe.engine.stage import Context, Progress, refuse_if_too_large, warnings_of
from tscpipe.engine.store import Store
from tscpipe.errors import InputError, ScanError, TscpipeError
from tscpipe.io.console import chosen_progress
from tscpipe.planning.case import CaseSource, load_case
from tscpipe.planning.gather import GatherStage, scan_job
from tscpipe.planning.scan import Scan

# The points of scans that have not ended well, by their jobs' keys.
_FINISHED: dict[str, xr.Dataset] = {}


def scan(
    case: CaseSource,
    vary: Mapping[str, Any],
    *,
    executor: Executor | None = None,
    folder: PathLike | None = None,
    progress: bool | None = None,
) -> xr.Dataset:
    """Solve a case for every combination of some of its settings.

    If a point fails, or the scan is interrupted, the finished points are kept. The same call then
    solves only the others.

    Args:
        case: A `Case`, a mapping with the same keys, or the path of a YAML file.
        vary: From keys such as "pulse.intensity" to a list, an array, or {min, max, points}.
        executor: Any `concurrent.futures.Executor`. By default the machine's cores are used.
        folder: Keeps every stage on disk, in `results/stages` there, as the workflow does. The
            two then share their work. Without it, finished points last as long as the process.
        progress: Whether to show a bar. By default a terminal and a notebook get one.

    Returns:
        The dataset that the workflow gives, with a dimension for each key, as `pulse_intensity`.

    Raises:
        InputError: A point's settings are bad. Nothing has been solved.
        ScanError: Some points have failed. Its `finished` holds the others.

    Examples:
        >>> yields = tscpipe.scan(case, {"pulse.intensity": [1e12, 2e12]}).ionization
        >>> print(f"{float(yields[1] / yields[0]):.2f}")
        2.00
    """
    if not isinstance(executor, Executor | None):
        raise InputError(
            f"executor: a {type(executor).__name__} is not a concurrent.futures.Executor. "
            "For a Dask client, give client.get_executor()."
        )
    job = scan_job(Scan.of(load_case(case), vary))
    refuse_if_too_large(job.peak_demand())
    store = Store(user_path(folder).absolute()) if folder else None
    with chosen_progress(progress, job.total_seconds) as bar:
        result = gathered(job, bar, executor, store)
    issue(warnings_of(result))
    return result


def gathered(
    job: Job,
    progress: Progress,
    executor: Executor | None = None,
    store: Store | None = None,
    cores: int | None = None,
) -> xr.Dataset:
    """The dataset of a scan's job."""
    points, failures = job.inputs, dict[str, Exception]()
    done = {label: _FINISHED[p.key] for label, p in points.items() if p.key in _FINISHED}
    missing = {label: point for label, point in points.items() if label not in done}
    with closing(outcomes(missing, executor, store, cores)) as coming:
        for label, outcome in coming:
            if isinstance(outcome, Exception):
                failures[label] = outcome
            else:
                done[label] = _FINISHED[points[label].key] = outcome
            ended = len(done) + len(failures)
            progress(f"{ended} of {len(points)} points", *[ended / len(points)] * 2)
    if failures:
        label, first = next(iter(failures.items()))
        raise ScanError(
            f"{len(failures)} of {len(points)} points failed, such as {label}: {reason(first)} "
            "The others are kept, and are not solved again.",
            _with_gaps(job, done) if done else None,
        ) from (None if isinstance(first, TscpipeError) else first)
    for point in points.values():
        _FINISHED.pop(point.key, None)
    return job.run({label: done[label] for label in points}, Context())


def reason(failure: Exception) -> str:
    if isinstance(failure, BrokenExecutor | MemoryError):
        return "its process was killed, or ran out of memory. Use fewer workers."
    return str(failure) if isinstance(failure, TscpipeError) else f"{failure!r}."


def _with_gaps(job: Job, done: Mapping[str, xr.Dataset]) -> xr.Dataset:
    """A point that is missing is NaN."""
    assert isinstance(job.stage, GatherStage)
    example = next(iter(done.values()))
    numbers = [name for name, values in example.data_vars.items() if values.dtype.kind == "f"]
    gap = example.assign({name: xr.full_like(example[name], float("nan")) for name in numbers})
    gap.attrs["warnings"] = "it has failed."
    pairs = zip(job.inputs, job.stage.checks, strict=True)
    stage = job.stage.replaced(checks=tuple(own if label in done else () for label, own in pairs))
    return Job(stage).run({label: done.get(label, gap) for label in job.inputs}, Context())
