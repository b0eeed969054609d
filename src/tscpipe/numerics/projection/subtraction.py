"""The split of a packet into the atom's bound states and the ionized rest."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from tscpipe.arrays import Array, Complex, Integer, Real
from tscpipe.numerics.bases.base import Basis
from tscpipe.numerics.projection.bound import BoundStates
from tscpipe.numerics.projection.initial import InitialLevels
from tscpipe.numerics.projection.packet import Packet
from tscpipe.numerics.projection.scattering import Projector, can_project

_LEAK = 1e-16  # of the unbound probability: what a subtracted tail may leave in the fringe
_ROUNDING = 1e-20
_TYPICAL_ENERGY = 1.0  # sets only the grid on which the packet is laid out


@dataclass(frozen=True, eq=False)
class Outcome:
    """The levels are those that fit the basis, from the lowest up, each summed over m."""

    levels: Real
    waves: Integer
    populations: Real
    survival: float
    ionization: float
    projections: Integer | None = None

    @classmethod
    def of(
        cls,
        basis: Basis,
        states: BoundStates,
        own: Array,
        amplitudes: Complex,
        survival: float,
        ionization: float,
    ) -> Self:
        listed = np.flatnonzero(own)[np.argsort(states.energies[own].round(9), kind="stable")]
        populations = (abs(amplitudes[listed]) ** 2).sum(axis=1)
        waves = basis.channels.l[states.channels[listed]]
        m = None if states.projections is None else states.projections[listed]
        return cls(states.energies[listed], waves, populations, survival, ionization, m)


def subtract(packet: Packet, states: BoundStates, initial: InitialLevels) -> tuple[Packet, Outcome]:
    """Rydberg states that touch the wall stay in: they overlap with the scattering states."""
    basis, amplitudes = packet.basis, states.amplitudes(packet)
    populations, (own, faded) = (abs(amplitudes) ** 2).sum(axis=1), states.fitting(basis)
    unbound = max(basis.norm(packet.state) - float(populations.sum()), _ROUNDING)
    removed = own & (populations * faded <= _LEAK * unbound)
    own[initial.places] = removed[initial.places] = True

    bound = states.combination(packet, amplitudes * removed[:, None])
    ionized = replace(packet, state=packet.state - bound)
    if can_project(packet, _TYPICAL_ENERGY):
        ionization = Projector(ionized, _TYPICAL_ENERGY).continuum_probability()
    else:
        ionization = basis.norm(ionized.state) - float(populations[~removed].sum())
    survival = initial.survival(amplitudes, packet.time)
    return ionized, Outcome.of(basis, states, own, amplitudes, survival, ionization)
