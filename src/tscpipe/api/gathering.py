"""A job whose inputs run side by side: the points of a scan, or the waves of a collision."""

from collections.abc import Mapping
from concurrent.futures import BrokenExecutor, Executor
from contextlib import closing

import xarray as xr

from tscpipe.engine.job import Job
from tscpipe.engine.pool import outcomes
from tscpipe.engine.stage import Context, Progress
from tscpipe.engine.store import Store
from tscpipe.errors import InputError, ScanError, TscpipeError
from tscpipe.planning.gather import GatherStage

# The inputs of jobs that have not ended well, by their keys.
_FINISHED: dict[str, xr.Dataset] = {}


def check_executor(executor: object) -> None:
    if not isinstance(executor, Executor | None):
        raise InputError(
            f"executor: a {type(executor).__name__} is not a concurrent.futures.Executor. "
            "For a Dask client, give client.get_executor()."
        )


def gathered(
    job: Job,
    progress: Progress,
    executor: Executor | None = None,
    store: Store | None = None,
    cores: int | None = None,
) -> xr.Dataset:
    noun = "points" if isinstance(job.stage, GatherStage) else "jobs"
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
            progress(f"{ended} of {len(points)} {noun}", *[ended / len(points)] * 2)
    if failures:
        label, first = next(iter(failures.items()))
        raise ScanError(
            f"{len(failures)} of {len(points)} {noun} failed, such as {label}: {reason(first)} "
            "The others are kept, and are not solved again.",
            _with_gaps(job, done) if done and noun == "points" else None,
        ) from (None if isinstance(first, TscpipeError) else first)
    for point in points.values():
        _FINISHED.pop(point.key, None)
    return job.run({label: done[label] for label in points}, Context())


def reason(failure: Exception) -> str:
    if isinstance(failure, BrokenExecutor | MemoryError):
        return "its process was killed, or ran out of memory. Give fewer 'threads'."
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
