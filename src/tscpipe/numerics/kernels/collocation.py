"""One step of four-stage collocation on finite elements. The four lanes are the four stages.

With the Butcher matrix diagonalised, the stage values Z of each channel solve

    (H₀ - E) Z = w y - M (∂ Z) - M' (ξ Z) - P⁻¹ δ P Z,

where ∂ and ξ reach the neighbouring partial waves, and the last two terms come with scaling.
The right side is iterated. Even waves couple only to odd ones, so updating the two sets in turn
squares the rate of convergence at no cost, and the waves of a set are independent. Threads take
them one by one from a shared counter, so the result does not depend on who did what.
"""

from collections.abc import Iterator
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from tscpipe.arrays import Complex, Integer, Real
from tscpipe.numerics.kernels.atomics import add, claim, give_way, read
from tscpipe.numerics.kernels.compiler import helper, kernel
from tscpipe.numerics.kernels.elements import WALL, backward, factor, forward
from tscpipe.numerics.kernels.interiors import condense, eliminate_interior, restore_interior
from tscpipe.numerics.kernels.simd import LANES, Memory, Pack, codelet

# The rows of `Step.mixing`. Each is a lane matrix, and a fifth pack that multiplies the state y.
# LASER and DRIFT have a row for each change of m.
GUESS, TO_STAGES, FROM_STAGES, READOUT, LASER, DRIFT, MIXING_ROWS = 0, 1, 2, 3, 4, 7, 10
# The columns of `Step.report`, each a sum of squares over one channel.
CHANGE, PENDING, THIRD, FOURTH = range(4)
# The entries of `Step.queue`. The first three count tickets, and a ticket is one wave's task.
_POSTED, _TAKEN, _DONE, _FIRST_TICKET, _TASK, CLOSED, SWEEPS, SWEPT = range(8)
_PREPARE, _FINISH = -1, 2  # the tasks 0 and 1 update the waves of that parity


class Step(NamedTuple):
    """The arrays of a step. Nodes include the two walls; windows count elements."""

    kinetic: Real  # (elements, p + 1, p + 1)
    gradient: Real  # the same shape, `folded`
    position: Real  # (nodes,)
    inverse_position: Real  # (nodes,)
    bounds: Integer  # (waves + 1,): the channels of each wave
    sources: Integer  # (channels, changes of m, 2): the channel below and the one above
    angular: Real  # (channels, changes of m, 4): their weights, then those of the term in 1/r
    diagonal: Real  # (waves, nodes): of H₀
    deviation: Real  # (nodes, lanes): δ, or empty without scaling
    energy: Real  # (pack,)
    mixing: Real  # (MIXING_ROWS, 5, pack)
    window: Integer  # (channels, 2): where it is carried. Those of one wave begin together
    factored: Integer  # (waves,): the element up to which `factors` is valid; -1 if nowhere
    support: Integer  # (channels, 2), out: where the new state exceeds the threshold
    interiors: Real  # (waves, elements, table): of H₀. With scaling it changes, and they are empty
    factors: Real  # (waves, elements + 1, slots, pack): of `interiors.py`, or else of `elements.py`
    stages: Real  # (channels, nodes, pack): Z
    state: Complex  # (channels, nodes): y
    work: Real  # (threads, nodes + p + 1, pack)
    report: Real  # (channels, 8)
    queue: Integer  # (8,): zero on entry. It also returns the sweeps, and the elements swept


@codelet
def combine(p: int, out: Memory, z: Memory, y: Memory, mixing: Memory) -> None:
    for i in range(p):
        out[i] = z[i].mixed(mixing, onto=mixing[LANES] * y.number(i))


