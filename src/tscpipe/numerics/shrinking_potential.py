"""The matrix of V(Rξ) as a smooth function of R, so that no step has to integrate it anew."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import chebyshev

from tscpipe.arrays import Real
from tscpipe.numerics.matrices import Matrix, Parts
from tscpipe.physics.series import Series

_NODES = 24
_MOST_DERIVATIVES = 4
_ORDERS = np.arange(_NODES)


@dataclass(frozen=True)
class PotentialFamily:
    """V(Rξ) for one doubling of R, as an array of numbers in which the matrix is linear."""

    numbers: Callable[[float], Real]
    matrix: Callable[[Real], Matrix]


class ShrinkingPotential:
    """A Chebyshev series in ln R over one doubling of R."""

    def __init__(self, family: PotentialFamily, doublings: int) -> None:
        self._family, self._doublings = family, doublings
        nodes = chebyshev.chebpts1(_NODES)
        samples = np.array([family.numbers(2 ** (doublings + (x - 1) / 2)) for x in nodes])
        self._shape = samples.shape[1:]
        vandermonde = chebyshev.chebvander(nodes, _NODES - 1)
        self._table = np.linalg.solve(vandermonde, samples.reshape(_NODES, -1))
        slope = np.pad(chebyshev.chebder(np.eye(_NODES)), ((0, 1), (0, 0)))
        powers = range(_MOST_DERIVATIVES + 1)
        self._taylor = np.array(
            [np.linalg.matrix_power(slope, k) / math.factorial(k) for k in powers]
        )

    def _polynomials(self, scale: float) -> Real:
        x = 2 * (math.log2(scale) - self._doublings) + 1
        return np.cos(_ORDERS * math.acos(min(1.0, max(-1.0, x))))

    def at(self, scale: float) -> Matrix:
        return self._family.matrix((self._polynomials(scale) @ self._table).reshape(self._shape))

    def series(self, scale: Series) -> Parts:
        """The Taylor coefficients in time, each with its power of the time, given those of R."""
        order = _MOST_DERIVATIVES
        rate = (scale.derivative() * scale**-1).coefficients[:order]
        shift = Series(np.append(0.0, rate / np.arange(1, order + 1)) * (2 / math.log(2)))
        powers = [Series(np.eye(order + 1)[0])]
        for _ in range(order):
            powers.append(powers[-1] * shift)
        by_power = self._polynomials(scale.coefficients[0]) @ self._taylor[: order + 1]
        numbers = np.array([power.coefficients for power in powers]).T @ by_power @ self._table
        matrices = [self._family.matrix(row.reshape(self._shape)) for row in numbers]
        return list(zip(map(Series, np.eye(order + 1)), matrices, strict=True))
