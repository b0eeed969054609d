"""The Gauss step in spheroidal coordinates, in the notation of `collocation.py`.

Near the nuclei, each mode's field-free solve is an angular transform, a banded solve for each
angular state, and the transform back. Farther out a molecule is an atom: each wave has an atom's
solve, and the terms in a²/s² are iterated with the laser. So is the difference of the charges.

The two regions overlap by a few bohr, and each takes its boundary value from the other. That is
Schwarz's alternating method (Toselli and Widlund, Domain Decomposition Methods, section 1.4). The
modes' energies are complex, so an error at one boundary has died out before it reaches the other.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

from tscpipe.arrays import Complex, Integer, Real
from tscpipe.numerics.kernels.collocation import LASER, Step, combine, feeding
from tscpipe.numerics.kernels.compiler import helper, kernel
from tscpipe.numerics.kernels.elements import WALL, backward, factor_element, forward
from tscpipe.numerics.kernels.interiors import eliminate_interior, restore_interior
from tscpipe.numerics.kernels.simd import LANES, Memory, Pack, Vector, codelet, summed

_NODES_AT_ONCE = 5  # whose sums fill the vector registers


class Terms(NamedTuple):
    """What a molecule has besides an atom's `Step`."""

    slopes: Real  # (changes of m, elements, p + 1, p + 1): of the gradient
    turning: Real  # (changes of m, nodes): what takes the place of its 1/r
    twisting: Real  # (nodes,): its a²/ρs²
    twists: Real  # (channels, changes of m): the factor of that
    barrier: Real  # (nodes,): 1/s²
    dipole: Real  # (nodes,): (Z₁ - Z₂)a/s², or empty
    axial: Real  # (nodes,): a²/ρ²s²
    alike: Integer  # (channels, 3): those of l - 2, l and l + 2
    shape: Real  # (channels, 4): their entries in a²η², and m²/2
    energy: Real  # (pack,): with the shift
    weighted: Complex  # (rows, nodes): S y


class Near(NamedTuple):
    """The region of the nuclei. A sector has the channels of one m and one parity."""

    start: int  # the element at which the far region begins
    stop: int  # and that at which this one ends
    diagonal: Real  # (sectors, nodes)
    members: Integer  # (sectors, largest): their channels
    parities: Integer  # (sectors,): of their waves, counted from the lowest
    sizes: Integer  # (sectors,): how many of those reach this region
    is_factored: Integer  # (sectors,)
    separations: Real  # (channels, pack): λ
    forth: Real  # (channels, largest, pack): a row of the angular transform
    back: Real  # the same, of its inverse
    factors: Real  # (channels, stop + 1, factor_count, pack)
    sides: Real  # work: (threads, largest, p + 1, pack)
    work: Real  # (threads, largest, nodes of stop + 1 elements, pack)
    change: Real  # (channels,), out: squared, in this region
    edge_change: Real  # (channels,), out: squared, in the first element beyond
    pending: Real  # (sectors,): the changes of its sources since it last changed


@kernel
def shaped(alike: Any, shape: Any, barrier: Any, own: float, values: Any, out: Any) -> None:
    """(own - a²η²/s²) times real values by (channel, entry). `barrier` is 1/s² by entry."""
    for channel in range(len(values)):
        low, middle, high = values[alike[channel, 0]], values[channel], values[alike[channel, 2]]
        a, b, c, row = shape[channel, 0], shape[channel, 1], shape[channel, 2], out[channel]
        for n in range(len(barrier)):
            row[n] = own * middle[n] - (a * low[n] + b * middle[n] + c * high[n]) * barrier[n]


@helper
def weigh(degree: Any, step: Step, terms: Terms, channel: int, state: Any) -> None:
    p, (first, stop) = len(degree), step.window[channel]
    low, own, high = state[terms.alike[channel, 0]], state[channel], state[terms.alike[channel, 2]]
    shape, out = terms.shape[channel], terms.weighted[step.rows[channel]]
    out[first * p] = 0.0
    for n in range(first * p, stop * p - 1):
        real = shape[0] * low[n].real + shape[1] * own[n].real + shape[2] * high[n].real
        imag = shape[0] * low[n].imag + shape[1] * own[n].imag + shape[2] * high[n].imag
        out[n + 1] = own[n] - complex(real * terms.barrier[n + 1], imag * terms.barrier[n + 1])


