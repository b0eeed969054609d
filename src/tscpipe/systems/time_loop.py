"""A time loop within a job: its checkpoints, its progress and its cost."""

import json
import time
from collections import Counter
from typing import Any

import xarray as xr

from tscpipe.engine.stage import Context, log
from tscpipe.numerics.evolution import Evolution

Cost = dict[str, str | float]


def run_until(evolution: Evolution[Any], end: float, context: Context, label: str) -> Cost:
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
    evolution.finish()
    checkpoints.keep(owner, label, evolution.snapshot(finished=True))
    work = json.dumps(evolution.conditions.work)
    return {"work": work, "propagation_seconds": time.process_time() - began}


def total_cost(*parts: xr.Dataset | Cost) -> Cost:
    """The attributes `work` and `propagation_seconds`, summed."""
    costs = [part.attrs if isinstance(part, xr.Dataset) else part for part in parts]
    work = sum((Counter(json.loads(str(cost.get("work", "{}")))) for cost in costs), Counter[str]())
    seconds = sum(float(cost.get("propagation_seconds", 0)) for cost in costs)
    return {"work": json.dumps(work), "propagation_seconds": seconds}
