"""Spherical harmonics with Condon and Shortley's phases, and how they mix when the axes turn."""

import math

import numpy as np

from tscpipe.arrays import Complex, Integer, Real


def unit_vectors(theta: Real, phi: Real) -> Real:
    """From radians to (..., 3)."""
    theta, phi = np.broadcast_arrays(theta, phi)
    return np.stack([np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi), np.cos(theta)], -1)


def spherical_harmonics(l: Integer, m: Integer, directions: Real) -> Complex:
    """By (direction, channel), from the recurrence in l, which is stable."""
    x, y, z = directions.T
    values = np.zeros((len(l), len(z)), complex)
    for order in np.unique(abs(m)).tolist():
        size = math.prod((2 * k + 1) / (2 * k) for k in range(1, order + 1)) / (4 * math.pi)
        before, current, back = 0.0 * z, math.sqrt(size) * (-x - 1j * y) ** order, 0.0
        own = np.flatnonzero(abs(m) == order)
        for degree in range(order, int(l[own].max()) + 1):
            values[own[l[own] == degree]] = current
            ahead = math.sqrt(((degree + 1) ** 2 - order**2) / (4 * (degree + 1) ** 2 - 1))
            before, current, back = current, (z * current - back * before) / ahead, ahead
    values[m < 0] = values[m < 0].conj() * (-1.0) ** m[m < 0, None]
    return values.T


def sphere_rule(highest: int) -> tuple[Real, Real]:
    """Directions and weights that integrate the square of a wave of that l."""
    cosines, weights = np.polynomial.legendre.leggauss(highest + 1)
    phi = np.pi * np.arange(2 * len(cosines)) / len(cosines)
    directions = unit_vectors(np.arccos(cosines)[:, None], phi).reshape(-1, 3)
    return directions, np.repeat(weights, len(phi)) * np.pi / len(cosines)


def turning_matrix(l: int, axes: Real) -> Complex:
    """From the coefficients of m = -l … l in the laboratory to those along `axes`, given as rows.

    This is Wigner's matrix, from a quadrature that is exact for two harmonics of degree l.
    """
    if l == 0 or (axes == np.eye(3)).all():
        return np.eye(2 * l + 1, dtype=complex)
    directions, weights = sphere_rule(l)
    labels = np.full(2 * l + 1, l), np.arange(-l, l + 1)
    turned = spherical_harmonics(*labels, directions @ axes.T).conj().T
    return np.asarray(turned * weights @ spherical_harmonics(*labels, directions))
