"""The workflow's configuration: `config.yaml`, with users' own files laid over it."""

import difflib
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import Field, field_validator

from tscpipe.errors import InputError, blaming
from tscpipe.io.documents import read_document
from tscpipe.io.settings import Number, Settings, canonical_key, canonical_keys
from tscpipe.planning.case import Case
from tscpipe.planning.overrides import anchored, overridden
from tscpipe.planning.scan import Scan

_NAMED = ("cases", "scans")
_NAME = re.compile(r"\w[\w .,+=@-]{0,79}")


class ConfigFile(Settings):
    cases: dict[str, Any] = Field(default_factory=dict)
    scans: dict[str, Any] = Field(default_factory=dict)
    figures: dict[str, Any] = Field(default_factory=dict)
    claims: dict[str, Any] = Field(default_factory=dict)
    checkpoint_every: Annotated[Number, Field(ge=0)] | None = None

    @field_validator(*_NAMED, "figures", "claims", mode="before")
    @classmethod
    def _empty_section(cls, raw: Any) -> Any:
        return {} if raw is None else raw

    @field_validator(*_NAMED)
    @classmethod
    def _safe_names(cls, named: dict[str, Any]) -> dict[str, Any]:
        for name in named:
            if not _NAME.fullmatch(name) or name != name.strip():
                raise InputError(
                    f"{name!r:.90} cannot name a file. Use up to 80 letters, digits, spaces and "
                    "the signs _ . , + = @ -, and begin with a letter or a digit."
                )
        return named


OUR_KEYS = frozenset(ConfigFile.model_fields)


def our_part(document: Mapping[str, Any]) -> dict[str, Any]:
    """Any other key belongs to the user's own rules."""
    return {key: value for key, value in document.items() if canonical_key(key) in OUR_KEYS}


@dataclass(frozen=True)
class Layer:
    """One source of settings. Its relative paths count from `folder`."""

    source: str
    folder: Path
    document: Mapping[str, Any]
    amends: bool = False  # Its cases join those of the user's last file, and do not replace them.

    @classmethod
    def read(cls, path: Path) -> Self:
        return cls(str(path), path.parent, read_document(path))

    def likely_slips(self) -> Iterator[str]:
        """Of the keys that are left to the user's own rules. A sure slip is refused."""
        others = {str(k): v for k, v in self.document.items() if canonical_key(k) not in OUR_KEYS}
        if _is_case(set(map(canonical_key, others))):
            raise InputError(
                "this is a single case. Put it under 'cases' and a name, or use 'tscpipe run'."
            )
        for key, value in others.items():
            near = difflib.get_close_matches(canonical_key(key), OUR_KEYS, n=1, cutoff=0.8)
            entries = value.values() if isinstance(value, Mapping) else ()
            if near and any(map(_is_whole, entries)):
                raise InputError(f"unknown key '{key}'. Did you mean '{near[0]}'?")
            if near:
                yield f"{self.source}: '{key}' is left to your own rules. Did you mean '{near[0]}'?"


@dataclass
class Study:
    """`figures` and `claims` stay as written: the layers that use them validate them."""

    cases: dict[str, Case] = field(default_factory=dict)
    scans: dict[str, Scan] = field(default_factory=dict)
    figures: dict[str, Any] = field(default_factory=dict)
    claims: dict[str, Any] = field(default_factory=dict)
    own: dict[str, list[str]] = field(default_factory=dict)  # the last layer's cases and scans
    checkpoint_every: float | None = None
    warnings: list[str] = field(default_factory=list)
    _defaults: str = "config.yaml"
    _sources: dict[str, str] = field(default_factory=dict)

    @classmethod
    def load(cls, files: Sequence[Path], changes: Mapping[str, Any]) -> Self:
        """Later files win, and `changes` over them all."""
        changed = Layer("--config", Path(), changes, amends=True)
        return cls.of([*map(Layer.read, files), changed])

    @classmethod
    def of(cls, layers: Sequence[Layer]) -> Self:
        study = cls(_defaults=layers[0].source)
        raw = {section: dict[str, Any]() for section in _NAMED}
        for layer in layers:
            with blaming(layer.source):
                study.warnings += layer.likely_slips()
                study._lay_over(layer, raw)
        for name, settings in raw["cases"].items():
            with study.blaming(f"cases.{name}"):
                study.cases[name] = Case.parse(settings, prefix=f"cases.{name}")
        for name, settings in raw["scans"].items():
            with study.blaming(f"scans.{name}"):
                study.scans[name] = Scan.parse(settings, raw["cases"], f"scans.{name}")
        return study

    def _lay_over(self, layer: Layer, raw: Mapping[str, dict[str, Any]]) -> None:
        given, source = (
            ConfigFile.parse(anchored(our_part(layer.document), layer.folder)),
            layer.source,
        )
        for section, merged in {**raw, "figures": self.figures, "claims": self.claims}.items():
            entries = getattr(given, section)
            # `--config` amends a file of the user's own, and replaces the paper's as the subject.
            before = self.own.get(section, []) if layer.amends else []
            mine = [name for name in before if self._sources[f"{section}.{name}"] != self._defaults]
            for name, settings in (
                entries if section in _NAMED else canonical_keys(entries)
            ).items():
                self._sources[f"{section}.{name}"] = source
                with blaming(f"{section}.{name}"):
                    replaces = _is_whole(settings) or name not in merged
                    merged[name] = settings if replaces else overridden(merged[name], settings)
            if entries and section in _NAMED:
                self.own[section] = list(dict.fromkeys([*mine, *entries]))
        if given.checkpoint_every is not None:
            self.checkpoint_every = given.checkpoint_every

    @contextmanager
    def blaming(self, entry: str) -> Iterator[None]:
        """Lead an error with the file that last set this entry."""
        with blaming(self._sources.get(entry, "config.yaml")):
            yield


def _is_case(keys: set[str]) -> bool:
    return "atom" in keys and not keys.isdisjoint({"pulse", "projectile"})


def _is_whole(settings: object) -> bool:
    """A complete case or scan takes the place of its namesake. Anything less amends it."""
    keys = set(map(canonical_key, settings)) if isinstance(settings, Mapping) else set()
    return _is_case(keys) or keys >= {"case", "vary"}
