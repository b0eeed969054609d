"""A case: a target, a pulse, the observables, and either an accuracy or numerics."""

import os
import shlex
from collections.abc import Collection, Mapping
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import (
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationInfo,
    field_validator,
    model_validator,
)

from tscpipe.errors import InputError, blaming
from tscpipe.io.documents import read_document
from tscpipe.io.settings import Number, Settings
from tscpipe.io.tables import FromTable
from tscpipe.io.text import canonical_name
from tscpipe.numerics.settings import Numerics
from tscpipe.observables.base import OBSERVABLES, Observable
from tscpipe.observables.spectrum.observable import Spectrum, spectrum_among
from tscpipe.physics.pulses import Laser, Pulses
from tscpipe.physics.targets import AnyTarget
from tscpipe.systems.base import SYSTEMS, Observables, System

CaseSource = Mapping[str, Any] | str | os.PathLike[str]
Accuracy = Annotated[Number, Field(ge=1e-14, lt=1)]


def _system_of(validated: Mapping[str, Any]) -> type[System]:
    """If the target is faulty, that is what will be reported."""
    return SYSTEMS[validated["atom"].system] if "atom" in validated else System


def _readout(raw: object) -> str | None:
    return None if raw is None else canonical_name(raw)


class Case(Settings):
    """Each observable adds a key. `numerics`, where given, take the place of `accuracy`."""

    model_config = ConfigDict(extra="allow")

    atom: AnyTarget
    pulse: Pulses
    accuracy: Accuracy = Field(default_factory=lambda given: _system_of(given).default_accuracy)
    readout: Annotated[Literal["scattering", "density"] | None, BeforeValidator(_readout)] = None
    numerics: Numerics | None = None

    @classmethod
    def known_keys(cls) -> Collection[str]:
        return [*cls.model_fields, *OBSERVABLES]

    @classmethod
    def prepared(cls, named: dict[str, Any]) -> dict[str, Any]:
        return named | {key: kind.requested(named.get(key)) for key, kind in OBSERVABLES.items()}

    @field_validator("numerics", mode="before")
    @classmethod
    def _of_its_system(cls, raw: Any, info: ValidationInfo) -> Any:
        kind = _system_of(info.data).numerics_type
        return None if raw is None else kind.model_validate(raw, context=info.context)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if not self.requested:
            raise InputError(
                "spectrum: without it nothing is left to compute. "
                "Remove the key, or add 'harmonics: true' or 'dynamics: true'."
            )
        self.system.check(tuple(self.requested.values()))
        mask = self.numerics.splitting if self.numerics else None
        if mask and (spectrum_among(list(self.requested.values())).min or 0) >= mask.max_energy:
            raise InputError("numerics.splitting.max_energy: it is below the spectrum. Raise it.")
        return self

    @cached_property
    def system(self) -> System:
        kind = SYSTEMS[self.atom.system]
        return kind(self.atom, self.pulse, self.accuracy, self.numerics, self.readout)

    @property
    def laser(self) -> Laser:
        return self.system.laser

    @property
    def requested(self) -> dict[str, Observable]:
        """By their keys, as they were given."""
        return {key: each for key in OBSERVABLES if (each := getattr(self, key, None))}

    @cached_property
    def observables(self) -> Observables:
        """With their defaults filled in."""
        return tuple(each.completed(self.system) for each in self.requested.values())

    @property
    def energies(self) -> Spectrum:
        return spectrum_among(self.observables)

    @property
    def table_files(self) -> list[Path]:
        parts = (self.atom, *self.pulse)
        return [part.file for part in parts if isinstance(part, FromTable) and part.file]

    def resolved(self, observables: Observables = ()) -> dict[str, Any]:
        """The case with its defaults filled in and its units converted. It can be solved again."""
        plain = self.plain() | {each.key: each.plain() for each in observables or self.observables}
        if Spectrum.key not in self.requested:
            plain[Spectrum.key] = False
        if len(self.pulse) == 1:
            (plain["pulse"],) = plain["pulse"]
        if self.numerics:
            del plain["accuracy"]
        return plain


def load_case(source: CaseSource) -> Case:
    if not isinstance(source, str | os.PathLike):
        return Case.parse(source)
    path = Path(os.path.expanduser(source))
    document = read_document(path)
    with blaming(path):
        if {"cases", "scans"} & set(map(canonical_name, document)):
            raise InputError(
                "this file lists cases or scans. In a folder from 'tscpipe init', solve them with: "
                f"snakemake --cores 8 --configfile {shlex.quote(str(path))} -- spectra scans"
            )
        return Case.parse(document, path.parent)
