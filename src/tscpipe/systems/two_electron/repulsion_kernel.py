"""exp(-iτV) for the repulsion V of two electrons, which at each point is a matrix of channels.

The kernel takes tiles of four by four points. It builds one symmetry's matrix from the multipoles,
and applies the exponential's series by Horner's rule, to the order that this tile needs. Exchange
symmetry leaves only the tiles on one side of the diagonal. For views see `electron_kernels.py`.
"""

from typing import Any

from tscpipe.numerics.kernels.compiler import helper, kernel
from tscpipe.numerics.kernels.simd import LANES, Memory, Pack, Vector, codelet, summed

TILE = LANES * LANES
_LARGEST_PHASE = 1.5  # of one series; beyond it the terms would first grow


@codelet
def _load(state: Memory, place: Any, along: Any, across: Any, x: Memory) -> None:
    for row in range(LANES):
        x[row] = state.moved(place, 2).moved(along, 2 * row).gather(across)


@codelet
def _store(state: Memory, place: Any, along: Any, across: Any, x: Memory, sign: Vector) -> None:
    for row in range(LANES):
        state.moved(place, 2).moved(along, 2 * row).scatter(across, x[row] * sign)


def _series(count: Any, weights: Memory, multipoles: Memory) -> list[Vector]:
    def terms(k: Any) -> list[Vector]:  # Parity leaves every second order.
        weight, values = weights.moved(k, 2).scalar(0), multipoles.moved(k, 2 * TILE)
        return [weight * values.vector(row) for row in range(LANES)]

    return summed(weights.builder, count, terms, LANES)


@codelet
def _build(count: Any, weights: Memory, multipoles: Memory, entry: Memory, mirror: Memory) -> None:
    for row, total in enumerate(_series(count, weights, multipoles)):
        entry.store(row, total)
        mirror.store(row, total)


@codelet
def _extend(count: Any, weights: Memory, multipoles: Memory, entry: Memory, mirror: Memory) -> None:
    for row, further in enumerate(_series(count, weights, multipoles)):
        total = entry.vector(row) + further
        entry.store(row, total)
        mirror.store(row, total)


@codelet
def _horner(count: Any, matrix: Memory, y: Memory, time: Vector, x: Memory, out: Memory) -> None:
    """One channel of x - i time V y."""

    def terms(k: Any) -> list[Vector]:
        entry, values = matrix.moved(k, TILE), y.moved(k, 2 * TILE)
        return [entry.vector(half // 2) * values.vector(half) for half in range(2 * LANES)]

    sums = summed(out.builder, count, terms, 2 * LANES)
    for row in range(LANES):
        out[row] = Pack(x[row].real + time * sums[2 * row + 1], x[row].imag - time * sums[2 * row])


@helper
def _exponentiate(matrix: Any, work: Any, size: int, time: float, terms: int, given: int) -> int:
    """From one of the three vectors in `work` to another, whose number is returned."""
    latest = given
    for term in range(terms, 0, -1):
        free = (given + 1 + term % 2) % 3
        for a in range(size):
            _horner(size, matrix[a], work[latest], time / term, work[given, a], work[free, a])
        latest = free
    return latest


@kernel
def repel(
    state: Any,  # flat, in and out
    time: float,
    tolerance: float,
    views: Any,  # (channels, 5): a view, and the sign and the start of a stored mirror image
    couplings: Any,  # (channels, channels, orders)
    orders: Any,  # (channels, channels, 4): two runs, each by its lowest order and its length
    tiles: Any,  # (tiles, 2): the first row and column of each
    multipoles: Any,  # (tiles, orders, TILE)
    largest: Any,  # (tiles,): a bound on V
    matrix: Any,  # work: (channels, channels, TILE)
    work: Any,  # (3, channels, LANES, pack)
    part: int,
    parts: int,
) -> None:
    size = len(views)
    for tile in range(len(tiles)):
        row, column = tiles[tile, 0], tiles[tile, 1]
        if row // (2 * LANES) % parts != part:
            continue
        repeats = 1 + int(abs(time) * largest[tile] / _LARGEST_PHASE)
        phase = abs(time) * largest[tile] / repeats
        terms, rest = 2, phase**3 / 6
        while rest > tolerance:
            terms += 1
            rest *= phase / (terms + 1)
        for a in range(size):
            start, along, across = views[a, 0], views[a, 1], views[a, 2]
            _load(state, start + row * along + column * across, along, across, work[0, a])
            for b in range(a + 1):
                lowest, count = orders[a, b, 0], orders[a, b, 1]
                values = multipoles[tile, lowest]
                _build(count, couplings[a, b, lowest:], values, matrix[a, b], matrix[b, a])
                lowest, count = orders[a, b, 2], orders[a, b, 3]
                if count:
                    values = multipoles[tile, lowest]
                    _extend(count, couplings[a, b, lowest:], values, matrix[a, b], matrix[b, a])
        latest = 0
        for _ in range(repeats):
            latest = _exponentiate(matrix, work, size, time / repeats, terms, latest)
        for a in range(size):
            start, along, across = views[a, 0], views[a, 1], views[a, 2]
            place = start + row * along + column * across
            _store(state, place, along, across, work[latest, a], 1.0)
            if views[a, 3]:
                place = views[a, 4] + row * across + column * along
                _store(state, place, across, along, work[latest, a], 1.0 * views[a, 3])
