"""A·∇ on one element, from the two channels that feed a third, in either precision."""

from collections.abc import Iterator
from functools import reduce
from operator import add
from typing import Any

from tscpipe.arrays import Real
from tscpipe.numerics.kernels.simd import LANES, Memory
from tscpipe.numerics.kernels.single import SingleMemory, SinglePack, codelet

# Of the tolerance. It is added to a correction's source, which would otherwise become subnormal
# deep in a barrier. That is slow.
FLOOR = 1e-9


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


def _slopes(p: int, values: list[Any], table: Any) -> Iterator[tuple[int, Any]]:
    """By node, from the ends inward."""
    ratio, half = table.scalar((p + 1) ** 2 - 1), (p + 1) // 2
    values = [*values[:p], values[p] * ratio]
    even = {j: values[j] + values[p - j] if j < half else values[j] for j in range(p + 1 - half)}
    odd = {p - j: values[j] - values[p - j] for j in range(half)}

    def row(i: int, parts: dict[int, Any]) -> Any:
        return reduce(add, (v * table.scalar(i * (p + 1) + j) for j, v in parts.items()))

    for i in range(half):
        first, second = row(i, even), row(i, odd)
        yield i, second + first
        yield p - i, (second - first) * ratio if i == 0 else second - first
    if p % 2 == 0:
        yield half, row(half, odd)


def _terms(
    p: int, below: Any, above: Any, angular: Any, gradient: Any, inverse_position: Any
) -> Iterator[tuple[int, Any]]:
    """By node, for one change of m. On the last node, the next element adds the rest."""
    both = [below[j] * angular.scalar(0) + above[j] * angular.scalar(1) for j in range(p + 1)]
    for i, slope in _slopes(p, both, gradient):
        if i < p:
            turning = below[i] * angular.scalar(2) + above[i] * angular.scalar(3)
            slope += turning * inverse_position.scalar(i)
        yield i, slope


def _prefetch(p: int, done: int, factors: Any, table: Any, per_line: int) -> None:
    """They come from beyond the cache, while the laser's term only computes.

    `done` counts the nodes, and a cache line holds `per_line` numbers.
    """
    if done * per_line < (p + 1) * 2 * LANES:
        factors.prefetch(done)
    for line in range(done, (p + 2) * (p - 1) // per_line + 1, p + 1):
        table.prefetch(line)


@codelet
def begin_source(
    p: int, x: Memory, y: Memory, factors: Memory, table: Memory, mixing: Memory, *laser: Memory
) -> None:
    """The right side of a sweep: the term of the state y, and the first change of m."""
    for done, (i, term) in enumerate(_terms(p, *laser)):
        _prefetch(p, done, factors, table, 8)
        if i == p:
            x[p] = term.mixed(mixing)
            continue
        known = mixing[LANES] * y.number(i)
        x[i] = term.mixed(mixing, onto=x[0] + known if i == 0 else known)


@codelet
def begin_correction(
    p: int,
    x: SingleMemory,
    factors: SingleMemory,
    table: SingleMemory,
    mixing: SingleMemory,
    *laser: SingleMemory,
) -> None:
    floor = SinglePack(x[0].parts.constant(FLOOR))
    for done, (i, term) in enumerate(_terms(p, *laser)):
        _prefetch(p, done, factors, table, 16)
        x[i] = term.mixed(mixing, onto=x[0] if i == 0 else floor)


@codelet
def add_source(p: int, x: Any, mixing: Any, *laser: Any) -> None:
    """A further change of m."""
    for i, term in _terms(p, *laser):
        x[i] = term.mixed(mixing, onto=x[i])
