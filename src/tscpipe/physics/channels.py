"""Which channels a problem has, and how a field joins them.

A 3D state is the sum of u(r) Y_lm / r over its channels (l, m). A 1D state has one channel. The
field's symmetry decides which m are needed, in a frame whose z axis follows the field or is
normal to its plane:

| rank of the field | what is conserved | channels up to l = L, for each conserved value |
|---|---|---|
| 1, along z | m, and ±m evolve alike | L |
| 2, in the xy plane | the parity of l + m | L²/2 |
| 3 | nothing | L² |

Both A·r̂ and A·∇ join l to l ± 1 with the same angular weights. They are split by the change q of
m, with A·r̂ = A_z cos θ + Σ± (A_x ∓ i A_y)/2 sin θ exp(±iφ). Phases are Condon and Shortley's.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import scipy

from tscpipe.arrays import Array, Complex, Integer, Real

_CHANGES = {1: (0,), 2: (1, -1), 3: (0, 1, -1)}  # of m, by the rank of the field


@dataclass(frozen=True)
class Symmetry:
    rank: int = 1
    conserved: tuple[int, ...] = (0,)  # the values of m, or of the parity, that are occupied
    mirrored: bool = False  # Nothing changes with the sign of y, so one channel carries ±m.

    def allows(self, l: Integer, m: Integer) -> Array:
        label = {1: m, 2: (l + m) % 2, 3: 0 * m}[self.rank]
        return (abs(m) <= l) & np.isin(label, self.conserved) & ((m >= 0) | (not self.mirrored))

    def count(self, max_l: int) -> int:
        """About how many channels there are, without listing them."""
        count = len(self.conserved) * (max_l + 1) ** min(2, self.rank) // (1 + (self.rank == 2))
        return (count + max_l + 1) // 2 if self.mirrored else count


@dataclass(frozen=True)
class Channels:
    """Sorted by l, and then by m. `max_l` is None on the line."""

    max_l: int | None = None
    symmetry: Symmetry = Symmetry()
    chosen: tuple[int, ...] | None = None  # their places among all that the symmetry allows

    @cached_property
    def _labels(self) -> tuple[Integer, Integer]:
        top = self.max_l or 0
        ms = self.symmetry.conserved if self.symmetry.rank == 1 else range(-top, top + 1)
        l, m = np.meshgrid(np.arange(top + 1), ms, indexing="ij")
        allowed = self.symmetry.allows(l, m)
        chosen = slice(None) if self.chosen is None else list(self.chosen)
        return l[allowed][chosen], m[allowed][chosen]

    @property
    def l(self) -> Integer:
        return self._labels[0]

    @property
    def m(self) -> Integer:
        return self._labels[1]

    def __len__(self) -> int:
        return len(self.l)

    @cached_property
    def waves(self) -> Integer:
        """The values of l. The channels of one wave share their field-free Hamiltonian."""
        return np.unique(self.l)

    @cached_property
    def bounds(self) -> Integer:
        """Wave w has the channels from bounds[w] up to bounds[w + 1]."""
        return np.append(np.searchsorted(self.l, self.waves), len(self))

    def around(self, filled: Integer) -> Integer:
        """The places of some channels that include the `filled` ones, and can stand alone.

        Every wave keeps a channel, and every m keeps its waves from the lowest on.
        """
        if self.symmetry.rank == 1:
            return np.arange(len(self))
        column = self.m - self.m.min()
        highest = np.full(column.max() + 1, -1)
        np.maximum.at(highest, column[filled], self.l[filled])
        return np.union1d(np.flatnonzero(self.l <= highest[column]), self.bounds[1:] - 1)

    def among(self, places: Integer) -> "Channels":
        """Only those that `around` has chosen."""
        return self if len(places) == len(self) else replace(self, chosen=tuple(places.tolist()))

    def of_wave(self, l: int) -> slice:
        return slice(*np.searchsorted(self.l, [l, l + 1]).tolist())

    def by_wave(self, values: Array) -> Array:
        """The sums over m, along the first axis."""
        return np.add.reduceat(values, self.bounds[:-1])

    @property
    def changes(self) -> tuple[int, ...]:
        """Of m, in the field."""
        return _CHANGES[self.symmetry.rank]

    @cached_property
    def _couplings(self) -> tuple[Integer, Real]:
        if self.max_l is None:
            return np.zeros((1, 1, 2), np.int64), np.array([[[1.0, 0.0]]])
        place = {pair: n for n, pair in enumerate(zip(self.l, self.m, strict=True))}
        changes = self.changes
        sources = np.empty((len(self), len(changes), 2), np.int64)
        weights = np.zeros(sources.shape)
        for (l, m), n in place.items():
            # A missing source has weight zero. It names any channel of the other parity.
            sources[n] = self.of_wave(l + 1 if l == self.l[0] else l - 1).start % len(self)
            for k, q in enumerate(changes):
                if (l - 1, m - q) in place:
                    sources[n, k, 0], weights[n, k, 0] = place[l - 1, m - q], upward(l, m, q)
                if (l + 1, m - q) in place:
                    sources[n, k, 1] = place[l + 1, m - q]
                    weights[n, k, 1] = upward(l + 1, m - q, -q)
                if self.symmetry.mirrored and {m, m - q} == {0, 1}:
                    weights[n, k] *= np.sqrt(2)
        return sources, weights

    @property
    def sources(self) -> Integer:
        """(channels, changes, 2): the channel of l - 1 and that of l + 1 that feed each one."""
        return self._couplings[0]

    @property
    def weights(self) -> Real:
        """Of `sources`, in A·r̂ and in the radial derivative of A·∇."""
        return self._couplings[1]

    @cached_property
    def turning(self) -> Real:
        """Of `sources`, in the term 1/r of A·∇: it takes ∂ - l/r from below, ∂ + (l+1)/r above."""
        return self.weights * np.stack([-self.l, self.l + 1], axis=1)[:, None]

    def strengths(self, vector: Array) -> Complex:
        """What multiplies each change of m, for a vector whose first axis is x, y and z."""
        x, y, z = vector
        by_change = {0: z + 0j, 1: (x - 1j * y) / 2, -1: (x + 1j * y) / 2}
        return np.array([by_change[q] for q in self.changes])

    def coupled(self, vector: Real, packet: Complex, weights: Real | None = None) -> Complex:
        """v·r̂ times a packet by (node, channel), or the same with other `weights`."""
        factors = (self.weights if weights is None else weights) * self.strengths(vector)[:, None]
        starts = factors[0].size * np.arange(len(self) + 1)
        entries = factors.ravel(), self.sources.ravel(), starts
        return np.asarray(scipy.sparse.csr_array(entries, (len(self), len(self))) @ packet.T).T

    def squared_length(self, strengths: list[complex]) -> float:
        """Of the vector that has these `strengths`."""
        return sum(2 ** abs(q) * abs(s) ** 2 for q, s in zip(self.changes, strengths, strict=True))

    def matrix(self, weights: Real) -> Real:
        """`weights` or `turning` as a dense matrix, for a field along z."""
        dense = np.zeros((len(self), len(self)))
        np.add.at(dense, (np.arange(len(self))[:, None, None], self.sources), weights)
        return dense


def filled_in(packet: Complex) -> Integer:
    """The channels in which a packet by (node, channel) is not zero."""
    return np.flatnonzero(packet.any(axis=0))


def upward(l: int, m: int, q: int) -> float:
    """⟨l m| cos θ |l-1 m⟩ for q = 0, and ⟨l m| sin θ exp(iqφ) |l-1 m-q⟩ for q = ±1."""
    if q == 0:
        return float(np.sqrt((l * l - m * m) / (4 * l * l - 1)))
    return float(-q * np.sqrt((l + q * m - 1) * (l + q * m) / (4 * l * l - 1)))
