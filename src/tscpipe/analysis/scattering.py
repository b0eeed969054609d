"""Projection on scattering states, by one banded solve for each energy and partial wave.

The solution of (H - E) χ = Ψ with outgoing waves at the end of the grid is, out there, the
outgoing wave times the overlap of Ψ with the scattering state. So no state is ever formed.
"""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from tscpipe.analysis.coulomb import outgoing_waves
from tscpipe.analysis.packet import Packet
from tscpipe.arrays import Array, Complex, Real
from tscpipe.bases import mesh
from tscpipe.bases.base import PANEL_PHASE
from tscpipe.bases.elements import DEGREE, ElementBasis
from tscpipe.bases.resolvent import Resolvent
from tscpipe.errors import InputError
from tscpipe.kernels.elements import WALL
from tscpipe.kernels.threads import for_each

_NEGLIGIBLE = 1e-26  # of the packet's probability
_MOST_ELEMENTS = 20_000
_CONTOUR_STEP = 0.5
_CONTOUR = np.exp(np.arange(-20, 12, _CONTOUR_STEP))


class Projector:
    """An unscaled packet on a grid that reaches beyond it, and beyond the atom's core."""

    def __init__(self, packet: Packet, highest_energy: float, free: bool = False) -> None:
        basis, atom = packet.basis, packet.basis.atom
        whole, packet = packet, replace(packet, state=basis.faded(packet.state))
        self._escaped = basis.norm(whole.state) - basis.norm(packet.state)
        if isinstance(basis, ElementBasis) and packet.chirp == 0:
            # The packet's own grid: its scattering states share the packet's dispersion error.
            edges, degree = _occupied(basis, packet.state), basis.degree
        else:
            edges, degree = _laboratory_edges(packet, highest_energy), DEGREE
        self.grid = ElementBasis(atom, int(basis.waves[-1]), _extended(edges, packet), degree)
        values = packet.unscaled_values(self.grid.nodes)
        self._source = values * np.sqrt(self.grid.weights)[:, None]
        self._potential = self.grid.potential(1.0) * (not free)
        # Those that continue the potential without a jump, which would reflect slow electrons.
        self._charges = -(self._potential * abs(self.grid.nodes))[[0, -1]]

    def _solve(self, energies: Array) -> tuple[Complex, Complex]:
        """The amplitudes by (side or wave, energy), and ⟨Ψ|χ⟩ by energy."""
        grid, k = self.grid, np.sqrt(2 * energies)
        on_line = grid.atom.dimensions == 1
        weights, max_l = grid.weights[[0, -1]], int(grid.waves[-1])
        slopes, inverses = np.zeros((2, max_l + 1, len(k), 2), complex)
        for side in (0, 1) if on_line else (1,):
            radius = abs(grid.edges[-side])
            waves = outgoing_waves(k, self._charges[side], radius, max_l)
            slopes[..., side], inverses[..., side] = waves
        ends = -slopes / (2 * weights)
        if not on_line:
            ends[..., 0] = WALL
        amplitudes = np.zeros((len(grid.waves), len(k), 2), complex)
        overlap = np.zeros(len(k), complex)

        def respond(channel: int) -> tuple[Complex, Complex]:
            resolvent = Resolvent(grid.kinetic, grid.kinetic_diagonal[channel] + self._potential)
            return resolvent.respond(energies, ends[grid.waves[channel]], self._source[:, channel])

        occupied = np.flatnonzero(self._source.any(axis=0)).tolist()
        for channel, (at_ends, part) in zip(occupied, for_each(respond, occupied), strict=True):
            amplitudes[channel] = at_ends * inverses[grid.waves[channel]] / np.sqrt(weights)
            overlap += part
        amplitudes *= np.sqrt(k / (2 * np.pi))[:, None]
        return amplitudes[0].T if on_line else amplitudes[..., 1], overlap

    def amplitudes(self, energies: Real) -> Complex:
        return self._solve(energies)[0]

    def continuum_probability(self) -> float:
        """⟨Ψ|θ(H)|Ψ⟩, from sign(E) = (2/π) ∫ Re 1/(E - iy) dy. No box level enters."""
        integrand = self._solve(1j * _CONTOUR)[1].real * _CONTOUR
        tails = (integrand[0] + integrand[-1]) / math.expm1(_CONTOUR_STEP)  # both are geometric
        norm = float(np.vdot(self._source, self._source).real)
        signed = float(integrand.sum() + tails) * _CONTOUR_STEP / math.pi
        return max(0.0, norm / 2 + signed + self._escaped)


def _occupied(basis: ElementBasis, state: Complex) -> Real:
    density = np.append(0.0, (abs(state) ** 2).sum(axis=1)).reshape(-1, basis.degree).sum(axis=1)
    distance = np.minimum(abs(basis.edges[:-1]), abs(basis.edges[1:]))
    keep = (density > _NEGLIGIBLE * density.sum()) | (distance <= basis.atom.reach)
    first, last = np.flatnonzero(keep)[[0, -1]]
    return basis.edges[max(0, first - 1) * (basis.atom.dimensions == 1) : last + 3]


def _widest_elements(packet: Packet, highest_energy: float) -> Real:
    panels = packet.basis.panels
    flow = 2 * packet.chirp / packet.scale * np.maximum(abs(panels[:-1]), abs(panels[1:]))
    return PANEL_PHASE / np.maximum(flow, math.sqrt(2 * highest_energy))


def can_project(packet: Packet, highest_energy: float) -> bool:
    """Whether a scaled packet is still small enough to be laid out in the laboratory frame."""
    widths = packet.scale * np.diff(packet.basis.panels)
    elements = (widths / _widest_elements(packet, highest_energy)).sum()
    return packet.scale == 1 or bool(elements < _MOST_ELEMENTS)


def _laboratory_edges(packet: Packet, highest_energy: float) -> Real:
    if not can_project(packet, highest_energy):
        raise InputError(
            f"numerics.readout: at R = {packet.scale:.3g} the packet is too large to project. "
            "Use the readout 'density', or end the run earlier."
        )
    widest = _widest_elements(packet, highest_energy)
    edges = mesh.subdivide(packet.scale * packet.basis.panels, widest)
    return mesh.bisect(edges, packet.basis.atom.potential, DEGREE, 0.02, 1e-10)


def _extended(edges: Real, packet: Packet) -> Real:
    """Continue the edges until the potential is its tail."""
    atom = packet.basis.atom

    def beyond(end: float, width: float) -> Real:
        return end + width * np.arange(1, math.ceil((atom.reach - end) / width) + 1)

    left: Any = -beyond(-edges[0], edges[1] - edges[0])[::-1] if atom.dimensions == 1 else []
    return np.concatenate([left, edges, beyond(edges[-1], edges[-1] - edges[-2])])
