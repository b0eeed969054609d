"""B-splines on the exponential breakpoints of Eq. 15, vanishing at both walls."""

from functools import cached_property
from typing import Annotated, Any, Literal, Self

import numpy as np
import scipy
from pydantic import Field, model_validator

from tscpipe.arrays import Complex, Real
from tscpipe.errors import InputError
from tscpipe.io.settings import Count, Number, PositiveLength
from tscpipe.numerics.bases import mesh
from tscpipe.numerics.bases.base import Basis, BasisSettings, Size
from tscpipe.numerics.bases.local import LocalBasis
from tscpipe.numerics.matrices import Diagonals
from tscpipe.numerics.shrinking_potential import PotentialFamily
from tscpipe.physics.channels import Channels
from tscpipe.physics.geometry import Geometry
from tscpipe.physics.targets import Target


class BSplineBasis(LocalBasis):
    def __init__(self, atom: Target, channels: Channels, breakpoints: Real, order: int) -> None:
        super().__init__(atom, channels, len(breakpoints) + order - 4)
        self.breakpoints, self.order = breakpoints, order
        self.knots = np.pad(breakpoints, order - 1, mode="edge")

    def _splines(self, x: Real, knots: Real, degree: int) -> Any:
        inside = x.clip(self.breakpoints[0], self.breakpoints[-1])
        return scipy.interpolate.BSpline.design_matrix(inside, knots, degree)

    def functions(self, x: Real, channel: int) -> Any:
        return self._splines(x, self.knots, self.order - 1)[:, 1:-1] @ self._normalisation

    @cached_property
    def _normalisation(self) -> Any:
        """Makes the functions about equally large, so that errors of coefficients compare."""
        supports = self.knots[self.order :] - self.knots[: -self.order]
        return scipy.sparse.diags_array(np.sqrt(2 * self.order / supports[1:-1]))

    def integrals(self) -> tuple[Any, Any]:
        (x, weights), degree, inner = self.quadrature, self.order - 1, self.knots[1:-1]
        rates = degree / (inner[degree:] - inner[:-degree])
        differences = scipy.sparse.diags_array(
            [-rates, rates], offsets=[0, 1], shape=(len(rates), len(rates) + 1)
        )
        slopes = (self._splines(x, inner, degree - 1) @ differences)[:, 1:-1] @ self._normalisation
        weighted = scipy.sparse.diags_array(weights) @ slopes
        slope = self.functions(x, 0).T @ weighted
        return slopes.T @ weighted / 2, (slope - slope.T) / 2

    def multiplication(self, values: Real) -> Any:
        x, weights = self.quadrature
        splines = self.functions(x, 0)
        return splines.T @ scipy.sparse.diags_array(weights * values) @ splines

    @cached_property
    def overlap(self) -> Diagonals:
        single = Diagonals.of(self.multiplication(np.ones(len(self.quadrature[0]))))
        return self.in_every_channel(single.offsets, single.data)

    def potential_family(self, doublings: int) -> PotentialFamily:
        highest = 2.0**doublings
        edges = mesh.bisect(self.breakpoints * highest, self.atom.potential_at, 12, 1e-3, 1e-10)
        x, weights = mesh.panel_quadrature(edges / highest, self.order + 8)
        splines, offsets = self.functions(x, 0), np.arange(1 - self.order, self.order)

        def numbers(scale: float) -> Real:
            values = scipy.sparse.diags_array(weights * self.atom.potential_at(scale * x))
            matrix = splines.T @ values @ splines
            return np.array(
                [np.pad(matrix.diagonal(k), (max(-k, 0), max(k, 0))) for k in offsets.tolist()]
            )

        return PotentialFamily(numbers, lambda data: self.in_every_channel(offsets, data))

    @property
    def panels(self) -> Real:
        return self.breakpoints

    def edge_weight(self, state: Complex) -> float:
        ends = [n for side in self.atom.geometry.sides for n in ((0, 1) if side < 0 else (-2, -1))]
        return float(np.vdot(state[ends], state[ends]).real)

    def unresolved_weight(self, state: Complex) -> float:
        # A twelfth difference passes only what alternates from one function to the next.
        alternating = np.diff(state, 12, axis=0) / 2**12
        return float(np.vdot(alternating, alternating).real) / 100


class BSplines(BasisSettings):
    kind: Literal["bspline"] = "bspline"
    size: Size
    extent: PositiveLength
    gamma: Annotated[Number, Field(ge=0, le=25)] = 5.0
    order: Annotated[Count, Field(ge=3, le=15)] = 7

    @model_validator(mode="after")
    def _enough(self) -> Self:
        if self.size < 2 * self.order:
            raise InputError(f"size must be at least twice the order, {2 * self.order}. Raise it.")
        return self

    def build(self, atom: Target, channels: Channels, vectors: Real | None) -> Basis:
        intervals = self.size + 3 - self.order
        steps = np.linspace(*atom.geometry.span(1), intervals + 1)
        gamma = max(self.gamma, 1e-12)
        breakpoints = self.extent * np.sign(steps) * np.expm1(gamma * abs(steps)) / np.expm1(gamma)
        return BSplineBasis(atom, channels, breakpoints, self.order)

    def function_count(self, geometry: Geometry) -> float:
        return self.size
