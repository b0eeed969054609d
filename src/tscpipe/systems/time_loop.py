"""A time loop within a job: its checkpoints, its progress and its cost."""

import json
import time
from collections import Counter
from collections.abc import Callable, Sequence

import numpy as np
import xarray as xr

from tscpipe.engine.stage import Context, log
from tscpipe.io.datasets import TIME, scalar
from tscpipe.numerics.propagators.evolution import Evolution
from tscpipe.observables.base import Recorder

Cost = dict[str, str | float]


def run_until(
    evolution: Evolution,
    end: float,
    context: Context,
    label: str,
    finish: Callable[[], None] = lambda: None,
) -> Cost:
    """Resume from the checkpoint of this name, and keep the finished state in it."""
    checkpoints, owner, began = context.checkpoints, context.owner, time.process_time()
    assert owner is not None
    if snapshot := checkpoints.recall(owner, label):
        evolution.resume(snapshot)
        log.info("%s: resuming from the checkpoint at t = %.6g", label, evolution.time)
    with checkpoints.following(owner, label, evolution.snapshot):
        while not evolution.has_reached(end):
            evolution.advance(end)
            context.report(label, evolution.progress(end))
            checkpoints.between_steps()
    finish()
    checkpoints.keep(owner, label, evolution.snapshot(finished=True))
    work = json.dumps(evolution.conditions.work)
    return {"work": work, "propagation_seconds": time.process_time() - began}


def total_cost(*parts: xr.Dataset | Cost) -> Cost:
    """The attributes `work` and `propagation_seconds`, summed."""
    costs = [part.attrs if isinstance(part, xr.Dataset) else part for part in parts]
    work = sum((Counter(json.loads(str(cost.get("work", "{}")))) for cost in costs), Counter[str]())
    seconds = sum(float(cost.get("propagation_seconds", 0)) for cost in costs)
    return {"work": json.dumps(work), "propagation_seconds": seconds}


def with_records(
    data: xr.Dataset,
    evolution: Evolution,
    recorders: Sequence[Recorder],
    context: Context,
    label: str,
) -> xr.Dataset:
    """`data` is of the end of the pulse. If a recorder asks for later times, the packet goes on."""
    last = max((each.stops[-1] for each in recorders if each.stops), default=evolution.time)
    records = {}
    if any(each.stops for each in recorders):
        median = float(np.median([step for _, step, _ in evolution.history]))
        records["typical_step"] = scalar(median, TIME, "the median step in the pulse")
    if last > evolution.time:
        cost = run_until(evolution, last, context.within(1.0, 0.0), f"{label}, field-free")
        seconds = float(cost["propagation_seconds"]) + data.attrs["propagation_seconds"]
        data = data.assign_attrs(work=cost["work"], propagation_seconds=seconds)
    records |= {name: seen for each in recorders for name, seen in each.variables().items()}
    return data.assign(records).assign_attrs(records=" ".join(records))
