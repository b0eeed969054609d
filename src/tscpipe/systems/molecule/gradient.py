"""The gradient in spheroidal coordinates, and the translation of a packet that it generates.

It joins l to l ± 1 with an atom's angular weights. With w = s along the axis and w = ρ across it,
its radial part between f Y(l', m') and g Y(l, m) is

    ½ ∫ ds { ρ² w' (f g' - g f') + w f g [ l(l + 1) - l'(l' + 1) + (m² - m'²) a²/ρ² ] }.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from tscpipe.arrays import Complex, Real
from tscpipe.numerics.kernels import simd
from tscpipe.numerics.translation import translation_series
from tscpipe.systems.molecule import kernels

if TYPE_CHECKING:
    from tscpipe.systems.molecule.basis import SpheroidalBasis

_NEUMANN_TERMS = 2  # of 1/S. Beyond a mask a²/s² is below 1e-2, and mostly far less.


class Gradient:
    def __init__(self, basis: SpheroidalBasis) -> None:
        self._basis, channels = basis, basis.channels
        changes, rho, s = np.array(channels.changes), basis.nodes, basis.distances
        across = (changes != 0).astype(int)
        by_m = ((channels.m[:, None] - changes) ** 2 - channels.m[:, None] ** 2) / 2
        self.tables = kernels.Gradient(
            slopes=np.ascontiguousarray(basis.gradients[across]),
            turning=np.array([1 / s, rho / s**2])[across],
            axial=basis.axial * rho,
            sources=channels.sources,
            angular=np.concatenate([channels.weights, channels.turning, by_m[..., None]], axis=2),
        )

    def of_packs(self, vector: Real, packs: Real, first: int = 0) -> Real:
        """The moments of v·∇ times packs by (channel, node), from the element `first` on."""
        degree, strengths = self._basis.degree, self._basis.channels.strengths(vector)
        mixing = simd.lane_matrices(strengths[:, None, None] * np.eye(simd.LANES, simd.LANES + 1))
        out, span = np.zeros(packs.shape), (first, (packs.shape[1] - 1) // degree)
        kernels.add_gradient(simd.unrolled(degree), self.tables, span, mixing, packs, out)
        return out

    def of_state(self, vector: Real, state: Complex, first: int = 0) -> Complex:
        packs = np.zeros((state.shape[1], len(state) + 2, 2 * simd.LANES))
        packs[:, 1:-1, 0], packs[:, 1:-1, simd.LANES] = state.real.T, state.imag.T
        out = self.of_packs(vector, packs, first)[:, 1:-1]
        return (out[..., 0] + 1j * out[..., simd.LANES]).T


def translated(grid: SpheroidalBasis, vector: Real, packet: Complex, inner: float) -> Complex:
    (outside, angle, weights), gradient = translation_series(grid, vector, inner), Gradient(grid)
    current = packet[1:-1]
    earlier, total = 0 * current, weights[0] * current
    for n in range(1, len(weights)):
        slope = moments = gradient.of_state(
            min(n, 2) * vector / angle, current, int(outside.argmax())
        )
        for _ in range(_NEUMANN_TERMS):
            slope = slope + moments - grid.apply_overlap(slope)
        earlier, current = current, earlier + slope
        total += weights[n] * current
    return np.pad(total, ((1, 1), (0, 0)))
