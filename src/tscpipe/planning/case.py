"""A case: a target, a pulse, the observables, and either an accuracy or numerics."""

import os
import shlex
from collections.abc import Collection, Mapping
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

import yaml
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
from tscpipe.io.text import canonical_name, user_path
from tscpipe.numerics.settings import Numerics
from tscpipe.observables.base import OBSERVABLES, Observable
from tscpipe.observables.spectrum.observable import Spectrum, spectrum_among
from tscpipe.physics.projectile import Projectile
from tscpipe.physics.pulses import Laser, Pulses
from tscpipe.physics.targets import AnyTarget
from tscpipe.systems.base import SYSTEMS, Observables, System

if TYPE_CHECKING:
    from tscpipe.observables.dynamics.observable import Dynamics
    from tscpipe.observables.harmonics.observable import Harmonics

Accuracy = Annotated[Number, Field(ge=1e-14, lt=1)]


def _system_of(validated: Mapping[str, Any]) -> type[System]:
    """If the target is faulty, that is what will be reported."""
    if other := next((each for each in SYSTEMS.values() if each.takes_over(validated)), None):
        return other
    return SYSTEMS[validated["atom"].system] if "atom" in validated else System


def _readout(raw: object) -> str | None:
    return None if raw is None else canonical_name(raw)


