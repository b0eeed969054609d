"""One term of the series that moves a packet."""

from typing import Any

from tscpipe.numerics.kernels.compiler import kernel


@kernel
def chebyshev_term(arrays: Any, angular: Any, current: Any, out: Any, work: Any) -> None:
    """Add v·∇ `current` to `out`, both by (channel, node), on the listed elements.

    `angular` is as in the collocation kernel, times the components of v.
    """
    gradient, inverse_radius, elements, sources = arrays
    p = gradient.shape[1] - 1
    for channel in range(len(out)):
        for e in elements:
            for i in range(p + 1):
                both = turning = 0j
                for q in range(sources.shape[1]):
                    for side in range(2):
                        value = current[sources[channel, q, side], e * p + i]
                        both += angular[channel, q, side] * value
                        turning += angular[channel, q, 2 + side] * value
                work[0, i], work[1, i] = both.real, both.imag
                if i < p:
                    out[channel, e * p + i] += turning * inverse_radius[e * p + i]
            for i in range(p + 1):
                real = imag = 0.0
                for j in range(p + 1):
                    real += gradient[e, i, j] * work[0, j]
                    imag += gradient[e, i, j] * work[1, j]
                out[channel, e * p + i] += complex(real, imag)
        out[channel, 0] = out[channel, out.shape[1] - 1] = 0.0
