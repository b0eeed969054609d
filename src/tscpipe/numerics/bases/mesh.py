"""Meshes that are bisected wherever a potential needs it, and quadratures on them."""

import math
from collections.abc import Callable
from functools import cache

import numpy as np
from numpy.polynomial import legendre

from tscpipe.arrays import Array, Real
from tscpipe.physics.geometry import Geometry

Potential = Callable[[Real], Real]
_SAMPLES = 96
STEEP = 1e-4  # bohr: a narrower element would cost more in rounding than it gains
_MOST_CORNERS = 200  # more are noise, which bisection follows as far as it matters


@cache
def _gauss(points: int) -> tuple[Real, Real]:
    nodes, weights = legendre.leggauss(points)
    return (nodes + 1) / 2, weights / 2


def panel_quadrature(edges: Real, points: int) -> tuple[Real, Real]:
    """Gauss-Legendre nodes and weights, `points` of them between each two edges."""
    nodes, weights = _gauss(points)
    widths = np.diff(edges)[:, None]
    return (edges[:-1, None] + widths * nodes).ravel(), (widths * weights).ravel()


def subdivide(edges: Real, widest: float | Real) -> Real:
    """Cut each interval into equal parts no wider than `widest`."""
    parts = np.ceil(np.diff(edges) / widest - 1e-9).clip(1)
    places = np.concatenate([[0], np.cumsum(parts)])
    return np.interp(np.arange(places[-1] + 1), places, edges)


def uniform_edges(extent: float, width: float, geometry: Geometry) -> Real:
    count = max(1, math.ceil(extent / width - 1e-9))
    return width * np.arange(geometry.span(count)[0], count + 1)


def with_corners(edges: Real, corners: Real) -> Real:
    """Make each corner an edge. The two ends of a very steep ramp count as one jump."""
    corners = corners[(corners > edges[0] + STEEP) & (corners < edges[-1] - STEEP)]
    if not 0 < len(corners) <= _MOST_CORNERS:
        return edges
    groups = np.cumsum(np.diff(corners, prepend=corners[0]) > STEEP)
    corners = np.bincount(groups, corners) / np.bincount(groups)
    clear = abs(edges[:, None] - corners).min(axis=1) > STEEP
    return np.sort(np.concatenate([edges[clear], corners]))


@cache
def _tail_transform(degree: int) -> Real:
    """From samples to the Legendre coefficients that a polynomial of `degree` lacks."""
    nodes, weights = _gauss(_SAMPLES)
    orders = np.arange(degree + 1, 2 * degree + 8)
    values = legendre.legvander(2 * nodes - 1, orders[-1])[:, orders]
    return np.asarray(values * weights[:, None] * (2 * orders + 1))


def bisect(
    edges: Real,
    potential: Potential,
    degree: int,
    narrowest: float,
    tolerance: float,
    far_width: float = math.inf,
    within: float = math.inf,
    corners: Real | None = None,
) -> Real:
    """Halve intervals until polynomials of `degree` follow the potential and the waves in it.

    The waves are the bound ones, and the fastest that an interval of `far_width` carries, sped
    up by the potential. They count only `within` that distance of the origin. No interval ends
    up more than twice as wide as a neighbour, which is what an exponential tail needs.
    """
    # The phase across an interval at which a wave's squared interpolation error is `tolerance`.
    most_phase = 4 * (math.factorial(degree + 1) * math.sqrt(tolerance) / 2) ** (1 / (degree + 1))
    corners = np.zeros(0) if corners is None else corners
    edges = with_corners(edges, corners)
    while True:
        widths = np.diff(edges)
        smooth = ~(abs(edges[1:-1, None] - corners[:_MOST_CORNERS]) <= STEEP).any(axis=1)
        values = potential(panel_quadrature(edges, _SAMPLES)[0]).reshape(-1, _SAMPLES)
        tail = abs(values @ _tail_transform(degree)).max(axis=1)
        rough = (tail * widths**2 > tolerance) & (tail > 1e-12 * abs(values).max(axis=1))
        phase = widths * (np.sqrt(2 * abs(values)) @ _gauss(_SAMPLES)[1])
        fast = (phase / most_phase) ** 2 + (widths / far_width) ** 2 / 1.25 > 1
        near = np.minimum(abs(edges[:-1]), abs(edges[1:])) < within
        split: Array = (widths > narrowest) & (rough | (fast & near))
        split[1:] |= smooth & (widths[1:] > 3 * widths[:-1])
        split[:-1] |= smooth & (widths[:-1] > 3 * widths[1:])
        if not split.any():
            return edges
        edges = np.sort(np.concatenate([edges, (edges[:-1] + widths / 2)[split]]))
