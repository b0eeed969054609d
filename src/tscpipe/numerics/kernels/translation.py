"""One term of the series that moves a packet. The lanes of a vector are neighbouring nodes."""

from typing import Any

from tscpipe.numerics.kernels.compiler import helper, kernel
from tscpipe.numerics.kernels.simd import LANES, Memory, codelet


@codelet
def _add_slopes(p: int, columns: Memory, values: Memory, out: Memory) -> None:
    """The columns of d/dx are padded with zeros to whole vectors."""
    vectors = range(p // LANES + 1)
    sums = [out.vector(k) for k in vectors]
    for j in range(p + 1):
        value = values.scalar(j)
        sums = [sums[k] + columns.vector(j * len(vectors) + k) * value for k in vectors]
    for k in vectors:
        out.store(k, sums[k])


@helper
def _parts(values: Any, rows: Any, pair: Any) -> tuple[Any, Any]:
    below, above = values[rows[pair[0]]], values[rows[pair[1]]]
    return (below[0], below[1]), (above[0], above[1])


@kernel
def add_gradient(
    degree: Any,
    columns: Any,  # (elements, p + 1, padded): each element's d/dx, transposed
    factors: Any,  # (terms, nodes): of the terms without a derivative
    sources: Any,  # (channels, changes of m, 2)
    weights: Any,  # (channels, changes of m, 1 + terms, 2), with the components of v
    rows: Any,  # (channels,): of `current` and `out`
    channels: Any,  # those to treat
    current: Any,  # (rows, real and imaginary, padded nodes)
    out: Any,  # gains v·∇ `current`
    both: Any,  # work: (2, padded nodes)
) -> None:
    p, nodes, real, imag = len(degree), factors.shape[1], both[0], both[1]
    for channel in channels:
        for term in range(1 + len(factors)):
            for n in range(nodes):
                real[n] = imag[n] = 0.0
            for q in range(sources.shape[1]):
                (x, y), (u, v) = _parts(current, rows, sources[channel, q])
                a, b = weights[channel, q, term]
                for n in range(nodes):
                    real[n] += a.real * x[n] - a.imag * y[n] + b.real * u[n] - b.imag * v[n]
                    imag[n] += a.real * y[n] + a.imag * x[n] + b.real * v[n] + b.imag * u[n]
            for part in range(2):
                values, slopes = both[part], out[rows[channel], part]
                if term == 0:
                    for e in range(len(columns)):
                        _add_slopes(degree, columns[e], values[e * p :], slopes[e * p :])
                else:
                    factor = factors[term - 1]
                    for n in range(nodes):
                        slopes[n] += factor[n] * values[n]


@kernel
def add_term(rows: Any, weight: float, term: Any, total: Any, sizes: Any) -> None:
    """Pin the term's two ends, add it to the total, and write its squared norms."""
    nodes = term.shape[2] - LANES
    for row in rows:
        size = 0.0
        for part in range(2):
            values, sums = term[row, part], total[row, part]
            values[0] = values[nodes - 1] = 0.0
            for n in range(nodes):
                sums[n] += weight * values[n]
                size += values[n] ** 2
        sizes[row] = size
