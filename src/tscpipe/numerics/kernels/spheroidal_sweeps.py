"""The order of the work in a step of `spheroidal.py`, and its sharing among threads.

A sweep has six passes. For the odd waves it treats the sectors near the nuclei, then every other
one of those waves far out, and then the rest. The even waves follow. Nothing within a pass reads
what that pass writes, so the result does not depend on the threads.
"""

from typing import Any

import numpy as np

from tscpipe.numerics.kernels.atomics import read
from tscpipe.numerics.kernels.collocation import (
    CHANGE,
    PENDING,
    SWEEPS,
    SWEPT,
    Step,
    factorise,
    finish,
    load,
)
from tscpipe.numerics.kernels.compiler import helper, kernel
from tscpipe.numerics.kernels.spheroidal import Near, Terms, update_far, update_near, weigh
from tscpipe.numerics.kernels.sweeps import channels_of
from tscpipe.numerics.kernels.tickets import CLOSED, FREE, hand_in, is_done, post, take

_PASS, _SWEEP = FREE, FREE + 1  # entries of the queue
_PREPARE, _NEAR_ODD, _NEAR_EVEN, _FINISH = 0, 1, 4, 7  # passes. Those between are far out.
_WAVES = (-1, -1, 1, 3, -1, 0, 2)  # by pass: those that it treats far out, modulo four
_FAR_RATE = 0.1  # at most, by which the terms in a²/s² hand a change on


@helper
def _moved(step: Step, channel: int, first: Any, second: Any) -> float:
    """The sum of two squared changes, over the channels that feed this one."""
    moved = 0.0
    for q in range(step.sources.shape[1]):
        for side in range(2):
            if step.angular[channel, q, side] != 0:
                moved += first[step.sources[channel, q, side]]
                moved += second[step.sources[channel, q, side]]
    return moved


@helper
def _is_sector_due(step: Step, near: Near, sector: int, tolerance: float) -> bool:
    pending = near.pending[sector]
    for channel in near.members[sector, : near.sizes[sector]]:
        pending += near.edge_change[channel] + _moved(step, channel, near.change, near.edge_change)
        near.change[channel] = 0.0
    is_due = near.sizes[sector] > 0 and not pending <= (tolerance / 2) ** 2
    near.pending[sector] = 0.0 if is_due else pending
    return bool(is_due)


@helper
def _is_channel_due(step: Step, terms: Terms, near: Near, channel: int, tolerance: float) -> bool:
    report = step.report
    pending = report[channel, PENDING] + near.change[channel]
    pending += _moved(step, channel, near.change, report[:, CHANGE])
    for other in terms.alike[channel]:
        pending += _FAR_RATE**2 * report[other, CHANGE]
    is_due = not pending <= (tolerance / 2) ** 2
    report[channel, PENDING] = 0.0 if is_due else pending
    report[channel, CHANGE] = near.edge_change[channel] = 0.0
    return is_due


@helper
def _take(
    degree: Any, step: Step, terms: Terms, near: Near, queue: Any, worker: int, *rest: Any
) -> None:
    """One sector or one wave of the pass that is posted, if any is left."""
    ticket, (state, out, limits) = take(queue), rest
    if ticket < 0:
        return
    kind, tolerance, waves = queue[_PASS], limits[0], len(step.factors)
    if kind in (_NEAR_ODD, _NEAR_EVEN):
        lowest, is_odd = near.members[ticket, 0], near.parities[ticket] == 1
        if is_odd == (kind == _NEAR_ODD) and _is_sector_due(step, near, ticket, tolerance):
            update_near(degree, step, terms, near, ticket, worker)
            step.report[lowest, SWEEPS] = queue[_SWEEP]
            step.report[lowest, SWEPT] += near.sizes[ticket] * near.stop
        hand_in(queue)
        return
    wave = waves - 1 - ticket  # The highest have the most channels.
    for channel in channels_of(step, wave, wave + 1):
        first, stop = step.window[channel]
        if not stop:
            continue
        if kind == _PREPARE:
            load(degree, step, channel, state, True)
            weigh(degree, step, terms, channel, state)
            factorise(degree, step, wave, max(first, near.start), stop)
        elif kind == _FINISH:
            finish(degree, step, channel, step.work[worker], out, limits, 0)
        elif wave % 4 != _WAVES[kind] or stop <= near.stop:
            continue
        elif _is_channel_due(step, terms, near, channel, tolerance):
            place = wave, channel
            change = update_far(degree, step, terms, near, place, worker, tolerance)
            step.report[channel, CHANGE], step.report[channel, SWEEPS] = change, queue[_SWEEP]
            step.report[channel, SWEPT] += stop - max(first, near.start)
    hand_in(queue)


@helper
def _post(step: Step, near: Near, queue: Any, kind: int, sweep: int) -> None:
    queue[_PASS], queue[_SWEEP] = kind, sweep
    post(queue, len(near.sizes) if kind in (_NEAR_ODD, _NEAR_EVEN) else len(step.factors))


@kernel
def collocate(
    degree: Any,
    step: Step,
    terms: Terms,
    near: Near,
    queue: Any,
    worker: int,
    state: Any,
    out: Any,
    limits: Any,
) -> bool:
    """As `sweeps.collocate`."""
    tolerance, _, most_sweeps = limits
    kind, sweeps, change = _PREPARE, 0, np.inf
    if worker == 0:
        for channel, row in enumerate(step.report):
            row[CHANGE], row[PENDING], row[SWEEPS], row[SWEPT] = 0.0, np.inf, 0.0, 0.0
            near.change[channel] = near.edge_change[channel] = 0.0
        for sector in range(len(near.pending)):
            near.pending[sector] = np.inf
        _post(step, near, queue, kind, sweeps)
    while not read(queue, CLOSED):
        if worker > 0 or not is_done(queue):
            _take(degree, step, terms, near, queue, worker, state, out, limits)
            continue
        if kind == _FINISH:
            break
        kind += 1
        if kind == _FINISH:
            sweeps, previous, change = sweeps + 1, change, 0.0
            for channel, row in enumerate(step.report):
                change += row[CHANGE] + near.change[channel]
            is_converging = sweeps < most_sweeps and (sweeps < 5 or change < previous)
            if change > tolerance**2 and is_converging:
                kind = _NEAR_ODD
        _post(step, near, queue, kind, sweeps + 1)
    return change <= tolerance**2
