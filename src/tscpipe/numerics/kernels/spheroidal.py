"""The Gauss step in spheroidal coordinates, in the notation of `collocation.py`.

Near the nuclei, each mode's field-free solve is an angular transform, a banded solve for each
angular state, and the transform back. Farther out a molecule is an atom: each wave has an atom's
solve, and the terms in a²/s² are iterated with the laser. So is the difference of the charges.

The two regions overlap by a few bohr, and each takes its boundary value from the other. That is
Schwarz's alternating method. The modes' energies are complex, so an error at one boundary has died
out before it reaches the other.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

from tscpipe.arrays import Complex, Integer, Real
from tscpipe.numerics.kernels.collocation import LASER, Step, gain
from tscpipe.numerics.kernels.compiler import helper
from tscpipe.numerics.kernels.elements import WALL, backward, factor_element, forward
from tscpipe.numerics.kernels.interiors import (
    eliminate_interior,
    restore_correction,
    restore_interior,
)
from tscpipe.numerics.kernels.laser_term import FLOOR
from tscpipe.numerics.kernels.simd import LANES, Memory, Pack, Vector, summed
from tscpipe.numerics.kernels.single import SingleMemory, SinglePack, codelet
from tscpipe.numerics.kernels.spheroidal_terms import Terms, add_dipole, add_gradient, add_shape

_NODES_AT_ONCE = 5  # whose sums fill the vector registers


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


class Molecule(NamedTuple):
    terms: Terms
    rounded: Terms  # in single precision
    weighted: Complex  # (rows, nodes): S y
    near: Near


@codelet
def _begin(p: int, x: Memory, weighted: Memory, mixing: Memory) -> None:
    """The first node comes with what the element before has left there."""
    x[0] = x[0].plus(mixing[LANES], weighted.number(0))
    for i in range(1, p):
        x[i] = mixing[LANES] * weighted.number(i)
    x[p] = x.zero()


@helper
def _right_side(degree: Any, step: Step, molecule: Molecule, place: Any, x: Any) -> None:
    weighted = molecule.weighted[step.rows[place[1]], place[2] * len(degree) :]
    _begin(degree, x, weighted, step.mixing[LASER])
    add_gradient(degree, step, molecule.terms, step.stages, place, step.mixing[LASER:], x)
    add_dipole(degree, step, molecule.terms, step.stages, place, x)


@helper
def far_span(step: Step, near: Near, channel: int) -> tuple[int, int, int]:
    """The elements at which a channel's far solve begins, from which it counts, and where it ends.

    A wave whose barrier keeps it from the nuclei has no other solve.
    """
    first, stop = step.window[channel]
    return (near.start, near.stop, stop) if first < near.start else (first, first, stop)


@helper
def update_far(degree: Any, step: Step, molecule: Molecule, task: Any, unit: float) -> float:
    """Return the squared change. `task` is a thread, a wave and one of its channels."""
    (worker, wave, channel), p, near = task, len(degree), molecule.near
    first, own_first, stop = far_span(step, near, channel)
    z, changes = step.stages[step.rows[channel]], step.single.change[step.rows[channel]]
    x, factors, tables = step.work[worker], step.factors[wave], step.interiors[wave]
    side = x[len(z) :]
    for k in range(2 * LANES):
        side[0, k] = x[stop * p, k] = 0.0
    for e in range(first, stop):
        place = worker, channel, e, 0, step.sources.shape[1]
        _right_side(degree, step, molecule, place, side)
        add_shape(degree, step, molecule.terms, step.stages, place, side)
        if e == first < own_first:
            _pin(degree, side, molecule.terms.ends[e], z[e * p :])
        eliminate_interior(degree, factors[e], tables[e], side, x[e * p :])
    change = own = 0.0
    for e in range(stop - 1, own_first - 1, -1):
        n = e * p
        own = restore_interior(degree, factors[e], tables[e], x[n:], z[n:], changes[n:], 1 / unit)
        change += own
    near.edge_change[channel] = own * unit**2 * (own_first <= near.stop)
    return change * unit**2


@codelet
def _begin_correction(p: int, x: SingleMemory) -> None:
    for i in range(1, p + 1):
        x[i] = SinglePack(x[0].parts.constant(FLOOR))


@codelet
def _pin(p: int, x: Any, kinetic: Any, value: Any) -> None:
    """Move the known value on an element's first node to the right side of its other nodes."""
    for i in range(1, p + 1):
        x[i] = x[i] - value[0] * kinetic.scalar(i)


