"""The atomic basis: the eigenstates of the unscaled atom in another basis."""

from typing import Annotated, Literal

from pydantic import BeforeValidator

from tscpipe.arrays import Real
from tscpipe.io.settings import PositiveEnergy, Registry
from tscpipe.numerics.bases.base import Basis, BasisSettings
from tscpipe.numerics.bases.bspline import BSplines
from tscpipe.numerics.bases.contracted import ContractedBasis
from tscpipe.numerics.bases.hermite import Hermite
from tscpipe.numerics.bases.multiresolution import Multiresolution
from tscpipe.numerics.bases.sturmian import Sturmian
from tscpipe.physics.channels import Channels
from tscpipe.physics.geometry import Geometry
from tscpipe.physics.targets import Target

_PARENTS = Registry("kind", Multiresolution, Hermite, Sturmian, BSplines, default="multiresolution")


class Atomic(BasisSettings):
    kind: Literal["atomic"] = "atomic"
    parent: Annotated[BasisSettings, BeforeValidator(_PARENTS.pick)]
    cutoff: PositiveEnergy | None = None

    def build(self, atom: Target, channels: Channels, vectors: Real | None) -> Basis:
        parent = self.parent.build(atom, channels, None)
        if vectors is not None:
            return ContractedBasis(parent, vectors)
        return ContractedBasis.of(
            parent,
            [parent.eigenstates(channel, below=self.cutoff)[1] for channel in range(len(channels))],
        )

    def function_count(self, geometry: Geometry) -> float:
        return self.parent.function_count(geometry)

    def memory(self, geometry: Geometry, channels: int) -> float:
        return (
            super().memory(geometry, channels) + 24 * channels * self.function_count(geometry) ** 2
        )

    def check(self, atom: Target) -> None:
        self.parent.check(atom)
