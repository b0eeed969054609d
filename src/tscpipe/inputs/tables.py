"""Tables of numbers against one axis, as people, programs and instruments save them."""

import csv
import hashlib
import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any, ClassVar, Self

import numpy as np
from pydantic import ValidationInfo, field_serializer, field_validator, model_validator

from tscpipe.arrays import Real
from tscpipe.errors import InputError, blaming
from tscpipe.inputs import rows
from tscpipe.inputs.headers import Header, Quantities, assigned, base_name, find_header, unit_of
from tscpipe.inputs.settings import Settings
from tscpipe.inputs.text import canonical_name, read_text, suggestion
from tscpipe.inputs.units import is_arbitrary, unit_size

MAX_BYTES = 64 << 20
MIN_ROWS = 6

Pairs = tuple[tuple[str, Any], ...]


@dataclass(frozen=True, eq=False)
class Table:
    """Columns by our names, at increasing points of the axis, in the units of a bare number."""

    axis_name: str
    axis: Real
    columns: dict[str, Real]
    units: dict[str, str] = field(default_factory=dict)  # as they were stated

    @cached_property
    def digest(self) -> str:
        names = ",".join([self.axis_name, *self.columns]).encode()
        numbers = b"".join(part.tobytes() for part in (self.axis, *self.columns.values()))
        return hashlib.sha256(names + numbers).hexdigest()[:20]

    def as_csv(self) -> bytes:
        """It reads back to the same digest."""
        numbers = np.column_stack([self.axis, *self.columns.values()]).tolist()
        lines = [[self.axis_name, *self.columns], *(map(repr, row) for row in numbers)]
        return "".join(",".join(line) + "\n" for line in lines).encode()


@dataclass(frozen=True, eq=False)
class Layout:
    """What a kind of table may hold. Of the `values` the first that is there is read."""

    axes: Quantities
    values: Quantities
    companions: Mapping[str, Quantities] = field(default_factory=dict)  # read with that value
    allows_jumps: bool = False  # two rows at one point

    @cached_property
    def known(self) -> Quantities:
        extra = {name: q for group in self.companions.values() for name, q in group.items()}
        return {**self.axes, **self.values, **extra}


class FromTable(Settings):
    """Settings that name a table. `digest` identifies its numbers, whatever their spelling."""

    layout: ClassVar[Layout]
    second_reading: ClassVar[bool] = False

    file: Path
    columns: Pairs | None = None
    units: Pairs | None = None
    digest: str | None = None

    @field_validator("file")
    @classmethod
    def _locate(cls, file: Path, info: ValidationInfo) -> Path:
        folder: Path = (info.context or {}).get("folder", Path())
        return (folder / os.path.expanduser(file)).absolute()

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
        found = self.table.digest
        if self.digest not in (None, found):
            raise InputError(
                f"{self.file} has changed since its digest was taken. "
                "Run again, without the key 'digest' if you gave it."
            )
        self.__dict__["digest"] = found
        return self

    @cached_property
    def table(self) -> Table:
        return _read_once(self.file, _version(self.file), self.layout, self.columns, self.units)

    def read_otherwise(self) -> Self:
        """Another function that the rows could as well have come from."""
        fields = {name: getattr(self, name) for name in type(self).model_fields}
        other: Self = _second_kind(type(self)).model_construct(**fields)
        other.__dict__["table"] = self.table
        return other


@lru_cache
def _second_kind(kind: type[FromTable]) -> Any:
    second: Any = type(f"Other{kind.__name__}", (kind,), {"__module__": kind.__module__})
    second.second_reading = True
    return second


def _version(path: Path) -> Any:
    try:
        status = path.stat()
    except (OSError, ValueError):
        return None
    return status.st_mtime_ns, status.st_size


@lru_cache(maxsize=16)
def _read_once(
    path: Path, _version: Any, layout: Layout, columns: Pairs | None, units: Pairs | None
) -> Table:
    lines = read_text(path, MAX_BYTES).split("\n")
    with blaming(path):
        try:
            return _parse(lines, layout, dict(columns or ()), dict(units or ()))
        except csv.Error as error:
            raise InputError(f"{error}. Check the quotation marks.") from None


