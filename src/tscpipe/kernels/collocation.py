"""One step of four-stage collocation on finite elements. The four lanes are the four stages.

With the Butcher matrix diagonalised, the stage values Z of each channel solve

    (H₀ - E) Z = w y - M (∂ Z) - M' (ξ Z) - P⁻¹ δ P Z,

where ∂ and ξ reach the neighbouring partial waves, and the last two terms come with scaling.
The right side is iterated. Even channels couple only to odd ones, so updating the two sets in
turn squares the rate of convergence at no cost, and the channels of a set are independent.
"""

from functools import partial
from typing import Any, NamedTuple

import numba

from tscpipe.arrays import Complex, Integer, Real
from tscpipe.kernels.compiler import helper, kernel
from tscpipe.kernels.elements import WALL, backward, factor, forward
from tscpipe.kernels.simd import LANES, Memory, codelet

# The rows of `Step.mixing`. Each is a lane matrix, and a fifth pack that multiplies the state y.
GUESS, LASER, DRIFT, TO_STAGES, FROM_STAGES, READOUT = range(6)
# The columns of `Step.report`, each a sum of squares over one channel.
CHANGE, PENDING, THIRD, FOURTH = range(4)


class Step(NamedTuple):
    """The arrays of a step. Nodes include the two walls; windows count elements."""

    kinetic: Real  # (elements, p + 1, p + 1)
    gradient: Real  # the same shape
    position: Real  # (nodes,)
    inverse_position: Real  # (nodes,)
    angular: Real  # (channels, 4): weights of the wave below and above, then of each over r
    diagonal: Real  # (channels, nodes): of H₀
    deviation: Real  # (nodes, lanes): δ, or empty without scaling
    energy: Real  # (pack,)
    mixing: Real  # (6, 5, pack)
    window: Integer  # (channels, 2): where the channel is carried
    factored: Integer  # (channels,): the element up to which `factors` is valid; -1 if nowhere
    support: Integer  # (channels, 2), out: where the new state exceeds the threshold
    factors: Real  # (channels, elements + 1, factor_count, pack)
    stages: Real  # (channels, nodes, pack): Z
    state: Complex  # (channels, nodes): y
    work: Real  # (threads, nodes, pack)
    report: Real  # (channels, 8)


@codelet
def _combine(p: int, out: Memory, z: Memory, y: Memory, mixing: Memory) -> None:
    for i in range(p):
        out[i] = z[i].mixed(mixing, onto=mixing[LANES] * y.number(i))


@codelet
def _laser_source(
    p: int,
    x: Memory,
    y: Memory,
    below: Memory,
    above: Memory,
    angular: Memory,
    gradient: Memory,
    inverse_position: Memory,
    mixing: Memory,
) -> None:
    both = [below[j] * angular.scalar(0) + above[j] * angular.scalar(1) for j in range(p + 1)]
    for i in range(p + 1):
        others = [j for j in range(p + 1) if j != i]
        slope = both[others[0]] * gradient.scalar(i * (p + 1) + others[0])
        for j in others[1:]:
            slope += both[j] * gradient.scalar(i * (p + 1) + j)
        if i == p:  # The next element adds the rest.
            x[p] = slope.mixed(mixing)
            break
        turning = below[i] * angular.scalar(2) + above[i] * angular.scalar(3)
        slope += turning * inverse_position.scalar(i)
        known = x[0].plus(mixing[LANES], y.number(0)) if i == 0 else mixing[LANES] * y.number(i)
        x[i] = slope.mixed(mixing, onto=known)


@codelet
def _scaling_source(
    p: int,
    x: Memory,
    z: Memory,
    below: Memory,
    above: Memory,
    angular: Memory,
    position: Memory,
    deviation: Memory,
    drift: Memory,
    to_stages: Memory,
    from_stages: Memory,
) -> None:
    for i in range(p):
        both = (below[i] * angular.scalar(0) + above[i] * angular.scalar(1)) * position.scalar(i)
        varying = z[i].mixed(to_stages) * deviation.vector(i)
        x[i] = varying.mixed(from_stages, onto=both.mixed(drift, onto=x[i]))


@helper
def _prepare(degree: Any, step: Step, channel: int, state: Any) -> None:
    p, (first, stop) = len(degree), step.window[channel]
    z, y, factors = step.stages[channel], step.state[channel], step.factors[channel]
    for node in range(first * p + 1, stop * p):
        y[node] = state[node - 1, channel]
    for e in range(first, stop):
        _combine(degree, z[e * p :], z[e * p :], y[e * p :], step.mixing[GUESS])
    if step.factored[channel] < 0:
        for k in range(2 * LANES):
            factors[first, 0, k] = WALL * (k < LANES)
        step.factored[channel] = first
    span = (step.factored[channel], stop)
    factor(degree, factors, step.kinetic, step.diagonal[channel], step.energy, span)
    step.factored[channel] = stop


