"""The repulsion between the near electron and the far one: its direct part, and its exchange.

The near set ends at a low l, and so misses the cusp where the electrons meet. That raises a singlet
S level by the mean of π r³ δ(r₁ - r₂) / 2(l + 1)³, after Hill, J. Chem. Phys. 83, 1173 (1985). A P
level has the pairs (l, l + 1), and so l + 3/2 there. Its contact term is taken off the repulsion.
Being local, it holds in any gauge. A second one, 4π κ r δ(r₁ - r₂), makes up for the few radial
functions near the nucleus. Its strength κ is the one that gives the ground level of `contact.py`.
"""

from functools import cached_property
from itertools import product

import numpy as np

from tscpipe.arrays import Integer, Real
from tscpipe.systems.close_coupling.channels import Block, CoupledChannels
from tscpipe.systems.close_coupling.orbitals import Orbitals
from tscpipe.systems.two_electron.recoupling import legendre_element


class Repulsion:
    """`radii` are the far electron's nodes, which begin with those of the orbitals."""

    def __init__(self, orbitals: Orbitals, radii: Real, strength: float, contact: float) -> None:
        self.orbitals, self._radii, self._strength = orbitals, radii, strength
        r, weights = orbitals.grid.quadrature
        cusp = strength**2 * r**3 / (8 * (len(orbitals.levels) + 0.5) ** 3) + contact * r
        delta = np.diag(np.pad(cusp / (r * r * weights), 1))
        sizes = 2 * np.arange(len(orbitals.multipoles))[:, None, None] + 1
        self._kernels = strength * orbitals.multipoles - sizes * delta
        self._integrals: dict[tuple[int, ...], Real] = {}

    @cached_property
    def profiles(self) -> Real:
        """By (order, orbital, orbital, node): the multipoles that the far electron feels."""
        near, inner = self.orbitals.near, self.orbitals.grid.nodes
        densities, outer = near[:, None] * near, self._radii[len(inner) - 1 :]
        found = []
        for order in range(2 * len(self.orbitals.levels) - 1):
            moments = self._strength * densities @ inner**order
            beyond = moments[..., None] / outer ** (order + 1)
            found.append(np.concatenate([densities @ self._kernels[order, :, :-1], beyond], axis=2))
        return np.array(found)

    @cached_property
    def screening(self) -> Real:
        """By (orbital, node): the monopole of its own charge."""
        return np.einsum("aar->ar", self.profiles[0])

    def _groups(self, block: Block) -> tuple[list[tuple[int, int, int]], Integer]:
        """The distinct (l₁, l₂, L) of its channels, and which each has."""
        waves = np.c_[self.orbitals.l[block.near], block.far]
        distinct, which = np.unique(waves, axis=0, return_inverse=True)
        return [(l, far, block.term.total_l) for l, far in distinct.tolist()], which.ravel()

    def angular(self, block: Block) -> Real:
        """By (order, channel, channel): what multiplies each of the `profiles`."""
        groups, which = self._groups(block)
        orders = range(len(self.profiles))
        table = [[[legendre_element(a, k, b) for b in groups] for a in groups] for k in orders]
        return np.array(table)[:, which[:, None], which]

    def direct(self, block: Block, nodes: int) -> Real:
        """By (channel, channel, node), on so many of the first nodes."""
        profiles = self.profiles[..., :nodes][:, block.near[:, None], block.near]
        return np.einsum("kab,kabr->abr", self.angular(block), profiles)

    def _integral(self, order: int, l: int, far: int, other_l: int, other_far: int) -> Real:
        """⟨a f|v|g b⟩ by (a, f, b, g), for near a and b, and for short f and g that are not."""
        key, orbitals = (order, l, far, other_l, other_far), self.orbitals
        if key not in self._integrals:
            a, b = (orbitals.short[n][: orbitals.count(n)] for n in (l, other_l))
            f, g = (orbitals.of_wave(n)[orbitals.count(n) :] for n in (far, other_far))
            potentials = (a[:, None] * g) @ self._kernels[order]
            found = np.tensordot(potentials, f[:, None] * b, (2, 2))
            self._integrals[key] = found.transpose(0, 2, 3, 1)
        return self._integrals[key]

    def exchange(self, channels: CoupledChannels, block: Block, slots: int) -> Real:
        """By (channel, slot, channel, slot). It joins only functions outside the near set."""
        orbitals, (groups, which) = self.orbitals, self._groups(block)
        matrix = np.zeros((len(which), slots) * 2)
        parts = [
            (group, np.flatnonzero(which == n), np.arange(orbitals.count(group[1]), size))
            for n, group in enumerate(groups)
            if (size := len(orbitals.of_wave(group[1]))) > orbitals.count(group[1])
        ]
        for (bra, *rows), ((l, far, total), *columns) in product(parts, parts):
            sign = channels.exchange_sign(l, far, total)
            for order in range(abs(bra[0] - far), bra[0] + far + 1, 2):
                if weight := legendre_element(bra, order, (far, l, total)):
                    integrals = self._integral(order, *bra[:2], l, far)
                    matrix[np.ix_(*rows, *columns)] += sign * weight * integrals
        return matrix
