"""The bound states of a basis, and their subtraction from a packet."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Self

import numpy as np

from tscpipe.analysis.packet import Packet
from tscpipe.arrays import Complex, Integer, Real
from tscpipe.bases.base import Basis
from tscpipe.errors import InputError
from tscpipe.kernels.threads import for_each
from tscpipe.model.atoms import Atom

_NEARLY_DEGENERATE = 1e-3


@dataclass(frozen=True, eq=False)
class BoundStates:
    """Sorted by channel, and then by energy."""

    energies: Real
    channels: Integer
    vectors: Real  # (states, functions)

    @classmethod
    def of(cls, basis: Basis, scale: float = 1.0, channels: Iterable[int] | None = None) -> Self:
        wanted = list(range(basis.shape[1]) if channels is None else channels)
        found = for_each(lambda channel: basis.bound_states(channel, scale), wanted)
        if basis.atom.dimensions == 1 and basis.atom.symmetric:
            found = [_by_parity(basis, *found[0])]
        counts = [len(energies) for energies, _ in found]
        vectors = np.concatenate([vectors.T for _, vectors in found])
        # An eigenvector's sign is arbitrary; fix it, since the figures show real parts.
        largest = vectors[np.arange(len(vectors)), abs(vectors).argmax(axis=1)]
        return cls(
            np.concatenate([energies for energies, _ in found]),
            np.repeat(wanted, counts),
            vectors * np.sign(largest)[:, None],
        )

    @classmethod
    def in_initial_channel(cls, basis: Basis, atom: Atom) -> Self:
        return cls.of(basis, channels=[basis.channels.of_wave(atom.initial_l).start])

    def initial(self, atom: Atom) -> int:
        """The place of the atom's initial state."""
        places = np.flatnonzero(self.channels == atom.initial_l - atom.lowest_l)
        if atom.initial_index >= len(places):
            raise InputError(
                f"atom.initial: the basis has {len(places)} bound levels of that symmetry, and "
                "this is not among them. Choose a lower level, or a larger numerics.basis."
            )
        return int(places[atom.initial_index])

    def state(self, basis: Basis, place: int) -> Complex:
        state = np.zeros(basis.shape, complex)
        state[:, self.channels[place]] = self.vectors[place]
        return state

    def at_edge(self, basis: Basis) -> tuple[Real, Real]:
        """Each state's probability at the edge of the basis, and what fading takes of it."""
        weights = np.ones((2, len(self.energies)))
        for channel in np.unique(self.channels):
            for place in np.flatnonzero(self.channels == channel).tolist():
                state = self.state(basis, place)
                weights[:, place] = basis.edge_weight(state), basis.norm(state - basis.faded(state))
                if weights[1, place] > 1e-6:  # The states above reach farther still.
                    break
        return weights[0], weights[1]

    def amplitudes(self, packet: Packet) -> Complex:
        moments = packet.basis.apply_overlap(packet.basis.chirped(packet.state, -packet.chirp))
        return np.einsum("sf,fs->s", self.vectors, moments[:, self.channels])

    def combination(self, packet: Packet, amplitudes: Complex) -> Complex:
        """The sum of these states in the packet's frame, where they carry the phase of Eq. 7."""
        weights = amplitudes[:, None] * (self.channels[:, None] == np.arange(packet.basis.shape[1]))
        total = self.vectors.T @ weights.real + 1j * (self.vectors.T @ weights.imag)
        return packet.basis.chirped(total, packet.chirp)


def _by_parity(basis: Basis, energies: Real, vectors: Real) -> tuple[Real, Real]:
    """Rounding mixes the even and the odd level of two distant wells. Part them again."""
    if not (np.diff(energies) < _NEARLY_DEGENERATE).any():
        return energies, vectors
    x, weights = basis.quadrature
    values, mirrored = (basis.functions(side * x, 0) @ vectors for side in (1, -1))
    parities, rotation = np.linalg.eigh(values.T * weights @ mirrored)
    if (parities > 0).sum() != (len(energies) + 1) // 2:  # A coarse basis has lost a level.
        return energies, vectors
    parted = np.empty_like(vectors)
    for first, part in enumerate((rotation[:, parities > 0], rotation[:, parities <= 0])):
        parted[:, first::2] = vectors @ part @ np.linalg.eigh(part.T * energies @ part)[1]
    return energies, parted
