"""The workflow's configuration: `config.yaml`, with users' own files laid over it."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import Field, field_validator

from tscpipe.case.case import Case
from tscpipe.case.overrides import anchored, overridden
from tscpipe.case.scan import Scan
from tscpipe.errors import InputError, blaming
from tscpipe.inputs.documents import read_document
from tscpipe.inputs.settings import Number, Settings, canonical_keys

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


@dataclass
class Study:
    """`figures` and `claims` stay as written: the layers that use them validate them."""

    cases: dict[str, Case] = field(default_factory=dict)
    scans: dict[str, Scan] = field(default_factory=dict)
    figures: dict[str, Any] = field(default_factory=dict)
    claims: dict[str, Any] = field(default_factory=dict)
    own: dict[str, list[str]] = field(default_factory=dict)  # the last layer's cases and scans
    checkpoint_every: float | None = None
    _defaults: str = "config.yaml"
    _sources: dict[str, str] = field(default_factory=dict)

    @classmethod
    def load(cls, files: Sequence[Path], changes: Mapping[str, Any]) -> Self:
        """Later files win, and `changes` over them all."""
        documents = [(str(path), path.parent, read_document(path)) for path in files]
        study, raw = cls(_defaults=str(files[0])), {section: dict[str, Any]() for section in _NAMED}
        for source, folder, document in [*documents, ("--config", Path(), changes)]:
            with blaming(source):
                layer = ConfigFile.parse(anchored(document, folder))
                study._lay_over(layer, raw, source)
        for name, settings in raw["cases"].items():
            with study.blaming(f"cases.{name}"):
                study.cases[name] = Case.parse(settings, prefix=f"cases.{name}")
        for name, settings in raw["scans"].items():
            with study.blaming(f"scans.{name}"):
                study.scans[name] = Scan.parse(settings, raw["cases"], f"scans.{name}")
        return study

    def _lay_over(self, layer: ConfigFile, raw: Mapping[str, dict[str, Any]], source: str) -> None:
        for section, merged in {**raw, "figures": self.figures, "claims": self.claims}.items():
            entries = getattr(layer, section)
            # `--config` amends a file of the user's own, and replaces the paper's as the subject.
            before = self.own.get(section, []) if source == "--config" else []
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
        if layer.checkpoint_every is not None:
            self.checkpoint_every = layer.checkpoint_every

    @contextmanager
    def blaming(self, entry: str) -> Iterator[None]:
        """Lead an error with the file that last set this entry."""
        with blaming(self._sources.get(entry, "config.yaml")):
            yield


def _is_whole(settings: object) -> bool:
    """A complete case or scan takes the place of its namesake. Anything less amends it."""
    keys = canonical_keys(settings).keys() if isinstance(settings, Mapping) else {}.keys()
    return keys >= {"atom", "pulse"} or keys >= {"case", "vary"}
