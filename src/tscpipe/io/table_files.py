"""From a file or from arrays to a table of numbers against one axis."""

import hashlib
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from tscpipe.arrays import Array, Real
from tscpipe.errors import InputError, blaming
from tscpipe.io import headers, rows
from tscpipe.io.columns import Layout, assigned, choose, described
from tscpipe.io.headers import Header, Quantity, base_name
from tscpipe.io.text import read_text
from tscpipe.io.units import is_arbitrary, is_atomic, unit_size

MAX_BYTES = 64 << 20
MIN_ROWS = 6
_MOST_ROWS_IN_TITLE = 50  # More numbers above a line of text are a table of their own.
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
    summary: str = ""  # which column became what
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


@dataclass(frozen=True)
class Reader:
    """What a kind of table may hold, and what a case's keys say of this one."""

    layout: Layout
    columns: Pairs
    units: Pairs
    prefers_time: bool

    @lru_cache(maxsize=16)  # noqa: B019  The points of a scan share their table.
    def read_file(self, path: Path, _version: object) -> Table:
        lines = read_text(path, MAX_BYTES).split("\n")
        with blaming(path):
            whole, cells, earlier, footer = rows.find_rows(lines)
            above = lines[: cells.index[0] - 1]
            header = headers.find_header(above, cells.shape[1], self.layout.axes, self.layout.known)
            cells = cells if len(header.headings) == cells.shape[1] else whole
            if len(header.headings) != cells.shape[1]:
                raise rows.misfit(len(above) + 1, cells.iloc[0].tolist(), len(header.headings))
            if earlier > _MOST_ROWS_IN_TITLE:
                raise InputError(f"line {len(above)}: a second table begins. Give it its own file.")
            headers.check_nothing_between(header, self.layout.known)
            unused = [f"the text from line {footer[0]} on"] if footer else []
            return self._table(
                header,
                lambda n, blanks: rows.numbers_of(cells.iloc[:, n], blanks),
                cells.index,
                unused,
            )

    @lru_cache(maxsize=16)  # noqa: B019
    def read_arrays(self, table: Pairs) -> Table:
        def numbers(place: int, allows_blanks: bool) -> Real:
            name, values = table[place]
            if None in values and not allows_blanks:
                raise InputError(f"{name}: row {values.index(None) + 1} is not a finite number.")
            return np.array(values, float)

        header = Header([headers.heading_of(name, self.layout.known) for name, _ in table])
        return self._table(header, numbers, np.arange(len(table[0][1])) + 1, [])

    def _table(
        self, header: Header, numbers: Callable[[int, bool], Real], lines: Any, unused: list[str]
    ) -> Table:
        layout, keys, warnings = self.layout, dict(self.units), list[str]()
        placed = assigned(header.headings, dict(self.columns), layout.known)
        chosen = choose(placed, layout, self.prefers_time, warnings)
        header = header._replace(headings=list((placed | chosen).values()))
        axis_name, first, *_ = names = [each.quantity for each in chosen.values()]
        if spare := keys.keys() - {*names, *map(base_name, names)}:
            raise InputError(f"units.{min(spare)}: no such column is read. Use {', '.join(names)}.")
        _check_count(len(lines))

        raw, values, units, sources = {}, {}, {}, []
        for (place, heading), name in zip(chosen.items(), names, strict=True):
            # Retrieval programs leave blanks in the wings, and where one of two blocks has ended.
            raw[name] = numbers(place, first in layout.spectral_values)
            with blaming(f"the column '{name}'"):
                key = keys.get(name) or keys.get(base_name(name), "")
                unit = units[name] = _unit_of(place, header, layout, key, warnings)
                values[name] = _converted(raw[name], unit, layout.known[base_name(name)])
            stated = f"in {unit}" if unit else "with no unit"
            sources.append(f"{name} from {described(place, heading)}, {stated}")
        unused = [*(described(n, h) for n, h in placed.items() if n not in chosen), *unused]
        summary = "; ".join([*sources, f"unused: {', '.join(unused) or 'nothing'}"])

        kept = _rows_with_values(axis_name, values[axis_name], values[first], layout, lines)
        _check_count(len(kept))
        steps = np.diff(values[axis_name][kept])
        kept = kept[::-1] if (steps <= 0).all() and steps.any() else kept
        axis = values.pop(axis_name)[kept]
        if not layout.allows_jumps and (even := _unrounded(raw[axis_name][kept])) is not None:
            warnings.append(
                f"rounding repeats some '{axis_name}'. They are taken as evenly spaced."
            )
            axis = _converted(even, units[axis_name], layout.known[axis_name])
        # One bit pattern for NaN and for zero, so that a copy of the table has the same digest.
        values = {n: np.where(np.isnan(v[kept]), np.nan, v[kept] + 0.0) for n, v in values.items()}
        _check_order(axis_name, axis, values[first], lines[kept], layout.allows_jumps)
        digits = _last_digits(raw[first][kept])
        return Table(axis_name, axis + 0.0, values, units, summary, warnings, digits)


def _unit_of(place: int, header: Header, layout: Layout, key: str, warnings: list[str]) -> str:
    """The key `units` overrules a comment. It must agree with a heading, if that is understood."""
    heading, known = header.headings[place], layout.known
    name, quantity = base_name(heading.quantity), known[base_name(heading.quantity)]
    stated, remarked = headers.units_of(place, header, known)
    is_remark = header.line >= 0 and rows.is_comment(header.above[header.line])
    if is_remark and not headers.heading_of(f"{heading.label} ({heading.unit})", known).match:
        stated = [unit for unit in stated if quantity.dimension.has(unit) and not key]
    units = [key, *filter(quantity.dimension.has, stated)] if key else [*stated, *remarked]
    sizes = [unit_size(u, quantity.dimension) for u in units if is_absolute(u, quantity)]
    if sizes and np.ptp(sizes) > 1e-9 * sizes[0]:
        if key:
            raise InputError(f"its header says '{units[1]}', and 'units' says '{key}'. Remove one.")
        raise InputError(
            f"the header gives both {' and '.join(map(repr, dict.fromkeys(units)))} as its unit. "
            "Put the right one in brackets after the column's name."
        )
    others = [line for index, line in enumerate(header.above) if index != header.line]
    for unit in (
        () if units else filter(quantity.dimension.has, headers.mentioned(others, known, None))
    ):
        if not is_atomic(unit):
            warnings.append(
                f"a comment speaks of {unit}, but not of '{name}', which is read in atomic units. "
                f"Settle that with units: {{{name}: a.u.}} or {{{name}: {unit}}}."
            )
    if name in layout.axes and units:
        unit_size(units[0], quantity.dimension)  # An axis cannot be in arbitrary units.
    return units[0] if units else ""


def _unrounded(axis: Real) -> Real | None:
    """An even axis that was written with so few digits that several of its points repeat."""
    if (np.diff(axis) == 0).sum() < MIN_ROWS or (digits := _last_digits(axis)) is None:
        return None
    steps, places = digits * abs(axis), np.arange(len(axis))
    steps[axis == 0] = steps[axis != 0].min()
    even = np.polyval(np.polyfit(places, axis, 1, w=1 / steps), places)
    return even if (abs(even - axis) <= 0.6 * steps).all() else None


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


def _converted(values: Real, unit: str, quantity: Quantity) -> Real:
    if quantity.decibels and re.match(r"(?i)dB", unit):
        return 10 ** ((values - np.nanmax(values)) / quantity.decibels)
    return values * unit_size(unit, quantity.dimension) if is_absolute(unit, quantity) else values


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
