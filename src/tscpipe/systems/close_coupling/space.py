"""Close coupling: the space in which at least one of two electrons is in the near set.

Let P project on the near set, let Q be 1 - P, and let X exchange the electrons, with the sign of
their spin. The state that is kept is Φ = P₁Ψ, by (node of the far electron, channel). It holds all
of Ψ, since Ψ = Φ + X Q₂Φ. So the part Q₂Φ counts twice in a norm.

An operator O that treats both electrons alike acts as it would if they could be told apart, plus
two terms that vanish beyond the near electron's reach:

    P₁ O Ψ = P₁ O Φ + X P₂ O Q₂Φ + Q₂ P₁ O X Q₂Φ.

The last is the exchange, which only the repulsion has. This is the expansion of R-matrix theory
(Burke, R-Matrix Theory of Atomic Collisions (2011), chapter 5), with nothing left out of it.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, NamedTuple

import numpy as np
import scipy

from tscpipe.arrays import Array, Complex, Integer, Real
from tscpipe.numerics.bases.elements import ElementBasis
from tscpipe.numerics.hamiltonian import Kinetic, Light, Nuclei
from tscpipe.numerics.matrices import Applied, Parts
from tscpipe.numerics.space import Instant, Space, Term
from tscpipe.systems.close_coupling.channels import Block, CoupledChannels
from tscpipe.systems.close_coupling.repulsion import Repulsion
from tscpipe.systems.close_coupling.step import CoupledStep


class OneBody(NamedTuple):
    """An operator on one electron. Its radial matrices are between the inner nodes of the grid."""

    far: list[tuple[Any, Any]]  # a sum of products of a matrix between channels and a radial one
    near: Any  # between channels
    of_ion: Real  # between the uncoupled states of the near electron


@dataclass(frozen=True)
class Repelling(Term):
    def between(self, space: "CoupledSpace", now: Instant) -> Parts:
        return space.parts(space.repelled)


class CoupledSpace(Space):
    """The slots of a channel are the short functions of its far wave, padded with zeros."""

    terms = (Kinetic(), Nuclei(), Light(), Repelling())
    tuned_step: ClassVar[type[CoupledStep]] = CoupledStep

    def __init__(self, grid: ElementBasis, channels: CoupledChannels, repulsion: Repulsion) -> None:
        self.grid, self.channels, self.repulsion = grid, channels, repulsion
        self.orbitals = orbitals = channels.orbitals
        self.shape = grid.shape[0], len(channels)
        self.inner_nodes = len(orbitals.grid.nodes)
        self.slots, self.near_slots = max(map(len, orbitals.short)), max(map(len, orbitals.levels))
        self.swap = channels.swap(self.near_slots)
        self._waves = [(l, np.flatnonzero(channels.far == l)) for l in range(len(orbitals.levels))]
        self._exchanges: dict[Block, tuple[Integer, Real]] = {}

    def blocks_with(self, near_only: bool = False) -> list[Block]:
        """Those in which a far wave has short functions. They are the first ones."""
        waves = len(self.orbitals.levels if near_only else self.orbitals.short)
        return [block for block in self.channels.blocks if block.far.min() < waves]

    def functions(self, near_only: bool = False) -> Real:
        """By (channel, slot, inner node), up to the last block that has any."""
        orbitals, count = self.orbitals, self.blocks_with(near_only)[-1].places.max() + 1
        slots = self.near_slots if near_only else self.slots
        table = np.zeros((self.channels.max_l + 1, slots, self.inner_nodes))
        for l, rows in enumerate(table):
            own = orbitals.of_wave(l)[: orbitals.count(l) if near_only else None]
            rows[: len(own)] = own
        return table[self.channels.far[:count]]

    # The part P₂Φ. Here and in the operators, a state may lack its outer nodes.

    def paired(self, state: Complex) -> Complex:
        """Its amplitudes, by (channel, slot)."""
        amplitudes = np.zeros((self.shape[1], self.near_slots), complex)
        for l, own in self._waves:
            near = self.orbitals.short[l][: self.orbitals.count(l), 1:]
            amplitudes[own, : len(near)] = (near @ state[: self.inner_nodes - 1, own]).T
        return amplitudes

    def add_paired(self, state: Complex, amplitudes: Complex) -> None:
        for l, own in self._waves:
            near = self.orbitals.short[l][: self.orbitals.count(l), 1:]
            state[: self.inner_nodes - 1, own] += (amplitudes[own, : len(near)] @ near).T

    def swapped(self, amplitudes: Complex) -> Complex:
        return np.asarray(self.swap @ amplitudes.ravel()).reshape(amplitudes.shape)

    def dual(self, state: Complex) -> Complex:
        """What gives the overlap with any other state, by a plain sum."""
        twice = 2 * state
        self.add_paired(twice, -self.paired(state))
        return twice

    def inner(self, bra: Complex, ket: Complex) -> complex:
        return complex(2 * np.vdot(bra, ket) - np.vdot(self.paired(bra), self.paired(ket)))

    @property
    def places(self) -> Real:
        return self.grid.places

    def multiply(self, state: Complex, values: Array) -> None:
        """The values must be constant within the near electron's reach."""
        self.grid.multiply(state, values)

    # Operators on one electron.

    def one_body(self, products: Sequence[tuple[Any, Any]]) -> OneBody:
        """From a sum of products of a matrix between all waves and a radial one."""
        channels, near = self.channels, self.orbitals.near[:, 1:]
        inner = slice(near.shape[1])
        radials = (near @ (radial[inner, inner] @ near.T) for _, radial in products)
        of_ion = np.sum(list(map(channels.of_ion, (own for own, _ in products), radials)), axis=0)
        far = [(channels.on_far(angular), radial) for angular, radial in products]
        return OneBody(far, channels.on_near(of_ion), of_ion)

    def on_both(self, operators: Sequence[OneBody], weights: Array, state: Complex) -> Complex:
        """Their weighted sum, on each electron."""
        columns = np.ascontiguousarray(state.T)
        far, near = np.zeros_like(state), np.zeros_like(columns)
        paired = self.paired(state)
        counted_twice = np.zeros_like(paired)
        for operator, weight in zip(operators, weights, strict=True):
            for angular, radial in operator.far:
                far += radial @ (weight * (angular @ columns)).T
            near += weight * (operator.near @ columns)
            counted_twice += weight * (operator.near @ paired)
        self.add_paired(far, self.swapped(self.paired(far)) - counted_twice)
        return far + near.T

    def mean(self, operators: Sequence[OneBody], state: Complex, of_far: bool = False) -> Complex:
        """The mean of a vector that is given by change of m, summed over the electrons.

        With `of_far`, the near electron is left out wherever the two are apart.
        """
        columns, paired, means = np.ascontiguousarray(state.T), self.paired(state), []
        for operator in operators:
            total = sum(
                np.vdot(radial.T @ state, (angular @ columns).T) for angular, radial in operator.far
            )
            if not of_far:
                total += np.vdot(columns, operator.near @ columns)
                total -= np.vdot(paired, operator.near @ paired)
            means.append(2 * total)
        return np.asarray(means @ self.channels.strengths(np.eye(3)))

    def _radial(self, values: Real) -> Any:
        return scipy.sparse.diags_array(values).tocsr()

    def along_radius(self, values: Real) -> list[OneBody]:
        """r̂ times these values at the `places`, by change of m. They may stop short of the wall."""
        weights = (self.channels.unit_vector(q)[0] for q in self.channels.changes)
        return [self.one_body([(own, self._radial(values))]) for own in weights]

    @cached_property
    def position(self) -> list[OneBody]:
        return self.along_radius(self.places)

    @cached_property
    def gradient(self) -> list[OneBody]:
        """By change of m. The derivative is the first of its products, and 1/r the second."""
        radial = self.grid.integrals()[1], self._radial(1 / self.places)
        pairs = (self.channels.unit_vector(q) for q in self.channels.changes)
        return [self.one_body(list(zip(angular, radial, strict=True))) for angular in pairs]

    def _spherical(self, radial: Any, barrier: float = 0.0) -> Parts:
        waves = np.arange(self.channels.max_l + 1)
        l = np.repeat(waves, 2 * waves + 1)
        products = [
            (self._radial(np.ones(len(l))), radial),
            (self._radial(barrier * l * (l + 1.0)), self._radial(self.places**-2)),
        ]
        operator = self.one_body(products)
        return self.parts(lambda state: self.on_both([operator], np.ones(1), state))

    def parts(self, function: Callable[[Complex], Complex]) -> Parts:
        return [(1.0, Applied(self.shape, function))]

    @cached_property
    def _ion(self) -> tuple[Parts, Parts]:
        potential = self._radial(self.grid.potential(1.0)[1:-1])
        return self._spherical(self.grid.integrals()[0], 0.5), self._spherical(potential)

    def kinetic_energy(self) -> Parts:
        return self._ion[0]

    def potential_energy(self, scale: Any) -> Parts:
        return self._ion[1]

    def squared_position(self) -> Parts:
        return self._spherical(self._radial(self.places**2))

    def gradient_along(self, vector: Any) -> Parts:
        weights = self.channels.strengths(vector)
        return self.parts(lambda state: self.on_both(self.gradient, weights, state))

    def position_along(self, vector: Any) -> Parts:
        weights = self.channels.strengths(vector)
        return self.parts(lambda state: self.on_both(self.position, weights, state))

    # The repulsion.

    def exchange(self, block: Block) -> tuple[Integer, Real]:
        """The block's (channel × slot) that are short but not near, and the matrix among them."""
        if block not in self._exchanges:
            size = len(block.near) * self.slots
            matrix = self.repulsion.exchange(self.channels, block, self.slots).reshape(size, size)
            filled = np.flatnonzero(matrix.any(axis=0))
            self._exchanges[block] = filled, matrix[np.ix_(filled, filled)]
        return self._exchanges[block]

    @cached_property
    def _direct(self) -> list[Real]:
        """For each block, by (node, channel, channel)."""
        nodes = len(self.grid.nodes)
        return [self.repulsion.direct(b, nodes).T[1:-1].copy() for b in self.channels.blocks]

    def _directly(self, state: Complex) -> Complex:
        result = np.empty_like(state)
        for block, direct in zip(self.channels.blocks, self._direct, strict=True):
            own = np.ascontiguousarray(state[:, block.places])
            result[:, block.places] = (direct @ own.view(float)).view(complex)
        return result

    def repelled(self, state: Complex) -> Complex:
        """In plain array operations. The tuned step has a faster way, which is tested by this."""
        result, unpaired = self._directly(state), state.copy()
        self.add_paired(unpaired, -self.paired(state))
        self.add_paired(result, self.swapped(self.paired(self._directly(unpaired))))
        functions = self.functions()[..., 1:]
        inner = np.s_[: self.inner_nodes - 1, : len(functions)]
        short = np.einsum("csr,rc->cs", functions, state[inner])
        exchanged = np.zeros_like(short)
        for block in self.blocks_with():
            filled, matrix = self.exchange(block)
            places = block.places[filled // self.slots], (filled % self.slots)[:, None]
            exchanged[places] = matrix @ short[places]
        result[inner] += np.einsum("csr,cs->rc", functions, exchanged)
        return result
