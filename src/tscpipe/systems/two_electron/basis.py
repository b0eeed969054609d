"""The space of two electrons: the product of two copies of a basis of finite elements.

Its operators are written plainly, for the plain step. `strang.py` is their fast path.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, lru_cache, partial
from typing import Any

import numpy as np
import scipy

from tscpipe.arrays import Array, Complex, Integer, Real, padded
from tscpipe.numerics.bases.elements import ElementBasis
from tscpipe.numerics.hamiltonian import ELECTRON_TERMS
from tscpipe.numerics.kernels.simd import LANES
from tscpipe.numerics.matrices import Applied, Parts
from tscpipe.numerics.resolvent import Resolvent
from tscpipe.numerics.space import Instant, Space, Term
from tscpipe.systems.two_electron.channels import PairChannels
from tscpipe.systems.two_electron.multipoles import multipoles
from tscpipe.systems.two_electron.recoupling import Channel
from tscpipe.systems.two_electron.targets import PairAtom

MOST_DOUBLINGS = 10  # of the basis. By R = 1000 the packet's modulus no longer feels its phase.


def sampling(source: ElementBasis, target: ElementBasis, stretch: float = 1.0) -> Any:
    """The sparse matrix from the coefficients of f(x) to those of √stretch f(stretch ξ)."""
    x, weights = target.quadrature
    return scipy.sparse.diags_array(np.sqrt(stretch * weights)) @ source.functions(stretch * x, 0)


@dataclass(frozen=True)
class Repulsion(Term):
    def between(self, space: "PairBasis", now: Instant) -> Parts:
        channels, values = space.channels, space.multipoles_at(now.scale)
        rows = [channels.ordered.index(channel) for channel in channels.stored]

        def repelled(state: Complex) -> Complex:
            ordered = np.array([space.channel(state, channel) for channel in channels.ordered])
            by_order = np.tensordot(channels.legendre[:, rows], ordered, 1)
            return space.filled((values[:, None] * by_order).sum(axis=0))

        return [(space.atom.repulsion, Applied(space.shape, repelled))]


class PairBasis(Space):
    """A state has the shape (stored channels, size, size), with zeros beyond the functions."""

    terms = (*ELECTRON_TERMS, Repulsion())

    def __init__(self, atom: PairAtom, electron: ElementBasis, channels: PairChannels) -> None:
        self.atom, self.electron, self.channels = atom, electron, channels
        self.doublings = electron.doublings
        self.multipoles_at = lru_cache(maxsize=1)(partial(multipoles, electron))
        self.functions = electron.shape[0]
        self.size = LANES * math.ceil(self.functions / LANES)
        self.shape = len(channels), self.size, self.size

    def __str__(self) -> str:
        return f"{len(self.channels)} channels of {self.size}² functions"

    def with_electron(self, electron: ElementBasis) -> "PairBasis":
        return self if electron is self.electron else PairBasis(self.atom, electron, self.channels)

    def after_doublings(self, doublings: int) -> "PairBasis":
        return self.with_electron(self.electron.after_doublings(min(doublings, MOST_DOUBLINGS)))

    @cached_property
    def screened(self) -> ElementBasis:
        """Of an electron that leaves the other one bound."""
        own = self.electron
        return ElementBasis(self.atom.screened(), own.channels, own.edges, own.degree)

    def filled(self, parts: Array) -> Complex:
        """The state whose stored channels are these, on the functions alone."""
        return padded(np.asarray(parts, complex), self.shape)

    def padded(self, values: Array) -> Array:
        """Along the first axis, from one entry a function to `size` of them."""
        return np.concatenate([values, np.zeros((self.size - len(values), *values.shape[1:]))])

    def reach(self, ion_extent: float | None) -> Integer:
        """For each strip of lines, the elements along it in which the other electron is carried."""
        edges = self.electron.edges
        inner = min(int(np.searchsorted(edges, ion_extent or np.inf)), len(edges) - 1)
        is_near = np.arange(0, self.size, LANES) < inner * self.electron.degree - 1
        return np.where(is_near, len(edges) - 1, inner)

    def view(self, channel: Channel, swapped: bool = False) -> tuple[int, int, int]:
        """Its start in the flat state, and the strides of its two electrons."""
        place, transposed = self.channels.place(channel)
        along, across = (1, self.size) if transposed != swapped else (self.size, 1)
        return place * self.size**2, along, across

    @cached_property
    def waves(self) -> Integer:
        """By (electron, stored channel)."""
        return np.array(self.channels.stored).T[:2].copy()

    def channel(self, state: Complex, channel: Channel) -> Complex:
        place, transposed = self.channels.place(channel)
        own = state[place, : self.functions, : self.functions]
        return self.channels.sign(channel) * own.T if transposed else own

    def channel_norms(self, state: Complex) -> Real:
        return self.channels.multiplicities * [np.vdot(part, part).real for part in state]

    def inner(self, bra: Complex, ket: Complex, channels: slice = slice(None)) -> complex:
        """Of two states, or of their parts in these channels."""
        return complex(self.channels.multiplicities[channels] @ list(map(np.vdot, bra, ket)))

    def norm(self, state: Complex) -> float:
        return float(self.channel_norms(state).sum())

    @property
    def places(self) -> Real:
        return self.electron.places

    def multiply(self, state: Complex, values: Array) -> None:
        state *= np.outer(*[self.padded(values)] * 2)

    def outer_part(self, state: Complex, mask: Real) -> Complex:
        return state - self.multiplied(state, 1 - mask)

    def take_over(self, source: "PairBasis", state: Complex) -> Complex:
        return self.sampled(source.electron, state)

    def sampled(
        self, source: ElementBasis, state: Array, stretch: float = 1.0, first: int = 0
    ) -> Complex:
        """From a state in another basis, as `sampling` does it. Its channels begin at `first`."""
        matrix, count = sampling(source, self.electron, stretch), source.shape[0]
        taken = np.zeros(self.shape, complex)
        for part, given in zip(taken[first:], state, strict=False):
            part[: self.functions, : self.functions] = (
                matrix @ (matrix @ given[:count, :count]).T
            ).T
        return taken

    def along_field(
        self, state: Complex, act: Callable[[Complex, float, float], Complex]
    ) -> Complex:
        """An operator of both electrons that changes l by one, on a state or a square of it.

        `act` applies it to the first index of a channel, given the weights of `sources`.
        """
        channels, total = self.channels, np.zeros_like(state)
        for n, (first, second, both) in enumerate(channels.stored):
            for swapped, target in enumerate([(first, second, both), (second, first, both)]):
                for source, weight, turning in channels.sources[target]:
                    place, transposed = channels.place(source)
                    part = act(state[place].T if transposed else state[place], weight, turning)
                    total[n] += channels.exchange * part.T if swapped else part
        return total

    def along_places(self, state: Complex, places: Real) -> Complex:
        """z₁ + z₂ times a state on these places."""
        return self.along_field(state, lambda part, weight, _: weight * places[:, None] * part)

    def _on_functions(self, function: Callable[[Complex], Array]) -> Applied:
        count = self.functions
        return Applied(self.shape, lambda state: self.filled(function(state[:, :count, :count])))

    def _of_each_place(self, values: Real) -> Parts:
        return [(1.0, self._on_functions(lambda state: state * (values[:, None] + values)))]

    @cached_property
    def _radial(self) -> tuple[Real, Real]:
        """One electron's kinetic energy by l, and its ∂/∂r, as dense matrices."""
        electron = self.electron
        kinetic = [Resolvent(electron.kinetic, own).dense() for own in electron.kinetic_diagonal]
        return np.array(kinetic), electron.integrals()[1].toarray()

    def kinetic_energy(self) -> Parts:
        first, second = self._radial[0][self.waves]
        return [(1.0, self._on_functions(lambda state: first @ state + state @ second))]

    def potential_energy(self, scale: float) -> Parts:
        return self._of_each_place(self.electron.potential(scale)[1:-1])

    def squared_position(self) -> Parts:
        return self._of_each_place(self.places**2)

    def gradient_along(self, vector: Real) -> Parts:
        slope, inverse = self._radial[1], self.electron.inverse_radius[1:-1, None]

        def act(part: Complex, weight: float, turning: float) -> Complex:
            return weight * slope @ part + turning * inverse * part

        return [(vector[2], self._on_functions(partial(self.along_field, act=act)))]

    def position_along(self, vector: Real) -> Parts:
        return [(vector[2], self._on_functions(partial(self.along_places, places=self.places)))]
