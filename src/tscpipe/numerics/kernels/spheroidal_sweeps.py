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
from tscpipe.numerics.kernels.simd import LANES
from tscpipe.numerics.kernels.spheroidal import (
    Molecule,
    Near,
    correct_far,
    far_span,
    update_far,
    update_near,
)
from tscpipe.numerics.kernels.spheroidal_terms import weigh
from tscpipe.numerics.kernels.sweeps import SINGLE_ROUNDING, channels_of
from tscpipe.numerics.kernels.tickets import CLOSED, FREE, hand_in, is_done, post, take

_PASS, _SWEEP, _IS_SINGLE = range(FREE, FREE + 3)  # entries of the queue
_PREPARE, _NEAR_ODD, _NEAR_EVEN, _FINISH = 0, 1, 4, 7  # passes. Those between are far out.
_WAVES = (-1, -1, 1, 3, -1, 0, 2, -1)  # by pass: those that it treats far out, modulo four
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
def _rest(step: Step, channel: int, low: int, high: int) -> None:
    """Between those nodes a channel has not changed, and must not hand its last change on again."""
    changes = step.single.change[step.rows[channel]]
    for node in range(low, high):
        for k in range(2 * LANES):
            changes[node, k] = 0.0


@helper
def _sweep_sector(degree: Any, step: Step, molecule: Molecule, task: Any, tolerance: float) -> bool:
    """If its sources have moved enough to change it. Say whether they had."""
    near, sector = molecule.near, task[1]
    members, pending = near.members[sector, : near.sizes[sector]], near.pending[sector]
    for channel in members:
        pending += near.edge_change[channel] + _moved(step, channel, near.change, near.edge_change)
    is_due = len(members) > 0 and not pending <= (tolerance / 2) ** 2
    near.pending[sector] = 0.0 if is_due else pending
    for channel in members:
        if near.change[channel] and not is_due:
            _rest(step, channel, 0, near.stop * len(degree))
        near.change[channel] = 0.0
    if is_due:
        update_near(degree, step, molecule, task, tolerance)
    return bool(is_due)


@helper
def _is_due(step: Step, molecule: Molecule, channel: int, tolerance: float) -> bool:
    """Far out."""
    report, near = step.report, molecule.near
    pending = report[channel, PENDING] + near.change[channel]
    pending += _moved(step, channel, near.change, report[:, CHANGE])
    for other in molecule.terms.alike[channel]:
        pending += _FAR_RATE**2 * (report[other, CHANGE] + near.change[other])
    is_due = not pending <= (tolerance / 2) ** 2
    report[channel, PENDING] = 0.0 if is_due else pending
    return is_due


@helper
def _take(degree: Any, step: Step, molecule: Molecule, queue: Any, worker: int, rest: Any) -> None:
    """One sector or one wave of the pass that is posted, if any is left."""
    ticket, (state, out, limits), near = take(queue), rest, molecule.near
    if ticket < 0:
        return
    kind, tolerance, report = queue[_PASS], limits[0], step.report
    if kind in (_NEAR_ODD, _NEAR_EVEN):
        is_its_turn = near.parities[ticket] == (kind == _NEAR_ODD)
        if is_its_turn and _sweep_sector(degree, step, molecule, (worker, ticket), tolerance):
            report[near.members[ticket, 0], SWEEPS] = queue[_SWEEP]
            report[near.members[ticket, 0], SWEPT] += near.sizes[ticket] * near.stop
        hand_in(queue)
        return
    wave = len(step.factors) - 1 - ticket  # The highest have the most channels.
    for channel in channels_of(step, wave, wave + 1):
        first, own_first, stop = far_span(step, near, channel)
        if stop and kind == _PREPARE:
            load(degree, step, channel, state, True)
            weighted = molecule.weighted[step.rows[channel]]
            weigh(degree, step, molecule.terms, channel, state, weighted)
            factorise(degree, step, wave, first, stop)
        elif stop and kind == _FINISH:
            finish(degree, step, channel, step.work[worker], out, limits, queue[_IS_SINGLE])
        elif stop > own_first and wave % 4 == _WAVES[kind]:
            task, change = (worker, wave, channel), 0.0
            near.edge_change[channel] = 0.0
            if _is_due(step, molecule, channel, tolerance):
                if queue[_IS_SINGLE]:
                    change = correct_far(degree, step, molecule, task, tolerance)
                else:
                    change = update_far(degree, step, molecule, task, tolerance)
                report[channel, SWEEPS] = queue[_SWEEP]
                report[channel, SWEPT] += stop - first
            elif report[channel, CHANGE]:
                _rest(step, channel, own_first * len(degree), stop * len(degree))
            report[channel, CHANGE] = change
    hand_in(queue)


@helper
def _post(step: Step, near: Near, queue: Any, kind: int, sweep: int) -> None:
    queue[_PASS], queue[_SWEEP] = kind, sweep
    post(queue, len(near.sizes) if kind in (_NEAR_ODD, _NEAR_EVEN) else len(step.factors))


@kernel
def collocate(
    degree: Any,
    step: Step,
    molecule: Molecule,
    queue: Any,
    worker: int,
    state: Any,
    out: Any,
    limits: Any,
) -> bool:
    """As `sweeps.collocate`."""
    (tolerance, _, most_sweeps), near = limits, molecule.near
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
            _take(degree, step, molecule, queue, worker, (state, out, limits))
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
                queue[_IS_SINGLE] |= change * SINGLE_ROUNDING**2 < tolerance**2
        _post(step, near, queue, kind, sweeps + 1)
    return change <= tolerance**2
