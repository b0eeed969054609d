"""The split of a packet into the atom's bound states and the ionized rest."""

from dataclasses import dataclass, replace

import numpy as np

from tscpipe.analysis.bound import BoundStates
from tscpipe.analysis.packet import Packet
from tscpipe.analysis.scattering import Projector, can_project
from tscpipe.arrays import Integer, Real
from tscpipe.model.atoms import Atom

_TOUCHING = 1e-11  # a state with more than this at the edge is shaped by the wall
_LEAK = 1e-16  # of the unbound probability: what a subtracted tail may leave in the fringe
_ROUNDING = 1e-20
_TYPICAL_ENERGY = 1.0  # sets only the grid on which the packet is laid out


@dataclass(frozen=True, eq=False)
class Subtraction:
    """The levels are those that fit the basis, from the lowest up."""

    ionized: Packet
    levels: Real
    waves: Integer
    populations: Real
    survival: float
    ionization: float


def subtract(packet: Packet, states: BoundStates, atom: Atom) -> Subtraction:
    """Rydberg states that touch the wall stay in: they overlap with the scattering states."""
    basis, amplitudes, initial = packet.basis, states.amplitudes(packet), states.initial(atom)
    populations, (at_edge, faded) = abs(amplitudes) ** 2, states.at_edge(basis)
    # Without a Coulomb tail, a state at the edge of a global basis is narrow, not wide.
    own = (at_edge if any(atom.tail_charges) else faded) <= _TOUCHING
    unbound = max(basis.norm(packet.state) - float(populations.sum()), _ROUNDING)
    removed = own & (populations * faded <= _LEAK * unbound)
    own[initial] = removed[initial] = True
    ionized = replace(packet, state=packet.state - states.combination(packet, amplitudes * removed))
    if can_project(packet, _TYPICAL_ENERGY):
        ionization = Projector(ionized, _TYPICAL_ENERGY).continuum_probability()
    else:
        ionization = basis.norm(ionized.state) - float(populations[~removed].sum())
    listed = np.flatnonzero(own)[np.argsort(states.energies[own].round(9), kind="stable")]
    return Subtraction(
        ionized,
        states.energies[listed],
        basis.channels.l[states.channels[listed]],
        populations[listed],
        float(populations[initial]),
        ionization,
    )