def _parse(
    lines: list[str], layout: Layout, columns: Mapping[str, int | str], units: Mapping[str, str]
) -> Table:
    others = {name: q for name, q in layout.known.items() if name not in layout.axes}
    header = assigned(find_header(lines, layout.axes, others), columns)
    (axis_name, axis_place), *_ = _chosen(header, layout.axes, columns, layout).items()
    places = _chosen(header, layout.values, columns, layout)
    companions = layout.companions.get(base_name(next(iter(places))), {})
    places |= {h.quantity: n for n, h in enumerate(header.headings) if h.quantity in companions}

    found, width = rows.data_rows(lines, header.first_row), len(header.headings)
    if len(found) < MIN_ROWS:
        raise InputError(f"the table has {len(found)} rows. Give at least {MIN_ROWS}.")
    delimiter = rows.delimiter_of(found[len(found) // 2][1], width)
    cells = [rows.row_of(number, line, delimiter, width) for number, line in found]
    numbers = [number for number, _ in found]

    values, stated = {}, {}
    for name, place in {axis_name: axis_place, **places}.items():
        given = units.get(name) or units.get(base_name(name)) or ""
        stated[name], size = _unit(name, unit_of(place, header, lines, layout.known), given, layout)
        values[name] = size * rows.numbers_of([row[place] for row in cells], numbers) + 0.0
    if unused := units.keys() - values.keys() - set(map(base_name, values)):
        raise InputError(f"units.{min(unused)}: no such column is read. Use {', '.join(values)}.")
    axis = values.pop(axis_name)
    if (np.diff(axis) <= 0).all() and axis[0] > axis[-1]:
        axis, numbers = axis[::-1].copy(), numbers[::-1]
        values = {name: column[::-1].copy() for name, column in values.items()}
    _check_order(axis_name, axis, values, numbers, layout.allows_jumps)
    return Table(axis_name, axis, values, stated)


def _chosen(
    header: Header, wanted: Quantities, columns: Mapping[str, Any], layout: Layout
) -> dict[str, int]:
    """The places of one quantity's columns. The user's choice goes first, then a full name."""
    found = [(n, h) for n, h in enumerate(header.headings) if base_name(h.quantity) in wanted]
    if not found:
        axis, value = next(iter(layout.axes)), next(iter(layout.values))
        raise InputError(
            f"no line names the columns. Above the numbers, put a header with "
            f"{' or '.join(map(repr, wanted))}; or add columns: {{{axis}: 1, {value}: 2}}."
        )
    found = [(n, h) for n, h in found if h.quantity in columns] or found
    found = [(n, h) for n, h in found if h.in_full] or found
    first = next(name for name in wanted if any(base_name(h.quantity) == name for _, h in found))
    if wanted is layout.values:
        found = [(n, h) for n, h in found if base_name(h.quantity) == first]
    names = [h.quantity for _, h in found]
    if len(found) > 1 and (first in names or len(set(names)) < len(names)):
        both = " and ".join(f"'{h.label}'" for _, h in found)
        raise InputError(f"the columns {both} are rivals. Keep one, or choose with 'columns'.")
    return dict(sorted((h.quantity, n) for n, h in found))


def _unit(name: str, stated: str, given: str, layout: Layout) -> tuple[str, float]:
    dimension = layout.known[base_name(name)].dimension
    unit = given or stated
    if is_arbitrary(unit) and name not in layout.axes:
        return unit, 1.0
    with blaming(f"the column '{name}'"):
        size = unit_size(unit, dimension)
        if (
            stated
            and not is_arbitrary(stated)
            and abs(unit_size(stated, dimension) / size - 1) > 1e-9
        ):
            raise InputError(f"its header says '{stated}', and 'units' says '{given}'. Remove one.")
    return unit, size


def _check_order(
    name: str, axis: Real, values: dict[str, Real], numbers: list[int], allows_jumps: bool
) -> None:
    wrong = axis[1:] <= axis[:-1]
    if allows_jumps:
        jumps = (axis[1:] == axis[:-1]) & (np.diff(next(iter(values.values()))) != 0)
        wrong &= ~jumps | np.append(False, wrong[:-1])
    if wrong.any():
        raise InputError(
            f"line {numbers[wrong.argmax() + 1]}: '{name}' does not increase here. "
            "Sort the rows in increasing order and remove repeated ones."
        )
