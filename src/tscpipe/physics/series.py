"""Truncated Taylor series, so that a formula written for numbers also gives its derivatives."""

import numpy as np

from tscpipe.arrays import Array


class Series:
    def __init__(self, coefficients: Array) -> None:
        self.coefficients = coefficients

    __array_ufunc__ = None  # A NumPy number then leaves a product to `__rmul__`.

    def __mul__(self, other: "Series | complex") -> "Series":
        if not isinstance(other, Series):
            return Series(self.coefficients * other)
        length = min(len(self.coefficients), len(other.coefficients))
        return Series(np.convolve(self.coefficients, other.coefficients)[:length])

    __rmul__ = __mul__

    def __pow__(self, power: float) -> "Series":
        a = self.coefficients.tolist()
        b = [a[0] ** power]
        for k in range(1, len(a)):  # from a b' = power a' b
            b.append(sum((power * j - k + j) * a[j] * b[k - j] for j in range(1, k + 1)) / k / a[0])
        return Series(np.array(b))

    def derivative(self) -> "Series":
        return Series(self.coefficients[1:] * np.arange(1, len(self.coefficients)))
