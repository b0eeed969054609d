"""One term of the series that moves a packet. The lanes of a vector are neighbouring nodes."""

from typing import Any

from tscpipe.numerics.kernels.compiler import kernel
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


@kernel
def chebyshev_term(
    degree: Any,
    columns: Any,  # (elements, p + 1, padded): each element's d/dx, transposed
    inverse_radius: Any,  # (nodes,)
    sources: Any,
    angular: Any,  # as in the collocation kernel, times the components of v
    current: Any,  # (channels, real and imaginary, padded nodes)
    out: Any,  # gains v·∇ `current`
    weight: float,
    total: Any,  # gains `weight` times `out`
    sizes: Any,  # (2, channels): the squared norms of `current`, and of `out` before and after
    negligible: float,  # such a size
    both: Any,  # work: (2, padded nodes)
) -> None:
    p, nodes = len(degree), len(inverse_radius)
    for channel in range(len(out)):
        largest = sizes[1, channel]
        for q in range(sources.shape[1]):
            largest = max(
                largest, sizes[0, sources[channel, q, 0]], sizes[0, sources[channel, q, 1]]
            )
        if largest <= negligible:  # A turning field fills few of the m.
            continue
        real, imag, both_real, both_imag = out[channel, 0], out[channel, 1], both[0], both[1]
        for n in range(nodes):
            both_real[n] = both_imag[n] = 0.0
        for q in range(sources.shape[1]):
            for side in range(2):
                source = current[sources[channel, q, side]]
                x, y = source[0], source[1]
                slope, turning = angular[channel, q, side], angular[channel, q, 2 + side]
                for n in range(nodes):
                    both_real[n] += slope.real * x[n] - slope.imag * y[n]
                    both_imag[n] += slope.real * y[n] + slope.imag * x[n]
                for n in range(nodes):
                    real[n] += (turning.real * x[n] - turning.imag * y[n]) * inverse_radius[n]
                    imag[n] += (turning.real * y[n] + turning.imag * x[n]) * inverse_radius[n]
        size = 0.0
        for part in range(2):
            values, slopes, sums = both[part], out[channel, part], total[channel, part]
            for e in range(len(columns)):
                _add_slopes(degree, columns[e], values[e * p :], slopes[e * p :])
            slopes[0] = slopes[nodes - 1] = 0.0
            for n in range(nodes):
                sums[n] += weight * slopes[n]
                size += slopes[n] ** 2
        sizes[1, channel] = size
