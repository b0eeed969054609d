"""The finite-element discrete variable representation (FEDVR): orthonormal, with a diagonal V.

It follows Rescigno and McCurdy, Phys. Rev. A 62, 032706 (2000).
Each element carries the Lagrange polynomials of its Lobatto points, and two neighbours
share the function of their common point. All integrals use the same points, so a coefficient is
the packet's value there times the root of the point's weight. The slope may jump at an edge, which
is why a jump or a kink of the potential costs no accuracy if it lies on one.
"""

import math
from functools import cached_property, partial
from typing import Any, ClassVar, Literal, NamedTuple

import numpy as np
import scipy
from numpy.polynomial import legendre

from tscpipe.arrays import Array, Complex, Integer, Real
from tscpipe.numerics.bases import mesh
from tscpipe.numerics.bases.local import LocalBasis
from tscpipe.numerics.lobatto import lobatto
from tscpipe.numerics.matrices import Applied, Parts
from tscpipe.numerics.projection.continuum import Continuum
from tscpipe.numerics.propagators.gauss_elements import ElementGaussMethod
from tscpipe.numerics.propagators.modes import Collocation
from tscpipe.numerics.resolvent import Resolvent
from tscpipe.numerics.shrinking_potential import PotentialFamily
from tscpipe.physics.channels import Channels, filled_in
from tscpipe.physics.targets import Target

DEGREE = 12  # the default; each further degree is compiled on first use
FRINGE = 1 / 6  # of the extent: where a packet is faded out before it is projected
_STEEPNESS = 8.0  # the fade is then within 1e-8 of one and of zero at the ends of the fringe


class GradientPart(NamedTuple):
    """Of v·∇: a radial derivative and some terms without one, each with its angular weights."""

    slopes: Real  # (elements, degree + 1, degree + 1)
    factors: Real  # (terms, nodes)
    weights: Real  # (1 + terms, channels, changes of m, 2), as those of `Channels`


