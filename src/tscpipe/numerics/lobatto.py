"""Lobatto's points, which are the nodes of a finite element."""

from functools import cache

import numpy as np
from numpy.polynomial import legendre

from tscpipe.arrays import Array, Real


@cache
def lobatto(degree: int) -> tuple[Real, Real, Real, Real]:
    """On [-1, 1]: nodes, weights, and the matrices to derivatives and to Legendre coefficients."""
    highest = legendre.Legendre.basis(degree)
    inner: Array = np.sort(highest.deriv().roots().real)  # NumPy 2.5 returns complex roots
    inner -= highest.deriv()(inner) / highest.deriv(2)(inner)
    nodes = np.concatenate([[-1.0], (inner - inner[::-1]) / 2, [1.0]])
    values = highest(nodes)
    slopes = values[:, None] / values / (nodes[:, None] - nodes + np.eye(degree + 1))
    slopes -= np.diag(slopes.sum(axis=1))
    weights = 2 / (degree * (degree + 1) * values**2)
    return nodes, weights, slopes, np.linalg.inv(legendre.legvander(nodes, degree))
