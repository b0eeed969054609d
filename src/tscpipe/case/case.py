"""A case: an atom, a pulse, and either an accuracy or numerics."""

import os
from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from tscpipe.case.energies import EnergyGrid
from tscpipe.case.numerics import Numerics
from tscpipe.errors import blaming
from tscpipe.inputs.documents import read_document
from tscpipe.inputs.settings import Number, Settings
from tscpipe.model.atoms import AnyAtom
from tscpipe.model.pulses import Laser, Pulses

CaseSource = Mapping[str, Any] | str | os.PathLike[str]
Accuracy = Annotated[Number, Field(ge=1e-14, lt=1)]


class Case(Settings):
    """`numerics`, where given, take the place of `accuracy`."""

    atom: AnyAtom
    pulse: Pulses
    spectrum: EnergyGrid = Field(default_factory=EnergyGrid)
    accuracy: Accuracy = 1e-3
    numerics: Numerics | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.numerics:
            self.numerics.check(self.atom, self.laser)
        return self

    @cached_property
    def laser(self) -> Laser:
        return Laser(self.pulse)

    @cached_property
    def energies(self) -> EnergyGrid:
        return self.spectrum.completed(self.laser)

    def resolved(self) -> dict[str, Any]:
        """The case with its defaults filled in and its units converted. It can be solved again."""
        plain = {**self.plain(), "spectrum": self.energies.plain()}
        if len(self.pulse) == 1:
            (plain["pulse"],) = plain["pulse"]
        if self.numerics:
            del plain["accuracy"]
        return plain


def load_case(source: CaseSource) -> Case:
    if not isinstance(source, str | os.PathLike):
        return Case.parse(source)
    path = Path(source)
    document = read_document(path)
    with blaming(path):
        return Case.parse(document, path.parent)
