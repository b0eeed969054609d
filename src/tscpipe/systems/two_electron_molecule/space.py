"""The space of two electrons in a molecule. A state is flat: its stored blocks, end to end."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache, cached_property, partial
from itertools import pairwise, product, starmap
from typing import Any, ClassVar

import numpy as np

from tscpipe.arrays import Array, Complex, Real
from tscpipe.numerics.hamiltonian import Kinetic, Light, Nuclei
from tscpipe.numerics.kernels.threads import for_each
from tscpipe.numerics.matrices import Applied, Parts
from tscpipe.numerics.space import Instant, Space, Term
from tscpipe.systems.two_electron_molecule.channels import (
    Blocks,
    Pair,
    Species,
    Waves,
    is_own_transpose,
    mirror_scale,
)
from tscpipe.systems.two_electron_molecule.electron import Banded, Electron, are_joined
from tscpipe.systems.two_electron_molecule.repulsion import ChannelGroup, couplings, multipoles
from tscpipe.systems.two_electron_molecule.step import MoleculeSplit

Operator = Callable[[Array], Array]


@dataclass(frozen=True)
class Repulsion(Term):
    def between(self, space: "MoleculePairSpace", now: Instant) -> Parts:
        return space.parts(space.repelled)


@dataclass(frozen=True, eq=False)
class MoleculePairSpace(Space):
    """An electron has `count` places, or `near_count` while the other one is in a far wave."""

    terms = (Kinetic(), Nuclei(), Light(), Repulsion())  # Scaling would move the nuclei.
    split_step: ClassVar[Any] = MoleculeSplit

    electron: Electron
    blocks: Blocks
    count: int
    near_count: int
    repulsion: float  # a factor on 1/r₁₂
    direction: Real  # of the field, in the plane xz

    def __post_init__(self) -> None:
        object.__setattr__(self, "shape", (max(part.stop for part in self.slices.values()),))

    def __str__(self) -> str:
        return f"{len(self.slices)} blocks with {self.shape[0]} coefficients"

    # The layout.

    def counts(self, pair: Pair) -> tuple[int, int]:
        """Of each electron's places in that block."""
        first, second = (self.near_count if other.is_far else self.count for other in pair[::-1])
        return first, second

    def sides(self, pair: Pair) -> tuple[int, int]:
        first, second = self.counts(pair)
        return first * len(pair[0].l), second * len(pair[1].l)

    @cached_property
    def slices(self) -> dict[Pair, slice]:
        stored = self.blocks.stored
        bounds = np.cumsum([0, *(np.prod(self.sides(pair)) for pair in stored)]).tolist()
        return dict(zip(stored, starmap(slice, pairwise(bounds)), strict=True))

    def part_of(self, species: Species) -> slice:
        own = [
            part for pair, part in self.slices.items() if self.blocks.species_of(pair) == species
        ]
        return slice(own[0].start, own[-1].stop)

    def stored(self, state: Array, pair: Pair) -> Array:
        """A view of that stored block."""
        return state[self.slices[pair]].reshape(self.sides(pair))

    def each_stored(self, state: Array) -> Iterator[tuple[Pair, Array]]:
        return ((pair, self.stored(state, pair)) for pair in self.slices)

    def block(self, state: Array, pair: Pair) -> tuple[Array, float]:
        """Any block, as a view and its factor."""
        stored, is_transposed, factor = self.blocks.images[pair]
        return self.stored(state, stored).T if is_transposed else self.stored(state, stored), factor

    @cached_property
    def weights(self) -> Real:
        """How often each coefficient counts in a norm."""
        sizes = [part.stop - part.start for part in self.slices.values()]
        return np.repeat([2.0 - is_own_transpose(pair) for pair in self.slices], sizes)

    def inner(self, bra: Complex, ket: Complex, part: slice = slice(None)) -> complex:
        """Of two states, or of that part of each."""
        return complex(np.vdot(bra, self.weights[part] * ket))

    def restore_exchange(self, state: Array) -> None:
        """In place. What has the other spin's symmetry would grow from rounding."""
        for pair, own in self.each_stored(state):
            if is_own_transpose(pair):
                own[...] = (own + self.blocks.exchange * own.T) / 2

    @property
    def places(self) -> Real:
        return self.electron.basis.places[: self.count]

    def multiply(self, state: Complex, values: Array) -> None:
        for pair, own in self.each_stored(state):
            first, second = (
                np.repeat(values[:count], len(waves.l))
                for waves, count in zip(pair, self.counts(pair), strict=True)
            )
            own *= np.outer(first, second)

    def outer_part(self, state: Complex, mask: Real) -> Complex:
        return state - self.multiplied(state, 1 - mask)

    def take_over(self, source: "MoleculePairSpace", state: Array) -> Complex:
        """The blocks and the places that both have."""
        taken = np.zeros(self.shape, complex)
        for pair, own in self.each_stored(taken):
            if pair in source.slices:
                common = tuple(map(slice, map(min, own.shape, source.sides(pair))))
                own[common] = source.stored(state, pair)[common]
        return taken

    # Operators on one electron, summed over both.

    def one_body(
        self, matrix: Callable[[Waves, Waves], Any], joins: Callable[[Waves, Waves], bool]
    ) -> Operator:
        """From a real matrix between two sets of waves, and from which sets it `joins`."""
        sources = cache(lambda target: [w for w in self.blocks.limits.waves if joins(target, w)])
        between = cache(matrix)

        @cache
        def banded(target: Waves, source: Waves, rows: int, columns: int, factor: float) -> Banded:
            return Banded(factor * between(target, source)[:rows, :columns].toarray())

        def terms(pair: Pair) -> list[tuple[Banded, Pair]]:
            """Of the first electron's operator, which lead to that block."""
            origins = [(source, pair[1]) for source in sources(pair[0])]
            found = []
            for origin in (each for each in origins if each in self.blocks.images):
                factor = self.blocks.images[origin].factor * mirror_scale(pair)
                sides = self.sides(pair)[0], self.sides(origin)[0]
                found.append((banded(pair[0], origin[0], *sides, factor), origin))
            return found

        table = {own: terms(own) for pair in self.slices for own in (pair, pair[::-1])}
        return partial(self._on_both, table)

    def _on_both(self, table: dict[Pair, list[tuple[Banded, Pair]]], state: Array) -> Array:
        result, pairs = np.empty_like(state), list(self.slices)
        rows_first = cache(
            lambda pair: np.ascontiguousarray(self.block(state, pair)[0]).view(float)
        )

        def on_first(pair: Pair) -> Array:
            total = np.zeros(self.sides(pair), state.dtype)
            flat, term = total.view(float), np.empty_like(total).view(float)
            for matrix, origin in table[pair]:
                source = rows_first(origin)
                width = min(source.shape[1], flat.shape[1])
                matrix.on_rows(source[:, :width], term[:, :width])
                flat[:, :width] += term[:, :width]
            return total

        def fill(number: int) -> None:
            first = on_first(pair := pairs[number])
            second = first if is_own_transpose(pair) else on_first((pair[1], pair[0]))
            combine = np.subtract if self.blocks.triplet else np.add
            combine(first, second.T, out=self.stored(result, pair))

        for_each(fill, range(len(pairs)))
        return result

    def within_waves(self, matrix: Callable[[Waves], Any]) -> Operator:
        return self.one_body(lambda own, _: matrix(own), Waves.__eq__)

    def along(self, matrix: Callable[[Real, Waves, Waves], Any], vector: Real) -> Operator:
        """A vector operator of `Electron`, along a direction in the plane xz."""
        return self.one_body(partial(matrix, vector), partial(are_joined, vector))

    def parts(self, operator: Operator, weight: Any = 1.0) -> Parts:
        return [(weight, Applied(self.shape, operator))]

    @cached_property
    def gradient(self) -> Operator:
        """Along the field."""
        return self.along(self.electron.gradient, self.direction)

    @cached_property
    def _ion(self) -> list[Operator]:
        return [self.within_waves(own) for own in (self.electron.kinetic, self.electron.potential)]

    def kinetic_energy(self) -> Parts:
        return self.parts(self._ion[0])

    def potential_energy(self, scale: Any) -> Parts:
        return self.parts(self._ion[1])

    def gradient_along(self, vector: Real) -> Parts:
        return self.parts(self.gradient, vector @ self.direction)

    def position_along(self, vector: Real) -> Parts:
        return self.parts(self.along(self.electron.position, vector))

    def squared_position(self) -> Parts:
        raise NotImplementedError("Scaling would move the nuclei.")

    # The repulsion.

    def channel_groups(self, is_carried: Callable[[Pair], bool]) -> list[ChannelGroup]:
        """Of the blocks that are carried on some part of the grid."""
        groups: dict[tuple[int, int], list[tuple[int, ...]]] = {}
        for (a, b), (stored, is_transposed, factor) in self.blocks.images.items():
            if (a.m + b.m, a.m) < (0, 0) or not is_carried((a, b)):
                continue
            start, row = self.slices[stored].start, self.sides(stored)[1]
            strides = len(stored[0].l) * row, len(stored[1].l)
            along, across = strides[::-1] if is_transposed else strides
            mirror = self.blocks.exchange * is_own_transpose(stored)
            for (i, l), (j, other) in product(enumerate(a.l), enumerate(b.l)):
                own, mirrored = start + i * row + j, start + j * row + i
                view = mirrored if is_transposed else own, along, across, mirror, mirrored
                entry = l, a.m, other, b.m, *view, int(np.sign(factor))
                groups.setdefault((a.m + b.m, (l + other) % 2), []).append(entry)
        tables = (np.array(rows) for rows in groups.values())
        return [ChannelGroup(own[:, :4], own[:, 4:9], own[:, 9] * 1.0) for own in tables]

    def multipoles_for(self, tables: list[Real]) -> Real:
        """As many as any of these couplings has."""
        projections, orders = np.max([table.shape[:2] for table in tables], axis=0).tolist()
        return multipoles(self.electron.basis, projections, orders, self.count)

    @cached_property
    def _plain_repulsion(self) -> tuple[Real, list[tuple[Array, Real]]]:
        """The multipoles. For each group, its places in a state, and its couplings."""
        groups, places, found = self.channel_groups(lambda _: True), np.arange(self.count), []
        for group in groups:
            start, along, across = group.views.T[:3, :, None, None]
            limits, l, m = self.blocks.limits, group.labels[:, ::2], group.labels[:, 1::2]
            is_far = (l > limits.max_l) | (abs(m) > limits.max_m)
            second, first = np.where(is_far, self.near_count, self.count).T[..., None, None]
            is_carried = (places[:, None] < first) & (places < second)
            flat = np.where(is_carried, start + along * places[:, None] + across * places, -1)
            found.append((flat.reshape(len(flat), -1), couplings(group)))
        return self.multipoles_for([table for _, table in found]), found

    def repelled(self, state: Array) -> Array:
        """In plain array operations. The step has a faster way, which is tested by this."""
        values, groups = self._plain_repulsion
        state, result = np.append(state, 0.0), np.zeros(len(state) + 1, state.dtype)
        for flat, table in groups:
            own, used = state[flat], np.argwhere(table.any(axis=(2, 3))).tolist()
            result[flat] = sum(table[mu, n] @ own * values[mu, n].ravel() for mu, n in used)
        return self.repulsion * result[:-1]
