"""The target `diatomic` with two electrons, and the names of its levels."""

import re
from typing import Annotated, Any, NamedTuple, Self

from pydantic import BeforeValidator, model_validator

from tscpipe.errors import InputError
from tscpipe.physics.superposition import Term
from tscpipe.physics.targets import InitialState, pick_target
from tscpipe.systems.molecule.targets import Diatomic
from tscpipe.systems.two_electron.targets import PairAtom, TwoElectrons

_PLAIN = str.maketrans({"¹": "1", "³": "3", "Σ": "sigma"} | dict.fromkeys(" ^_+⁺", ""))
_LETTERS = {"X": (False, "g"), "B": (False, "u"), "a": (True, "g"), "b": (True, "u")}  # as in H₂
_LOWEST = {"0": "1sigma", "singlet": "1sigma", "triplet": "3sigma"}
_LEAST_CHARGE = 0.05


class SigmaLevel(NamedTuple):
    """A level Σ⁺. Without a parity, it is the lowest of its spin."""

    lower_levels: int = 0  # of its symmetry
    triplet: bool = False
    parity: str = ""

    def __str__(self) -> str:
        return f"{self.lower_levels + 1}^{1 + 2 * self.triplet}Sigma_{self.parity}".rstrip("_")


def _sigma_level(raw: Any) -> SigmaLevel:
    text = str(raw).translate(_PLAIN)
    pattern = r"([1-4XBab]?)([13])(?i:sigma)([gu]?)"
    if not (match := re.fullmatch(pattern, _LOWEST.get(text.lower(), text))):
        raise InputError(
            f"{raw!r:.40} is not a low level of two electrons. Give 'triplet', or a Sigma level "
            "with its number up to 4, such as 1^3Sigma_u or 2^1Sigma_g."
        )
    label, triplet, parity = match[1] or "1", match[2] == "3", match[3]
    if label.isdecimal():
        return SigmaLevel(int(label) - 1, triplet, parity)
    if _LETTERS[label] != (triplet, parity):
        raise InputError(f"the letter of {raw!r:.40} belongs to another symmetry. Leave it out.")
    return SigmaLevel(0, triplet, parity)


class TwoElectronDiatomic(Diatomic):
    system = PairAtom.system
    electron_count = 2

    initial: Annotated[str, BeforeValidator(lambda raw: str(_sigma_level(raw)))] = "1^1Sigma"

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if min(self.charges) < 0 or self.total_charge < _LEAST_CHARGE:
            raise InputError("charges: for two electrons none may be negative. Make one positive.")
        if self.m:
            raise InputError("m: two electrons start in a Sigma level. Remove the key.")
        if self.dipole and self.level.parity:
            raise InputError(
                f"initial: unequal charges have no g and u. Write {self.initial[:-2]}."
            )
        if not self.dipole and self.level.lower_levels and not self.level.parity:
            raise InputError(f"initial: {self.initial} needs its parity. Add _g or _u.")
        return self

    @property
    def level(self) -> SigmaLevel:
        return _sigma_level(self.initial)

    @property
    def is_odd(self) -> bool:
        """Whether its level is u. Between equal charges the lowest triplet is."""
        return not self.dipole and (self.level.parity or "gu"[self.level.triplet]) == "u"

    @property
    def united(self) -> TwoElectrons:
        """The atom that it is from afar."""
        repulsion = 1.0 if self.repulsion is None else self.repulsion
        return TwoElectrons().replaced(charge=self.total_charge, repulsion=repulsion)

    @property
    def initial_terms(self) -> tuple[Term, ...]:
        return (Term(),)

    @property
    def own_levels(self) -> list[InitialState]:
        return []

    def in_lowest_state(self) -> Self:
        return self


AnyPairDiatomic = Annotated[TwoElectronDiatomic, BeforeValidator(pick_target)]
