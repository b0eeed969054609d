"""Solves of (H - E) x = b for four complex energies, on elements with diagonalised interiors.

They do the job of `elements.py` for an H that stays the same from step to step. The eigenvectors
are real and serve all four energies, so a solve reads a third as much memory. An element's table
holds them, their couplings to its two ends, their levels, and the entry between the ends. Its
factors are the inverse pivot of its first node, 1 / (level - E), and the ratio of its two ends.
"""

from collections.abc import Callable, Iterator
from functools import reduce
from typing import Any

import numpy as np

from tscpipe.arrays import Real
from tscpipe.numerics.kernels.simd import Memory, Pack, Vector
from tscpipe.numerics.kernels.single import SingleMemory, SinglePack, codelet

_ROWS = 6  # of a product whose sums fill the vector registers


def interior_tables(levels: Real, states: Real, couplings: Real, across: Real) -> Real:
    parts = states, couplings, levels, across
    return np.concatenate([part.reshape(len(levels), -1) for part in parts], axis=1)


def _couplings(p: int, table: Any, state: int) -> tuple[Vector, Vector]:
    first = (p - 1) ** 2 + state
    return table.scalar(first), table.scalar(first + p - 1)


def _product(p: int, entry: Callable[[int, int], Vector], x: Any) -> Iterator[tuple[int, Any]]:
    """By row, a real matrix times the interior of `x`."""
    count = _ROWS if isinstance(x, Memory) else 2 * _ROWS
    for first in range(0, p - 1, count):
        rows = range(first, min(first + count, p - 1))
        sums: dict[int, Any] = {}
        for j in range(p - 1):
            value = x[j + 1]
            for i in rows:
                sums[i] = sums[i] + value * entry(i, j) if j else value * entry(i, j)
        yield from sums.items()


@codelet
def condense(p: int, out: Memory, table: Memory, diagonal: Memory, energy: Memory) -> None:
    """As with the factors of `elements.py`, `out[0]` comes with what earlier elements add."""
    zero = diagonal.scalar(0).constant(0.0)
    pivot = out[0] + Pack(diagonal.scalar(0), zero) - energy[0]
    across, added = Pack(table.scalar((p + 2) * (p - 1)), zero), Pack(zero, zero)
    for i in range(p - 1):
        left, right = _couplings(p, table, i)
        level = table.scalar((p + 1) * (p - 1) + i)
        out[i + 1] = inverse = (Pack(level, zero) - energy[0]).inverse()
        pivot -= inverse * (left * left)
        across -= inverse * (left * right)
        added -= inverse * (right * right)
    out[0] = inverse = pivot.inverse()
    out[p] = ratio = across * inverse
    out[p + 1] = added.minus(across, ratio)


@codelet
def eliminate_interior(p: int, factors: Any, table: Any, x: Any, out: Any) -> None:
    """From the right side `x` to `out`. What is left for the next element moves to `x[0]`."""
    for i, value in _product(p, lambda i, j: table.scalar(j * (p - 1) + i), x):
        out[i + 1] = value * factors[i + 1]
    first, last = x[0], x[p]
    for i in range(p - 1):
        left, right = _couplings(p, table, i)
        first, last = first - out[i + 1] * left, last - out[i + 1] * right
    out[0] = first * factors[0]
    x[0] = last.minus(factors[p], first)


def _solution(p: int, factors: Any, table: Any, x: Any) -> Iterator[tuple[int, Any]]:
    """By node, in one element whose last node is `x[p]`."""
    last = x[p]
    x[0] = first = x[0].minus(factors[p], last)
    yield 0, first
    for i in range(p - 1):
        left, right = _couplings(p, table, i)
        x[i + 1] = x[i + 1].minus(factors[i + 1], first * left + last * right)
    for i, value in _product(p, lambda i, j: table.scalar(i * (p - 1) + j), x):
        yield i + 1, value


@codelet
def restore_interior(
    p: int,
    factors: Memory,
    table: Memory,
    x: Memory,
    z: Memory,
    change: SingleMemory,
    scale: Vector,
) -> Vector:
    """Finish one element of `z`. Write its `change` times `scale`, and return its square."""
    squares = []
    for i, value in _solution(p, factors, table, x):
        z[i], rounded = value, SinglePack.rounded((value - z[i]) * scale)
        change[i] = rounded
        squares.append(rounded.parts * rounded.parts)
    return _sum(squares)


@codelet
def restore_correction(
    p: int,
    factors: SingleMemory,
    table: SingleMemory,
    x: SingleMemory,
    total: SingleMemory,
    change: SingleMemory,
    overshoot: SingleMemory,
) -> Vector:
    """Finish one element of `change`, add it to `total`, and return its square.

    It takes back the share `overshoot` of the last change.
    """
    squares, taken_back = [], overshoot[0]
    for i, solved in _solution(p, factors, table, x):
        value = solved.minus(taken_back, change[i])
        total[i], change[i] = total[i] + value, value
        squares.append(value.parts * value.parts)
    return _sum(squares)


def _sum(terms: list[Vector]) -> Vector:
    """In two chains, which the processor runs side by side."""
    return reduce(Vector.__add__, terms[::2]) + reduce(Vector.__add__, terms[1::2])
