"""From a file to a table of numbers against one axis, as people and instruments save them."""

import csv
import hashlib
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from decimal import Decimal
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from tscpipe.arrays import Array, Real
from tscpipe.errors import InputError, blaming
from tscpipe.io import rows
from tscpipe.io.columns import Layout, choose, described
from tscpipe.io.headers import Quantity, assigned, base_name, find_header, unit_of
from tscpipe.io.inline_tables import Columns
from tscpipe.io.text import read_text
from tscpipe.io.units import is_arbitrary, unit_size

MAX_BYTES = 64 << 20
MIN_ROWS = 6
_NEGLIGIBLE = 0.02  # of the peak: with less signal than this, a row without a value is a wing
_FEWEST_ROUNDED = 12  # Fewer distinct values, as in a square well, are taken to be exact.
_ROUNDING_SAMPLE = 200  # values

Pairs = tuple[tuple[str, Any], ...]


@dataclass(frozen=True, eq=False)
class Table:
    """Columns by our names, at increasing points of the axis, in the units of a bare number.

    Only a companion, such as a phase, may hold NaN.
    """

    axis_name: str
    axis: Real
    columns: dict[str, Real]
    units: dict[str, str] = field(default_factory=dict)  # as they were stated
    sources: dict[str, str] = field(default_factory=dict)  # the column that each came from
    unused: list[str] = field(default_factory=list)  # columns and lines
    warnings: list[str] = field(default_factory=list)
    last_digits: Real | None = None  # of each value of the first column, over that value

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

    @property
    def summary(self) -> str:
        """Which column became what."""
        parts = []
        for name, source in self.sources.items():
            unit = self.units[name]
            parts.append(f"{name} from {source}, " + (f"in {unit}" if unit else "with no unit"))
        return "; ".join([*parts, f"unused: {', '.join(self.unused) or 'nothing'}"])


def read_table(
    path: Path, layout: Layout, columns: Pairs | None, units: Pairs | None, prefers_time: bool
) -> Table:
    try:
        status = path.stat()
        version = status.st_mtime_ns, status.st_size
    except (OSError, ValueError):
        version = 0, 0
    return _read_once(path, version, layout, columns or (), units or (), prefers_time)


@lru_cache(maxsize=16)
def _read_once(
    path: Path, _version: Any, layout: Layout, columns: Pairs, units: Pairs, prefers_time: bool
) -> Table:
    lines = read_text(path, MAX_BYTES).split("\n")
    with blaming(path):
        try:
            return _parse(lines, layout, dict(columns), dict(units), prefers_time)
        except csv.Error as error:
            raise InputError(f"{error}. Check the quotation marks.") from None


@lru_cache(maxsize=16)
def table_from_columns(
    table: Columns, layout: Layout, columns: Pairs | None, units: Pairs | None, prefers_time: bool
) -> Table:
    """They are read as a file would be, so that the same names, units and checks hold."""
    names, values = zip(*table, strict=True)
    lines = [",".join(re.sub(r'[,"\s]+', " ", name) for name in names)]
    lines += [",".join(map(repr, row)).replace("None", "nan") for row in zip(*values, strict=True)]
    return _parse(lines, layout, dict(columns or ()), dict(units or ()), prefers_time)


def _parse(
    lines: list[str],
    layout: Layout,
    columns: Mapping[str, int | str],
    units: Mapping[str, str],
    prefers_time: bool,
) -> Table:
    lines = rows.without_remarks(lines)
    others = {name: q for name, q in layout.known.items() if name not in layout.axes}
    header = assigned(find_header(lines, layout.axes, others), columns)
    choice = choose(header.headings, layout, prefers_time)
    headings = list(header.headings)
    for name, place in choice.places.items():
        headings[place] = replace(headings[place], quantity=name)
    header = replace(header, headings=headings)

    found, footer = rows.data_rows(lines, header.first_row)
    _check_count(len(found))
    delimiter = rows.delimiter_of(found, len(headings))
    cells = [rows.row_of(number, line, delimiter, len(headings)) for number, line in found]
    numbers = [number for number, _ in found]
    # Retrieval programs leave blanks in the wings, and where one of two blocks has ended.
    allows_blanks = base_name(list(choice.places)[1]) in layout.spectral_values
    values, stated = {}, {}
    for name, place in choice.places.items():
        values[name] = rows.numbers_of([row[place] for row in cells], numbers, allows_blanks)
        stated[name] = unit_of(place, header, lines, layout.known)
    return replace(
        table_of(values, stated, units, layout, np.array(numbers)),
        sources={name: described(n, headings[n]) for name, n in choice.places.items()},
        unused=[*choice.unused, *([f"the text from line {footer[0][0]} on"] if footer else [])],
        warnings=choice.warnings,
    )


