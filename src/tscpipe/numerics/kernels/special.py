"""Special functions at sizes and arguments that SciPy does not reach."""

import math
from typing import Any

from tscpipe.numerics.kernels.compiler import kernel


@kernel
def recur(x: Any, log_first: Any, slope: Any, offset: Any, back: Any, out: Any) -> None:
    """out[:, n] = f_n(x), from f_{n+1} = (slope_n x + offset_n) f_n - back_n f_{n-1}.

    The exponent is carried apart: at degree 3000, f_0 underflows where f_n is of order one.
    """
    for point in range(len(x)):
        exponent, previous, current = log_first[point], 0.0, 1.0
        scale = math.exp(exponent) if exponent > -600 else 0.0
        for n in range(out.shape[1]):
            out[point, n] = current * scale
            previous, current = (
                current,
                (slope[n] * x[point] + offset[n]) * current - back[n] * previous,
            )
            if abs(current) > 1e100:
                previous, current = previous * 1e-100, current * 1e-100
                exponent += 100 * math.log(10.0)
                scale = math.exp(exponent) if exponent > -600 else 0.0


@kernel
def outgoing_slope(eta: Any, rho: Any, out: Any) -> None:
    """H⁺'(ρ) / H⁺(ρ) of the l = 0 Coulomb wave, by Steed's second continued fraction.

    See Barnett et al., Comput. Phys. Commun. 8, 377 (1974). It is summed by Lentz's method.
    """
    for point in range(len(eta)):
        i_eta, excess = 1j * eta[point], rho[point] - eta[point]
        value = c = 2 * (excess + 1j)
        d = 0j
        for n in range(1, 10_000_000):
            a, b = (i_eta + n) * (i_eta + n + 1), 2 * (excess + 1j * (n + 1))
            d, c = 1 / (b + a * d), b + a / c
            value *= c * d
            if abs(c * d - 1) < 1e-15:
                break
        out[point] = 1j * (excess + i_eta * (i_eta + 1) / value) / rho[point]