def folded(gradient: Real, ends: Real) -> Real:
    """Each element's d/dx in even and odd parts about its middle, which halves its products.

    Row i holds the weights of f(j) + f(p - j) in the columns j, and of f(j) - f(p - j) in the
    columns p - j. Only the norms of an element's two ends break its symmetry. `ends` is the last
    one's over the first one's, and its inverse is kept in the last entry.
    """
    symmetric, half = gradient.copy(), gradient.shape[1] // 2
    symmetric[:, :, -1] *= ends[:, None]
    mirrored = symmetric[:, :, ::-1]
    table = (symmetric + mirrored) / 2
    table[:, :, -half:] = (mirrored - symmetric)[:, :, -half:] / 2
    table[:, -1, -1] = 1 / ends
    return table


def _slopes(p: int, values: list[Pack], table: Memory) -> Iterator[tuple[int, Pack]]:
    """By node, from the ends inward."""
    ratio, half = table.scalar((p + 1) ** 2 - 1), (p + 1) // 2
    values = [*values[:p], values[p] * ratio]
    even = {j: values[j] + values[p - j] if j < half else values[j] for j in range(p + 1 - half)}
    odd = {p - j: values[j] - values[p - j] for j in range(half)}

    def row(i: int, parts: dict[int, Pack]) -> Pack:
        return reduce(Pack.__add__, (v * table.scalar(i * (p + 1) + j) for j, v in parts.items()))

    for i in range(half):
        first, second = row(i, even), row(i, odd)
        yield i, second + first
        yield p - i, (second - first) * ratio if i == 0 else second - first
    if p % 2 == 0:
        yield half, row(half, odd)


