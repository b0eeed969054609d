"""Outgoing Coulomb waves H⁺ at one radius, for all partial waves."""

import numpy as np

from tscpipe.arrays import Array, Complex, Real
from tscpipe.numerics.kernels.special import outgoing_slope

_NODES = 16  # The rest is below 0.03 radians, and these get it to 1e-6.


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


def common_phase(k: Real, charge: float, radius: float) -> Real:
    """The phase that `outgoing_waves` leaves out: σ₀ - arg H⁺₀.

    The phase of H⁺ is known at infinity. On the way in, its slope is close to the classical
    momentum, whose integral has a closed form, and the small rest is summed by Gauss's rule.
    """
    eta, rho = -charge / k, k * radius
    root = np.sqrt(np.maximum(rho * (rho - 2 * eta), 0.0))
    phase = eta * np.log(np.maximum(abs(root + rho - eta), 1e-300)) - root - eta
    if not charge:  # A free wave has its classical momentum.
        return phase
    nodes, weights = np.polynomial.legendre.leggauss(_NODES)
    slopes = np.empty(len(k), complex)
    for s, weight in zip((nodes + 1) / 2, weights, strict=True):
        outgoing_slope(eta + 0j, rho / s**2 + 0j, slopes)
        classical = np.sqrt(np.maximum(1 - 2 * eta * s**2 / rho, 0.0))
        phase += (slopes.imag - classical) * weight * rho / s**3
    return phase
