"""Finite elements that halve toward the nucleus, and gain a level each time that R doubles."""

import math
from typing import Annotated, Literal

from pydantic import Field

from tscpipe.arrays import Real
from tscpipe.bases import mesh
from tscpipe.bases.base import Basis, BasisSettings
from tscpipe.bases.elements import DEGREE, ElementBasis
from tscpipe.inputs.settings import Count, Number, PositiveLength
from tscpipe.kernels.elements import factor_count
from tscpipe.model.atoms import Atom
from tscpipe.model.channels import Channels


class MultiresolutionBasis(ElementBasis):
    """The levels are nested, so a packet moves to the next one without loss."""

    def __init__(
        self, atom: Atom, channels: Channels, settings: "Multiresolution", edges: Real, level: int
    ) -> None:
        scale = 2.0**level
        within = settings.extent  # the bound states are those that fit the box at R = 1
        if atom.electrons == 2:  # Slow electrons count too. They get as far as t^(2/3).
            within *= max(1.0, scale ** (2 / 3) / 2)
        edges = mesh.bisect(
            scale * edges,
            atom.potential,
            settings.degree,
            settings.core_width,
            settings.core_tolerance,
            far_width=scale * settings.width,
            within=within,
            corners=atom.corners if level == 0 else None,
        )
        super().__init__(atom, channels, edges / scale, settings.degree)
        self.settings, self.level = settings, level
        self._next: MultiresolutionBasis | None = None

    def at_level(self, level: int) -> Basis:
        if level <= self.level:
            return self
        if self._next is None:
            self._next = type(self)(
                self.atom, self.channels, self.settings, self.edges, self.level + 1
            )
        return self._next.at_level(level)


class Multiresolution(BasisSettings):
    kind: Literal["multiresolution"] = "multiresolution"
    extent: PositiveLength
    width: PositiveLength = 8.0
    degree: Annotated[Count, Field(ge=4, le=20)] = DEGREE
    core_width: Annotated[PositiveLength, Field(ge=1e-6)] = 0.5
    core_tolerance: Annotated[Number, Field(ge=1e-14, le=1e-2)] = 1e-7

    def build(self, atom: Atom, channels: Channels, vectors: Real | None) -> ElementBasis:
        edges = mesh.uniform_edges(self.extent, self.width, atom.dimensions)
        return MultiresolutionBasis(atom, channels, self, edges, 0)

    def function_count(self, dimensions: int) -> float:
        levels = max(0.0, math.log2(self.width / self.core_width)) + 4
        return (self.extent / self.width + levels) * self.degree * (2 if dimensions == 1 else 1)

    def memory(self, dimensions: int, channels: int) -> float:
        # The factors of four stages, some copies of the packet, and the Rydberg states of the box.
        count, rydberg = self.function_count(dimensions), math.sqrt(self.extent)
        each = 64 * factor_count(self.degree) / self.degree + 400 + 16 * rydberg
        return count * (channels * each + 100 * rydberg + 4000)
