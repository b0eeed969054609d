"""One step of four-stage collocation on finite elements. The four lanes are the four stages.

With the Butcher matrix diagonalised, the stage values Z of each channel solve

    (H₀ - E) Z = w y - M (∂ Z) - M' (ξ Z) - P⁻¹ δ P Z,

where ∂ and ξ reach the neighbouring partial waves, and the last two terms come with scaling.
The right side is iterated. Even waves couple only to odd ones, so updating the two sets in turn
squares the rate of convergence at no cost. This module treats one channel, and `sweeps.py` orders
the work.

The equation is linear, so each change of Z follows from the last by the same operator. Once the
changes are so small that single precision holds them to well within the tolerance, the sweeps find
only them, at a lower cost, and relax them by a factor ω. Z always sums them in double precision.
"""

from typing import Any, NamedTuple

from tscpipe.arrays import Complex, Integer, Real
from tscpipe.numerics.kernels.compiler import helper
from tscpipe.numerics.kernels.elements import WALL, backward, factor, forward
from tscpipe.numerics.kernels.interiors import (
    condense,
    eliminate_interior,
    restore_correction,
    restore_interior,
)
from tscpipe.numerics.kernels.laser_term import add_source, begin_correction, begin_source
from tscpipe.numerics.kernels.simd import LANES, Memory, Vector
from tscpipe.numerics.kernels.single import SingleMemory, SinglePack, codelet

# The rows of `Step.mixing`. Each is a lane matrix, and a fifth pack that multiplies the state y.
# LASER and DRIFT have a row for each change of m.
GUESS, TO_STAGES, FROM_STAGES, READOUT, LASER, DRIFT, MIXING_ROWS = 0, 1, 2, 3, 4, 7, 10
# The columns of `Step.report`. The first six are sums of squares over one channel: its change in
# its last turn, the part of that which overshot, its sources' changes since it last changed, the
# state and two of its derivatives. Then come the last sweep in which it changed, and the elements
# swept.
CHANGE, OVERSHOT, PENDING, NORM, THIRD, FOURTH, SWEEPS, SWEPT = range(8)


class Single(NamedTuple):
    """What the sweeps need in single precision. Most are copies of the arrays of `Step`."""

    change: Real  # (rows, nodes, pack): the last one of Z, in units of the tolerance
    total: Real  # of those that Z has yet to gain
    gradient: Real
    inverse_position: Real
    mixing: Real  # (changes of m, 8, pack): of the laser, times ω
    overshoot: Real  # (2, pack): zero, and ω - 1
    interiors: Real
    factors: Real
    work: Real  # (threads, nodes + p + 4, pack)


class Step(NamedTuple):
    """The arrays of a step. Nodes include the two walls; windows count elements.

    The large arrays have a row only for each channel that is carried. All others share the row 0,
    which stays zero. Rows that are never written take no memory.
    """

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
    rows: Integer  # (channels,)
    factored: Integer  # (waves,): the element up to which `factors` is valid; -1 if nowhere
    support: Integer  # (channels, 2), out: where the new state exceeds the threshold
    interiors: Real  # (waves, elements, table): of H₀. With scaling it changes, and they are empty
    factors: Real  # (waves, elements + 1, slots, pack): of `interiors.py`, or else of `elements.py`
    stages: Real  # (rows, nodes, pack): Z
    state: Complex  # (rows, nodes): y
    work: Real  # (threads, nodes + p + 1, pack)
    report: Real  # (channels, 8)
    single: Single


@codelet
def combine(p: int, out: Memory, z: Memory, y: Memory, mixing: Memory) -> None:
    for i in range(p):
        out[i] = z[i].mixed(mixing, onto=mixing[LANES] * y.number(i))


@codelet
def gain(p: int, z: Memory, total: SingleMemory, unit: Vector) -> None:
    for i in range(p):
        z[i] += total[i].widened() * unit
        total[i] = SinglePack(total[i].parts.constant(0.0))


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
def feeding(step: Step, values: Any, sources: Any, node: int) -> tuple[Any, Any]:
    """The values of the channel below and of the one above, from that node on."""
    return values[step.rows[sources[0]], node:], values[step.rows[sources[1]], node:]


@helper
def load(degree: Any, step: Step, channel: int, state: Any, is_guessed: bool) -> None:
    p, (first, stop) = len(degree), step.window[channel]
    z, y = step.stages[step.rows[channel]], step.state[step.rows[channel]]
    for node in range(first * p + 1, stop * p):
        y[node] = state[channel, node - 1]
    for e in range(first, stop if is_guessed else first):
        combine(degree, z[e * p :], z[e * p :], y[e * p :], step.mixing[GUESS])


