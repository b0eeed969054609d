"""The channels: an orbital of the near electron and a wave of the far one, coupled to L and M.

Without a field, L and the parity are conserved and M does not matter. So the channels come in
blocks, and within a block by M. Operators on one electron are written for uncoupled states, and
are carried over with the Clebsch-Gordan coefficients.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import scipy

from tscpipe.arrays import Array, Integer, Real
from tscpipe.physics.channels import Channels, Symmetry, upward
from tscpipe.systems.close_coupling.orbitals import Orbitals
from tscpipe.systems.two_electron.recoupling import clebsch_gordan


class Term(NamedTuple):
    """As in spectroscopy. The parity is (-1)^L if it is natural."""

    total_l: int
    is_natural: bool = True
    projections: tuple[int, ...] = (0,)


def terms_in_field(rank: int, max_total_l: int) -> Iterator[Term]:
    """Those that a field of this rank reaches from M = 0, by the table of `physics/channels.py`."""
    for total in range(max_total_l + 1):
        if rank == 1:
            yield Term(total)
            continue
        for is_natural in (True, False)[: 1 + (total > 0)]:
            every = range(-total, total + 1)
            is_even = [(total + m) % 2 != is_natural for m in every]
            reached = [m for m, even in zip(every, is_even, strict=True) if even or rank == 3]
            yield Term(total, is_natural, tuple(reached))


@dataclass(frozen=True, eq=False)
class Block:
    term: Term
    near: Integer  # the orbital of each of its channels
    far: Integer  # the l of the far electron
    places: Integer  # among all channels, by (channel of the block, M)


def wave_index(l: Any, m: Any) -> Any:
    """The place of (l, m) in the list of all waves."""
    return l * l + l + m


class CoupledChannels:
    """Its arrays `near`, `far`, `total_l` and `total_m` have an entry for each channel."""

    def __init__(self, orbitals: Orbitals, terms: Sequence[Term], rank: int, triplet: bool) -> None:
        self.orbitals, self.triplet = orbitals, triplet
        self.blocks: list[Block] = []
        rows: list[tuple[int, int, int, int]] = []
        for term in terms:
            total = term.total_l
            pairs = [
                (orbital, far)
                for orbital, l in enumerate(orbitals.l.tolist())
                for far in range(abs(total - l), total + l + 1)
                if (l + far + total) % 2 != term.is_natural
            ]
            places = len(rows) + np.arange(len(pairs) * len(term.projections))
            near, far = np.array(pairs).T
            self.blocks.append(Block(term, near, far, places.reshape(-1, len(pairs)).T))
            rows += [(*pair, total, m) for m in term.projections for pair in pairs]
        self.near, self.far, self.total_l, self.total_m = np.array(rows).T
        self.max_l = int(self.far.max())
        field = Channels(0, Symmetry(rank))
        self.changes, self.strengths = field.changes, field.strengths

    def __len__(self) -> int:
        return len(self.near)

    def exchange_sign(self, l: Any, other: Any, total: Any) -> Any:
        """What a state gains as its two orbitals trade places (Edmonds 3.5.14)."""
        return 1 - 2 * ((l + other + total + self.triplet) % 2)

    @cached_property
    def ion_states(self) -> tuple[Integer, Integer]:
        """The orbital and the m of each uncoupled state of the near electron."""
        waves = enumerate(self.orbitals.l.tolist())
        orbitals, m = np.array([(n, m) for n, l in waves for m in range(-l, l + 1)]).T
        return orbitals, m

    @cached_property
    def uncoupling(self) -> Any:
        """By (state of the ion × wave of the far electron, channel)."""
        firsts = np.searchsorted(self.ion_states[0], self.near)
        waves, entries = (self.max_l + 1) ** 2, []
        labels = np.c_[firsts, self.orbitals.l[self.near], self.far, self.total_l, self.total_m]
        for channel, (first, l, far, total, total_m) in enumerate(labels.tolist()):
            for m in range(-l, l + 1):
                if weight := clebsch_gordan((l, far, total), m, total_m):
                    row = (first + l + m) * waves + wave_index(far, total_m - m)
                    entries.append((row, channel, weight))
        rows, columns, weights = zip(*entries, strict=True)
        shape = len(self.ion_states[0]) * waves, len(self)
        return scipy.sparse.csr_array((weights, (rows, columns)), shape)

    def _coupled(self, of_ion: Any, of_far: Any) -> Any:
        product = scipy.sparse.kron(of_ion, of_far, format="csr")
        matrix = scipy.sparse.csr_array(self.uncoupling.T @ (product @ self.uncoupling))
        matrix.data[abs(matrix.data) < 1e-13] = 0.0  # what a selection rule forbids
        matrix.eliminate_zeros()
        return matrix

    def on_far(self, angular: Any) -> Any:
        """Between the channels, from a matrix between all waves."""
        return self._coupled(scipy.sparse.eye_array(len(self.ion_states[0])), angular)

    def on_near(self, of_ion: Array) -> Any:
        """Between the channels, from a matrix between the `ion_states`."""
        return self._coupled(of_ion, scipy.sparse.eye_array((self.max_l + 1) ** 2))

    def of_ion(self, angular: Any, radial: Real) -> Real:
        """Between the `ion_states`, from a matrix between all waves and one between orbitals."""
        orbitals, m = self.ion_states
        waves = wave_index(self.orbitals.l[orbitals], m)
        return np.asarray(angular[waves][:, waves].toarray() * radial[np.ix_(orbitals, orbitals)])

    def unit_vector(self, change: int) -> tuple[Any, Any]:
        """Between all waves: the weights of r̂ for this change of m, and those of 1/r in ∇."""
        entries = []
        for l in range(1, self.max_l + 1):
            for m in range(1 - l, l):
                lower = wave_index(l - 1, m)
                entries.append(
                    (wave_index(l, m + change), lower, upward(l, m + change, change), -l)
                )
                entries.append(
                    (lower, wave_index(l, m - change), upward(l, m - change, -change), l)
                )
        rows, columns, weights, turning = map(np.array, zip(*entries, strict=True))
        shape = ((self.max_l + 1) ** 2,) * 2
        return (
            scipy.sparse.csr_array((weights, (rows, columns)), shape),
            scipy.sparse.csr_array((weights * turning, (rows, columns)), shape),
        )

    def swap(self, slots: int) -> Any:
        """X, for amplitudes by (channel × slot) that have both electrons in the near set."""
        orbitals = self.orbitals
        labels = list(map(tuple, np.c_[self.near, self.far, self.total_l, self.total_m].tolist()))
        place = {label: channel for channel, label in enumerate(labels)}
        entries = []
        for channel, (near, far, total, m) in enumerate(labels):
            l, first = int(orbitals.l[near]), int(np.searchsorted(orbitals.l, far))
            for slot in range(orbitals.count(far)):
                partner = place[first + slot, l, total, m] * slots + orbitals.slots[near]
                entries.append((channel * slots + slot, partner, self.exchange_sign(l, far, total)))
        rows, columns, signs = np.array(entries, int).reshape(-1, 3).T
        return scipy.sparse.csr_array((1.0 * signs, (rows, columns)), (len(self) * slots,) * 2)
