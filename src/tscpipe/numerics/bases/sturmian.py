"""Coulomb-Sturmian functions for the radius (Eq. 13), each normalised to one.

With x = 2κr and α = 2l + 1, function j is √x times the orthonormal Laguerre function of degree j.
Every matrix then follows from two recurrences and the Sturmian equation (T + κ²/2) S = nκ S / r.
"""

import math
from functools import cached_property
from typing import Any, Literal

import numpy as np
import scipy

from tscpipe.arrays import Complex, Real
from tscpipe.errors import InputError
from tscpipe.io.settings import Positive
from tscpipe.numerics.bases.base import PANEL_PHASE, Basis, BasisSettings, Matrices, Size
from tscpipe.numerics.bases.low_rank import low_rank_family
from tscpipe.numerics.kernels.special import recur
from tscpipe.numerics.matrices import Diagonals
from tscpipe.numerics.shrinking_potential import PotentialFamily
from tscpipe.physics.channels import Channels
from tscpipe.physics.geometry import RADIUS, Geometry
from tscpipe.physics.targets import Target


def _times_root_x(size: int, alpha: int) -> Any:
    """√x times the Laguerre functions of order α, in those of order α + 1."""
    j = np.arange(size)
    return scipy.sparse.diags_array([np.sqrt(j + alpha + 1), -np.sqrt(j[1:])], offsets=[0, 1])


def _times_x(size: int, alpha: int) -> Any:
    return _times_root_x(size, alpha).T @ _times_root_x(size, alpha)


class SturmianBasis(Basis):
    def __init__(self, atom: Target, channels: Channels, size: int, kappa: float) -> None:
        super().__init__(atom, channels, size)
        self.kappa = kappa

    def _principal(self, l: int) -> Real:
        return np.arange(self.shape[0]) + l + 1.0

    def _place(self, block: Any, row: int, column: int) -> Any:
        """Normalise a block between two channels, and interleave it among the others."""
        size, channels = self.shape
        left, right = (
            scipy.sparse.diags_array(np.sqrt(self.kappa / self._principal(l)))
            for l in self.channels.l[[row, column]].tolist()
        )
        place = ([row], [column])
        corner = scipy.sparse.coo_array(([1.0], place), shape=(channels, channels))
        return scipy.sparse.kron(left @ block.tocsr()[:size, :size] @ right, corner, format="csr")

    @cached_property
    def matrices(self) -> Matrices:
        size, kappa = self.shape[0] + 3, self.kappa  # the spare functions make the products exact
        nothing = 0 * self._place(scipy.sparse.eye_array(size), 0, 0)
        overlap = kinetic = coulomb = squared = gradient = position = nothing
        for n, l in enumerate(self.channels.l.tolist()):
            r = _times_x(size, 2 * l + 1) / (2 * kappa)
            principal = scipy.sparse.diags_array(np.arange(size) + l + 1.0)
            overlap = overlap + self._place(r, n, n)
            kinetic = kinetic + self._place(kappa * principal - kappa**2 / 2 * r, n, n)
            coulomb = coulomb + self._place(scipy.sparse.eye_array(size), n, n)
            squared = squared + self._place(r @ r @ r, n, n)
            if weight := self.channels.weights[n, 0, 1] / (2 * kappa):
                above = int(self.channels.sources[n, 0, 1])
                cosine = weight * _times_root_x(size, 2 * l + 2) @ _times_root_x(size, 2 * l + 1)
                z = _times_x(size, 2 * l + 3) @ cosine / (2 * kappa)
                position = position + self._place(z, above, n)
                # ∂/∂z = z T - T z, and T acts through the Sturmian equation.
                commutator = cosine @ principal - principal @ cosine - cosine
                gradient = gradient + self._place(kappa * commutator, above, n)
        gradient.data[abs(gradient.data) < 1e-11 * kappa] = 0.0  # the diagonal where n = n'
        coulomb *= -self.atom.tail_charges[1]
        parts = (kinetic, gradient - gradient.T, position + position.T, squared, overlap, coulomb)
        return Matrices(*(Diagonals.of(part) for part in parts))

    def potential_family(self, doublings: int) -> PotentialFamily | None:
        if self.atom.reach == 0:
            return None

        def short_range(r: Real) -> Real:
            return self.atom.potential_at(r) + self.atom.tail_charges[1] / r

        groups = [(channel, slice(None)) for channel in range(self.shape[1])]
        return low_rank_family(self, short_range, doublings, groups)

    def functions(self, x: Real, channel: int) -> Real:
        l, j = int(self.channels.l[channel]), np.arange(self.shape[0])
        alpha, y = 2 * l + 1, 2 * self.kappa * np.maximum(x, 1e-300)
        off = np.sqrt((j + 1) * (j + alpha + 1))
        values = np.empty((len(x), len(j)))
        log_first = (l + 1) * np.log(y) - y / 2 - math.lgamma(alpha + 1) / 2
        recur(
            y,
            log_first,
            -1 / off,
            (2 * j + alpha + 1) / off,
            np.sqrt(j * (j + alpha)) / off,
            values,
        )
        values *= np.sqrt(self.kappa / self._principal(l))
        return values

    @cached_property
    def panels(self) -> Real:
        n = self.shape[0] + int(self.channels.l[-1])
        extent = (2 * n + 14 * n ** (1 / 3) + 10) / self.kappa
        phase = 2 * math.sqrt(2 * n * self.kappa * extent)  # the local wave number is √(2nκ/r)
        return extent * np.linspace(0, 1, math.ceil(phase / PANEL_PHASE) + 1) ** 2

    def edge_weight(self, state: Complex) -> float:
        count = max(2, len(state) // 100)
        # Neighbours overlap by -1/2, so a cusp, whose coefficients vary slowly, hardly counts.
        last = np.diff(state[-count - 1 :], axis=0)
        return float(np.vdot(last, last).real) / 2


class Sturmian(BasisSettings):
    kind: Literal["sturmian"] = "sturmian"
    size: Size
    kappa: Positive

    def build(self, atom: Target, channels: Channels, vectors: Real | None) -> Basis:
        return SturmianBasis(atom, channels, self.size, self.kappa)

    def function_count(self, geometry: Geometry) -> float:
        return self.size

    def check(self, atom: Target) -> None:
        if atom.geometry is not RADIUS:
            raise InputError("Coulomb-Sturmians are radial. For a 1D atom use 'hermite'.")
