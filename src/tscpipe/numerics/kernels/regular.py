"""The regular solutions of a radial equation on finite elements, at four real energies at once.

This is the elimination of `elements.py` in real numbers, for a right side that is zero but on the
last node. It serves where the barrier changes with the energy, so that `condensation.py` cannot.
"""

from typing import Any

from tscpipe.numerics.kernels.compiler import kernel
from tscpipe.numerics.kernels.elements import WALL, slot
from tscpipe.numerics.kernels.simd import LANES, Memory, Vector, codelet

_NEGLIGIBLE = 1e-100  # Deep in a barrier a wave would become subnormal, which is slow.


@codelet
def _eliminate(
    p: int, out: Memory, kinetic: Memory, diagonal: Memory, barrier: Memory, lanes: Memory
) -> None:
    """`lanes` are the energies, and then the factors of the barrier."""
    zero = diagonal.scalar(0).constant(0.0)
    for i in range(p + 1):
        row: list[Vector] = []  # row i of L D
        for j in range(i):
            entry = kinetic.scalar(i * (p + 1) + j)
            for k in range(j):
                entry -= row[k] * out.vector(slot(p, j, k))
            row.append(entry)
        pivot = out.vector(0) if i == 0 else zero
        for j, entry in enumerate(row):
            multiplier = entry * out.vector(slot(p, j, j))
            out.store(slot(p, i, j), multiplier)
            pivot -= entry * multiplier
        if i < p:
            pivot += diagonal.scalar(i) + lanes.vector(1) * barrier.scalar(i) - lanes.vector(0)
        out.store(slot(p, i, i), zero.constant(1.0) / pivot if i < p else pivot)


@codelet
def _substitute(p: int, factors: Memory, x: Memory) -> None:
    """From the element's last node, which is `x[p]`, to its others."""
    values = [x.vector(p).constant(0.0)] * p + [x.vector(p)]
    for i in range(p, 0, -1):
        for j in range(i):
            values[j] -= factors.vector(slot(p, i, j)) * values[i]
        x.store(i - 1, values[i - 1])


@kernel
def regular(
    degree: Any,
    kinetic: Any,  # (elements, p + 1, p + 1); its diagonal is not read
    diagonal: Any,  # (nodes,)
    barrier: Any,  # (nodes,)
    lanes: Any,  # (groups, pack): four energies, and their factors of the barrier
    waves: Any,  # (nodes, 4 groups), out: the solutions that are one on the last node
    pivots: Any,  # (4 groups,), out: what H - E makes of them there
    factors: Any,  # work: (elements + 1, factor_count, 4)
    x: Any,  # work: (p + 1, 4)
) -> None:
    p, count, last = len(degree), len(kinetic), len(diagonal) - 1
    for group in range(len(lanes)):
        own, first = lanes[group], LANES * group
        for k in range(LANES):
            factors[0, 0, k] = WALL
        for e in range(count):
            _eliminate(degree, factors[e], kinetic[e], diagonal[e * p :], barrier[e * p :], own)
        for k in range(LANES):
            outer = diagonal[last] + own[LANES + k] * barrier[last] - own[k]
            pivots[first + k] = factors[count, 0, k] + outer
            x[0, k] = waves[last, first + k] = 1.0
        for e in range(count - 1, -1, -1):
            for k in range(LANES):
                x[p, k] = x[0, k] if abs(x[0, k]) > _NEGLIGIBLE else 0.0
            _substitute(degree, factors[e], x)
            for i in range(p):
                for k in range(LANES):
                    waves[e * p + i, first + k] = x[i, k]
