"""The atomic basis: the eigenstates of the unscaled atom in another basis."""

from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, ValidationInfo

from tscpipe.arrays import Real
from tscpipe.bases.base import Basis, BasisSettings
from tscpipe.bases.contracted import ContractedBasis
from tscpipe.errors import InputError
from tscpipe.inputs.settings import PositiveEnergy
from tscpipe.model.atoms import Atom
from tscpipe.model.channels import Channels


def _parent(raw: Any, info: ValidationInfo) -> Any:
    from tscpipe.bases import BASES

    parent = BASES.pick(raw, info)
    if parent.kind in ("atomic", "multi_sturmian"):
        raise InputError(f"'{parent.kind}' is itself made from another basis. Name a plain one.")
    return parent


class Atomic(BasisSettings):
    kind: Literal["atomic"] = "atomic"
    parent: Annotated[BasisSettings, BeforeValidator(_parent)]
    cutoff: PositiveEnergy | None = None

    def build(self, atom: Atom, channels: Channels, vectors: Real | None) -> Basis:
        parent = self.parent.build(atom, channels, None)
        if vectors is not None:
            return ContractedBasis(parent, vectors)
        return ContractedBasis.of(
            parent,
            [parent.eigenstates(channel, below=self.cutoff)[1] for channel in range(len(channels))],
        )

    def function_count(self, dimensions: int) -> float:
        return self.parent.function_count(dimensions)

    def memory(self, dimensions: int, channels: int) -> float:
        return (
            super().memory(dimensions, channels)
            + 24 * channels * self.function_count(dimensions) ** 2
        )

    def check(self, atom: Atom) -> None:
        self.parent.check(atom)
