"""Settings that name a table."""

import os
from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import Any, ClassVar, Self

from pydantic import ValidationInfo, field_serializer, field_validator, model_validator

from tscpipe.errors import InputError, blaming
from tscpipe.io.columns import Layout
from tscpipe.io.inline_tables import Columns, columns_of
from tscpipe.io.settings import Settings
from tscpipe.io.table_files import Pairs, Table, read_table, table_from_columns
from tscpipe.io.text import canonical_name, suggestion

# Rows do not fix the curve through them. Reading 0 is our best guess. The others are as good, and
# depart from it in opposite ways, so that they cannot both land beside it by chance.
OTHER_READINGS = (1, -1)


class FromTable(Settings):
    """A table, in a `file` or inline. `digest` identifies its numbers, whatever their spelling."""

    layout: ClassVar[Layout]

    file: Path | None = None
    table: Columns | None = None
    columns: Pairs | None = None
    units: Pairs | None = None
    digest: str | None = None
    _reading: int = 0

    @field_validator("file")
    @classmethod
    def _locate(cls, file: Path | None, info: ValidationInfo) -> Path | None:
        folder: Path = (info.context or {}).get("folder", Path())
        return file and (folder / os.path.expanduser(file)).absolute()

    @field_validator("table", mode="plain")
    @classmethod
    def _as_columns(cls, raw: Any) -> Columns | None:
        return None if raw is None else columns_of(raw)

    @field_serializer("table")
    def _as_lists(self, table: Columns | None) -> dict[str, list[float | None]] | None:
        return {name: list(values) for name, values in table} if table else None

    @field_validator("columns", "units", mode="before")
    @classmethod
    def _by_our_names(cls, raw: Any, info: ValidationInfo) -> Pairs | None:
        if not isinstance(raw, Mapping | None):
            raise InputError("expected a value for each column, such as {time: …}.")
        known, pairs = cls.layout.known, []
        allowed = [*known, *(f"{n}_{axis}" for n in known if known[n].vector for axis in "xyz")]
        for key, value in (raw or {}).items():
            if (name := canonical_name(key)) not in allowed:
                raise InputError(f"unknown column '{name}'. {suggestion(name, allowed)}")
            text = str(value).strip()
            counts = info.field_name == "columns" and text.isdecimal()
            pairs.append((name, int(text) if counts else text))
        return tuple(pairs) or None

    @field_serializer("columns", "units")
    def _as_mapping(self, pairs: Pairs | None) -> dict[str, Any] | None:
        return dict(pairs) if pairs else None

    @model_validator(mode="after")
    def _identify(self) -> Self:
        if (self.file is None) == (self.table is None):
            raise InputError("give either a 'file', or the columns themselves as 'table'.")
        found = self.contents.digest
        if self.digest not in (None, found):
            raise InputError(
                f"{self.source} has changed since its digest was taken. "
                "Run again, without the key 'digest' if you gave it."
            )
        self._settle(digest=found)
        return self

    @property
    def prefers_time(self) -> bool:
        """Which block to read, if the file has one against time and one against the colour."""
        return True

    @property
    def source(self) -> str:
        """For messages."""
        return str(self.file or "table")

    def _read(self) -> Table:
        arguments = self.layout, self.columns, self.units, self.prefers_time
        if self.file:
            return read_table(self.file, *arguments)
        with blaming(self.source):
            return table_from_columns(self.table or (), *arguments)

    @cached_property
    def contents(self) -> Table:
        return self._read()

    def given_keys(self) -> dict[str, Any]:
        keys = super().given_keys()
        return keys | {k: dict(keys[k]) for k in ("table", "columns", "units") if keys.get(k)}

    def in_reading(self, reading: int) -> Self:
        other = self.replaced()
        other._reading, other.contents = reading, self.contents
        return other
