"""The dipole, the populations and the values of a molecule's packet.

The length gauge's factor exp(iA·r) is a plain product on a grid of ρ, η and φ.
"""

import math
from functools import cached_property

import numpy as np

from tscpipe.arrays import Complex, Integer, Real
from tscpipe.physics.channels import Channels, Symmetry
from tscpipe.physics.spherical import spherical_harmonics, unit_vectors
from tscpipe.systems.molecule.basis import SpheroidalBasis
from tscpipe.systems.molecule.bound import MolecularStates
from tscpipe.systems.one_electron.levels import FollowedLevels, edges_for_levels
from tscpipe.systems.one_electron.sampler import OneElectronSampler

_SPARE_POINTS = 12  # beyond those that the degree of the integrand asks for
_SPARE_WAVES = 6  # beyond the highest shell that is followed


def polar_functions(l: Integer, m: Integer, cosines: Real) -> Real:
    """Y at φ = 0, by (cosine, channel)."""
    return spherical_harmonics(l, m, unit_vectors(np.arccos(cosines), np.zeros(1))).real


class MoleculeSampler(OneElectronSampler):
    _basis: SpheroidalBasis

    def _follow(self, max_level: float) -> FollowedLevels:
        basis = self._basis
        shells = max(basis.atom.total_charge, 0) / math.sqrt(-2 * max_level)
        self._top = max(int(basis.channels.l[-1]), math.ceil(shells) + _SPARE_WAVES)
        channels = Channels(self._top, Symmetry(3, mirrored=True))
        edges = edges_for_levels(basis, self._atom, max_level)
        grid = SpheroidalBasis(basis.atom, channels, edges, basis.degree)
        states = MolecularStates.found(grid, 1.0, channels.bounds[:-1].tolist(), max_level)
        order, count = (
            np.argsort(states.energies.round(6), kind="stable"),
            min(grid.shape[0], basis.shape[0]),
        )
        self.projections, self._angular = states.state_m[order], states.angular[order]
        waves = channels.l[states.channels[order]]
        return FollowedLevels(
            states.energies[order], waves, states.vectors[order, :count], slice(count)
        )

    def _position(self, state: Complex) -> Real:
        basis, position = self._basis, np.zeros(3)
        weighted = basis.apply_overlap(state)
        for direction in self._setup.orientation.directions:
            lengths = (basis.distances if direction[2] else basis.nodes)[1:-1, None]
            moved = lengths * basis.channels.coupled(direction, state)
            position += direction * np.vdot(weighted, moved).real
        return position

    def _momentum(self, state: Complex) -> Real:
        basis, directions = self._basis, self._setup.orientation.directions
        means = [np.vdot(state, basis.gradient_of(each, state)).imag for each in directions]
        return np.asarray(means @ directions)

    @cached_property
    def _grid(self) -> tuple[Real, Real, Integer, Real]:
        """The cosines with their weights, every m that is needed, and Y by (m, cosine, l)."""
        turn = self._setup.laser.peak * self._basis.distances[self._followed.rows.stop]
        cosines, weights = np.polynomial.legendre.leggauss(
            math.ceil(self._top + turn / 2) + _SPARE_POINTS
        )
        ms = np.unique(self._setup.orientation.unfolded(self._basis.channels)[1])
        if self._basis.channels.symmetry.rank > 1:
            ms = np.arange(-self._top, self._top + 1)
        table = np.zeros((len(ms), len(cosines), self._top + 1))
        for part, m in zip(table, ms.tolist(), strict=True):
            l = np.arange(abs(m), self._top + 1)
            part[:, l] = polar_functions(l, 0 * l + m, cosines)
        return cosines, 2 * np.pi * weights, ms, table

    def _by_labels(self, packet: Complex) -> Complex:
        """From (row, channel) to (m, l, row)."""
        channels, ms = self._basis.channels, self._grid[2]
        places, m, factors = self._setup.orientation.unfolded(channels)
        out = np.zeros((len(ms), self._top + 1, len(packet)), complex)
        out[m - ms[0], channels.l[places]] = (packet[:, places] * factors).T
        return out

    def _overlaps(self, packet: Complex, initial: Complex, potential: Real) -> tuple[complex, Real]:
        basis, (cosines, weights, ms, table) = self._basis, self._grid
        rho, s = (each[1:-1][self._followed.rows] for each in (basis.nodes, basis.distances))
        values = (table @ self._by_labels(packet).view(float)).view(complex)  # (m, cosine, row)
        if len(ms) > 1 and (across := math.hypot(*potential[:2])):
            count = len(ms) + math.ceil(across * rho[-1]) + _SPARE_POINTS
            phi = 2 * np.pi * np.arange(count) / count
            waves, radii = np.exp(1j * np.outer(phi, ms)), np.outer(np.sqrt(1 - cosines**2), rho)
            along = potential[0] * np.cos(phi) + potential[1] * np.sin(phi)
            on_rings = np.tensordot(waves, values, 1) * np.exp(1j * along[:, None, None] * radii)
            values = np.tensordot(waves.conj().T / count, on_rings, 1)
        volumes = weights[:, None] * (1 - np.outer(cosines, basis.atom.half / s) ** 2)
        values = values * volumes * np.exp(1j * potential[2] * np.outer(cosines, s))
        moments = (table.swapaxes(1, 2) @ values.view(float)).view(complex)
        amplitudes = np.einsum("mln,nl->mn", moments @ self._followed.vectors.T, self._angular)
        populations = (abs(amplitudes) ** 2 * (abs(ms[:, None]) == self.projections)).sum(axis=0)
        return complex(np.vdot(self._by_labels(initial), moments)), populations

    @cached_property
    def _functions(self) -> tuple[Real, Complex]:
        """At the points: the radial functions, and each channel's Y."""
        channels, (rho, directions) = (
            self._basis.channels,
            self._basis.atom.spheroidal(self._points),
        )
        places, m, factors = self._setup.orientation.unfolded(channels)
        angular = np.zeros((len(channels), len(rho)), complex)
        np.add.at(
            angular, places, (spherical_harmonics(channels.l[places], m, directions) * factors).T
        )
        return self._basis.functions(rho, 0), angular.T.copy()

    def _values(self, state: Complex) -> Complex:
        radial, angular = self._functions
        return np.einsum("pc,pc->p", radial @ state, angular)
