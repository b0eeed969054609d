"""The repulsion of two electrons in spheroidal coordinates.

The Laplacian separates, so with C the harmonics that are 1 on the axis,

    1/r₁₂ = Σ (2λ + 1) G(s₁, s₂) C_λμ(Ω₁) C*_λμ(Ω₂),   G = [-∂ρ²∂ + μ²a²/ρ² + λ(λ + 1)]⁻¹.

This is Neumann's expansion. G is the inverse of that matrix on the elements, as in an atom
(`two_electron/multipoles.py`). Beyond the wall it falls like s^-(λ+1). The repulsion conserves M
and the parity of l₁ + l₂.
"""

from typing import NamedTuple

import numpy as np

from tscpipe.arrays import Integer, Real
from tscpipe.systems.molecule.basis import SpheroidalBasis
from tscpipe.systems.molecule.sampler import polar_functions


class ChannelGroup(NamedTuple):
    """Channels that the repulsion joins. With M = 0, each stands for ±m together."""

    labels: Integer  # by (channel, 4): l₁, m₁, l₂ and m₂
    views: Integer  # by (channel, 5), as `repel` takes them
    signs: Real  # of each channel, against its stored array


def multipoles(basis: SpheroidalBasis, projections: int, orders: int, places: int) -> Real:
    """(2λ + 1) G by (|μ|, λ, place, place), on so many of the first places."""
    basis = basis.with_edges(basis.edges[: places // basis.degree + 2])
    radial = np.zeros((len(basis.nodes),) * 2)
    for members, block in zip(basis.members, basis.kinetic, strict=True):
        radial[np.ix_(members, members)] += 2 * block
    rho, s = basis.nodes[1:], basis.distances[1:]
    norms = np.sqrt(basis.weights[1:] * rho * s)
    found = np.zeros((projections, orders, places, places))
    for mu, order in zip(*np.triu_indices(projections, 0, orders), strict=True):
        diagonal = mu**2 * basis.axial[1:] + order * (order + 1) / s**2
        diagonal[-1] += (order + 1) * rho[-1] ** 2 / s[-1] / norms[-1] ** 2
        green = np.linalg.inv(radial[1:, 1:] + np.diag(diagonal)) / np.outer(norms, norms)
        found[mu, order] = (2 * order + 1) * green[:places, :places]
    return found


def _gaunt(bras: Integer, kets: Integer, orders: int) -> Real:
    """⟨l m| C_λ,m-m' |l' m'⟩ by (λ, bra, ket), for rows of (l, m)."""
    cosines, weights = np.polynomial.legendre.leggauss(orders + max(bras.max(), kets.max()))
    bra, ket = (polar_functions(own[:, 0], own[:, 1], cosines) for own in (bras, kets))
    changes, found = bras[:, 1, None] - kets[:, 1], np.zeros((orders, len(bras), len(kets)))
    for order in range(orders):
        mu = np.arange(-order, order + 1)
        racah = polar_functions(0 * mu + order, mu, cosines) * np.sqrt(4 * np.pi / len(mu))
        own = racah[:, changes.clip(-order, order) + order] * (abs(changes) <= order)
        found[order] = 2 * np.pi * np.einsum("c,ca,cab,cb->ab", weights, bra, own, ket)
    return found * (abs(found) > 1e-12)


def couplings(group: ChannelGroup) -> Real:
    """What multiplies the `multipoles`, by (|μ|, λ, channel, channel). It acts on stored arrays."""
    labels, size = group.labels, len(group.labels)
    l, m = labels[:, ::2], labels[:, 1::2]
    orders = 1 + max(2 * l.min(axis=1).max(), np.minimum(*(l[:, None] + l).T).max())
    found = np.zeros((min(orders, 2 * abs(m).max() + 1), orders, size, size))
    is_folded = m[0].sum() == 0
    scales = group.signs * (np.where(m[:, 0], 1.0, 0.5**0.5) if is_folded else 1.0)
    for kets in (labels, labels * np.array([1, -1, 1, -1]))[: 1 + is_folded]:
        first = _gaunt(labels[:, :2], kets[:, :2], orders)
        second = _gaunt(kets[:, 2:], labels[:, 2:], orders).swapaxes(1, 2)
        changes = abs(labels[:, 1, None] - kets[:, 1])
        for mu, own in enumerate(found):
            own += first * second * (changes == mu)
    return found * np.outer(scales, scales)
