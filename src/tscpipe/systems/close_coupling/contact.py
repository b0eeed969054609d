"""The ground level of two electrons with their cusp, which sets the strength of the contact term.

The basis is exp(-αr₁ - βr₂ - γr₁₂) with exponents from a quasi-random sequence, after Thakkar and
Smith, Phys. Rev. A 15, 1 (1977). In perimetric coordinates an integrand is an exponential times a
cubic, for which Gauss and Laguerre's rule of two points is exact.
"""

import itertools
from functools import lru_cache

import numpy as np

_FUNCTIONS = 90  # They give helium and H⁻ to 1e-6.
_LOWEST, _HIGHEST = np.array([0.6, 0.15, -0.05]), np.array([1.8, 1.5, 0.8])  # for a unit charge
_INDEPENDENT = 1e-12  # the least eigenvalue of the overlap that is kept


@lru_cache(maxsize=64)
def correlated_ground_energy(repulsion: float) -> float:
    """For a unit charge. The charge Z has Z² times the energy for `repulsion` / Z."""
    n = np.arange(1, _FUNCTIONS + 1)[:, None]
    kets = _LOWEST + (_HIGHEST - _LOWEST) * (n * (n + 1) / 2 * np.sqrt([2, 3, 5]) % 1)
    overlap, hamiltonian = np.zeros((2, _FUNCTIONS, _FUNCTIONS))
    a, b, g = kets.T[:, :, None]
    rule = list(zip(*np.polynomial.laguerre.laggauss(2), strict=True))
    for c, d, h in (kets.T, kets.T[[1, 0, 2]]):  # the ket, and its image under the exchange
        rates = b + d + g + h, a + c + g + h, a + c + b + d
        for points in itertools.product(rule, repeat=3):
            u, v, w = (place / rate for (place, _), rate in zip(points, rates, strict=True))
            r, s, apart = v + w, u + w, u + v
            weight = np.prod([own for _, own in points]) / np.prod(rates, axis=0) * r * s * apart
            # The cosines between each electron's place and the line from the other one.
            first = (r * r + apart * apart - s * s) / (2 * r * apart)
            second = (s * s + apart * apart - r * r) / (2 * s * apart)
            kinetic = a * c + b * d + 2 * g * h + (a * h + c * g) * first + (b * h + d * g) * second
            overlap += weight
            hamiltonian += weight * (kinetic / 2 - 1 / r - 1 / s + repulsion / apart)
    scales = np.diag(overlap) ** -0.5
    sizes, vectors = np.linalg.eigh(overlap * np.outer(scales, scales))
    kept = sizes > _INDEPENDENT
    orthonormal = scales[:, None] * vectors[:, kept] / np.sqrt(sizes[kept])
    return float(np.linalg.eigvalsh(orthonormal.T @ hamiltonian @ orthonormal)[0])