@codelet
def _begin(p: int, x: Memory, weighted: Memory, mixing: Memory) -> None:
    """The first node comes with what the element before has left there."""
    x[0] = x[0].plus(mixing[LANES], weighted.number(0))
    for i in range(1, p):
        x[i] = mixing[LANES] * weighted.number(i)
    zero = x[0].real.constant(0.0)
    x[p] = Pack(zero, zero)


@codelet
def _add_gradient(
    p: int,
    x: Memory,
    mixing: Memory,
    below: Memory,
    above: Memory,
    angular: Memory,
    twist: Vector,
    slopes: Memory,
    turning: Memory,
    twisting: Memory,
) -> None:
    both = [below[j] * angular.scalar(0) + above[j] * angular.scalar(1) for j in range(p + 1)]
    for i in range(p + 1):
        terms = [both[j] * slopes.scalar(i * (p + 1) + j) for j in range(p + 1) if j != i]
        if i < p:  # The next element has the last node.
            turned = below[i] * angular.scalar(2) + above[i] * angular.scalar(3)
            terms += [turned * turning.scalar(i), both[i] * (twist * twisting.scalar(i))]
        x[i] = sum(terms[1:], terms[0]).mixed(mixing, onto=x[i])


@helper
def _add_change(degree: Any, step: Step, terms: Terms, place: Any, mixing: Any, x: Any) -> None:
    """Of the gradient. `place` is a channel, a change of m, and an element."""
    channel, q, e = place
    n = e * len(degree)
    below, above = feeding(step, step.stages, step.sources[channel, q], n)
    angular = step.angular[channel, q], terms.twists[channel, q]
    radial = terms.slopes[q, e], terms.turning[q, n:], terms.twisting[n:]
    _add_gradient(degree, x, mixing, below, above, *angular, *radial)


@codelet
def _add_dipole(
    p: int, x: Memory, below: Memory, above: Memory, angular: Memory, size: Memory
) -> None:
    for i in range(p):
        x[i] += (below[i] * angular.scalar(0) + above[i] * angular.scalar(1)) * size.scalar(i)


@helper
def _right_side(degree: Any, step: Step, terms: Terms, channel: int, e: int, x: Any) -> None:
    n = e * len(degree)
    _begin(degree, x, terms.weighted[step.rows[channel], n:], step.mixing[LASER])
    for q in range(step.sources.shape[1]):
        _add_change(degree, step, terms, (channel, q, e), step.mixing[LASER + q], x)
    if len(terms.dipole):
        below, above = feeding(step, step.stages, step.sources[channel, 0], n)
        _add_dipole(degree, x, below, above, step.angular[channel, 0], terms.dipole[n:])


@codelet
def _add_shape(
    p: int,
    x: Memory,
    low: Memory,
    own: Memory,
    high: Memory,
    shape: Memory,
    energy: Memory,
    barrier: Memory,
    axial: Memory,
) -> None:
    """The terms E a²η²/s² and m²a²/2ρ²s², which an atom's solve lacks."""
    for i in range(p):
        mixed = low[i] * shape.scalar(0) + own[i] * shape.scalar(1) + high[i] * shape.scalar(2)
        rest = x[i] - own[i] * (shape.scalar(3) * axial.scalar(i))
        x[i] = rest.minus(energy[0], mixed * barrier.scalar(i))


