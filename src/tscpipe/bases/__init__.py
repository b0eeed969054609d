"""The bases. A new one is a `Basis` with its `BasisSettings`, listed here."""

from typing import Annotated

from pydantic import BeforeValidator

from tscpipe.bases.atomic import Atomic
from tscpipe.bases.base import Basis, BasisSettings
from tscpipe.bases.bspline import BSplines
from tscpipe.bases.hermite import Hermite
from tscpipe.bases.multi_sturmian import MultiSturmian
from tscpipe.bases.multiresolution import Multiresolution
from tscpipe.bases.sturmian import Sturmian
from tscpipe.inputs.settings import Registry

BASES = Registry(
    "kind", Multiresolution, Hermite, Sturmian, BSplines, Atomic, MultiSturmian,
    default="multiresolution",
)  # fmt: skip
AnyBasis = Annotated[BasisSettings, BeforeValidator(BASES.pick)]

__all__ = ["BASES", "AnyBasis", "Basis", "BasisSettings"]
