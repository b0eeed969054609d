"""Bases of local functions, which all partial waves share."""

from abc import abstractmethod
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import scipy

from tscpipe.arrays import Complex, Real
from tscpipe.numerics.bases.base import Basis, Matrices
from tscpipe.numerics.matrices import Diagonals
from tscpipe.numerics.shrinking_potential import PotentialFamily


class LocalBasis(Basis):
    @abstractmethod
    def integrals(self) -> tuple[Any, Any]:
        """The sparse matrices ∫ f' g' / 2 and ∫ f g'."""

    @abstractmethod
    def multiplication(self, values: Real) -> Any:
        """The sparse matrix of a function that is given on `quadrature`."""

    @cached_property
    def matrices(self) -> Matrices:
        x, (kinetic, slope) = self.quadrature[0], self.integrals()
        l, kron = self.channels.l, scipy.sparse.kron
        same = scipy.sparse.eye_array(len(l))
        inverse = self.atom.geometry.inverse_radius(x)
        barrier = scipy.sparse.diags_array(l * (l + 1) / 2)
        kinetic = kron(kinetic, same) + kron(self.multiplication(inverse**2), barrier)
        cosine = self.channels.matrix(self.channels.weights)
        turning = self.channels.matrix(self.channels.turning)
        gradient = kron(slope, cosine, format="coo")
        gradient = gradient + kron(self.multiplication(inverse), turning, format="coo")
        position = kron(self.multiplication(x), cosine, format="coo")
        parts = (kinetic, gradient, position, kron(self.multiplication(x * x), same))
        return replace(Matrices(*(Diagonals.of(part) for part in parts)), overlap=self.overlap)

    def in_every_channel(self, offsets: Any, data: Real) -> Diagonals:
        return Diagonals(offsets * self.shape[1], np.repeat(data, self.shape[1], axis=1))

    @property
    @abstractmethod
    def overlap(self) -> Diagonals | None: ...

    @abstractmethod
    def potential_family(self, doublings: int) -> PotentialFamily: ...

    def evaluate(self, state: Complex, x: Real) -> Complex:
        return np.asarray(self.functions(x, 0) @ state)
