"""The scattering states of two nuclei: an atom's method, for each angular state of each energy.

Far out u = ρf obeys u'' + [k² + 2Z/s - L²/s²] u = 0, where L² tends to 2λ - k²a². That is a Coulomb
wave of a fractional or even complex l. An outgoing wave is a smooth function of L², so it is
interpolated between those of whole l. What L² still changes beyond the grid enters to first order.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from tscpipe.arrays import Array, Complex, Real
from tscpipe.numerics.kernels.threads import for_each
from tscpipe.numerics.projection.continuum import Continuum
from tscpipe.numerics.projection.coulomb import common_phase, outgoing_waves
from tscpipe.numerics.projection.energy_mesh import EnergyMesh

if TYPE_CHECKING:
    from tscpipe.numerics.resolvent import Resolvent
    from tscpipe.systems.molecule.basis import Sector, SpheroidalBasis

_BATCH = 96  # energies whose waves are held at once
_POINTS = 6  # of the interpolation in L²
_SMALLEST_MIXING = 1e-9  # of an l in an angular state
_FASTEST_PHASE, _MESH_STEP = 1.1, 1.6  # radians: over the mean gap of two nodes, and of the mesh


def _differences(table: Array) -> Array:
    """Of values by (l, energy): the divided differences in L², by (order, first l, energy)."""
    squares = np.arange(len(table))[:, None] * np.arange(1.0, len(table) + 1)[:, None]
    orders = [table]
    for order in range(1, _POINTS):
        orders.append(np.diff(orders[-1], axis=0) / (squares[order:] - squares[:-order]))
    return np.array([each[: len(orders[-1])] for each in orders])


def _interpolated(differences: Array, squares: Real) -> Array:
    """The values at L² by (energy, angular state), in Newton's form."""
    nearest = np.sqrt(squares.clip(0) + 0.25).astype(int)
    first = (nearest - _POINTS // 2).clip(0, differences.shape[1] - 1)
    own = differences[:, first, np.arange(len(squares))[:, None]]
    values = own[-1]
    for order in range(_POINTS - 2, -1, -1):
        values = own[order] + values * (squares - (first + order) * (first + order + 1))
    return values


class MolecularContinuum(Continuum):
    grid: SpheroidalBasis
    has_contour = False

    def __init__(self, grid: SpheroidalBasis, free: bool = False) -> None:
        if free:
            raise NotImplementedError("A molecule is not read by plane waves.")
        super().__init__(grid)
        self._sectors = grid.sectors(by_parity=False)
        self._rho, self._s = float(grid.nodes[-1]), float(grid.distances[-1])
        self._charge = grid.atom.total_charge

    def _whole_waves(self, energies: Real) -> tuple[Complex, Complex]:
        highest = int(self.grid.channels.l[-1]) + _POINTS
        return outgoing_waves(np.sqrt(2 * energies), self._charge, self._s, highest)

    def _squares(self, m: int, energies: Real, separations: Real) -> tuple[Real, Real]:
        """L² at the end of the grid, and its mean in the phase that is gathered beyond."""
        a, s, rho, charge = self.grid.atom.half, self._s, self._rho, self._charge
        k_squared = 2 * energies[:, None]
        limit, cubic = 2 * separations - k_squared * a**2, -2 * charge * a**2 * s / rho**2
        quartic = (limit - (1 - m**2) * s**2 / rho**2) * a**2 / rho**2
        # Each is its term's integral over that of 1/s²: for a slow electron, and for a fast one.
        fast = np.sqrt(k_squared / (k_squared + 2 * abs(charge) / s))
        mean = cubic * (1 / 3 + fast / 6) + quartic * (1 / 5 + 2 * fast / 15)
        return limit + cubic + quartic, limit + mean

    def outgoing(self, energies: Real, sources: Complex) -> Complex:
        grid, slopes = self.grid, _differences(self._whole_waves(energies)[0])
        values = np.zeros((grid.shape[1], len(energies), sources.shape[2]), complex)

        def fill(number: int) -> None:
            sector = self._sectors[number]
            own = np.ascontiguousarray(sources[:, sector.channels])
            if not own.any():
                return
            shaped = (sector.shape @ own.view(float)).view(complex)
            own -= shaped * grid.inverse_radius[:, None, None] ** 2
            radial = grid.radial(sector.m)
            for part in (slice(n, n + _BATCH) for n in range(0, len(energies), _BATCH)):
                found = self._response(sector, radial, energies[part], slopes[..., part], own)
                values[sector.channels, part] = found

        for_each(fill, range(len(self._sectors)))
        return values

    def _response(
        self, sector: Sector, radial: Resolvent, energies: Real, slopes: Complex, moments: Complex
    ) -> Complex:
        """From moments by (node, l, packet) to χ at the end, by (l, energy, packet)."""
        separations, angular = np.linalg.eigh(sector.matrices(energies))
        slope = _interpolated(slopes, self._squares(sector.m, energies, separations)[0])
        leaving = -(self._rho / self._s * slope - 1 / self._rho) / (2 * self.grid.weights[-1])
        is_mixed = abs(angular).max(axis=0) > _SMALLEST_MIXING
        found = np.zeros((len(energies), len(sector.l), moments.shape[2]), complex)
        for n in range(len(sector.l)):
            waves, pivots = radial.regular(energies, separations[:, n])
            first, last = np.flatnonzero(is_mixed[:, n])[[0, -1]]
            band = moments[:, first : last + 1].view(float).reshape(len(moments), -1)
            sums = (waves.T @ band).reshape(len(energies), last + 1 - first, -1)
            mixed = (angular[:, None, first : last + 1, n] @ sums).view(complex)[:, 0]
            found[:, n] = mixed / (pivots + leaving[:, n])[:, None]
        return (angular @ found).swapaxes(0, 1)

    def amplitudes(self, energies: Real, outgoing: Complex, time: float | None = None) -> Complex:
        k, (_, inverses) = np.sqrt(2 * energies), self._whole_waves(energies)
        sizes = _differences(np.log(abs(inverses).clip(1e-300)))
        # From one l to the next the phase falls, by at most π.
        turns = np.diff(np.angle(inverses), axis=0, prepend=0.0)
        phases = _differences(np.cumsum((turns + 1.5 * np.pi) % (2 * np.pi) - 1.5 * np.pi, axis=0))
        common = np.sqrt(k * self._rho / (2 * np.pi * self._s * self.grid.weights[-1])) + 0j
        if time is not None:
            common *= np.exp(1j * (common_phase(k, self._charge, self._s) + energies * time))
        found = np.zeros(outgoing.shape, complex)

        def fill(number: int) -> None:
            sector = self._sectors[number]
            if (own := outgoing[sector.channels]).any():
                separations, angular = np.linalg.eigh(sector.matrices(energies))
                local, mean = self._squares(sector.m, energies, separations)
                factors = np.exp(_interpolated(sizes, local) + 1j * _interpolated(phases, mean))
                turned = np.einsum("eln,le->en", angular, own) * factors * common[:, None]
                found[sector.channels] = np.einsum("eln,en->le", angular, turned)

        for_each(fill, range(len(self._sectors)))
        return found

    def probability(self, source: Complex) -> float:
        """The integral of the spectrum, up to the fastest wave that the grid carries."""
        grid, length = self.grid, self.grid.extent
        fastest = _FASTEST_PHASE * grid.degree / (grid.edges[-1] - grid.edges[-2])
        mesh = EnergyMesh(length, 0.0, max(self._charge, 0) / length, fastest**2 / 2, _MESH_STEP)
        outgoing = self.outgoing(mesh.energies, source[..., None])[..., 0]
        return float(self.density(mesh.energies, outgoing) @ mesh.weights)
