"""The bases. A new one is a `Basis` with its `BasisSettings`, listed here."""

from typing import Annotated

from pydantic import BeforeValidator

from tscpipe.io.settings import Registry
from tscpipe.numerics.bases.atomic import Atomic
from tscpipe.numerics.bases.base import Basis, BasisSettings
from tscpipe.numerics.bases.bspline import BSplines
from tscpipe.numerics.bases.hermite import Hermite
from tscpipe.numerics.bases.multi_sturmian import MultiSturmian
from tscpipe.numerics.bases.multiresolution import Multiresolution
from tscpipe.numerics.bases.sturmian import Sturmian

BASES = Registry(
    "kind", Multiresolution, Hermite, Sturmian, BSplines, Atomic, MultiSturmian,
    default="multiresolution",
)  # fmt: skip
AnyBasis = Annotated[BasisSettings, BeforeValidator(BASES.pick)]

__all__ = ["BASES", "AnyBasis", "Basis", "BasisSettings"]
