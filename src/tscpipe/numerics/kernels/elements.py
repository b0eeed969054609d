"""LDLᵀ solves of (H - E) x = b on finite elements, for four complex energies at once.

An element of degree p has the nodes 0 … p, and shares its last node with the next element. Its
factors are stored by columns: the inverse pivot of node j, then the multipliers of the nodes
above j. Until an element is factored, its first slot holds what the elements before it add to
its first pivot, so a factorisation can be continued outward.
"""

from typing import Any

from tscpipe.numerics.kernels.compiler import helper, kernel
from tscpipe.numerics.kernels.simd import LANES, Memory, Pack, Vector, codelet

WALL = 1e60  # added to a pivot, it pins that node to zero


def factor_count(degree: int) -> int:
    return degree * (degree + 3) // 2


def slot(p: int, row: int, column: int) -> int:
    return column * (2 * p + 3 - column) // 2 + row - column


def _pivot(added: Pack, diagonal: Vector, energy: Pack) -> Pack:
    return Pack(added.real + diagonal, added.imag) - energy


@codelet
def factor_element(
    p: int,
    out: Memory,
    kinetic: Memory,
    diagonal: Memory,
    energy: Memory,
    barrier: Memory | None = None,
    separation: Memory | None = None,
) -> None:
    """Where given, the diagonal gains `barrier` times each lane's `separation` constant."""
    zero = diagonal.scalar(0).constant(0.0)
    for i in range(p + 1):
        row: list[Pack] = []  # row i of L D
        for j in range(i):
            entry = Pack(kinetic.scalar(i * (p + 1) + j), zero)
            for k in range(j):
                entry = entry.minus(row[k], out[slot(p, j, k)])
            row.append(entry)
        added = out[0] if i == 0 else Pack(zero, zero)
        for j, entry in enumerate(row):
            out[slot(p, i, j)] = multiplier = entry * out[slot(p, j, j)]
            added = added.minus(entry, multiplier)
        last = i == p
        if barrier and separation and not last:
            added += separation[0] * barrier.scalar(i)
        out[slot(p, i, i)] = (
            added if last else _pivot(added, diagonal.scalar(i), energy[0]).inverse()
        )


@codelet
def forward(p: int, factors: Memory, x: Memory) -> None:
    """Eliminate within one element, and divide all but its last node by their pivots."""
    values = [x[i] for i in range(p + 1)]
    for j in range(p):
        for i in range(j + 1, p + 1):
            values[i] = values[i].minus(factors[slot(p, i, j)], values[j])
        x[j] = values[j] * factors[slot(p, j, j)]
    x[p] = values[p]


@codelet
def backward(p: int, factors: Memory, x: Memory, solution: Memory) -> Vector:
    """Finish one element from the last node of `solution`; return the squared change of it."""
    values = [x[i] for i in range(p)] + [solution[p]]
    change = values[0].real.constant(0.0)
    for i in range(p, 0, -1):
        for j in range(i - 1, -1, -1):
            values[j] = values[j].minus(factors[slot(p, i, j)], values[i])
        change += (values[i - 1] - solution[i - 1]).squared()
        solution[i - 1] = values[i - 1]
    return change


@codelet
def _close(factors: Memory, diagonal: Memory, energy: Memory, end: Memory, x: Memory) -> None:
    x[0] = x[0] * _pivot(factors[0] + end[0], diagonal.scalar(0), energy[0]).inverse()


@helper
def factor(degree: Any, factors: Any, kinetic: Any, diagonal: Any, energy: Any, span: Any) -> None:
    p = len(degree)
    for e in range(span[0], span[1]):
        factor_element(degree, factors[e], kinetic[e], diagonal[e * p :], energy)


@kernel
def resolve(
    degree: Any,
    kinetic: Any,  # (elements, p + 1, p + 1); its diagonal is not read
    diagonal: Any,  # (nodes,): the whole diagonal of H
    barrier: Any,  # (nodes,): times `separations`, it joins the diagonal, but for the last node
    energies: Any,  # (groups, pack)
    separations: Any,  # (groups, pack)
    ends: Any,  # (groups, 2, pack): added to the first and the last pivot
    x: Any,  # (groups, nodes, pack): b on entry, then the solution
    repeats: int,  # how often the inverse is applied; 0 only counts
    negative: Any,  # (groups, lanes), out: negative pivots, the number of levels below E
    factors: Any,  # work: (elements + 1, factor_count, pack)
) -> None:
    p, count = len(degree), len(kinetic)
    for group in range(len(energies)):
        for k in range(2 * LANES):
            factors[0, 0, k] = ends[group, 0, k]
        for e in range(count):
            lanes = energies[group], barrier[e * p :], separations[group]
            factor_element(degree, factors[e], kinetic[e], diagonal[e * p :], *lanes)
        for k in range(LANES):
            found = 0
            for e in range(count):
                for j in range(p):
                    found += factors[e, j * (2 * p + 3 - j) // 2, k] < 0
            negative[group, k] = found
        for _ in range(repeats):
            values = x[group]
            for e in range(count):
                forward(degree, factors[e], values[e * p :])
            last = count * p
            _close(factors[count], diagonal[last:], energies[group], ends[group, 1], values[last:])
            for e in range(count - 1, -1, -1):
                backward(degree, factors[e], values[e * p :], values[e * p :])
