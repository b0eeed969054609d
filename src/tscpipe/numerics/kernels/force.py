"""The sums behind ⟨∇V⟩ and ⟨r⟩."""

from typing import Any

import numpy as np

from tscpipe.numerics.kernels.compiler import kernel
from tscpipe.numerics.kernels.simd import LANES, Memory, Vector, codelet, summed

_LANES = np.arange(LANES)
LEFT_MODES, RIGHT_MODES = (_LANES ^ _LANES[:, None] & bit for bit in (1, 2))


@codelet
def _products(count: Any, left: Memory, right: Memory, slope: Memory, out: Memory) -> None:
    def terms(node: Any) -> list[Vector]:
        a, b = (side.moved(node, 2 * LANES)[0] for side in (left, right))
        weighted = a * slope.moved(node, 1).scalar(0)
        parts: list[Vector] = []
        for k in range(LANES):
            c, d = weighted.flipped(k & 1), b.flipped(k & 2)
            parts += c.real * d.real + c.imag * d.imag, c.real * d.imag - c.imag * d.real
        return parts

    for k, total in enumerate(summed(left.builder, count, terms, 2 * LANES)):
        out.store(k, total)


@kernel
def pair_sums(modes: Any, rows: Any, ranges: Any, pairs: Any, slope: Any, out: Any) -> None:
    """Σ V' conj(a) b over the nodes, for each pair of channels (a, b).

    `out` is by (pair, k, pack), and has every product of a mode of a with one of b. The lane j is
    for the modes `LEFT_MODES[k, j]` and `RIGHT_MODES[k, j]`.
    """
    for pair in range(len(pairs)):
        a, b = pairs[pair]
        low, high = max(ranges[a, 0], ranges[b, 0]), min(ranges[a, 1], ranges[b, 1])
        if low < high:
            left, right = modes[rows[a], low:], modes[rows[b], low:]
            _products(high - low, left, right, slope[low:], out[pair])


@kernel
def position_sums(state: Any, pairs: Any, places: Any, out: Any) -> None:
    """Σ r conj(a) b over the nodes, for each pair of channels (a, b)."""
    for node in range(len(places)):
        row = state[node]
        for pair in range(len(pairs)):
            out[pair] += places[node] * (row[pairs[pair, 0]].conjugate() * row[pairs[pair, 1]])
