"""The product of two copies of a basis of finite elements."""

import math
from functools import cached_property
from typing import Any

import numpy as np
import scipy

from tscpipe.arrays import Array, Complex, Integer, Real
from tscpipe.numerics.bases.elements import FRINGE, ElementBasis
from tscpipe.numerics.kernels.simd import LANES
from tscpipe.systems.two_electron.channels import PairChannels
from tscpipe.systems.two_electron.recoupling import Channel


def sampling(source: ElementBasis, target: ElementBasis, stretch: float = 1.0) -> Any:
    """The sparse matrix from the coefficients of f(x) to those of √stretch f(stretch ξ)."""
    x, weights = target.quadrature
    return scipy.sparse.diags_array(np.sqrt(stretch * weights)) @ source.functions(stretch * x, 0)


class PairBasis:
    """A state has the shape (stored channels, size, size), with zeros beyond the functions."""

    def __init__(self, electron: ElementBasis, channels: PairChannels) -> None:
        self.electron, self.channels = electron, channels
        self.functions = electron.shape[0]
        self.size = LANES * math.ceil(self.functions / LANES)
        self.shape = len(channels), self.size, self.size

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
        return self.channels.exchange * own.T if transposed else own

    def channel_norms(self, state: Complex) -> Real:
        return self.channels.multiplicities * [np.vdot(part, part).real for part in state]

    def inner(self, bra: Complex, ket: Complex, channels: slice = slice(None)) -> complex:
        """Of two states, or of their parts in these channels."""
        return complex(self.channels.multiplicities[channels] @ list(map(np.vdot, bra, ket)))

    def norm(self, state: Complex) -> float:
        return float(self.channel_norms(state).sum())

    def times(self, state: Complex, function: Array) -> Complex:
        """Multiplied by the same function of each electron's place."""
        function = self.padded(function)
        return np.asarray(state * np.outer(function, function))

    def chirped(self, state: Complex, chirp: float) -> Complex:
        return self.times(state, np.exp(-1j * chirp * self.electron.quadrature[0] ** 2))

    def take_over(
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

    @cached_property
    def depth(self) -> Real:
        """How far each function lies in the fringe at the wall, from 0 to 1."""
        place = abs(self.electron.quadrature[0]) / self.electron.edges[-1]
        return (1 - (1 - place) / FRINGE).clip(0)
