"""The projection of a packet, in any basis, on the scattering states of its atom."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from tscpipe.arrays import Complex, Real
from tscpipe.errors import InputError
from tscpipe.numerics.bases import mesh
from tscpipe.numerics.bases.base import PANEL_PHASE
from tscpipe.numerics.bases.elements import DEGREE, ElementBasis
from tscpipe.numerics.projection.packet import Packet
from tscpipe.physics.targets import Target

_NEGLIGIBLE = 1e-26  # of the packet's probability
_MOST_ELEMENTS = 20_000  # a projection then takes minutes


class Projector:
    """An unscaled packet on a grid that reaches beyond it, and beyond the atom's core."""

    def __init__(self, packet: Packet, highest_energy: float, free: bool = False) -> None:
        basis, atom = packet.basis, packet.basis.atom
        whole, packet = packet, replace(packet, state=basis.faded(packet.state))
        self._escaped = basis.norm(whole.state) - basis.norm(packet.state)
        if isinstance(basis, ElementBasis) and packet.scale == 1 and packet.chirp == 0:
            # The packet's own grid: its scattering states share the packet's dispersion error.
            grid = basis.with_edges(extended(_occupied(basis, packet.state), atom))
            self._source = basis.on_grid(packet.state, grid)
        else:
            edges = extended(laboratory_edges(packet, highest_energy), atom)
            grid = ElementBasis(atom, basis.channels, edges)
            self._source = packet.unscaled_values(grid.nodes) * np.sqrt(grid.weights)[:, None]
        self.continuum = grid.continuum_type(grid, free)

    def amplitudes(self, energies: Real, time: float | None = None) -> Complex:
        """By (side or channel, energy)."""
        outgoing = self.continuum.outgoing(energies, self._source[..., None])[..., 0]
        return self.continuum.amplitudes(energies, outgoing, time)

    def continuum_probability(self) -> float:
        return max(0.0, self.continuum.probability(self._source) + self._escaped)


def _occupied(basis: ElementBasis, state: Complex) -> Real:
    density = np.append(0.0, (abs(state) ** 2).sum(axis=1)).reshape(-1, basis.degree).sum(axis=1)
    distance = np.minimum(abs(basis.edges[:-1]), abs(basis.edges[1:]))
    keep = (density > _NEGLIGIBLE * density.sum()) | (distance <= basis.atom.reach)
    first, last = np.flatnonzero(keep)[[0, -1]]
    return basis.edges[max(0, first - 1) : last + 3]


def _widest_elements(packet: Packet, highest_energy: float) -> Real:
    panels = packet.basis.panels
    flow = 2 * packet.chirp / packet.scale * np.maximum(abs(panels[:-1]), abs(panels[1:]))
    return PANEL_PHASE / np.maximum(flow, math.sqrt(2 * highest_energy))


def can_project(packet: Packet, highest_energy: float) -> bool:
    """Whether a scaled packet is still small enough to be laid out in the laboratory frame."""
    widths = packet.scale * np.diff(packet.basis.panels)
    elements = (widths / _widest_elements(packet, highest_energy)).sum()
    return packet.scale == 1 or bool(elements < _MOST_ELEMENTS)


def laboratory_edges(packet: Packet, highest_energy: float) -> Real:
    if not can_project(packet, highest_energy):
        raise InputError(
            f"numerics.readout: at R = {packet.scale:.3g} the packet is too large to project. "
            "Use the readout 'density', or end the run earlier."
        )
    widest = _widest_elements(packet, highest_energy)
    edges = mesh.subdivide(packet.scale * packet.basis.panels, widest)
    atom = packet.basis.atom
    return mesh.bisect(edges, atom.potential_at, DEGREE, 0.02, 1e-10, corners=atom.corners)


def extended(edges: Real, atom: Target, least: float = 0.0) -> Real:
    """Continue the edges until the potential is its tail, and at least that far."""
    reach = max(atom.reach, least)

    def beyond(end: float, width: float) -> Real:
        return end + width * np.arange(1, math.ceil((reach - end) / width) + 1)

    left: Any = -beyond(-edges[0], edges[1] - edges[0])[::-1] if edges[0] < 0 else []
    return np.concatenate([left, edges, beyond(edges[-1], edges[-1] - edges[-2])])