@helper
def correct_far(degree: Any, step: Step, molecule: Molecule, task: Any, unit: float) -> float:
    """As `update_far`, from the last changes."""
    (worker, wave, channel), p, near, single = task, len(degree), molecule.near, step.single
    first, own_first, stop = far_span(step, near, channel)
    row, terms = step.rows[channel], molecule.rounded
    total, changes = single.total[row], single.change[row]
    x, factors, tables = single.work[worker], single.factors[wave], single.interiors[wave]
    side = x[len(total) :]
    for k in range(2 * LANES):
        side[0, k] = x[stop * p, k] = 0.0
    for e in range(first, stop):
        place = worker, channel, e, 0, step.sources.shape[1]
        _begin_correction(degree, side)
        add_gradient(degree, step, terms, single.change, place, single.mixing, side)
        add_dipole(degree, step, terms, single.change, place, side)
        add_shape(degree, step, terms, single.change, place, side)
        if e == first < own_first:
            _pin(degree, side, terms.ends[e], changes[e * p :])
        eliminate_interior(degree, factors[e], tables[e], side, x[e * p :])
    change = own = 0.0
    for e in range(stop - 1, own_first - 1, -1):
        n = e * p
        own = restore_correction(
            degree, factors[e], tables[e], x[n:], total[n:], changes[n:], single.overshoot[0]
        )
        change += own
    if own_first <= near.stop < stop:  # The nuclei's region reads its boundary value from Z.
        near.edge_change[channel] = own * unit**2
        gain(degree, step.stages[row, near.stop * p :], total[near.stop * p :], unit)
    return change * unit**2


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
def _turn_back(
    p: int, count: Any, row: Memory, x: Memory, stride: Any, z: Memory, *out: Any
) -> Vector:
    """`out` takes the change, and is followed by its scale. Return its square."""
    (change, scale), square = out, row.zero().real
    for i, value in _turned(p, count, row, x, stride):
        change[i] = SinglePack.rounded((value - z[i]) * scale)
        square += (value - z[i]).squared()
        z[i] = value
    return square


@helper
def _factorise_near(degree: Any, step: Step, molecule: Molecule, sector: int) -> None:
    p, near = len(degree), molecule.near
    for channel in near.members[sector, : near.sizes[sector]]:
        factors = near.factors[channel]
        for k in range(2 * LANES):
            factors[0, 0, k] = WALL * (k < LANES)
        for e in range(near.stop):
            lanes = step.energy, molecule.terms.barrier[e * p :], near.separations[channel]
            diagonal = near.diagonal[sector, e * p :]
            factor_element(degree, factors[e], step.kinetic[e], diagonal, *lanes)
    near.is_factored[sector] = 1


@helper
def update_near(degree: Any, step: Step, molecule: Molecule, task: Any, unit: float) -> None:
    """`task` is a thread and a sector."""
    (worker, sector), p, near = task, len(degree), molecule.near
    if not near.is_factored[sector]:
        _factorise_near(degree, step, molecule, sector)
    count, members = near.sizes[sector], near.members[sector]
    work, sides = near.work[worker], near.sides[worker]
    for e in range(near.stop + 1):
        node, is_edge = e * p, e == near.stop
        for n in range(count):  # At the edge, it is the boundary value that is transformed.
            for k in range(2 * LANES):
                sides[n, 0, k] = step.stages[step.rows[members[n]], node, k] if is_edge else 0.0
                work[n, node, k] = 0.0 if e == 0 or is_edge else work[n, node, k]
            if not is_edge:
                place = worker, members[n], e, 0, step.sources.shape[1]
                _right_side(degree, step, molecule, place, sides[n])
        for n in range(count):
            _turn_forth(degree, count, near.forth[members[n]], sides, p + 1, work[n, node:])
            if not is_edge:
                forward(degree, near.factors[members[n], e], work[n, node:])
    for e in range(near.stop - 1, -1, -1):
        node = e * p
        for n in range(count):
            backward(degree, near.factors[members[n], e], work[n, node:], work[n, node:])
        for channel in members[:count]:
            first, stop = step.window[channel]
            if first < near.start and first <= e < stop:
                row, turned = (
                    step.rows[channel],
                    (near.back[channel], work[0, node:], work.shape[1]),
                )
                out = step.stages[row, node:], step.single.change[row, node:], 1 / unit
                near.change[channel] += _turn_back(degree, count, *turned, *out)
