"""Finite elements in ρ, times spherical harmonics of (θ, φ).

A coefficient is the radial function f at a node, times the root of its weight in ∫ s² ds. Then

    S = 1 - a²η²/s²,
    H = T + m²a²/2ρ²s² - (Z₁ + Z₂)/s + [l(l + 1)/2 - (Z₁ - Z₂)aη]/s².

So H - ES separates at any energy. The eigenvalues λ of l(l + 1)/2 - (Z₁ - Z₂)aη + Ea²η² take the
place of the bracket, and each leaves one banded radial problem. The cusps cost nothing.

On the axis between the nuclei ρ = 0, where f need not vanish and the weight does. The first element
therefore has Radau's points, which leave that end out. Its node 0 is there only to keep the layout.

The gradient joins l to l ± 1 with an atom's angular weights. With w = s along the axis and w = ρ
across it, its radial part between f Y(l', m') and g Y(l, m) is

    ½ ∫ ds { ρ² w' (f g' - g f') + w f g [ l(l + 1) - l'(l' + 1) + (m² - m'²) a²/ρ² ] }.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property
from typing import Any, Self

import numpy as np
import scipy
from numpy.polynomial import legendre

from tscpipe.arrays import Array, Complex, Integer, Real
from tscpipe.numerics.bases import mesh
from tscpipe.numerics.bases.elements import ElementBasis, GradientPart
from tscpipe.numerics.bases.multiresolution import Multiresolution
from tscpipe.numerics.hamiltonian import Kinetic, Light, Nuclei
from tscpipe.numerics.kernels.spheroidal_terms import shaped
from tscpipe.numerics.lobatto import lobatto
from tscpipe.numerics.matrices import Applied, Operator, Parts, Sum
from tscpipe.numerics.resolvent import Resolvent
from tscpipe.physics.channels import Channels, upward
from tscpipe.systems.molecule.bound import MolecularStates
from tscpipe.systems.molecule.continuum import MolecularContinuum
from tscpipe.systems.molecule.nuclei import TwoCentres
from tscpipe.systems.molecule.step import SpheroidalGaussMethod

_NEUMANN_TERMS = 2  # of 1/S. Beyond a mask a²/s² is below 1e-2, and mostly far less.


@cache
def _radau(degree: int) -> tuple[Real, Real, Real, Real]:
    """As `lobatto`, with a first node that has no weight and no function."""
    series = legendre.Legendre.basis(degree - 1) - legendre.Legendre.basis(degree)
    nodes = np.sort(series.roots().real)
    nodes -= series(nodes) / series.deriv()(nodes)
    nodes[-1] = 1.0
    to_series = np.linalg.inv(legendre.legvander(nodes, degree - 1))
    slopes = legendre.legvander(nodes, degree - 2) @ legendre.legder(to_series)
    return (
        np.append(-1.0, nodes),
        np.append(0.0, 2 * to_series[0]),
        np.pad(slopes, ((1, 0), (1, 0))),
        np.pad(to_series, ((0, 1), (1, 0))),
    )


@dataclass(frozen=True, eq=False)
class Sector:
    """Channels of one m that the field-free Hamiltonian joins."""

    m: int
    channels: Integer
    l: Integer
    constant: Real  # l(l + 1)/2 - (Z₁ - Z₂)aη
    shape: Real  # a²η²

    @classmethod
    def of(cls, nuclei: TwoCentres, m: int, channels: Integer, l: Integer) -> Self:
        rises = [upward(n, m, 0) if n > abs(m) else 0.0 for n in range(1, l[-1] + 2)]
        cosine, own = np.diag(rises, 1) + np.diag(rises, -1), np.ix_(l, l)
        constant = np.diag(l * (l + 1) / 2) - nuclei.dipole * cosine[own]
        return cls(m, channels, l, constant, nuclei.half**2 * (cosine @ cosine)[own])

    def matrices(self, energies: Array) -> Array:
        """Whose eigenvalues are the λ, by (energy, l, l)."""
        return self.constant + energies[:, None, None] * self.shape


class SpheroidalBasis(ElementBasis):
    atom: TwoCentres
    terms = (Kinetic(), Nuclei(), Light())  # Scaling would move the nuclei.
    states_type = MolecularStates
    continuum_type = MolecularContinuum
    tuned_step = SpheroidalGaussMethod
    is_orthonormal = False

    def __init__(self, atom: TwoCentres, channels: Channels, edges: Real, degree: int) -> None:
        super().__init__(atom, channels, edges, degree)
        halves = np.diff(edges)[:, None] / 2
        which = np.arange(len(halves)).clip(max=1)
        points, weights, slopes, self._to_series = (
            np.array(pair)[which] for pair in zip(_radau(degree), lobatto(degree), strict=True)
        )
        self.nodes[: degree + 1] = edges[1] * (points[0] + 1) / 2
        self.weights = self._gather(halves * weights)
        self.distances = np.hypot(self.nodes, atom.half)  # s
        self._norms = np.sqrt(self.weights * self.nodes * self.distances)
        self._norms[0] = self.weights[0] = 1.0
        norms = self._norms[self.members]
        norms, rho = norms[:, :, None] * norms[:, None, :], self.nodes[self.members]
        along, across = weights * rho**2, weights * rho * self.distances[self.members]
        kinetic = slopes.swapaxes(1, 2) @ (across[:, :, None] * slopes)
        self.kinetic = kinetic / (2 * halves[:, :, None] * norms)
        tables = np.array([along, across])[..., None] * slopes
        # The radial part of the gradient along the axis, and across it.
        self.gradients = (tables - tables.swapaxes(2, 3)) / (2 * norms)

    def with_edges(self, edges: Real, channels: Channels | None = None) -> "SpheroidalBasis":
        return SpheroidalBasis(self.atom, channels or self.channels, edges, self.degree)

    @cached_property
    def inverse_radius(self) -> Real:
        return 1 / self.distances

    @cached_property
    def potential_slope(self) -> Real:
        """Far out, which is where it is used."""
        return self.atom.total_charge * self.inverse_radius**2

    @cached_property
    def axial(self) -> Real:
        """a²/ρ²s², which goes with m²/2."""
        return np.append(0.0, (self.atom.half / (self.nodes * self.distances)[1:]) ** 2)

    def radial_diagonal(self, m: int) -> Real:
        kinetic = self._gather(np.einsum("eii->ei", self.kinetic))
        return kinetic + self.potential(1.0) + m**2 / 2 * self.axial

    def radial(self, m: int) -> Resolvent:
        return Resolvent(self.kinetic, self.radial_diagonal(m), self.inverse_radius**2)

    def sectors(self, by_parity: bool) -> list[Sector]:
        """Between equal charges, even and odd l never mix."""
        l, m = self.channels.l, self.channels.m
        labels = 2 * m + (l % 2) * (by_parity or not self.atom.dipole)
        groups = (np.flatnonzero(labels == label) for label in np.unique(labels))
        return [Sector.of(self.atom, int(m[own[0]]), own, l[own]) for own in groups]

    @cached_property
    def shape_table(self) -> tuple[Integer, Real]:
        """By (channel, 3): those of l - 2, l and l + 2, and their entries in a²η²."""
        places, entries = np.zeros((self.shape[1], 3), np.int64), np.zeros((self.shape[1], 3))
        for sector in self.sectors(by_parity=True):
            rows = np.arange(len(sector.l))[:, None]
            columns = rows + np.array([-1, 0, 1])
            inside = columns.clip(0, len(rows) - 1)
            places[sector.channels] = sector.channels[inside]
            entries[sector.channels] = sector.shape[rows, inside] * (columns == inside)
        return places, entries

    def apply_overlap(self, state: Complex) -> Complex:
        values = np.ascontiguousarray(state.T, complex).view(float)
        out, barrier = np.empty_like(values), np.repeat(self.inverse_radius[1:-1] ** 2, 2)
        shaped(*self.shape_table, barrier, 1.0, values, out)
        return out.view(complex).T

    def far_coefficients(self, moments: Real, nodes: slice, rows: Integer) -> Real:
        barrier = np.zeros(moments.shape[1:])
        barrier[:, : nodes.stop - nodes.start] = -(self.inverse_radius[nodes] ** 2)
        alike, entries = np.zeros((len(moments), 3), np.int64), np.zeros((len(moments), 3))
        own = np.flatnonzero(rows)
        alike[rows[own]] = rows[self.shape_table[0][own]]
        entries[rows[own]] = self.shape_table[1][own]
        total = flat = moments.reshape(len(moments), -1)
        for _ in range(_NEUMANN_TERMS):
            out = np.empty_like(flat)
            shaped(alike, entries, barrier.ravel(), 0.0, total, out)
            total = np.add(out, flat, out=out)
        return total.reshape(moments.shape)

    def _mixed(self, state: Complex, matrix: Callable[[Sector], Array]) -> Complex:
        """Times an angular matrix, which may be one for each function."""
        mixed = np.zeros(self.shape, complex)
        for sector in self.sectors(by_parity=False):
            mixed[:, sector.channels] = (matrix(sector) @ state[:, sector.channels, None])[..., 0]
        return mixed

    def solve_overlap(self, moments: Complex) -> Complex:
        squares = self.inverse_radius[1:-1, None, None] ** 2
        return self._mixed(moments, lambda s: np.linalg.inv(np.eye(len(s.l)) - squares * s.shape))

    def operator(self, within: Parts, between: Parts = ()) -> Operator:
        return Sum(self.shape, None, within, between)

    def kinetic_energy(self) -> Parts:
        radial, l, m = self.integrals()[0], self.channels.l, self.channels.m
        barrier = np.outer(self.inverse_radius**2, l * (l + 1)) + np.outer(self.axial, m**2)
        return [(1.0, Applied(self.shape, lambda own: radial @ own + barrier[1:-1] / 2 * own))]

    def potential_energy(self, scale: Any) -> Parts:
        inverse = self.inverse_radius[1:-1, None]

        def potential(state: Complex) -> Complex:
            dipole = self._mixed(state, lambda s: s.constant - np.diag(s.constant.diagonal()))
            return np.asarray(
                inverse * (inverse * dipole - self.atom.total_charge * state), complex
            )

        return [(1.0, Applied(self.shape, potential))]

    @cached_property
    def gradient_parts(self) -> list[GradientPart]:
        """Along the axis, and across it."""
        channels, rho, s = self.channels, self.nodes, self.distances
        m, source_m = channels.m[:, None], channels.m[:, None] - np.array(channels.changes)
        twisted = channels.weights * ((source_m**2 - m**2) / 2)[..., None]
        weights = np.array([channels.weights, channels.turning, twisted])
        is_across = np.array(channels.changes)[:, None] != 0
        across = np.array([rho / s**2, self.axial * rho])
        return [
            GradientPart(self.gradients[0], 1 / s[None], weights[:2] * ~is_across),
            GradientPart(self.gradients[1], across, weights * is_across),
        ]

    def functions(self, x: Real, channel: int) -> Any:
        """The f at these ρ."""
        inside = x.clip(0, self.edges[-1])
        element = (np.searchsorted(self.edges, inside) - 1).clip(0)
        local = 2 * (inside - self.edges[element]) / np.diff(self.edges)[element] - 1
        series, columns = legendre.legvander(local, self.degree), self.members[element]
        values = np.einsum("pk,pki->pi", series, self._to_series[element]) / self._norms[columns]
        starts = (self.degree + 1) * np.arange(len(x) + 1)
        shape = (len(x), len(self.nodes))
        return scipy.sparse.csr_array((values.ravel(), columns.ravel(), starts), shape)[:, 1:-1]

    def unresolved_weight(self, state: Complex) -> float:
        values = (np.pad(state, ((1, 1), (0, 0))) / self._norms[:, None])[self.members]
        highest = np.einsum("ei,eic->ec", self._to_series[:, -1], values)
        volumes = np.diff(np.hypot(self.edges, self.atom.half) ** 3) / 3
        return float(volumes @ (abs(highest) ** 2).sum(axis=1)) / (2 * self.degree + 1)


def spheroidal_basis(
    atom: TwoCentres, channels: Channels, settings: Multiresolution
) -> SpheroidalBasis:
    edges = mesh.uniform_edges(settings.extent, settings.width, atom.geometry)
    limits = settings.degree, settings.core_width, settings.core_tolerance
    edges = mesh.bisect(edges, atom.potential_at, *limits, far_width=settings.width)
    return SpheroidalBasis(atom, channels, edges, settings.degree)
