"""Fatunla's step for each component: fit two exponentials to its derivative, and integrate."""

import cmath
from typing import Any

from tscpipe.numerics.kernels.compiler import helper, kernel

_MOST_GROWTH = 2.0  # Re(ω h) above this is noise: the exact flow has no growing modes


@helper
def _square(z: complex) -> float:
    return z.real**2 + z.imag**2


@helper
def _phi(z: complex) -> complex:
    """(e^z - 1) / z."""
    if _square(z) < 1e-6:
        return 1 + z * (1 / 2 + z * (1 / 6 + z * (1 / 24 + z / 120)))
    return (cmath.exp(z) - 1) / z


@helper
def _integral(f0: complex, f1: complex, d: complex, e: complex) -> tuple[complex, bool]:
    """∫₀¹ f for f'' = e f - d f' (Eqs. 21 to 26), and whether that f is free of fast growth."""
    if _square(d) < 1 and _square(e) < 1:
        # The power series has no trouble with equal or vanishing frequencies.
        total, weight, floor = f0 + f1 / 2, 0.5, 1e-34 * (_square(f0) + _square(f1))
        for k in range(3, 24):
            f0, f1, weight = f1, e * f0 - d * f1, weight / k
            total += weight * f1
            if weight**2 * (_square(f0) + _square(f1)) <= floor:
                break
        return total, True
    root = cmath.sqrt(d * d + 4 * e)
    fast = -(d + root) / 2 if _square(d + root) > _square(d - root) else (root - d) / 2
    slow = -e / fast
    if not max(fast.real, slow.real) < _MOST_GROWTH:
        return 0j, False
    if _square(fast - slow) < 1e-10:
        middle = (fast + slow) / 2
        difference = (cmath.exp(middle) - _phi(middle)) / middle
    else:
        difference = (_phi(fast) - _phi(slow)) / (fast - slow)
    return f0 * _phi(slow) + (f1 - slow * f0) * difference, True


@kernel
def fatunla_step(derivatives: Any, step: float, out: Any) -> float:
    """Advance derivatives[0] by `step`, given its five derivatives. Return the largest Eq. 29.

    Where the denominator of Eqs. 27 and 28 is zero or rounding noise, the second frequency is
    spurious. It then predicts the next derivative worse than one frequency does, and one is used.
    Whatever a fit leaves of f'' and f''' is added as Taylor terms, which keeps the order at 4.
    """
    worst = 0.0
    for i in range(len(out)):
        f0, f1 = step * derivatives[1, i], step**2 * derivatives[2, i]
        f2, f3 = step**3 * derivatives[3, i], step**4 * derivatives[4, i]
        f4 = step**5 * derivatives[5, i]
        denominator = f1 * f1 - f0 * f2
        single = f1 * f0.conjugate() * (1 / _square(f0)) if _square(f0) > 1e-280 else 0j
        single_miss = f4 - f1 * single * single * single
        sound, change, miss = False, 0j, 0j
        if _square(denominator) > 1e-280:
            inverse = denominator.conjugate() * (1 / _square(denominator))
            d, e = (f0 * f3 - f1 * f2) * inverse, (f1 * f3 - f2 * f2) * inverse
            m2 = e * f0 - d * f1
            m3 = e * f1 - d * m2
            miss = f4 - (e * m2 - d * m3)
            if _square(miss) < _square(single_miss):
                change, sound = _integral(f0, f1, d, e)
                change += (f2 - m2) / 6 + (f3 - m3) / 24
        if not sound and _square(single_miss) <= _square(f4):
            change, sound = _integral(f0, f1, -single, 0j)
            change += (f2 - f1 * single) / 6 + (f3 - f1 * single * single) / 24
            miss = single_miss
        if not sound:
            change, miss = f0 + f1 / 2 + f2 / 6 + f3 / 24, f4
        out[i] = derivatives[0, i] + change
        if not _square(miss) <= worst:
            worst = _square(miss) if _square(miss) < 1e300 else 1e300
    return worst**0.5 / 120


@kernel
def printed_step(derivatives: Any, fitted: Any, step: float, out: Any) -> float:
    """Eqs. 21 to 29 with no guard, but for a denominator that is exactly zero.

    `fitted` are the derivatives from which D and E are found.
    """
    worst = 0.0
    for i in range(len(out)):
        f0, f1 = step * derivatives[1, i], step**2 * derivatives[2, i]
        g0, g1 = step * fitted[1, i], step**2 * fitted[2, i]
        g2, g3, g4 = step**3 * fitted[3, i], step**4 * fitted[4, i], step**5 * fitted[5, i]
        denominator, change, miss = g1 * g1 - g0 * g2, f0 + f1 / 2, g4
        if _square(denominator) > 1e-280:
            d, e = (g0 * g3 - g1 * g2) / denominator, (g1 * g3 - g2 * g2) / denominator
            first = (cmath.sqrt(d * d + 4 * e) - d) / 2
            second = first + d
            if _square(first + second) > 0:
                phi, xi = _phi(first) / (first + second), -_phi(-second) / (first + second)
                change = (second * phi - first * xi) * f0 + (phi + xi) * f1
                mixed = first * first - first * second + second * second
                miss = g4 + (second - first) * (first * first + second * second) * g1
                miss -= first * second * mixed * g0
        out[i] = derivatives[0, i] + change
        size = _square(miss) if _square(change) < 1e300 else 1e300
        if not size <= worst:
            worst = size if size < 1e300 else 1e300
    return worst**0.5 / 120
