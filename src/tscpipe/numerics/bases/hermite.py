"""Hermite-Sturmian functions on the line (Eq. 11)."""

import math
from functools import cached_property
from typing import Literal

import numpy as np
import scipy

from tscpipe.arrays import Complex, Real
from tscpipe.errors import InputError
from tscpipe.io.settings import Positive
from tscpipe.numerics.bases import mesh
from tscpipe.numerics.bases.base import PANEL_PHASE, Basis, BasisSettings, Matrices, Size
from tscpipe.numerics.bases.low_rank import low_rank_family
from tscpipe.numerics.kernels.special import recur
from tscpipe.numerics.matrices import Diagonals
from tscpipe.numerics.shrinking_potential import PotentialFamily
from tscpipe.physics.channels import Channels
from tscpipe.physics.geometry import LINE, Geometry
from tscpipe.physics.targets import Target


class HermiteBasis(Basis):
    def __init__(self, atom: Target, size: int, alpha: float) -> None:
        super().__init__(atom, Channels(), size)
        self.alpha = alpha

    @cached_property
    def matrices(self) -> Matrices:
        size = self.shape[0]
        # One function more than the basis has makes the squares exact.
        lowering = scipy.sparse.diags_array(np.sqrt(np.arange(1, size + 1)), offsets=1).tocsr()
        position = (lowering + lowering.T) / math.sqrt(2 * self.alpha)
        gradient = (lowering - lowering.T) * math.sqrt(self.alpha / 2)
        parts = (-gradient @ gradient / 2, gradient, position, position @ position)
        return Matrices(*(Diagonals.of(part[:size, :size]) for part in parts))

    def potential_family(self, doublings: int) -> PotentialFamily:
        stride = 2 if self.atom.has_parity else 1
        groups = [(0, slice(parity, None, stride)) for parity in range(stride)]
        return low_rank_family(
            self, self.atom.potential_at, doublings, groups, has_tail=any(self.atom.tail_charges)
        )

    def functions(self, x: Real, channel: int) -> Real:
        n, y = np.arange(self.shape[0]), math.sqrt(self.alpha) * x
        values = np.empty((len(x), len(n)))
        log_first = math.log(self.alpha / math.pi) / 4 - y * y / 2
        recur(y, log_first, np.sqrt(2 / (n + 1)), np.zeros(len(n)), np.sqrt(n / (n + 1)), values)
        return values

    @cached_property
    def panels(self) -> Real:
        turning_point = math.sqrt(2 * self.shape[0] + 1)
        beyond = turning_point + 9 * turning_point ** (-1 / 3)  # the Airy tail has died by here
        return mesh.uniform_edges(beyond, PANEL_PHASE / beyond, LINE) / math.sqrt(self.alpha)

    def eigenstates(
        self, channel: int, scale: float = 1.0, below: float | None = None
    ) -> tuple[Real, Real]:
        """A symmetric well keeps even and odd functions apart, which is four times quicker."""
        if not self.atom.has_parity:
            return super().eigenstates(channel, scale, below)
        block, limits = (
            self.atomic_hamiltonian(scale).block(0),
            None if below is None else (-np.inf, below),
        )
        (even, first), (odd, second) = (
            scipy.linalg.eigh(block[n::2, n::2], subset_by_value=limits) for n in (0, 1)
        )
        energies, vectors = np.r_[even, odd], np.zeros((len(block), len(even) + len(odd)))
        vectors[::2, : len(even)], vectors[1::2, len(even) :] = first, second
        order = np.argsort(energies, kind="stable")
        return energies[order], vectors[:, order]

    def edge_weight(self, state: Complex) -> float:
        """The last functions are the edge in position and in momentum alike."""
        last = state[-max(2, len(state) // 100) :]
        return float(np.vdot(last, last).real)


class Hermite(BasisSettings):
    kind: Literal["hermite"] = "hermite"
    size: Size
    alpha: Positive

    def build(self, atom: Target, channels: Channels, vectors: Real | None) -> Basis:
        return HermiteBasis(atom, self.size, self.alpha)

    def function_count(self, geometry: Geometry) -> float:
        return self.size

    def check(self, atom: Target) -> None:
        if atom.geometry is not LINE:
            raise InputError("Hermite functions live on the line. For a 3D atom use 'sturmian'.")
