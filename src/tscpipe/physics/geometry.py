"""The coordinate along which a packet is discretised: a whole line, or a radius.

A radial function is u = rΨ, which vanishes at the origin. Its angles are in `channels.py`.
"""

from abc import ABC, abstractmethod

import numpy as np

from tscpipe.arrays import Array, Real
from tscpipe.physics.channels import Channels

_ORIGIN = 1e-12  # where r V is taken for its value at r = 0


class Geometry(ABC):
    name: str  # of the coordinate
    dimensions: int  # of space
    sides: tuple[int, ...]  # the directions in which an electron can leave
    outgoing_phase: complex  # of a scattering state, besides that of its Coulomb wave
    mixes_waves = False  # whether the field-free Hamiltonian joins different l

    def span(self, extent: float) -> tuple[float, float]:
        """The two walls of a box."""
        return min(0, self.sides[0]) * extent, extent

    @abstractmethod
    def channels(self, max_l: int) -> Channels:
        """For a linear field, and as far as there are partial waves."""

    @abstractmethod
    def axes(self, field_axes: Real) -> Real:
        """Those of the channels, as rows. The third is along a linear field."""

    @abstractmethod
    def is_regular(self, x: Real) -> Array:
        """Whether the potential has a value there."""

    @abstractmethod
    def off_origin(self, x: Real) -> Real:
        """The nearest points at which it has one."""

    @abstractmethod
    def smoothing(self, x: Real) -> tuple[Real | float, float]:
        """The factor that makes a potential smooth, and that factor's slope."""

    def inverse_radius(self, x: Real) -> Real:
        """What the terms of the angular motion are multiplied by."""
        factor, slope = self.smoothing(self.off_origin(x))
        return self.is_regular(x) * slope / factor


class _Line(Geometry):
    name, sides, outgoing_phase = "x", (-1, 1), -1j
    dimensions = 1

    def channels(self, max_l: int) -> Channels:
        return Channels()

    def axes(self, field_axes: Real) -> Real:
        return np.roll(np.eye(3), 1, axis=1)  # The line lies along the field, and is called x.

    def is_regular(self, x: Real) -> Array:
        return np.ones(x.shape, bool)

    def off_origin(self, x: Real) -> Real:
        return x

    def smoothing(self, x: Real) -> tuple[float, float]:
        return 1.0, 0.0


class Radius(Geometry):
    name, sides, outgoing_phase = "r", (1,), 1.0
    dimensions = 3

    def channels(self, max_l: int) -> Channels:
        return Channels(max_l)

    def axes(self, field_axes: Real) -> Real:
        return field_axes

    def is_regular(self, x: Real) -> Array:
        return x > _ORIGIN

    def off_origin(self, x: Real) -> Real:
        return np.maximum(x, _ORIGIN)

    def smoothing(self, x: Real) -> tuple[Real, float]:
        return x, 1.0


LINE, RADIUS = _Line(), Radius()
