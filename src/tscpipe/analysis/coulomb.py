"""Outgoing Coulomb waves H⁺ at one radius, for all partial waves."""

import numpy as np

from tscpipe.arrays import Array, Complex
from tscpipe.kernels.special import outgoing_slope


def outgoing_waves(k: Array, charge: float, radius: float, max_l: int) -> tuple[Complex, Complex]:
    """d ln H⁺_l / dr, and (-i)^l exp(iσ_l) / H⁺_l but for a phase common to all l.

    Both have the shape (max_l + 1, wave numbers). The second needs a real k. The recurrence in l
    is stable upward, since H⁺ is the growing solution.
    """
    k = k.astype(complex)
    eta, rho = -charge / k, k * radius
    slopes, inverses = np.empty((2, max_l + 1, len(k)), complex)
    outgoing_slope(eta, rho, slopes[0])
    inverses[0] = np.sqrt(abs(slopes[0].imag))  # by the Wronskian
    for l in range(1, max_l + 1):
        s, r_squared = l / rho + eta / l, 1 + (eta / l) ** 2
        rise = s - slopes[l - 1]  # H_l / H_(l-1), times √r_squared
        slopes[l] = r_squared / rise - s
        inverses[l] = inverses[l - 1] * -1j * (1 + 1j * eta / l) / rise
    return k * slopes, inverses
