"""Settings that name a table."""

import os
from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import Any, ClassVar, Self

import numpy as np
import pandas as pd
from pydantic import ValidationInfo, field_serializer, field_validator, model_validator

from tscpipe.errors import InputError, blaming
from tscpipe.io.columns import Layout
from tscpipe.io.settings import Settings
from tscpipe.io.table_files import Pairs, Reader, Table
from tscpipe.io.text import canonical_name, suggestion
from tscpipe.io.units import NUMBER_ONLY, convert, unwrapped

# Rows do not fix the curve through them. Reading 0 is our best guess. The others are as good, and
# depart from it in opposite ways, so that they cannot both land beside it by chance.
OTHER_READINGS = (1, -1)


def _column(name: str, given: Any) -> tuple[str, tuple[float | None, ...]]:
    """An array's own unit joins its name, as in a header. A blank becomes None."""
    plain, unit = unwrapped(given)
    unit = unit or ("a.u." if getattr(given, "units", "1") not in ("1", "radian", "") else "")
    values = np.asarray(plain, object)
    with blaming(name):
        if values.ndim != 1:
            raise InputError("expected a list or an array of one dimension. Give each a column.")
        if any(isinstance(value, complex) for value in values):
            raise InputError("it is complex. Give the real field, or an envelope and a phase.")
        numbers = [None if pd.isna(v) is True else convert(v, NUMBER_ONLY) for v in values.tolist()]
    return f"{name} ({unit})" if unit else name, tuple(numbers)


class FromTable(Settings):
    """A table, in a `file` or inline. `digest` identifies its numbers, whatever their spelling."""

    layout: ClassVar[Layout]

    file: Path | None = None
    table: Pairs | None = None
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
    def _as_columns(cls, raw: Any) -> Pairs | None:
        """From a mapping or a DataFrame."""
        if raw is None:
            return None
        if not (hasattr(raw, "items") and len(raw)):
            raise InputError("expected columns by their names, such as {time: …, field: …}.")
        columns = tuple(_column(str(name), values) for name, values in raw.items())
        if len(lengths := {len(numbers) for _, numbers in columns}) > 1:
            raise InputError(f"the columns have {sorted(lengths)} rows. Give them all as many.")
        return columns

    @field_serializer("table")
    def _as_lists(self, table: Pairs | None) -> dict[str, list[float | None]] | None:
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
        self._settle(digest=self.contents.digest)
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
        reader = Reader(self.layout, self.columns or (), self.units or (), self.prefers_time)
        if self.file:
            status = self.file.stat() if os.path.isfile(self.file) else None
            return reader.read_file(self.file, status and (status.st_mtime_ns, status.st_size))
        with blaming(self.source):
            return reader.read_arrays(self.table or ())

    def _understood_as(self, table: Table) -> Table:
        return table

    @cached_property
    def contents(self) -> Table:
        table = self._understood_as(self._read())
        if self.digest not in (None, table.digest):
            raise InputError(
                f"{self.source} has changed since its digest was taken. "
                "Make the case again, without the key 'digest' if you gave it."
            )
        return table

    def given_keys(self) -> dict[str, Any]:
        keys = super().given_keys()
        return keys | {k: dict(keys[k]) for k in ("table", "columns", "units") if keys.get(k)}

    def in_reading(self, reading: int) -> Self:
        other = self.replaced()
        other._reading, other.contents = reading, self.contents
        return other