@helper
def _update(degree: Any, step: Step, channel: int, x: Any) -> None:
    p, (first, stop) = len(degree), step.window[channel]
    z, y, factors = step.stages[channel], step.state[channel], step.factors[channel]
    # At either end the missing neighbour has weight zero; the one channel of 1D is its own.
    last = len(step.stages) - 1
    below = step.stages[channel - 1 if channel > 0 else min(1, last)]
    above = step.stages[channel + 1 if channel < last else max(last - 1, 0)]
    angular, mixing = step.angular[channel], step.mixing
    for k in range(2 * LANES):
        x[first * p, k] = 0.0
    for e in range(first, stop):
        n = e * p
        _laser_source(
            degree, x[n:], y[n:], below[n:], above[n:], angular,
            step.gradient[e], step.inverse_position[n:], mixing[LASER],
        )  # fmt: skip
        if len(step.deviation):
            _scaling_source(
                degree, x[n:], z[n:], below[n:], above[n:], angular, step.position[n:],
                step.deviation[n:], mixing[DRIFT], mixing[TO_STAGES], mixing[FROM_STAGES],
            )  # fmt: skip
        forward(degree, factors[e], x[n:])
    change = 0.0
    for e in range(stop - 1, first - 1, -1):
        change += backward(degree, factors[e], x[e * p :], z[e * p :])
    step.report[channel, CHANGE] = change


@helper
def _finish(degree: Any, step: Step, channel: int, x: Any, out: Any, threshold: float) -> None:
    p, (first, stop) = len(degree), step.window[channel]
    z, y = step.stages[channel], step.state[channel]
    third = fourth = 0.0
    low, high = stop, first
    for e in range(first, stop):
        _combine(degree, x, z[e * p :], y[e * p :], step.mixing[READOUT])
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
def _share(
    degree: Any, step: Step, worker: int, task: int, state: Any, out: Any, threshold: float
) -> None:
    """One worker's part of a task: -1 prepares, 0 and 1 update that parity, 2 finishes."""
    for channel in range(len(step.stages)):
        if channel // 2 % len(step.work) != worker:
            continue
        if task == -1:
            _prepare(degree, step, channel, state)
        elif task == 2:
            _finish(degree, step, channel, step.work[worker], out, threshold)
        elif channel % 2 == task and step.report[channel, PENDING] > threshold**2:
            _update(degree, step, channel, step.work[worker])
            step.report[channel, PENDING] = 0.0


@helper
def _pass_on(step: Step, parity: int) -> tuple[float, int]:
    """Tell each channel how far its source has moved. Return the change and the elements swept."""
    channels, change, swept = len(step.stages), 0.0, 0
    for channel in range(parity, channels, 2):
        moved = step.report[channel, CHANGE]
        if moved >= 0 or moved != moved:
            change += moved
            swept += step.window[channel, 1] - step.window[channel, 0]
            step.report[channel, CHANGE] = -1.0
            for other in range(max(channel - 1, 0), min(channel + 2, channels)):
                if other != channel or channels == 1 or len(step.deviation):
                    step.report[other, PENDING] += moved
    return change, swept


def _iteration(run: Any) -> Any:
    def iterate(
        degree: Any, step: Step, state: Any, out: Any, limits: Any
    ) -> tuple[int, int, bool]:
        tolerance, threshold, most_sweeps = limits
        for channel in range(len(step.stages)):
            step.report[channel, CHANGE], step.report[channel, PENDING] = -1.0, 1e300
        run(degree, step, -1, state, out, 0.0)
        sweeps = swept = 0
        change, previous = 1e300, 1e300
        while change > tolerance**2 and sweeps < most_sweeps and (sweeps < 5 or change < previous):
            previous, change = change, 0.0
            for parity in range(1, -1, -1):
                run(degree, step, parity, state, out, tolerance / 2)
                moved, elements = _pass_on(step, parity)
                change += moved
                swept += elements
            sweeps += 1
        run(degree, step, 2, state, out, threshold)
        return sweeps, swept, change <= tolerance**2

    return helper(iterate)


@helper
def _alone(degree: Any, step: Step, task: int, state: Any, out: Any, threshold: float) -> None:
    _share(degree, step, 0, task, state, out, threshold)


@partial(helper, parallel=True)
def _together(degree: Any, step: Step, task: int, state: Any, out: Any, threshold: float) -> None:
    for worker in numba.prange(len(step.work)):
        _share(degree, step, numba.int64(worker), task, state, out, threshold)


_iterate_alone, _iterate_together = _iteration(_alone), _iteration(_together)


@kernel
def collocate(degree: Any, step: Step, state: Any, out: Any, limits: Any) -> Any:
    """Write the next state to `out`. Return the sweeps, the elements swept, and success.

    `limits` are the iteration's tolerance, the amplitude that counts as support, and the most
    sweeps.
    """
    return _iterate_alone(degree, step, state, out, limits)


@partial(kernel, parallel=True)
def collocate_in_threads(degree: Any, step: Step, state: Any, out: Any, limits: Any) -> Any:
    return _iterate_together(degree, step, state, out, limits)
