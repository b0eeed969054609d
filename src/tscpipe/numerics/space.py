"""The first two ideas of the core: the space that a packet lives in, and a term that acts on it.

A space has radial functions and labelled channels. It provides the operators of its electrons, and
a term says what multiplies them at each instant. So one term serves the line, an atom, a molecule
and two electrons. An operator comes as `Parts`, a sum of matrices with their weights.
"""

from abc import ABC, abstractmethod
from typing import Any, ClassVar, NamedTuple, TypeVar

import numpy as np

from tscpipe.arrays import Array, Complex, Integer, Real
from tscpipe.numerics.matrices import Operator, Parts, Sum


class Instant(NamedTuple):
    """All that a term may depend on. The fields are numbers, or Taylor series of them."""

    potential: Any  # A, by its three components along the channels' axes
    scale: Any = 1.0  # R
    rate: Any = 0.0  # Ṙ
    acceleration: Any = 0.0  # R̈


class Term:
    """One part of a Hamiltonian."""

    def within(self, space: Any, now: Instant) -> Parts:
        """What it does within each channel. An implicit step solves for these parts."""
        return ()

    def between(self, space: Any, now: Instant) -> Parts:
        """What it does from one channel to another."""
        return ()


class Space(ABC):
    """A state is an array of its `shape`. In a basis that is not orthonormal, i S ∂Ψ/∂t = H Ψ."""

    shape: tuple[int, ...]
    terms: tuple[Term, ...]  # of its own Hamiltonian
    tuned_step: ClassVar[Any] = None  # a Gauss step for those terms, if it has one
    split_step: ClassVar[Any] = None  # a step 'split' for them, if not that of an atom's pair
    doublings = 0  # of R, for which it has been refined

    @abstractmethod
    def inner(self, bra: Complex, ket: Complex) -> complex: ...

    def norm(self, state: Complex) -> float:
        """The total probability."""
        return self.inner(state, state).real

    def apply_overlap(self, state: Complex) -> Complex:
        return state

    def solve_overlap(self, moments: Complex) -> Complex:
        return moments

    @property
    @abstractmethod
    def places(self) -> Real:
        """The points at which a function of one electron's distance is given."""

    @abstractmethod
    def multiply(self, state: Complex, values: Array) -> None:
        """In place, by the same function of each electron's place."""

    def multiplied(self, state: Complex, values: Array) -> Complex:
        product = np.array(state, complex)
        self.multiply(product, values)
        return product

    def filled_channels(self, state: Complex) -> Integer | slice:
        """Those columns of a state that are not zero, if the space can do without the others."""
        return slice(None)

    def outer_part(self, state: Complex, mask: Real) -> Complex:
        """That in which an electron lies beyond the mask."""
        return self.multiplied(state, mask)

    def chirped(self, state: Complex, chirp: float) -> Complex:
        """The state times exp(-i chirp ξ²)."""
        return self.multiplied(state, np.exp(-1j * chirp * self.places**2)) if chirp else state

    def after_doublings(self, doublings: int) -> "Space":
        """The space to use once R has doubled so often."""
        return self

    def take_over(self, source: Any, state: Complex) -> Complex:
        """Transfer a state from another space of the same kind."""
        raise NotImplementedError

    def operator(self, within: Parts, between: Parts = ()) -> Operator:
        return Sum(self.shape, None, within, between)

    # The operators. Each is summed over the electrons.

    @abstractmethod
    def kinetic_energy(self) -> Parts:
        """p²/2."""

    @abstractmethod
    def potential_energy(self, scale: Any) -> Parts:
        """V(Rξ), of the nuclei."""

    @abstractmethod
    def gradient_along(self, vector: Any) -> Parts:
        """v·∇."""

    @abstractmethod
    def position_along(self, vector: Any) -> Parts:
        """v·ξ."""

    @abstractmethod
    def squared_position(self) -> Parts:
        """ξ²."""


AnySpace = TypeVar("AnySpace", bound=Space)
