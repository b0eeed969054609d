"""Coulomb-Sturmians of several κ, with the linearly dependent directions removed."""

from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from tscpipe.arrays import Real
from tscpipe.io.settings import Count, Number, Positive
from tscpipe.numerics.bases import mesh
from tscpipe.numerics.bases.base import Basis, BasisSettings
from tscpipe.numerics.bases.contracted import ContractedBasis
from tscpipe.numerics.bases.elements import ElementBasis
from tscpipe.numerics.bases.sturmian import Sturmian, SturmianBasis
from tscpipe.physics.channels import Channels
from tscpipe.physics.geometry import Geometry
from tscpipe.physics.targets import Target


class MultiSturmian(BasisSettings):
    """The functions are sampled on finite elements that resolve them all.

    That gives every matrix, and lets a singular value decomposition find the dependent directions
    with twice the digits that the overlap matrix would leave.
    """

    kind: Literal["multi_sturmian"] = "multi_sturmian"
    size: Annotated[Count, Field(ge=1, le=2000)]  # for each κ
    kappas: Annotated[tuple[Positive, ...], Field(min_length=1, max_length=32)]
    dependence: Annotated[Number, Field(ge=1e-20, lt=1)] = 1e-12  # the least overlap eigenvalue

    def build(self, atom: Target, channels: Channels, vectors: Real | None) -> Basis:
        families = [SturmianBasis(atom, channels, self.size, kappa) for kappa in self.kappas]
        edges = np.unique(np.concatenate([family.panels for family in families]))
        edges = mesh.bisect(_thinned(edges), atom.potential_at, 12, 0.02, 1e-9)
        parent = ElementBasis(atom, channels, edges)
        if vectors is not None:
            return ContractedBasis(parent, vectors)
        x, weights = parent.quadrature
        columns = []
        for channel in range(parent.shape[1]):
            values = np.hstack([family.functions(x, channel) for family in families])
            left, sizes, _ = np.linalg.svd(np.sqrt(weights)[:, None] * values, full_matrices=False)
            columns.append(left[:, sizes**2 > self.dependence])
        return ContractedBasis.of(parent, columns)

    def function_count(self, geometry: Geometry) -> float:
        return 8 * (self.size + 20) * len(self.kappas)

    def check(self, atom: Target) -> None:
        Sturmian(size=8, kappa=1.0).check(atom)


def _thinned(edges: Real) -> Real:
    """Drop the slivers that two families' edges leave between them."""
    kept = [0.0, edges[1]]
    for edge in edges[2:]:
        if edge - kept[-1] > (kept[-1] - kept[-2]) / 2:
            kept.append(edge)
    return np.array(kept)