def table_of(
    raw: Mapping[str, Real],
    stated: Mapping[str, str],
    given: Mapping[str, str],
    layout: Layout,
    lines: Array,
) -> Table:
    """From the axis and then the values, with the units that a header `stated` or a key gave."""
    if unused := given.keys() - raw.keys() - set(map(base_name, raw)):
        raise InputError(f"units.{min(unused)}: no such column is read. Use {', '.join(raw)}.")
    values, units = {}, {}
    for name, column in raw.items():
        key = given.get(name) or given.get(base_name(name)) or ""
        with blaming(f"the column '{name}'"):
            quantity, units[name] = layout.known[base_name(name)], key or stated[name]
            values[name] = _converted(column, stated[name], key, quantity, name in layout.axes)
    axis_name, first, *_ = values
    kept = _rows_with_values(axis_name, values[axis_name], values[first], layout, lines)
    _check_count(len(kept))
    steps = np.diff(values[axis_name][kept])
    kept = kept[::-1] if (steps <= 0).all() and steps.any() else kept
    axis = values.pop(axis_name)[kept]
    # One bit pattern for NaN and for zero, so that a copy of the table has the same digest.
    values = {
        name: np.where(np.isnan(v[kept]), np.nan, v[kept] + 0.0) for name, v in values.items()
    }
    _check_order(axis_name, axis, values[first], lines[kept], layout.allows_jumps)
    return Table(axis_name, axis + 0.0, values, units, last_digits=_last_digits(raw[first][kept]))


def _last_digits(values: Real) -> Real | None:
    """The column was rounded to a number of digits or of decimals, as its longest value shows."""
    distinct = np.unique(abs(values[values != 0]))
    if len(distinct) < _FEWEST_ROUNDED:
        return None
    sample = distinct[:: len(distinct) // _ROUNDING_SAMPLE + 1].tolist()
    written = [Decimal(repr(value)).normalize() for value in sample]
    digits = max(len(number.as_tuple().digits) for number in written)
    decimals = max(len(number.as_tuple().digits) - 1 - number.adjusted() for number in written)
    sizes = np.where(values == 0, 1.0, abs(values))
    steps = np.maximum(10.0 ** (np.floor(np.log10(sizes)) + 1 - digits), 10.0**-decimals)
    return steps / sizes * (values != 0)


def _check_count(count: int) -> None:
    if count < MIN_ROWS:
        raise InputError(f"the table has {count} rows. Give at least {MIN_ROWS}.")


def is_absolute(unit: str, quantity: Quantity) -> bool:
    """Whether the unit fixes the size of the quantity, and not only its shape."""
    try:
        return not is_arbitrary(unit) and bool(unit_size(unit, quantity.dimension))
    except InputError:
        if quantity.decibels is None or re.search(r"(?i)\b(?:log|ln|OD)", unit):
            raise
        return False


def _converted(values: Real, stated: str, given: str, quantity: Quantity, is_axis: bool) -> Real:
    unit = given or stated
    if quantity.decibels and re.match(r"(?i)dB", unit):
        return 10 ** ((values - np.nanmax(values)) / quantity.decibels)
    if not (is_axis or is_absolute(unit, quantity)):
        return values
    size = unit_size(unit, quantity.dimension)
    is_stated = stated and is_absolute(stated, quantity)
    if is_stated and abs(unit_size(stated, quantity.dimension) / size - 1) > 1e-9:
        raise InputError(f"its header says '{stated}', and 'units' says '{given}'. Remove one.")
    return size * values


def _rows_with_values(name: str, axis: Real, values: Real, layout: Layout, lines: Array) -> Array:
    """Without blank wings, and without the part of a transform's grid below zero frequency."""
    size = np.nan_to_num(abs(values))
    strong = size > _NEGLIGIBLE * size.max()
    usable = np.isfinite(axis)
    if name in layout.spectral_axes:
        usable &= axis > 0
        if (strong & (axis <= 0)).any():
            raise InputError(
                f"the spectrum has signal where '{name}' is not above zero. Give it in full, "
                "not as an offset from the carrier, and without a mirror image."
            )
    blank = np.isnan(values)
    filled = np.flatnonzero(usable & ~blank)
    # A blank between two strong rows is a hole in the pulse itself.
    beside = np.interp(np.arange(len(axis)), filled, size[filled], 0, 0) if len(filled) else size
    holes = (blank & usable & (beside > _NEGLIGIBLE * size.max())) | (strong & np.isnan(axis))
    if holes.any():
        raise InputError(
            f"line {lines[holes.argmax()]}: a value is missing where the pulse is strong. "
            "Correct the row, or remove it."
        )
    return filled


def _check_order(name: str, axis: Real, values: Real, lines: Array, allows_jumps: bool) -> None:
    wrong = axis[1:] <= axis[:-1]
    if allows_jumps:
        jumps = (axis[1:] == axis[:-1]) & (np.diff(values) != 0)
        wrong &= ~jumps | np.append(False, wrong[:-1])
    if wrong.any():
        raise InputError(
            f"line {lines[wrong.argmax() + 1]}: '{name}' does not increase here. "
            "Sort the rows in increasing order and remove repeated ones."
        )
