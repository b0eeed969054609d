"""The bound states of a basis, and their subtraction from a packet."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from tscpipe.arrays import Array, Complex, Integer, Real
from tscpipe.errors import InputError
from tscpipe.numerics.kernels.threads import for_each
from tscpipe.physics.superposition import Term
from tscpipe.physics.targets import Target

if TYPE_CHECKING:
    from tscpipe.numerics.bases.base import Basis
    from tscpipe.numerics.projection.packet import Packet

_NEARLY_DEGENERATE = 1e-3
_FIRST_LOBE = 1e-3  # of a state's peak: above rounding, and below its innermost lobe
_TOUCHING = 1e-11  # the probability at the edge from which a state counts as touching it


@dataclass(frozen=True, eq=False)
class BoundStates:
    """Sorted by l, and then by energy. A state stands for every m of its wave."""

    energies: Real
    channels: Integer  # the first of its wave
    vectors: Real  # (states, functions)

    @staticmethod
    def of(basis: Basis, scale: float = 1.0, channels: Iterable[int] | None = None) -> BoundStates:
        """Of all waves, or of those that begin with these channels."""
        wanted = list(basis.channels.bounds[:-1].tolist() if channels is None else channels)
        return basis.states_type.found(basis, scale, wanted)

    @classmethod
    def within_box(cls, basis: Any) -> BoundStates:
        """At least those that are `fitting`."""
        return cls.of(basis)

    @classmethod
    def found(cls, basis: Any, scale: float, wanted: list[int]) -> Self:
        found = for_each(lambda channel: basis.bound_states(channel, scale), wanted)
        if basis.atom.has_parity:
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
    def in_initial_waves(cls, basis: Basis, atom: Target) -> BoundStates:
        waves = sorted({term.l for term in atom.initial_terms})
        return cls.of(basis, channels=[basis.channels.of_wave(l).start for l in waves])

    @property
    def projections(self) -> Integer | None:
        """Each state's |m|, where that tells levels apart."""
        return None

    def angular_parts(self, basis: Basis, place: int) -> tuple[Integer, Real]:
        """For each m of that level: its column in `overlaps`, and its coefficients by channel."""
        l = basis.channels.l
        columns = np.flatnonzero(l == l[self.channels[place]])
        return columns, 1.0 * (columns[:, None] == np.arange(len(l)))

    def place(self, basis: Basis, term: Term) -> int:
        is_alike = basis.channels.l[self.channels] == max(term.l, basis.channels.l[0])
        if self.projections is not None:
            is_alike &= self.projections == abs(term.m)
        places = np.flatnonzero(is_alike)
        if term.index_in_wave >= len(places):
            raise InputError(
                f"atom.initial: the basis has {len(places)} bound levels of that symmetry, and "
                "this is not among them. Choose a lower level, or a larger numerics.basis."
            )
        return int(places[term.index_in_wave])

    def sign_at_nucleus(self, basis: Basis, place: int) -> float:
        """On the line, just to the right of the origin."""
        x = np.sort(basis.quadrature[0][basis.quadrature[0] > 0])
        values = basis.functions(x, int(self.channels[place])) @ self.vectors[place]
        return float(np.sign(values[(abs(values) > _FIRST_LOBE * abs(values).max()).argmax()]))

    def state(self, basis: Basis, place: int) -> Complex:
        state = np.zeros(basis.shape, complex)
        state[:, self.channels[place]] = self.vectors[place]
        return state

    def fitting(self, basis: Basis) -> tuple[Array, Real]:
        """Which states are the atom's own and not shaped by the wall, and what fading takes."""
        at_edge, faded = self._at_edge(basis)
        # Without a Coulomb tail, a state at the edge of a global basis is narrow, not wide.
        return (at_edge if any(basis.atom.tail_charges) else faded) <= _TOUCHING, faded

    def _at_edge(self, basis: Basis) -> tuple[Real, Real]:
        """Each state's probability at the edge of the basis, and what fading takes of it."""
        weights = np.ones((2, len(self.energies)))
        for channel in np.unique(self.channels):
            for place in np.flatnonzero(self.channels == channel).tolist():
                alone = basis.has_alike_channels  # Then one column is enough.
                state = self.vectors[place, :, None] + 0j if alone else self.state(basis, place)
                weights[:, place] = basis.edge_weight(state), basis.norm(state - basis.faded(state))
                if weights[1, place] > 1e-6:  # The states above reach farther still.
                    break
        return weights[0], weights[1]

    def _by_wave(self, basis: Basis) -> list[tuple[slice, slice]]:
        """The states and the channels of each wave."""
        firsts, starts = np.unique(self.channels, return_index=True)
        rows = map(slice, starts, [*starts[1:], len(self.channels)])
        return [
            (part, basis.channels.of_wave(l))
            for part, l in zip(rows, basis.channels.l[firsts], strict=True)
        ]

    def overlaps(self, basis: Basis, moments: Complex) -> Complex:
        """By (state, channel), with zeros where their l differs."""
        found = np.zeros((len(self.energies), basis.shape[1]), complex)
        for rows, own in self._by_wave(basis):
            parts = np.ascontiguousarray(moments[:, own]).view(float)
            found[rows, own] = (self.vectors[rows] @ parts).view(complex)
        return found

    def amplitudes(self, packet: Packet) -> Complex:
        basis = packet.basis
        return self.overlaps(basis, basis.apply_overlap(basis.chirped(packet.state, -packet.chirp)))

    def combination(self, packet: Packet, amplitudes: Complex) -> Complex:
        """The sum of these states in the packet's frame, where they carry the phase of Eq. 7."""
        total = np.zeros(packet.basis.shape, complex)
        for rows, own in self._by_wave(packet.basis):
            parts = np.ascontiguousarray(amplitudes[rows, own]).view(float)
            total[:, own] = (self.vectors[rows].T @ parts).view(complex)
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
