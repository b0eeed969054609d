"""The atoms. A new one is a subclass of `LineAtom` or `RadialAtom`, listed here."""

from typing import Annotated

from pydantic import BeforeValidator

from tscpipe.inputs.settings import Registry
from tscpipe.model.atoms.base import Atom
from tscpipe.model.atoms.line import GaussianWell, SoftCoulomb
from tscpipe.model.atoms.radial import Argon, Helium, Hydrogen, Neon
from tscpipe.model.atoms.table import TabulatedAtom

ATOMS = Registry("kind", GaussianWell, SoftCoulomb, Hydrogen, Helium, Neon, Argon, TabulatedAtom)
AnyAtom = Annotated[Atom, BeforeValidator(ATOMS.pick)]

__all__ = ["ATOMS", "AnyAtom", "Atom"]
