"""The channels of two electrons, and how the field and the repulsion join them.

A state is the sum of u(r₁, r₂) / r₁r₂ times the coupled harmonics (l₁, l₂, L). A linear field keeps
M = 0 and the parity (-1)^L of the initial state. The channel (l₂, l₁, L) is then the transpose of
(l₁, l₂, L), with a minus in a triplet. So only those with l₁ ≤ l₂ are `stored`. The line has one.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import groupby, pairwise, starmap

import numpy as np

from tscpipe.arrays import Integer, Real
from tscpipe.systems.two_electron.recoupling import Channel, cosine_element, legendre_element


@dataclass(frozen=True)
class PairChannels:
    """`max_l` is None on the line. Both lists are sorted by L."""

    max_l: int | None = None
    max_total_l: int = 0
    min_total_l: int = 0
    triplet: bool = False
    max_lesser_l: int | None = None  # of the lower of the two l

    @property
    def _lesser(self) -> int:
        return (self.max_l or 0) if self.max_lesser_l is None else self.max_lesser_l

    @property
    def exchange(self) -> int:
        """The sign that the state takes when the electrons change places."""
        return -1 if self.triplet else 1

    def exchange_of(self, channel: Channel) -> int:
        """That of a channel's array. An unnatural parity reverses it (Edmonds 3.5.14)."""
        return self.exchange * (1 - 2 * (sum(channel[:3]) % 2))

    def sign(self, channel: Channel) -> int:
        """Of a channel, against the array in which it is stored."""
        return self.exchange_of(channel) if channel[0] > channel[1] else 1

    @cached_property
    def ordered(self) -> list[Channel]:
        top = self.max_l or 0
        return [
            (first, second, total)
            for total in range(self.min_total_l, self.max_total_l + 1)
            for first in range(top + 1)
            for second in range(abs(total - first), min(top, total + first) + 1, 2)
            if min(first, second) <= self._lesser
        ]

    @cached_property
    def stored(self) -> list[Channel]:
        return [channel for channel in self.ordered if channel[0] <= channel[1]]

    def __len__(self) -> int:
        """Of `stored`, without listing them: a case may be far too large for that."""
        top, totals = self.max_l or 0, np.arange(self.min_total_l, self.max_total_l + 1)[:, None]
        gaps = np.arange(top + 1)  # l₂ - l₁
        counts = (np.minimum(top - gaps, self._lesser) - (totals - gaps) // 2 + 1).clip(0)
        return int((counts * (gaps <= totals) * ((totals - gaps) % 2 == 0)).sum())

    @property
    def joined(self) -> float:
        """About how many of the `stored` ones the repulsion joins."""
        return len(self) / (self.max_total_l - self.min_total_l + 1)

    @cached_property
    def multiplicities(self) -> Real:
        return np.array([1.0 + (first != second) for first, second, *_ in self.stored])

    def place(self, channel: Channel) -> tuple[int, bool]:
        """Where it is stored, and whether as its transpose."""
        first, second, *labels = channel
        return self._places[min(first, second), max(first, second), *labels], first > second

    @cached_property
    def _places(self) -> dict[Channel, int]:
        return {channel: place for place, channel in enumerate(self.stored)}

    @cached_property
    def bounds(self) -> Integer:
        """The `ordered` channels of the n-th symmetry are from bounds[n] up to bounds[n + 1]."""
        symmetries = [((c[0] + c[1]) % 2, *c[2:]) for c in self.ordered]
        return np.cumsum([0, *(len(list(own)) for _, own in groupby(symmetries))])

    @cached_property
    def legendre(self) -> Real:
        """By (order, ordered, ordered): the polynomials of the angle between the electrons."""
        orders, count = range(2 * (self.max_l or 0) + 1), len(self.ordered)
        found = np.zeros((len(orders), count, count))
        for part in starmap(slice, pairwise(self.bounds)):
            own = [channel[:3] for channel in self.ordered[part]]
            found[:, part, part] = [
                [[legendre_element(a, n, b) for b in own] for a in own] for n in orders
            ]
        return found

    @cached_property
    def second_legendre(self) -> Real:
        """By (order, ordered, ordered): the polynomials of the second electron's polar angle."""
        swapped = [(second, first, total) for first, second, total in self.ordered]
        orders = range(2 * min(self.max_l or 0, self.max_total_l) + 1)
        return np.array(
            [[[cosine_element(a, b, n) for b in swapped] for a in swapped] for n in orders]
        )

    @cached_property
    def sources(self) -> dict[Channel, list[tuple[Channel, float, float]]]:
        """Those that the first electron's ∂/∂z takes to each, with the weights of ∂ and 1/r.

        The weights hold the source's `sign`.
        """
        return {target: self._sources(target) for target in self.ordered}

    def _sources(self, target: Channel) -> list[tuple[Channel, float, float]]:
        if self.max_l is None:
            return [(target, 1.0, 0.0)]
        l = target[0]
        return [
            (source, weight, weight * (-l if source[0] < l else l + 1))
            for source in self.ordered
            if (weight := cosine_element(target, source) * self.sign(source))
        ]