def _gradient(
    p: int,
    x: Memory,
    y: Memory | None,
    below: Memory,
    above: Memory,
    angular: Memory,
    gradient: Memory,
    inverse_position: Memory,
    mixing: Memory,
    factors: Memory | None = None,
    table: Memory | None = None,
) -> None:
    """The laser's term for one change of m. Given y, it begins the right side; else it adds."""
    both = [below[j] * angular.scalar(0) + above[j] * angular.scalar(1) for j in range(p + 1)]
    for done, (i, slope) in enumerate(_slopes(p, both, gradient)):
        if factors and table:  # They come from beyond the cache, while this loop only computes.
            factors.prefetch(done)
            for line in range(done, (p + 2) * (p - 1) // (2 * LANES) + 1, p + 1):
                table.prefetch(line)
        if i == p:  # The next element adds the rest.
            x[p] = slope.mixed(mixing, onto=None if y else x[p])
            continue
        turning = below[i] * angular.scalar(2) + above[i] * angular.scalar(3)
        slope += turning * inverse_position.scalar(i)
        known = x[i]
        if y:
            known = (
                known.plus(mixing[LANES], y.number(0)) if i == 0 else mixing[LANES] * y.number(i)
            )
        x[i] = slope.mixed(mixing, onto=known)


_begin_source = codelet(_gradient)


@codelet
def _add_source(p: int, x: Memory, *rest: Memory) -> None:
    _gradient(p, x, None, *rest)


@codelet
def _add_drift(
    p: int,
    x: Memory,
    below: Memory,
    above: Memory,
    angular: Memory,
    position: Memory,
    drift: Memory,
) -> None:
    for i in range(p):
        both = (below[i] * angular.scalar(0) + above[i] * angular.scalar(1)) * position.scalar(i)
        x[i] = both.mixed(drift, onto=x[i])


@codelet
def _add_deviation(
    p: int, x: Memory, z: Memory, deviation: Memory, to_stages: Memory, from_stages: Memory
) -> None:
    for i in range(p):
        x[i] = (z[i].mixed(to_stages) * deviation.vector(i)).mixed(from_stages, onto=x[i])


@helper
def _prepare(degree: Any, step: Step, wave: int, channel: int, state: Any) -> None:
    p, (first, stop) = len(degree), step.window[channel]
    z, y, factors = step.stages[channel], step.state[channel], step.factors[wave]
    for node in range(first * p + 1, stop * p):
        y[node] = state[node - 1, channel]
    for e in range(first, stop):
        combine(degree, z[e * p :], z[e * p :], y[e * p :], step.mixing[GUESS])
    if step.factored[wave] < 0:
        for k in range(2 * LANES):
            factors[first, 0, k] = WALL * (k < LANES)
        step.factored[wave] = first
    span = (step.factored[wave], stop)
    if len(step.interiors):
        for e in range(span[0], span[1]):
            table, diagonal = step.interiors[wave, e], step.diagonal[wave, e * p :]
            condense(degree, factors[e], table, diagonal, step.energy)
    else:
        factor(degree, factors, step.kinetic, step.diagonal[wave], step.energy, span)
    step.factored[wave] = max(span)


@helper
def _update(degree: Any, step: Step, wave: int, channel: int, x: Any) -> float:
    """Return the squared change."""
    p, (first, stop) = len(degree), step.window[channel]
    z, y, factors = step.stages[channel], step.state[channel], step.factors[wave]
    sources, angular, tables = step.sources[channel], step.angular[channel], step.interiors[wave]
    side = x[len(z) :]  # the right side, in one element
    for k in range(2 * LANES):
        side[0, k] = x[stop * p, k] = 0.0
    for e in range(first, stop):
        n = e * p
        slopes, inverse = step.gradient[e], step.inverse_position[n:]
        for q in range(len(sources)):
            below, above = step.stages[sources[q, 0], n:], step.stages[sources[q, 1], n:]
            laser = below, above, angular[q], slopes, inverse, step.mixing[LASER + q]
            if q == 0:
                _begin_source(degree, side, y[n:], *laser, factors[e], tables[e])
            else:
                _add_source(degree, side, *laser)
        eliminate_interior(degree, factors[e], tables[e], side, x[n:])
    change = 0.0
    for e in range(stop - 1, first - 1, -1):
        n = e * p
        change += restore_interior(degree, factors[e], tables[e], x[n:], z[n:])
    return change


@helper
def _update_scaled(degree: Any, step: Step, wave: int, channel: int, x: Any) -> float:
    p, (first, stop) = len(degree), step.window[channel]
    z, y, factors = step.stages[channel], step.state[channel], step.factors[wave]
    sources, angular, mixing = step.sources[channel], step.angular[channel], step.mixing
    for k in range(2 * LANES):
        x[first * p, k] = 0.0
    for e in range(first, stop):
        n = e * p
        slopes, inverse = step.gradient[e], step.inverse_position[n:]
        for q in range(len(sources)):
            below, above = step.stages[sources[q, 0], n:], step.stages[sources[q, 1], n:]
            laser = below, above, angular[q], slopes, inverse, mixing[LASER + q]
            if q == 0:
                _begin_source(degree, x[n:], y[n:], *laser)
            else:
                _add_source(degree, x[n:], *laser)
            position = step.position[n:]
            _add_drift(degree, x[n:], below, above, angular[q], position, mixing[DRIFT + q])
        deviation = step.deviation[n:]
        _add_deviation(degree, x[n:], z[n:], deviation, mixing[TO_STAGES], mixing[FROM_STAGES])
        forward(degree, factors[e], x[n:])
    change = 0.0
    for e in range(stop - 1, first - 1, -1):
        change += backward(degree, factors[e], x[e * p :], z[e * p :])
    return change


@helper
def _finish(degree: Any, step: Step, channel: int, x: Any, out: Any, threshold: float) -> None:
    p, (first, stop) = len(degree), step.window[channel]
    z, y = step.stages[channel], step.state[channel]
    third = fourth = 0.0
    low, high = stop, first
    for e in range(first, stop):
        combine(degree, x, z[e * p :], y[e * p :], step.mixing[READOUT])
        weight = 0.0
        for i in range(1 if e == first else 0, p):
            out[e * p + i - 1, channel] = complex(x[i, 0], x[i, LANES])
            weight += x[i, 0] ** 2 + x[i, LANES] ** 2
            third += x[i, 1] ** 2 + x[i, LANES + 1] ** 2
            fourth += x[i, 2] ** 2 + x[i, LANES + 2] ** 2
        if weight > threshold**2:
            low, high = min(low, e), e + 1
    step.support[channel, 0], step.support[channel, 1] = low, high
    step.report[channel, THIRD], step.report[channel, FOURTH] = third, fourth


@helper
def _take_ticket(degree: Any, step: Step, worker: int, state: Any, out: Any, limits: Any) -> None:
    """Do one wave's share of the posted task, if any is left."""
    queue, (tolerance, threshold, _) = step.queue, limits
    ticket = int(read(queue, _TAKEN))
    if ticket >= read(queue, _POSTED) or not claim(queue, _TAKEN, ticket):
        give_way(queue)
        return
    task, wave, x = queue[_TASK], ticket - queue[_FIRST_TICKET], step.work[worker]
    if task in (0, 1):
        wave = 2 * wave + task
    for channel in range(step.bounds[wave], step.bounds[wave + 1]):
        if step.window[channel, 1] == 0:
            continue
        if task == _PREPARE:
            _prepare(degree, step, wave, channel, state)
        elif task == _FINISH:
            _finish(degree, step, channel, x, out, threshold)
        elif step.report[channel, PENDING] > (tolerance / 2) ** 2:
            if len(step.interiors):
                step.report[channel, CHANGE] = _update(degree, step, wave, channel, x)
            else:
                step.report[channel, CHANGE] = _update_scaled(degree, step, wave, channel, x)
            step.report[channel, PENDING] = 0.0
    add(queue, _DONE, 1)


@helper
def _run(degree: Any, step: Step, task: int, state: Any, out: Any, limits: Any) -> None:
    queue, waves = step.queue, len(step.factors)
    queue[_TASK], queue[_FIRST_TICKET] = task, queue[_POSTED]
    add(queue, _POSTED, (waves + 1 - task) // 2 if task in (0, 1) else waves)
    while read(queue, _DONE) < queue[_POSTED]:
        _take_ticket(degree, step, np.int64(0), state, out, limits)


@helper
def _pass_on(step: Step) -> tuple[float, int]:
    """Tell each channel how far its sources moved. Return the change and the elements swept."""
    change, swept = 0.0, 0
    for channel in range(len(step.stages)):
        moved = step.report[channel, CHANGE]
        if moved >= 0 or moved != moved:
            change += moved
            swept += step.window[channel, 1] - step.window[channel, 0]
            step.report[channel, CHANGE] = -1.0
            step.report[channel, PENDING] += moved * (len(step.deviation) > 0)
            for q in range(step.sources.shape[1]):
                for side in range(2):
                    if step.angular[channel, q, side] != 0:
                        step.report[step.sources[channel, q, side], PENDING] += moved
    return change, swept


@kernel
def collocate(degree: Any, step: Step, worker: int, state: Any, out: Any, limits: Any) -> bool:
    """Write the next state to `out`. Say whether the iteration converged.

    `limits` are the iteration's tolerance, the amplitude that counts as support, and the most
    sweeps. Worker 0 leads. Any others help until the queue is `CLOSED`.
    """
    if worker > 0:
        while not read(step.queue, CLOSED):
            _take_ticket(degree, step, worker, state, out, limits)
        return False
    tolerance, _, most_sweeps = limits
    for channel in range(len(step.stages)):
        step.report[channel, CHANGE], step.report[channel, PENDING] = -1.0, 1e300
    _run(degree, step, np.int64(_PREPARE), state, out, limits)
    sweeps = swept = 0
    change, previous = 1e300, 1e300
    while change > tolerance**2 and sweeps < most_sweeps and (sweeps < 5 or change < previous):
        previous, change = change, 0.0
        for parity in range(1, -1, -1):
            _run(degree, step, parity, state, out, limits)
            moved, elements = _pass_on(step)
            change += moved
            swept += elements
        sweeps += 1
    _run(degree, step, np.int64(_FINISH), state, out, limits)
    step.queue[SWEEPS], step.queue[SWEPT] = sweeps, swept
    return change <= tolerance**2
