"""The order of the work in a step of `collocation.py`, and its sharing among threads.

A wave needs only its two neighbours from the half sweep before. So several sweeps can follow each
other closely through the waves, while those are still in the cache. This is time skewing.
A pass over the waves is cut into fronts. Front j gives the wave 2j - t its half sweep t, as soon as
front j - 1 has done half sweep t - 1:

    wave            0   1   2   3   4   5
    half sweep 1        1       2       3
    half sweep 2    1       2       3
    half sweep 3        2       3       4      (the numbers are the fronts)

Threads take the fronts one by one. Each wave reads the same numbers whoever does the work, so the
result does not depend on the threads.
"""

from typing import Any

import numpy as np

from tscpipe.arrays import Integer
from tscpipe.numerics.kernels.atomics import add, give_way, read
from tscpipe.numerics.kernels.collocation import (
    CHANGE,
    OVERSHOT,
    PENDING,
    SWEEPS,
    SWEPT,
    Step,
    correct,
    factorise,
    finish,
    load,
    update,
    update_scaled,
)
from tscpipe.numerics.kernels.compiler import helper, kernel
from tscpipe.numerics.kernels.tickets import CLOSED, FREE, hand_in, is_done, post, take

# A ticket is one front. From _PROGRESS on, the queue counts the stages of each front of the pass:
# the preparation, and the half sweeps.
_EARLIER, _COUNT, _IS_SINGLE, _PROGRESS = range(FREE, FREE + 4)
SINGLE_ROUNDING = 1e-6  # of a change: more than a sweep in single precision makes of it
_SWEEPS_PER_PASS = 4  # in single precision. The ten waves under way then fit in the cache.


def new_queue(waves: int) -> Integer:
    return np.zeros(_PROGRESS + waves // 2 + _SWEEPS_PER_PASS + 2, np.int64)


@helper
def channels_of(step: Step, low: int, high: int) -> range:
    """Of the waves from `low` up to `high`, as far as they exist."""
    last = len(step.bounds) - 1
    return range(step.bounds[min(max(low, 0), last)], step.bounds[min(max(high, 0), last)])


@helper
def _is_due(step: Step, channel: int, tolerance: float) -> bool:
    """Whether its sources have moved enough to change it, or it has overshot by enough."""
    report = step.report
    pending = report[channel, PENDING] + report[channel, CHANGE] * (len(step.deviation) > 0)
    pending += report[channel, OVERSHOT]
    for q in range(step.sources.shape[1]):
        for side in range(2):
            if step.angular[channel, q, side] != 0:
                pending += report[step.sources[channel, q, side], CHANGE]
    share = 1.0 if len(report) == 1 else 0.5  # The errors of several channels add up.
    is_due = not pending <= (share * tolerance) ** 2
    report[channel, PENDING] = 0.0 if is_due else pending
    return is_due


@helper
def _overshoot(step: Step) -> float:
    """At least the square of the share of a correction that the next one takes back."""
    square = 0.0
    for part in step.single.overshoot[1]:
        square += part**2
    return square


@helper
def _take_front(
    degree: Any, step: Step, queue: Any, worker: int, state: Any, out: Any, limits: Any
) -> None:
    """Of the pass that is posted, if one is left. A pass of no sweeps finishes the step."""
    front, x, tolerance = take(queue), step.work[worker], limits[0]
    if front < 0:
        return
    earlier, count, is_single = queue[_EARLIER], queue[_COUNT], queue[_IS_SINGLE]
    overshoot = _overshoot(step) if is_single else 0.0
    if count == 0:  # It goes backward, to begin with what the sweeps have left in the cache.
        top = len(step.bounds) - 1 - 2 * front
        for channel in channels_of(step, top - 2, top):
            if step.window[channel, 1]:
                finish(degree, step, channel, x, out, limits, is_single)
    elif earlier == 0:
        for wave in range(2 * front - 1, 2 * front + 1):
            # Without scaling, the odd waves are updated before anything reads them.
            is_guessed = wave % 2 == 0 or len(step.interiors) == 0
            for channel in channels_of(step, wave, wave + 1):
                first, stop = step.window[channel]
                if stop:
                    load(degree, step, channel, state, is_guessed)
                    factorise(degree, step, wave, first, stop)
    for half in range(1, 2 * count + 1):
        add(queue, _PROGRESS + front, 1)
        while front and read(queue, _PROGRESS + front - 1) < half:
            give_way(queue)
        wave = 2 * front - half
        for channel in channels_of(step, wave, wave + 1):
            change, (first, stop) = 0.0, step.window[channel]
            if stop and _is_due(step, channel, tolerance):
                if is_single:
                    work = step.single.work[worker]
                    change = correct(degree, step, wave, channel, work, tolerance)
                elif len(step.interiors):
                    change = update(degree, step, wave, channel, x, tolerance)
                else:
                    change = update_scaled(degree, step, wave, channel, x)
                step.report[channel, SWEEPS] = earlier + (half + 1) // 2
                step.report[channel, SWEPT] += stop - first
            step.report[channel, CHANGE] = change
            step.report[channel, OVERSHOT] = change * overshoot
    hand_in(queue)


@helper
def _post(step: Step, queue: Any, earlier: int, count: int) -> None:
    """A pass of `count` sweeps, after so many earlier ones."""
    fronts = len(step.bounds) // 2 + count
    for front in range(fronts):
        queue[_PROGRESS + front] = 0
    queue[_EARLIER], queue[_COUNT] = earlier, count
    post(queue, fronts)


@helper
def _last_change(step: Step, sweeps: int) -> float:
    """Squared. Without scaling, the odd waves' first one is not from a guess, and says nothing."""
    change = 0.0
    for wave in range(0, len(step.bounds) - 1, 2 if sweeps == 1 and len(step.interiors) else 1):
        for channel in channels_of(step, wave, wave + 1):
            change += step.report[channel, CHANGE]
    return change


@kernel
def collocate(
    degree: Any, step: Step, queue: Any, worker: int, state: Any, out: Any, limits: Any
) -> bool:
    """Write the next state to `out`, and say whether the iteration converged.

    Both states are by (channel, node), without the walls. `limits` are the iteration's tolerance,
    the amplitude that counts as support, and the most sweeps. The queue is zero on entry. Worker 0
    leads, and any others help until the queue is `CLOSED`.
    """
    tolerance, _, most_sweeps = limits
    sweeps, count, change = 0, 1, np.inf
    if worker == 0:
        for row in step.report:
            row[CHANGE], row[PENDING], row[OVERSHOT] = 0.0, np.inf, 0.0
            row[SWEEPS], row[SWEPT] = 0.0, 0.0
        _post(step, queue, sweeps, count)
    while not read(queue, CLOSED):
        if worker > 0 or not is_done(queue):
            _take_front(degree, step, queue, worker, state, out, limits)
            continue
        if count == 0:
            break
        sweeps += count
        previous, change = change, _last_change(step, sweeps)
        is_converging = sweeps < most_sweeps and (sweeps < 5 or change < previous)
        if not (change > tolerance**2 and is_converging):
            count = 0
        elif len(step.interiors) and change * SINGLE_ROUNDING**2 < tolerance**2:
            queue[_IS_SINGLE], count = 1, _SWEEPS_PER_PASS
        _post(step, queue, sweeps, count)
    return change <= tolerance**2
