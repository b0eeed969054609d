"""A case: an atom, a pulse, and either an accuracy or numerics."""

import os
import shlex
from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from tscpipe.case.absorption import Absorption
from tscpipe.case.energies import EnergyGrid
from tscpipe.case.harmonics import Harmonics
from tscpipe.case.numerics import Numerics
from tscpipe.errors import InputError, blaming
from tscpipe.inputs.documents import read_document
from tscpipe.inputs.settings import Number, Settings
from tscpipe.inputs.tables import FromTable
from tscpipe.inputs.text import canonical_name
from tscpipe.model.atoms import AnyAtom, Atom
from tscpipe.model.pulses import Laser, Pulses

CaseSource = Mapping[str, Any] | str | os.PathLike[str]
Accuracy = Annotated[Number, Field(ge=1e-14, lt=1)]


def _default_accuracy(atom: Atom | None) -> float:
    return 3e-2 if atom and atom.electrons == 2 else 1e-3


def _readout(raw: object) -> str | None:
    return None if raw is None else canonical_name(raw)


class Case(Settings):
    """`numerics`, where given, take the place of `accuracy`."""

    atom: AnyAtom
    pulse: Pulses
    spectrum: EnergyGrid = Field(default_factory=EnergyGrid)
    harmonics: Harmonics = None
    accuracy: Accuracy = Field(default_factory=lambda given: _default_accuracy(given.get("atom")))
    readout: Annotated[Literal["scattering", "density"] | None, BeforeValidator(_readout)] = None
    numerics: Numerics | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        along = abs(self.laser.axes[2])
        if self.atom.dimensions == 1 and (self.laser.rank > 1 or max(along[0], along[2]) < 1):
            raise InputError(
                "pulse: a 1D atom feels only a linear field along its line, x. Remove "
                "'polarization' and 'ellipticity', or choose a 3D atom."
            )
        if self.atom.electrons == 2:
            self._check_pair()
        if self.readout and (self.numerics or self.atom.electrons == 1):
            raise InputError(
                "readout: it chooses for the automatic numerics of two electrons. "
                "Use numerics.readout, or remove the key."
            )
        if self.numerics:
            self.numerics.check(self.atom, self.laser, self.harmonics is not None)
            if (cut := self.numerics.splitting) and (self.spectrum.min or 0) >= cut.max_energy:
                raise InputError(
                    "numerics.splitting.max_energy: it is below the spectrum. Raise it."
                )
        return self

    def _check_pair(self) -> None:
        if self.laser.rank > 1:
            raise InputError(
                "pulse: two electrons are solved only in a linear field. Any other would fill "
                "every M, and take some ten times the memory. Remove 'ellipticity', and give "
                "all pulses one 'polarization'."
            )
        if self.harmonics is not None:
            raise InputError(
                "harmonics: they are computed for one electron only. "
                "Remove the key, or use the atom 'helium'."
            )

    @cached_property
    def laser(self) -> Laser:
        return Laser(self.pulse)

    @cached_property
    def energies(self) -> EnergyGrid:
        if self.atom.electrons == 1:
            return self.spectrum.completed(self.laser)
        absorption = Absorption(self.atom, self.laser, self.accuracy / 10)
        return self.spectrum.completed(self.laser, absorption.top_energy)

    @property
    def table_files(self) -> list[Path]:
        return [part.file for part in (self.atom, *self.pulse) if isinstance(part, FromTable)]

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
    path = Path(os.path.expanduser(source))
    document = read_document(path)
    with blaming(path):
        if {"cases", "scans"} & set(map(canonical_name, document)):
            raise InputError(
                "this file lists cases or scans. In a folder from 'tscpipe init', solve them with: "
                f"snakemake --cores 8 --configfile {shlex.quote(str(path))} -- spectra scans"
            )
        return Case.parse(document, path.parent)
