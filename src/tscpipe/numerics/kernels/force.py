"""The sums behind ⟨∇V⟩ and ⟨r⟩."""

from typing import Any

from tscpipe.numerics.kernels.compiler import kernel
from tscpipe.numerics.kernels.simd import LANES


@kernel
def pair_sums(stages: Any, ranges: Any, pairs: Any, slope: Any, out: Any) -> None:
    """Σ V' conj(a) b over the nodes, as a pack, for each pair of channels (a, b)."""
    for pair in range(len(pairs)):
        a, b = pairs[pair]
        left, right, total = stages[a], stages[b], out[pair]
        for node in range(max(ranges[a, 0], ranges[b, 0]), min(ranges[a, 1], ranges[b, 1])):
            for k in range(LANES):
                j = k + LANES
                total[k] += slope[node] * (
                    left[node, k] * right[node, k] + left[node, j] * right[node, j]
                )
                total[j] += slope[node] * (
                    left[node, k] * right[node, j] - left[node, j] * right[node, k]
                )


@kernel
def position_sums(state: Any, pairs: Any, places: Any, out: Any) -> None:
    """Σ r conj(a) b over the nodes, for each pair of channels (a, b)."""
    for node in range(len(places)):
        row = state[node]
        for pair in range(len(pairs)):
            out[pair] += places[node] * (row[pairs[pair, 0]].conjugate() * row[pairs[pair, 1]])
