"""The scattering states of a finite-element grid, by one banded solve for each energy and wave.

Solve (H - E) χ = Ψ with only outgoing waves at the end of the grid. Out there, χ is the outgoing
Coulomb wave times the overlap of Ψ with the scattering state. So the value of χ on the last node
is all that is needed, and no state has to be normalised or matched. That value is one row of the
resolvent times Ψ, and the row serves every packet and every m: projecting is a matrix product.
"""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from tscpipe.arrays import Array, Complex, Real
from tscpipe.numerics.condensed import Condensed
from tscpipe.numerics.kernels.elements import WALL
from tscpipe.numerics.kernels.threads import for_each
from tscpipe.numerics.projection.coulomb import common_phase, outgoing_waves
from tscpipe.numerics.resolvent import Resolvent

if TYPE_CHECKING:
    from tscpipe.numerics.bases.elements import ElementBasis

THRESHOLD = 1e-7  # lower energies are read here
_BATCH = 64  # energies whose waves are held at once
_CONTOUR_STEP = 0.5  # in ln y. The trapezoidal rule errs by exp(-π² / step), which is 3e-9
_CONTOUR = np.exp(np.arange(-20, 12, _CONTOUR_STEP))


class Continuum:
    """The grid must reach to where the potential is its tail. An exit is a channel on one side."""

    has_contour = True  # whether `probability` sees resonances that no mesh resolves

    def __init__(self, grid: ElementBasis, free: bool = False) -> None:
        self.grid = grid
        # For each side, the node at its end. That is also its place among (left, right).
        self._end_nodes = [0 if side < 0 else -1 for side in grid.atom.geometry.sides]
        self._potential = grid.potential(1.0) * (not free)
        # Those that continue the potential without a jump, which would reflect slow electrons.
        self._charges = -(self._potential * abs(grid.nodes))[[0, -1]]
        self._found: dict[tuple[int, int], Condensed] = {}

    def _waves(self, energies: Array, end: int) -> tuple[Complex, Complex]:
        k, radius = np.sqrt(2 * energies), abs(self.grid.edges[end])
        return outgoing_waves(k, self._charges[end], radius, self.grid.channels.max_l or 0)

    def ends(self, energies: Array) -> Complex:
        """By (l, energy, side): what lets a wave out, when it is added to an end's diagonal."""
        ends = np.full(((self.grid.channels.max_l or 0) + 1, len(energies), 2), WALL, complex)
        for end in self._end_nodes:
            ends[..., end] = -self._waves(energies, end)[0] / (2 * self.grid.weights[end])
        return ends

    def _diagonal(self, l: int) -> Real:
        return self.grid.kinetic_diagonal[l - self.grid.channels.l[0]] + self._potential

    def _condensed(self, l: int, end: int) -> Condensed:
        if (l, end) not in self._found:
            self._found[l, end] = Condensed(self.grid.kinetic, self._diagonal(l), end)
        return self._found[l, end]

    def outgoing(self, energies: Real, sources: Complex) -> Complex:
        """From packets by (node, channel, packet), χ at the end by (exit, energy, packet).

        It is smooth in the energy, on the scale of the inverse time of flight across the grid.
        """
        channels, ends = self.grid.channels, self.ends(energies)
        shape = len(self._end_nodes), len(channels), len(energies), sources.shape[2]
        values = np.zeros(shape, complex)

        def fill(l: int) -> None:
            own = channels.of_wave(l)
            filled = own.start + np.flatnonzero(sources[:, own].any(axis=(0, 2)))
            if not len(filled):
                return
            columns = sources[:, filled].reshape(len(sources), -1)
            for side, end in zip(values, self._end_nodes, strict=True):
                wave = self._condensed(l, end)
                found = wave.response(energies, ends[l], wave.sources(columns))
                side[filled] = found.reshape(len(energies), len(filled), -1).transpose(1, 0, 2)

        for_each(fill, channels.waves.tolist())
        return values.reshape(-1, *shape[2:])

    def analyser(self, energies: Real, placing: Any) -> Complex:
        """By (exit, energy, function): the amplitudes of functions given as sparse columns.

        They have their true phases, so those from two grids can be added.
        """
        channels, ends = self.grid.channels, self.ends(energies)
        exits = [(l, end) for end in self._end_nodes for l in channels.l.tolist()]

        def rows(exit_: int) -> Complex:
            (l, node), parts = exits[exit_], []
            for part in (slice(n, n + _BATCH) for n in range(0, len(energies), _BATCH)):
                row = self._condensed(l, node).row(energies[part], ends[l, part])
                parts.append(row[:, 1:-1] @ placing)
            return np.concatenate(parts)

        factors = self.amplitudes(energies, np.ones((len(exits), len(energies)), complex), 0.0)
        return factors[..., None] * np.array(for_each(rows, range(len(exits))))

    def amplitudes(self, energies: Real, outgoing: Complex, time: float | None = None) -> Complex:
        """From χ by (..., exit, energy) to amplitudes whose squares are dP/dE.

        Given the packet's time, their phases are those of ⟨ψ⁻|Ψ⟩ at t = 0. Otherwise they are
        right but for a phase that all channels of one energy share.
        """
        grid, k, factors = self.grid, np.sqrt(2 * energies), []
        for end in self._end_nodes:
            factor = self._waves(energies, end)[1] * np.sqrt(k / (2 * np.pi * grid.weights[end]))
            if time is not None:
                phase = common_phase(k, self._charges[end], abs(grid.edges[end]))
                factor *= np.exp(1j * (phase + energies * time)) * grid.atom.geometry.outgoing_phase
            factors.append(factor[grid.channels.l])
        return outgoing * np.concatenate(factors)

    def density(self, energies: Real, outgoing: Complex) -> Real:
        """dP/dE, from χ by (exit, energy)."""
        return np.asarray((abs(self.amplitudes(energies, outgoing)) ** 2).sum(axis=0))

    def probability(self, source: Complex) -> float:
        """⟨Ψ|θ(H)|Ψ⟩, from sign(E) = (2/π) ∫ Re 1/(E - iy) dy. No box level enters."""
        integrand = self._expectation(1j * _CONTOUR, source).real * _CONTOUR
        tails = (integrand[0] + integrand[-1]) / math.expm1(_CONTOUR_STEP)  # both are geometric
        signed = float(integrand.sum() + tails) * _CONTOUR_STEP / math.pi
        return float(np.vdot(source, source).real) / 2 + signed

    def _expectation(self, energies: Complex, source: Complex) -> Complex:
        """⟨Ψ|χ⟩, for a packet by (node, channel)."""
        ends, waves = self.ends(energies), self.grid.channels.l.tolist()

        def part(channel: int) -> Complex:
            l = waves[channel]
            resolvent = Resolvent(self.grid.kinetic, self._diagonal(l))
            return resolvent.expectation(energies, ends[l], source[:, channel])

        parts = for_each(part, np.flatnonzero(source.any(axis=0)).tolist())
        return sum(parts, np.zeros(len(energies), complex))