@helper
def update_far(
    degree: Any, step: Step, terms: Terms, near: Near, place: Any, worker: int, unit: float
) -> float:
    """Return the squared change. `place` is a wave and one of its channels."""
    (wave, channel), p, x = place, len(degree), step.work[worker]
    first, stop = max(step.window[channel, 0], near.start), step.window[channel, 1]
    z, factors, tables = step.stages[step.rows[channel]], step.factors[wave], step.interiors[wave]
    side = x[len(z) :]
    for k in range(2 * LANES):
        side[0, k] = WALL * z[first * p, k] if first < near.stop else 0.0
        x[stop * p, k] = 0.0
    for e in range(first, stop):
        n = e * p
        _right_side(degree, step, terms, channel, e, side)
        low, high = feeding(step, step.stages, terms.alike[channel, ::2], n)
        radial = terms.barrier[n:], terms.axial[n:]
        _add_shape(degree, side, low, z[n:], high, terms.shape[channel], terms.energy, *radial)
        eliminate_interior(degree, factors[e], tables[e], side, x[n:])
    change, unused = 0.0, step.single.work[worker]
    for e in range(stop - 1, max(first, near.stop) - 1, -1):
        n = e * p
        own = restore_interior(degree, factors[e], tables[e], x[n:], z[n:], unused, 1 / unit)
        change += own * unit**2
        if e == near.stop:
            near.edge_change[channel] = own * unit**2
    return change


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
def _factorise_near(degree: Any, step: Step, terms: Terms, near: Near, sector: int) -> None:
    p = len(degree)
    for channel in near.members[sector, : near.sizes[sector]]:
        factors = near.factors[channel]
        for k in range(2 * LANES):
            factors[0, 0, k] = WALL * (k < LANES)
        for e in range(near.stop):
            lanes = step.energy, terms.barrier[e * p :], near.separations[channel]
            diagonal = near.diagonal[sector, e * p :]
            factor_element(degree, factors[e], step.kinetic[e], diagonal, *lanes)
    near.is_factored[sector] = 1


@helper
def update_near(
    degree: Any, step: Step, terms: Terms, near: Near, sector: int, worker: int
) -> None:
    if not near.is_factored[sector]:
        _factorise_near(degree, step, terms, near, sector)
    p, count, members = len(degree), near.sizes[sector], near.members[sector]
    work, sides = near.work[worker], near.sides[worker]
    for e in range(near.stop + 1):
        node, is_edge = e * p, e == near.stop
        for n in range(count):  # At the edge, it is the boundary value that is transformed.
            for k in range(2 * LANES):
                sides[n, 0, k] = step.stages[step.rows[members[n]], node, k] if is_edge else 0.0
                work[n, node, k] = 0.0 if e == 0 or is_edge else work[n, node, k]
            if not is_edge:
                _right_side(degree, step, terms, members[n], e, sides[n])
        for n in range(count):
            _turn_forth(degree, count, near.forth[members[n]], sides, p + 1, work[n, node:])
            if not is_edge:
                forward(degree, near.factors[members[n], e], work[n, node:])
    for e in range(near.stop - 1, -1, -1):
        node = e * p
        for n in range(count):
            backward(degree, near.factors[members[n], e], work[n, node:], work[n, node:])
        for channel in members[:count]:
            if step.window[channel, 0] <= e < step.window[channel, 1]:
                z, row = step.stages[step.rows[channel], node:], near.back[channel]
                near.change[channel] += _turn_back(
                    degree, count, row, work[0, node:], work.shape[1], z
                )


@codelet
def _add_products(p: int, left: Memory, right: Memory, out: Memory) -> None:
    total = out[0]
    for i in range(p):
        total = total.plus(Pack(left[i].real, left[i].imag * left[i].imag.constant(-1.0)), right[i])
    out[0] = total


@kernel
def gradient_sums(
    degree: Any, step: Step, terms: Terms, q: int, mixing: Any, work: Any, out: Any
) -> None:
    """Add ⟨left|∇|right⟩ of the last step to the pack `out`, for one change of m.

    The two lane matrices of `mixing` make left and right from its modes. `work` has 2p + 1 packs.
    """
    p = len(degree)
    left, right = work[:p], work[p:]
    for channel in range(len(step.window)):
        z, y = step.stages[step.rows[channel]], step.state[step.rows[channel]]
        for k in range(2 * LANES):
            right[p, k] = 0.0
        for e in range(step.window[channel, 0], step.window[channel, 1]):
            for k in range(2 * LANES):
                right[0, k] = right[p, k]
            _begin(degree, right, y, mixing[1])
            _add_change(degree, step, terms, (channel, q, e), mixing[1], right)
            combine(degree, left, z[e * p :], y[e * p :], mixing[0])
            _add_products(degree, left, right, out)
