"""Finite elements that halve toward the nucleus, and once more each time that R doubles."""

import math
from typing import Annotated, Literal

from pydantic import Field

from tscpipe.arrays import Real
from tscpipe.io.settings import Count, Number, PositiveLength
from tscpipe.numerics.bases import mesh
from tscpipe.numerics.bases.base import BasisSettings
from tscpipe.numerics.bases.elements import DEGREE, ElementBasis
from tscpipe.numerics.kernels.elements import factor_count
from tscpipe.physics.channels import Channels
from tscpipe.physics.geometry import Geometry
from tscpipe.physics.targets import Target


class MultiresolutionBasis(ElementBasis):
    """The grids are nested, so a packet moves to the next one without loss."""

    def __init__(
        self,
        atom: Target,
        channels: Channels,
        settings: "Multiresolution",
        edges: Real,
        doublings: int,
    ) -> None:
        scale = 2.0**doublings
        # The bound states are those that fit the box at R = 1.
        within = settings.extent * atom.core_growth(scale)
        edges = mesh.bisect(
            scale * edges,
            atom.potential_at,
            settings.degree,
            settings.core_width,
            settings.core_tolerance,
            far_width=scale * settings.width,
            within=within,
            corners=atom.corners if doublings == 0 else None,
        )
        super().__init__(atom, channels, edges / scale, settings.degree)
        self.settings, self.doublings = settings, doublings
        self._next: MultiresolutionBasis | None = None

    def after_doublings(self, doublings: int) -> ElementBasis:
        if doublings <= self.doublings:
            return self
        if self._next is None:
            self._next = type(self)(
                self.atom, self.channels, self.settings, self.edges, self.doublings + 1
            )
        return self._next.after_doublings(doublings)


class Multiresolution(BasisSettings):
    kind: Literal["multiresolution"] = "multiresolution"
    extent: PositiveLength
    width: PositiveLength = 8.0
    degree: Annotated[Count, Field(ge=4, le=20)] = DEGREE
    core_width: Annotated[PositiveLength, Field(ge=1e-6)] = 0.5
    core_tolerance: Annotated[Number, Field(ge=1e-14, le=1e-2)] = 1e-7

    def build(self, atom: Target, channels: Channels, vectors: Real | None) -> ElementBasis:
        edges = mesh.uniform_edges(self.extent, self.width, atom.geometry)
        return MultiresolutionBasis(atom, channels, self, edges, 0)

    def function_count(self, geometry: Geometry) -> float:
        levels = max(0.0, math.log2(self.width / self.core_width)) + 4
        return (self.extent / self.width + levels) * self.degree * len(geometry.sides)

    def memory(self, geometry: Geometry, channels: int) -> float:
        # The factors of four stages, some copies of the packet, and the Rydberg states of the box.
        count, rydberg = self.function_count(geometry), math.sqrt(self.extent)
        each = 64 * factor_count(self.degree) / self.degree + 400 + 16 * rydberg
        return count * (channels * each + 100 * rydberg + 4000)
