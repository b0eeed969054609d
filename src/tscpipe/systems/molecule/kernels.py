"""The overlap, the gradient and the Gauss step in spheroidal coordinates.

The step is that of `numerics/kernels/collocation.py`, whose notation this follows. Each mode's
field-free solve is an angular transform, an atom's banded solve, and the transform back. That is
exact for equal charges. Their difference joins l to l ± 1 as the laser does, and is iterated with
it, so the even and the odd waves can still be updated in turn.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

from tscpipe.arrays import Complex, Integer, Real
from tscpipe.numerics.kernels.collocation import GUESS, LASER, READOUT, combine
from tscpipe.numerics.kernels.compiler import helper, kernel
from tscpipe.numerics.kernels.elements import WALL, backward, factor_element, forward
from tscpipe.numerics.kernels.simd import LANES, Memory, Pack, Vector, codelet, summed

_NODES_AT_ONCE = 5  # whose sums fill the vector registers
THIRD, FOURTH, SWEEPS, SWEPT = range(4)  # the entries of `Step.report`


class Gradient(NamedTuple):
    """The first axis of the radial arrays is the change of m."""

    slopes: Real  # (changes, elements, p + 1, p + 1)
    turning: Real  # (changes, nodes): what takes the place of 1/r
    axial: Real  # (nodes,): a²/ρs²
    sources: Integer  # (channels, changes, 2)
    angular: Real  # (channels, changes, 5): an atom's four weights, and the factor of `axial`


class Step(NamedTuple):
    kinetic: Real  # (elements, p + 1, p + 1)
    diagonal: Real  # (sectors, nodes)
    barrier: Real  # (nodes,): 1/s²
    dipole: Real  # (nodes,): (Z₁ - Z₂)a/s², or empty
    members: Integer  # (channels,): sector after sector, the odd ones first
    bounds: Integer  # (sectors + 1,)
    neighbours: Real  # (sectors, sectors): one where the first feeds the second
    energy: Real  # (pack,)
    separations: Real  # (channels, pack): λ
    forth: Real  # (channels, largest sector, pack): a row of the angular transform
    back: Real  # the same, of its inverse
    mixing: Real
    factors: Real  # (channels, elements + 1, factor_count, pack)
    stages: Real  # (channels, nodes, pack): Z
    state: Complex  # (channels, nodes): y
    weighted: Complex  # (channels, nodes): S y
    sides: Real  # work: (largest sector, p + 1, pack)
    work: Real  # (largest sector, nodes, pack)
    pending: Real  # work: (sectors,)
    weights: Real  # (elements,), out: the largest of any channel, in the new state
    report: Real  # (4,), out


@kernel
def overlap(places: Any, entries: Any, inverse_radius: Any, state: Any, out: Any) -> None:
    for row in range(len(state)):
        values, scale = state[row], inverse_radius[row] ** 2
        for channel in range(len(places)):
            total = 0j
            for k in range(3):
                value, entry = values[places[channel, k]], entries[channel, k] * scale
                total += complex(entry * value.real, entry * value.imag)
            out[row, channel] = values[channel] - total


@codelet
def _add_gradient(
    p: int,
    x: Memory,
    below: Memory,
    above: Memory,
    angular: Memory,
    slopes: Memory,
    turning: Memory,
    axial: Memory,
    mixing: Memory,
) -> None:
    both = [below[j] * angular.scalar(0) + above[j] * angular.scalar(1) for j in range(p + 1)]
    for i in range(p + 1):
        terms = [both[j] * slopes.scalar(i * (p + 1) + j) for j in range(p + 1) if j != i]
        if i < p:  # The next element has the last node.
            turned = below[i] * angular.scalar(2) + above[i] * angular.scalar(3)
            terms += [turned * turning.scalar(i), both[i] * (angular.scalar(4) * axial.scalar(i))]
        x[i] = sum(terms[1:], terms[0]).mixed(mixing, onto=x[i])


@helper
def _laser(
    degree: Any, gradient: Any, values: Any, channel: int, e: int, mixing: Any, x: Any
) -> None:
    n, sources = e * len(degree), gradient.sources[channel]
    for q in range(len(sources)):
        below, above = values[sources[q, 0], n:], values[sources[q, 1], n:]
        radial = gradient.slopes[q, e], gradient.turning[q, n:], gradient.axial[n:]
        _add_gradient(degree, x, below, above, gradient.angular[channel, q], *radial, mixing[q])


@kernel
def add_gradient(degree: Any, gradient: Any, span: Any, mixing: Any, values: Any, out: Any) -> None:
    """In that span of elements. `mixing` has a lane matrix for each change of m."""
    for channel in range(len(out)):
        for e in range(span[0], span[1]):
            _laser(degree, gradient, values, channel, e, mixing, out[channel, e * len(degree) :])


@codelet
def _begin(p: int, x: Memory, weighted: Memory, mixing: Memory) -> None:
    for i in range(p):
        x[i] = mixing[LANES] * weighted.number(i)
    zero = x[0].real.constant(0.0)
    x[p] = Pack(zero, zero)


@codelet
def _add_dipole(
    p: int, x: Memory, below: Memory, above: Memory, angular: Memory, size: Memory
) -> None:
    for i in range(p):
        x[i] += (below[i] * angular.scalar(0) + above[i] * angular.scalar(1)) * size.scalar(i)


def _turned(
    nodes: int, count: Any, row: Memory, x: Memory, stride: Any
) -> Iterator[tuple[int, Pack]]:
    """By node, a row of a transform times `count` arrays that lie `stride` packs apart."""
    for first in range(0, nodes, _NODES_AT_ONCE):
        own = range(first, min(first + _NODES_AT_ONCE, nodes))

        def terms(k: Any, own: range = own) -> list[Vector]:
            entry, values = row.moved(k, 2 * LANES)[0], x.moved(x.builder.mul(k, stride), 2 * LANES)
            products = [entry * values[i] for i in own]
            return [part for product in products for part in (product.real, product.imag)]

        sums = summed(x.builder, count, terms, 2 * len(own))
        yield from zip(own, map(Pack, sums[::2], sums[1::2]), strict=True)


@codelet
def _turn_forth(p: int, count: Any, row: Memory, sides: Memory, stride: Any, x: Memory) -> None:
    for i, value in _turned(p + 1, count, row, sides, stride):
        x[i] = value + x[0] if i == 0 else value


@codelet
def _turn_back(p: int, count: Any, row: Memory, x: Memory, stride: Any, z: Memory) -> Vector:
    change = row.scalar(0).constant(0.0)
    for i, value in _turned(p, count, row, x, stride):
        change += (value - z[i]).squared()
        z[i] = value
    return change


@helper
def _update(degree: Any, step: Any, gradient: Any, sector: int, stop: int) -> float:
    """Return the squared change."""
    p, members = len(degree), step.members[step.bounds[sector] : step.bounds[sector + 1]]
    count, work, z = len(members), step.work, step.stages
    for n in range(count):
        for k in range(2 * LANES):
            work[n, 0, k] = 0.0
    for e in range(stop):
        node = e * p
        for n in range(count):
            channel, side = members[n], step.sides[n]
            _begin(degree, side, step.weighted[channel, node:], step.mixing[LASER])
            _laser(degree, gradient, z, channel, e, step.mixing[LASER:], side)
            if len(step.dipole):
                sources, angular = gradient.sources[channel, 0], gradient.angular[channel, 0]
                below, above = z[sources[0], node:], z[sources[1], node:]
                _add_dipole(degree, side, below, above, angular, step.dipole[node:])
        for n in range(count):
            _turn_forth(degree, count, step.forth[members[n]], step.sides, p + 1, work[n, node:])
            forward(degree, step.factors[members[n], e], work[n, node:])
    for n in range(count):
        for k in range(2 * LANES):
            work[n, stop * p, k] = 0.0
    change = 0.0
    for e in range(stop - 1, -1, -1):
        node = e * p
        for n in range(count):
            backward(degree, step.factors[members[n], e], work[n, node:], work[n, node:])
        for channel in members:
            row, own = step.back[channel], z[channel, node:]
            change += _turn_back(degree, count, row, work[0, node:], work.shape[1], own)
    return change


@helper
def _prepare(degree: Any, step: Any, factored: int, stop: int) -> None:
    p = len(degree)
    for sector in range(len(step.diagonal)):
        step.pending[sector] = 1e300
        for channel in step.members[step.bounds[sector] : step.bounds[sector + 1]]:
            z, factors = step.stages[channel], step.factors[channel]
            for e in range(stop):
                combine(
                    degree, z[e * p :], z[e * p :], step.state[channel, e * p :], step.mixing[GUESS]
                )
            for k in range(2 * LANES if factored == 0 else 0):
                factors[0, 0, k] = WALL * (k < LANES)
            for e in range(factored, stop):
                lanes = step.energy, step.barrier[e * p :], step.separations[channel]
                diagonal = step.diagonal[sector, e * p :]
                factor_element(degree, factors[e], step.kinetic[e], diagonal, *lanes)


@helper
def _finish(degree: Any, step: Any, stop: int, out: Any) -> None:
    p, x = len(degree), step.sides[0]
    for channel in range(len(step.stages)):
        z, y = step.stages[channel], step.state[channel]
        for e in range(stop):
            combine(degree, x, z[e * p :], y[e * p :], step.mixing[READOUT])
            weight = third = fourth = 0.0
            for i in range(1 if e == 0 else 0, p):
                out[e * p + i - 1, channel] = complex(x[i, 0], x[i, LANES])
                weight += x[i, 0] ** 2 + x[i, LANES] ** 2
                third += x[i, 1] ** 2 + x[i, LANES + 1] ** 2
                fourth += x[i, 2] ** 2 + x[i, LANES + 2] ** 2
            step.weights[e] = max(step.weights[e], weight)
            step.report[THIRD] += third
            step.report[FOURTH] += fourth


@kernel
def collocate(degree: Any, step: Any, gradient: Any, span: Any, limits: Any, out: Any) -> bool:
    """Write the next state to `out`. Say whether the iteration converged.

    `span` holds the elements up to which the factors are valid, and the packet is carried.
    `limits` are the iteration's tolerance and the most sweeps.
    """
    (factored, stop), (tolerance, most_sweeps) = span, limits
    _prepare(degree, step, factored, stop)
    sweeps, change, previous = 0, 1e300, 1e300
    while change > tolerance**2 and sweeps < most_sweeps and (sweeps < 5 or change < previous):
        previous, change = change, 0.0
        for sector in range(len(step.pending)):
            if not step.pending[sector] <= (tolerance / 2) ** 2:
                moved = _update(degree, step, gradient, sector, stop)
                change, step.pending[sector] = change + moved, 0.0
                for other in range(len(step.pending)):
                    step.pending[other] += moved * step.neighbours[sector, other]
                step.report[SWEPT] += stop * (step.bounds[sector + 1] - step.bounds[sector])
        sweeps += 1
    _finish(degree, step, stop, out)
    step.report[SWEEPS] = sweeps
    return change <= tolerance**2