class Case(Settings):
    """A target, a pulse or a projectile, and what is wanted. It has the keys of the YAML file.

    Args:
        atom: A target, a mapping with its keys, or just its kind, such as "argon".
        pulse: A pulse, or a mapping with its keys. A list of them is their sum.
        projectile: In place of a pulse: a `Projectile`, or a mapping with its keys.
        accuracy: The relative error that is allowed. By default it is 1e-3 for one electron,
            3e-2 for two, and 5e-2 for a collision.
        spectrum: The electron's energies, as a `Spectrum`. With `False` there is none.
        harmonics: `True`, or a `Harmonics`, adds the light that is emitted.
        dynamics: `True`, or a `Dynamics`, adds the dipole and the populations against time.
        readout: "scattering" projects on scattering states. "density" reads the scaled packet.
        numerics: A basis and a propagator chosen by hand. They take the place of `accuracy`.
        double_ionization: With `False`, two electrons give only their single ionization.
        pair_accuracy: For two free electrons' directions: the error that is allowed, as a share
            of the peak. By default they are not refined.

    Examples:
        >>> pulse = tscpipe.Gaussian(wavelength="400 nm", intensity=5e13, fwhm="3 fs")
        >>> argon = tscpipe.Case(atom=tscpipe.Argon(m="all"), pulse=pulse, accuracy=1e-4)
        >>> _ = pathlib.Path("argon.yaml").write_text(argon.to_yaml())
        >>> tscpipe.Case.load("argon.yaml") == argon
        True
    """

    model_config = ConfigDict(extra="allow")

    atom: AnyTarget
    pulse: Pulses = ()
    projectile: Projectile | None = None
    accuracy: Accuracy = Field(default_factory=lambda given: _system_of(given).default_accuracy)
    readout: Annotated[Literal["scattering", "density"] | None, BeforeValidator(_readout)] = None
    numerics: Numerics | None = None
    double_ionization: bool | None = None
    pair_accuracy: Annotated[Number, Field(ge=1e-3, lt=1)] | None = None
    if TYPE_CHECKING:  # Each observable adds its own key. These lines are for a user's editor.
        spectrum: Spectrum | bool | None = True
        harmonics: Harmonics | bool | None = False
        dynamics: Dynamics | bool | None = False

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "Case":
        """Read a YAML file. The paths of its tables count from its folder."""
        return load_case(path)

    def to_yaml(self) -> str:
        """The text of an equal case. Its numbers are in atomic units, and intensities in W/cm²."""
        return yaml.safe_dump(self._written(()), default_flow_style=None, sort_keys=False)

    def given_keys(self) -> dict[str, Any]:
        return super().given_keys() | {key: self.requested.get(key, False) for key in OBSERVABLES}

    @classmethod
    def known_keys(cls) -> Collection[str]:
        return [*cls.model_fields, *OBSERVABLES]

    @classmethod
    def prepared(cls, named: dict[str, Any]) -> dict[str, Any]:
        if named.get("projectile") is not None:
            if named.pop("pulse", None):
                raise InputError("a case has a pulse or a projectile, and not both. Remove one.")
            named.setdefault(Spectrum.key, False)
        return named | {key: kind.requested(named.get(key)) for key, kind in OBSERVABLES.items()}

    @field_validator("numerics", mode="before")
    @classmethod
    def _of_its_system(cls, raw: Any, info: ValidationInfo) -> Any:
        kind = _system_of({**info.data, "numerics": raw}).numerics_type
        return None if raw is None else kind.model_validate(raw, context=info.context)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if not (self.pulse or self.projectile):
            raise InputError("pulse: this key is missing. Add it, or a projectile.")
        if self.pulse and not self.requested:
            raise InputError(
                "spectrum: without it nothing is left to compute. "
                "Remove the key, or add 'harmonics: true' or 'dynamics: true'."
            )
        self.system.check(tuple(self.requested.values()))
        if self.pair_accuracy and (
            self.numerics or not self.system.has_pair_angles(self.requested)
        ):
            raise InputError(
                "pair_accuracy: it is for automatic numerics and two free electrons in 3D: after "
                "double ionization, or a collision with 'angles: true'. Remove the key."
            )
        mask = self.numerics.splitting if self.numerics else None
        if mask and (spectrum_among(list(self.requested.values())).min or 0) >= mask.max_energy:
            raise InputError("numerics.splitting.max_energy: it is below the spectrum. Raise it.")
        return self

    @cached_property
    def system(self) -> System:
        kind = _system_of(vars(self))
        wishes = self.readout, self.double_ionization, self.projectile, self.pair_accuracy
        return kind(self.atom, self.pulse, self.accuracy, self.numerics, *wishes)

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
    def slips(self) -> list[str]:
        """The warnings about its pulses and its target."""
        of_pulses = [f"pulse: {text}" for pulse in self.pulse for text in pulse.warnings]
        return [*dict.fromkeys(of_pulses), *(f"atom: {text}" for text in self.atom.warnings)]

    @property
    def table_files(self) -> list[Path]:
        parts = (self.atom, *self.pulse)
        return [part.file for part in parts if isinstance(part, FromTable) and part.file]

    def resolved(self, observables: Observables = ()) -> dict[str, Any]:
        """The case with its defaults filled in and its units converted. It can be solved again."""
        plain = self._written(observables or self.observables)
        if self.numerics:
            del plain["accuracy"]
        return plain

    def _written(self, observables: Observables) -> dict[str, Any]:
        plain = self.plain() | {each.key: each.plain() for each in observables}
        if self.projectile:
            del plain["pulse"]
        elif Spectrum.key not in self.requested:
            plain[Spectrum.key] = False
        if len(self.pulse) == 1:
            (plain["pulse"],) = plain["pulse"]
        return plain


CaseSource = Case | Mapping[str, Any] | str | os.PathLike[str]


def lists_cases(document: Mapping[str, Any]) -> bool:
    return not {"cases", "scans"}.isdisjoint(map(canonical_name, document))


def load_case(source: CaseSource) -> Case:
    if not isinstance(source, str | os.PathLike):
        return Case.parse(source)
    path = user_path(source)
    document = read_document(path)
    with blaming(path):
        if lists_cases(document):
            raise InputError(
                "this file lists cases or scans, and a single case is wanted here. "
                f"Solve them all with: tscpipe run {shlex.quote(str(path))}"
            )
        return Case.parse(document, path.parent)
