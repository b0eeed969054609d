"""Which waves the two electrons have, and where their products are stored.

A state is a sum of blocks. A block is the product of two sets of waves, each of one m, and is a
matrix by (place × l) of each electron. Two symmetries leave only some blocks to be stored:

- The exchange makes the block (b, a) the transpose of (a, b), with a minus in a triplet.
- A linear field lies in the plane xz, and the initial level is Σ⁺. So reversing both m only gives
  the sign (-1)^M. A stored block stands for this mirror image too, and holds √2 for it.

A block that is its own transpose is stored whole.

In infrared light one electron may also have the `far` waves, of higher l or |m|. The other one then
stays near the nuclei. Such an electron keeps away from them, so they hardly mix its l: the far
waves come in bands of l that do not mix at all.
"""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import product
from typing import NamedTuple, Self


class Waves(NamedTuple):
    """Those that the field-free Hamiltonian of one electron joins."""

    is_far: bool
    m: int
    l: tuple[int, ...]

    def mirrored(self) -> "Waves":
        return self._replace(m=-self.m)


class Species(NamedTuple):
    """Of symmetry, such as Σg or Πu. Unequal charges have no parity, and count as even."""

    total_m: int
    is_odd: bool


Pair = tuple[Waves, Waves]


class Image(NamedTuple):
    """A block is the stored `pair` times `factor`, after a transposition if it says so."""

    pair: Pair
    is_transposed: bool
    factor: float


def mirror_scale(pair: Pair) -> float:
    return math.sqrt(2) if pair[0].m or pair[1].m else 1.0


def is_own_transpose(pair: Pair) -> bool:
    return pair[1] in (pair[0], pair[0].mirrored())


def reached(initial: Species, photons: int, changes: set[int], has_parity: bool) -> set[Species]:
    """By one photon or more, up to so many. A photon changes M by one of `changes`."""
    found, latest = set(), {initial}
    for _ in range(photons):
        latest = {
            Species(abs(total_m + change), has_parity and not is_odd)
            for (total_m, is_odd), change in product(latest, changes)
        }
        found |= latest
    return found


@dataclass(frozen=True)
class WaveLimits:
    """Both electrons have l up to `max_l` and |m| up to `max_m`. One may go on to `far_l`.

    Its |m| goes on to `highest_m`.
    """

    max_l: int
    max_m: int
    far_l: int
    highest_m: int
    has_parity: bool

    @cached_property
    def waves(self) -> list[Waves]:
        width, stride, found = self.max_l + 1, 1 + self.has_parity, []
        projections = range(-self.highest_m, self.highest_m + 1)
        for m, start in product(projections, range(0, self.far_l + 1, width)):
            band = range(max(start, abs(m)), min(start + width, self.far_l + 1))
            is_far = start > 0 or abs(m) > self.max_m
            found += [Waves(is_far, m, tuple(band[n::stride])) for n in range(stride)]
        return [own for own in found if own.l]

    @property
    def near(self) -> list[Waves]:
        return [own for own in self.waves if not own.is_far]


@dataclass(frozen=True)
class Blocks:
    limits: WaveLimits
    species: tuple[Species, ...]
    triplet: bool

    def of_species(self, *species: Species) -> Self:
        return replace(self, species=species)

    @property
    def exchange(self) -> int:
        return -1 if self.triplet else 1

    def species_of(self, pair: Pair) -> Species:
        is_odd = self.limits.has_parity and (pair[0].l[0] + pair[1].l[0]) % 2 == 1
        return Species(abs(pair[0].m + pair[1].m), is_odd)

    def _image(self, first: Waves, second: Waves) -> Image:
        sign = (-1) ** abs(first.m + second.m)
        factor, mirrored = 1 / mirror_scale((first, second)), (first.mirrored(), second.mirrored())
        images = [
            Image((first, second), False, factor),
            Image(mirrored, False, sign * factor),
            Image((second, first), True, self.exchange * factor),
            Image((mirrored[1], mirrored[0]), True, self.exchange * sign * factor),
        ]
        return max(images, key=lambda image: (image.pair[0].m + image.pair[1].m, image.pair))

    @cached_property
    def images(self) -> dict[Pair, Image]:
        """Of every block that the state has."""
        pairs = product(self.limits.near, self.limits.waves)
        wanted = [pair for pair in pairs if self.species_of(pair) in self.species]
        return {(a, b): self._image(a, b) for pair in wanted for a, b in (pair, pair[::-1])}

    @cached_property
    def stored(self) -> list[Pair]:
        """In the order of the species. Far waves are those of the first electron."""
        pairs = {image.pair for image in self.images.values()}
        return sorted(pairs, key=lambda pair: (self.species.index(self.species_of(pair)), pair))
