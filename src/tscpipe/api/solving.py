"""`tscpipe.solve`."""

import os
from collections.abc import Callable
from concurrent.futures import Executor
from pathlib import Path
from typing import Annotated

import xarray as xr
from pydantic import Field

from tscpipe.api.gathering import check_executor, gathered
from tscpipe.engine.stage import Context, refuse_if_too_large, warnings_of
from tscpipe.engine.store import Store
from tscpipe.errors import InputError, warn, within_memory
from tscpipe.io.atomic import check_room
from tscpipe.io.checkpoints import DEFAULT_INTERVAL, Checkpoints
from tscpipe.io.console import chosen_progress
from tscpipe.io.settings import Count, checked
from tscpipe.io.text import user_path
from tscpipe.planning.case import CaseSource, load_case
from tscpipe.planning.forecast import early_warnings, predicted_seconds
from tscpipe.planning.plan import Plan

PathLike = str | os.PathLike[str]
Threads = Annotated[Count, Field(ge=1, le=1024)]
_Seconds = Annotated[float, Field(ge=0)]


def solve(
    case: CaseSource,
    *,
    threads: int = 1,
    progress: bool | None = None,
    checkpoint: PathLike | None = None,
    checkpoint_every: float = DEFAULT_INTERVAL,
    executor: Executor | None = None,
) -> xr.Dataset:
    """Solve a case, to its accuracy.

    Any doubt about the result is issued as an `AccuracyWarning`, and is kept in the attribute
    `warnings`.

    Args:
        case: A `Case`, a mapping with the same keys, or the path of a YAML file.
        threads: How many to use. The result does not depend on it.
        progress: Whether to show a bar. By default a terminal and a notebook get one.
        checkpoint: A file in which the state is saved. After a stop, the same call resumes from it.
        checkpoint_every: The seconds between two saves.
        executor: Any `concurrent.futures.Executor`, for the partial waves of a collision. Without
            one they take as many processes as there are `threads`.

    Returns:
        The observables that the case asks for, with their error bars.

    Raises:
        InputError: The case is bad.
        TscpipeError: The run has failed, or a signal has stopped a run that has a checkpoint.

    Examples:
        >>> pulse = {"photon_energy": "25 eV", "intensity": 1e12, "cycles": 4}
        >>> result = tscpipe.solve({"atom": "hydrogen", "pulse": pulse})
        >>> print(f"{float(result.ionization):.1e}")
        7.7e-05
    """
    cores = checked("threads", Threads, threads)
    interval = checked("checkpoint_every", _Seconds, checkpoint_every)
    check_executor(executor)
    plan = Plan(load_case(case))
    if executor and not plan.result.inputs["spectrum"].stage.has_parallel_inputs:
        raise InputError("executor: only a collision has jobs for it. Use threads instead.")
    wants_bar = checked("progress", bool | None, progress)
    path = optional_path(checkpoint, "checkpoint")
    for text in (early := early_warnings(plan)):
        warn(text)
    refuse_if_too_large(plan.result.peak_demand())
    if path:
        check_room(path.absolute().parent, "checkpoint")
    with within_memory(), chosen_progress(wants_bar, lambda: predicted_seconds(plan)) as bar:
        result = solved(plan, Context(cores, Checkpoints(path, interval), bar), executor=executor)
    for text in warnings_of(result):
        if text not in early:
            warn(text)
    return result


def optional_path(given: object, key: str) -> Path | None:
    is_absent = given is None or given is False or (isinstance(given, str) and not given)
    return None if is_absent else user_path(given, key)


def solved(
    plan: Plan,
    context: Context,
    save: Callable[[xr.Dataset], None] = lambda _: None,
    executor: Executor | None = None,
) -> xr.Dataset:
    """The checkpoint is removed only once the result is saved."""
    if plan.result.inputs["spectrum"].stage.has_parallel_inputs:
        return _side_by_side(plan, context, save, executor)
    context.checkpoints.load(plan.result.lineage())
    with context.checkpoints.catching_signals():
        result = plan.result.evaluate(context)
        save(result)
    context.checkpoints.close(keeping=plan.worth_keeping)
    return result


def _side_by_side(
    plan: Plan, context: Context, save: Callable[[xr.Dataset], None], executor: Executor | None
) -> xr.Dataset:
    """Each job has a checkpoint and a file of its own, in a folder beside the named one."""
    path, last = context.checkpoints.path, plan.result.inputs["spectrum"]
    store = (
        Store(path.absolute().with_name(f"{path.name}.jobs"), context.checkpoints.interval)
        if path
        else None
    )
    if store:
        check_room(store.root, "checkpoint")
    data = gathered(last, context.progress, executor, store, None if executor else context.threads)
    save(result := plan.result.run({"spectrum": data}, Context()))
    if store:
        store.remove(last.inputs.values())
    return result