class ElementBasis(LocalBasis):
    """`nodes` and `weights` include the two walls, which carry no function."""

    continuum_type: ClassVar[type[Continuum]] = Continuum
    tuned_step: ClassVar[type[Collocation]] = ElementGaussMethod
    has_alike_channels = True
    is_orthonormal = True

    def __init__(self, atom: Target, channels: Channels, edges: Real, degree: int = DEGREE) -> None:
        count = len(edges) - 1
        super().__init__(atom, channels, count * degree - 1)
        self.edges, self.degree = edges, degree
        points, weights, slopes, _ = lobatto(degree)
        halves = np.diff(edges)[:, None] / 2
        self.members: Integer = degree * np.arange(count)[:, None] + np.arange(degree + 1)
        self.nodes = np.append((edges[:-1, None] + halves * (points + 1))[:, :-1], edges[-1])
        self.weights = self._gather(halves * weights)
        roots = np.sqrt(self.weights)[self.members]
        norms = roots[:, :, None] * roots[:, None, :]
        slope = weights[:, None] * slopes
        # Both have the shape (elements, degree + 1, degree + 1).
        self.kinetic = slopes.T @ slope / (2 * halves[:, :, None] * norms)
        self.gradient = (slope - slope.T) / (2 * norms)

    def with_edges(self, edges: Real, channels: Channels | None = None) -> "ElementBasis":
        """Another grid of the same kind."""
        return ElementBasis(self.atom, channels or self.channels, edges, self.degree)

    def after_doublings(self, doublings: int) -> "ElementBasis":
        return self

    def far_coefficients(self, moments: Real, nodes: slice, rows: Integer) -> Real:
        """S⁻¹ far from the core, for moments by (row of a channel, part, padded node)."""
        return moments

    def filled_channels(self, state: Complex) -> Integer:
        return filled_in(state)

    def _gather(self, by_element: Real) -> Real:
        return np.bincount(self.members.ravel(), by_element.ravel()).astype(float)

    @cached_property
    def inverse_radius(self) -> Real:
        return self.atom.geometry.inverse_radius(self.nodes)

    @cached_property
    def kinetic_diagonal(self) -> Real:
        """(waves, nodes), with the centrifugal term."""
        l = self.channels.waves
        barrier = np.outer(l * (l + 1) / 2, self.inverse_radius**2)
        return self._gather(np.einsum("eii->ei", self.kinetic)) + barrier

    def _potential_by_element(self, scale: float) -> Real:
        places, corners = scale * self.nodes[self.members], self.atom.corners
        if len(corners):
            apart = abs(places[:, [0, -1], None] - corners)
            on_jump = (apart <= mesh.STEEP).sum(axis=2) > 1
            places[:, [0, -1]] += on_jump * mesh.STEEP * np.array([0.5, -0.5])
        return self.atom.potential_at(self.atom.geometry.off_origin(places.ravel())).reshape(
            places.shape
        )

    def potential(self, scale: float) -> Real:
        """V(Rξ) at the nodes, and zero at a nucleus."""
        geometry = self.atom.geometry
        values: Real
        if len(self.atom.corners):  # An edge on a jump takes each side's value by its weight.
            shares = np.diff(self.edges)[:, None] / 2 * lobatto(self.degree)[1]
            values = self._gather(shares * self._potential_by_element(scale)) / self.weights
        else:
            values = self.atom.potential_at(geometry.off_origin(scale * self.nodes))
        return values * geometry.is_regular(self.nodes)

    @cached_property
    def potential_slope(self) -> Real:
        """dV/dr or dV/dx at the nodes, from each element's polynomial. A jump gives its impulse."""
        geometry, places = self.atom.geometry, self.nodes[self.members]
        halves = np.diff(self.edges)[:, None] / 2
        values = self._potential_by_element(1.0)
        impulses = np.zeros_like(values)
        impulses[1:, 0] = values[1:, 0] - values[:-1, -1]
        # At a nucleus it is r V that a polynomial can follow.
        factor, rise = geometry.smoothing(geometry.off_origin(places))
        _, weights, to_slopes, _ = lobatto(self.degree)
        slopes = ((factor * values) @ to_slopes.T / halves - rise * values) / factor
        slopes *= geometry.is_regular(places)
        return self._gather(halves * weights * slopes + impulses) / self.weights

    def resolvent(self, channel: int, scale: float = 1.0) -> Resolvent:
        """Of R² times the atomic Hamiltonian."""
        wave = self.channels.l[channel] - self.channels.l[0]
        diagonal = self.kinetic_diagonal[wave] + scale**2 * self.potential(scale)
        return Resolvent(self.kinetic, diagonal)

    def bound_states(self, channel: int, scale: float = 1.0) -> tuple[Real, Real]:
        lowest = scale**2 * float(self.potential(scale).min())
        energies, vectors = self.resolvent(channel, scale).negative_levels(lowest)
        return energies / scale**2, vectors[1:-1]

    def _assembled(self, blocks: Real) -> Any:
        rows, columns = np.broadcast_arrays(self.members[:, :, None], self.members[:, None, :])
        return scipy.sparse.csr_array((blocks.ravel(), (rows.ravel(), columns.ravel())))[1:-1, 1:-1]

    def integrals(self) -> tuple[Any, Any]:
        return self._assembled(self.kinetic), self._assembled(self.gradient)

    def multiplication(self, values: Real) -> Any:
        return scipy.sparse.diags_array(values)

    @property
    def overlap(self) -> None:
        return None

    def potential_family(self, doublings: int) -> PotentialFamily:
        return PotentialFamily(
            lambda scale: self.potential(scale)[None, 1:-1],
            lambda data: self.in_every_channel(np.array([0]), data),
        )

    @cached_property
    def quadrature(self) -> tuple[Real, Real]:
        return self.nodes[1:-1], self.weights[1:-1]

    @cached_property
    def panels(self) -> Real:
        return mesh.subdivide(self.edges, np.diff(self.edges) / 2)

    def functions(self, x: Real, channel: int) -> Any:
        inside = x.clip(self.edges[0], self.edges[-1])
        element = (np.searchsorted(self.edges, inside) - 1).clip(0)
        local = 2 * (inside - self.edges[element]) / np.diff(self.edges)[element] - 1
        columns = self.members[element]
        values = legendre.legvander(local, self.degree) @ lobatto(self.degree)[3]
        values /= np.sqrt(self.weights)[columns]
        starts = (self.degree + 1) * np.arange(len(x) + 1)
        shape = (len(x), len(self.nodes))
        return scipy.sparse.csr_array((values.ravel(), columns.ravel(), starts), shape)[:, 1:-1]

    def on_grid(self, state: Complex, grid: "ElementBasis") -> Complex:
        """A state on the nodes of a grid whose elements are ours wherever the two overlap."""
        order: Literal["C", "F"] = "C" if state.strides[0] > state.strides[1] else "F"
        placed = np.zeros((len(grid.nodes), state.shape[1]), complex, order)
        _, ours, theirs = np.intersect1d(self.nodes[1:-1], grid.nodes[1:-1], return_indices=True)
        if len(ours) and np.ptp(ours) == np.ptp(theirs) == len(ours) - 1:  # A slice needs no copy.
            placed[theirs[0] + 1 : theirs[-1] + 2] = state[ours[0] : ours[-1] + 1]
        else:
            placed[theirs + 1] = state[ours]
        return placed

    def project(self, values: Complex) -> Complex:
        return np.ascontiguousarray(values * np.sqrt(self.quadrature[1])[:, None])

    def multiply(self, state: Complex, values: Array) -> None:
        first = int((values != 1).argmax())  # An absorber leaves most of a radius alone.
        state[first:] *= values[first:, None]

    @cached_property
    def gradient_parts(self) -> list[GradientPart]:
        weights = np.array([self.channels.weights, self.channels.turning])
        return [GradientPart(self.gradient, self.inverse_radius[None], weights)]

    @cached_property
    def derivatives(self) -> list[Any]:
        return [self._assembled(part.slopes) for part in self.gradient_parts]

    def gradient_of(self, vector: Real, state: Complex) -> Complex:
        """The moments of v·∇ times a state."""
        total = np.zeros(self.shape, complex)
        for part, derivative in zip(self.gradient_parts, self.derivatives, strict=True):
            first, *others = (self.channels.coupled(vector, state, own) for own in part.weights)
            total += derivative @ first
            for factor, values in zip(part.factors, others, strict=True):
                total += factor[1:-1, None] * values
        return total

    def gradient_along(self, vector: Any) -> Parts:
        if self.channels.symmetry.rank == 1 and self.is_orthonormal:
            return super().gradient_along(vector)
        return [(1.0, Applied(self.shape, partial(self.gradient_of, vector)))]

    def position_along(self, vector: Any) -> Parts:
        if self.channels.symmetry.rank == 1:
            return super().position_along(vector)
        radii = self.places[:, None]
        return [(1.0, Applied(self.shape, lambda own: radii * self.channels.coupled(vector, own)))]

    @cached_property
    def _fringe(self) -> tuple[Integer, Real]:
        """The functions next to the walls, and a smooth step over them from one down to zero."""
        inside = (1 - abs(self.nodes[1:-1]) / self.edges[-1]) / FRINGE
        rows = np.flatnonzero(inside < 1)
        step = [math.erfc(_STEEPNESS * (0.5 - x)) / 2 for x in inside[rows].tolist()]
        return rows, np.array(step)[:, None]

    def faded(self, state: Complex) -> Complex:
        rows, step = self._fringe
        state = state.copy()
        state[rows] *= step
        return state

    def edge_weight(self, state: Complex) -> float:
        rows, step = self._fringe
        lost = state[rows] * (1 - step)
        return float(np.vdot(lost, lost).real)

    def unresolved_weight(self, state: Complex) -> float:
        values: Array = np.pad(state, ((1, 1), (0, 0))) / np.sqrt(self.weights)[:, None]
        highest = np.einsum("i,eic->ec", lobatto(self.degree)[3][-1], values[self.members])
        return float(np.diff(self.edges) @ (abs(highest) ** 2).sum(axis=1)) / (2 * self.degree + 1)
