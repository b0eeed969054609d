"""From a molecule's waves to an atom's, for an electron that is far from the nuclei."""

from functools import cache
from typing import Any

import numpy as np
import scipy

from tscpipe.arrays import Complex
from tscpipe.numerics.bases.elements import ElementBasis
from tscpipe.physics.spherical import unit_vectors
from tscpipe.systems.molecule.sampler import polar_functions
from tscpipe.systems.two_electron_molecule.channels import Waves
from tscpipe.systems.two_electron_molecule.electron import Electron

_SPARE_POINTS = 6  # of the polar quadrature, for what the change of coordinates adds


class SphericalWaves:
    """Those of the `grid`, about a point of the axis that lies at `centre`."""

    def __init__(self, electron: Electron, grid: ElementBasis, centre: float = 0.0) -> None:
        self._electron, self.grid, self._top = electron, grid, int(grid.channels.l[-1])
        self.matrix = cache(self._matrix)
        cosines, weights = np.polynomial.legendre.leggauss(self._top + _SPARE_POINTS)
        self._cosines, self._weights = cosines, 2 * np.pi * weights
        radii, basis = grid.places, electron.basis
        points = radii[:, None, None] * unit_vectors(np.arccos(cosines), np.zeros(1))
        rho, directions = basis.atom.spheroidal(points + np.array([0.0, 0.0, centre]))
        self._own_cosines = directions[..., 2].ravel()
        inside = rho.ravel() < basis.edges[-1]
        scales = np.repeat(radii * np.sqrt(grid.quadrature[1]), len(cosines)) * inside
        values = basis.functions(rho.ravel(), 0).toarray() * scales[:, None]
        self._radial = values.reshape(len(radii), len(cosines), -1).swapaxes(1, 2)

    def _matrix(self, waves: Waves) -> Any:
        """To (radius × l), for every l from |m| on."""
        l, own = np.arange(abs(waves.m), self._top + 1), np.array(waves.l)
        bras = polar_functions(l, 0 * l + waves.m, self._cosines) * self._weights[:, None]
        kets = polar_functions(own, 0 * own + waves.m, self._own_cosines)
        radii, places, points = self._radial.shape
        angular = bras[:, :, None] * kets.reshape(radii, points, 1, -1)
        found = self._radial @ angular.reshape(radii, points, -1)
        found = found.reshape(radii, places, len(l), -1).swapaxes(1, 2).reshape(radii * len(l), -1)
        return scipy.sparse.csr_array(found) @ self._electron.overlap_power(waves, -0.5)

    def converted(self, waves: Waves, values: Complex) -> Complex:
        """From (place × l, packet) on any first places, to (radius, l from |m| on, packet)."""
        found = self.matrix(waves)[:, : len(values)] @ values
        return np.asarray(found).reshape(self.grid.shape[0], -1, values.shape[1])
