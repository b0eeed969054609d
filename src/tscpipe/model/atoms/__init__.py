"""The atoms. A new one is a subclass of `LineAtom` or `RadialAtom`, listed here."""

import difflib
from typing import Annotated, Any

from pydantic import BeforeValidator, ValidationInfo

from tscpipe.errors import InputError
from tscpipe.inputs.settings import Registry, canonical_keys
from tscpipe.inputs.text import canonical_name
from tscpipe.model.atoms.base import Atom
from tscpipe.model.atoms.line import GaussianWell, SoftCoulomb
from tscpipe.model.atoms.pair import PairAtom, TwoElectrons, TwoElectronsOnLine
from tscpipe.model.atoms.radial import Argon, Helium, Hydrogen, Krypton, Neon, Xenon
from tscpipe.model.atoms.table import TabulatedAtom

ATOMS = Registry(
    "kind", GaussianWell, SoftCoulomb, Hydrogen, Helium, Neon, Argon, Krypton, Xenon, TabulatedAtom,
    TwoElectrons, TwoElectronsOnLine,
)  # fmt: skip
_OTHER_ELEMENTS = """
    lithium beryllium boron carbon nitrogen oxygen fluorine sodium magnesium aluminium silicon
    phosphorus sulfur chlorine potassium calcium iron nickel copper zinc gallium germanium arsenic
    selenium bromine rubidium strontium rhodium silver cadmium indium tin iodine caesium cesium
    barium cerium neodymium holmium erbium thulium ytterbium hafnium rhenium gold mercury thallium
    lead radon radium thorium uranium oganesson deuterium tritium
""".split()  # noqa: SIM905


def _pick(raw: Any, info: ValidationInfo) -> Any:
    """Never offer one element in place of another."""
    if not isinstance(raw, Atom):
        kind = canonical_name(raw if isinstance(raw, str) else canonical_keys(raw).get("kind"))
        nearest = difflib.get_close_matches(kind, [*ATOMS, *_OTHER_ELEMENTS], n=1, cutoff=0.0)[0]
        unlike = not difflib.get_close_matches(kind, ATOMS, cutoff=0.75)
        if len(kind) > 2 and kind != "none" and (unlike or nearest not in ATOMS):
            raise InputError(
                f"unknown kind {kind!r:.60}. Use one of: {', '.join(ATOMS)}. "
                "For another atom, give its potential as a table."
            )
    return ATOMS.pick(raw, info)


AnyAtom = Annotated[Atom, BeforeValidator(_pick)]

__all__ = ["ATOMS", "AnyAtom", "Atom", "PairAtom", "TabulatedAtom"]