@helper
def factorise(degree: Any, step: Step, wave: int, first: int, stop: int) -> None:
    """As far as that is not done yet."""
    p, factors = len(degree), step.factors[wave]
    if step.factored[wave] < 0:
        for k in range(2 * LANES):
            factors[first, 0, k] = WALL * (k < LANES)
        step.factored[wave] = first
    span = (step.factored[wave], stop)
    if len(step.interiors):
        for e in range(span[0], span[1]):
            table, diagonal = step.interiors[wave, e], step.diagonal[wave, e * p :]
            condense(degree, factors[e], table, diagonal, step.energy)
            for slot in range(p + 1):
                for k in range(2 * LANES):
                    step.single.factors[wave, e, slot, k] = factors[e, slot, k // 2 + k % 2 * LANES]
    else:
        factor(degree, factors, step.kinetic, step.diagonal[wave], step.energy, span)
    step.factored[wave] = max(span)


@helper
def update(degree: Any, step: Step, wave: int, channel: int, x: Any, unit: float) -> float:
    """Return the squared change."""
    p, (first, stop) = len(degree), step.window[channel]
    row, factors = step.rows[channel], step.factors[wave]
    z, y = step.stages[row], step.state[row]
    sources, angular, tables = step.sources[channel], step.angular[channel], step.interiors[wave]
    side = x[len(z) :]  # the right side, in one element
    for k in range(2 * LANES):
        side[0, k] = x[stop * p, k] = 0.0
    for e in range(first, stop):
        n = e * p
        slopes, inverse = step.gradient[e], step.inverse_position[n:]
        for q in range(len(sources)):
            below, above = feeding(step, step.stages, sources[q], n)
            laser = step.mixing[LASER + q], below, above, angular[q], slopes, inverse
            if q == 0:
                begin_source(degree, side, y[n:], factors[e], tables[e], *laser)
            else:
                add_source(degree, side, *laser)
        eliminate_interior(degree, factors[e], tables[e], side, x[n:])
    change, changes = 0.0, step.single.change[row]
    for e in range(stop - 1, first - 1, -1):
        n = e * p
        change += restore_interior(
            degree, factors[e], tables[e], x[n:], z[n:], changes[n:], 1 / unit
        )
    return change * unit**2


@helper
def correct(degree: Any, step: Step, wave: int, channel: int, x: Any, unit: float) -> float:
    """As `update`, from the sources' last changes."""
    p, (first, stop), single = len(degree), step.window[channel], step.single
    row, factors, tables = step.rows[channel], single.factors[wave], single.interiors[wave]
    total = single.total[row]
    sources, side, angular = step.sources[channel], x[len(total) :], x[len(total) + p + 1 :]
    for q in range(len(sources)):
        for k in range(4):
            has_moved = step.report[sources[q, k % 2], CHANGE] > 0
            angular[q, k] = step.angular[channel, q, k] * has_moved
    for k in range(2 * LANES):
        side[0, k] = x[stop * p, k] = 0.0
    for e in range(first, stop):
        n = e * p
        slopes, inverse = single.gradient[e], single.inverse_position[n:]
        for q in range(len(sources)):
            below, above = feeding(step, single.change, sources[q], n)
            laser = single.mixing[q], below, above, angular[q], slopes, inverse
            if q == 0:
                begin_correction(degree, side, factors[e], tables[e], *laser)
            else:
                add_source(degree, side, *laser)
        eliminate_interior(degree, factors[e], tables[e], side, x[n:])
    change, changes = 0.0, single.change[row]
    overshoot = single.overshoot[int(step.report[channel, OVERSHOT] > 0)]
    for e in range(stop - 1, first - 1, -1):
        n = e * p
        change += restore_correction(
            degree, factors[e], tables[e], x[n:], total[n:], changes[n:], overshoot
        )
    return change * unit**2


@helper
def update_scaled(degree: Any, step: Step, wave: int, channel: int, x: Any) -> float:
    p, (first, stop) = len(degree), step.window[channel]
    row, factors = step.rows[channel], step.factors[wave]
    z, y = step.stages[row], step.state[row]
    sources, angular, mixing = step.sources[channel], step.angular[channel], step.mixing
    for k in range(2 * LANES):
        x[first * p, k] = 0.0
    for e in range(first, stop):
        n = e * p
        slopes, inverse = step.gradient[e], step.inverse_position[n:]
        for q in range(len(sources)):
            below, above = feeding(step, step.stages, sources[q], n)
            laser = mixing[LASER + q], below, above, angular[q], slopes, inverse
            if q == 0:
                begin_source(degree, x[n:], y[n:], factors[e], factors[e, p:], *laser)
            else:
                add_source(degree, x[n:], *laser)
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
def finish(
    degree: Any, step: Step, channel: int, x: Any, out: Any, limits: Any, is_single: int
) -> None:
    (tolerance, threshold, _), row = limits, step.rows[channel]
    p, (first, stop) = len(degree), step.window[channel]
    z, y, total = step.stages[row], step.state[row], step.single.total[row]
    norm = third = fourth = 0.0
    low, high = stop, first
    for e in range(first, stop):
        if is_single:
            gain(degree, z[e * p :], total[e * p :], tolerance)
        combine(degree, x, z[e * p :], y[e * p :], step.mixing[READOUT])
        weight = 0.0
        for i in range(1 if e == first else 0, p):
            out[channel, e * p + i - 1] = complex(x[i, 0], x[i, LANES])
            weight += x[i, 0] ** 2 + x[i, LANES] ** 2
            third += x[i, 1] ** 2 + x[i, LANES + 1] ** 2
            fourth += x[i, 2] ** 2 + x[i, LANES + 2] ** 2
        norm += weight
        if weight > threshold**2:
            low, high = min(low, e), e + 1
    step.support[channel, 0], step.support[channel, 1] = low, high
    step.report[channel, THIRD], step.report[channel, FOURTH] = third, fourth
    step.report[channel, NORM] = norm
