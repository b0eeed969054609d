"""Tables of two named columns, as people and spreadsheets save them."""

import csv
import hashlib
import re
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any, ClassVar, Self

import numpy as np
from pydantic import ValidationInfo, field_validator, model_validator

from tscpipe.arrays import Real
from tscpipe.errors import InputError
from tscpipe.inputs.settings import Settings
from tscpipe.inputs.text import NUMBER, canonical_name, parse_number, read_text
from tscpipe.inputs.units import Dimension, unit_size

MAX_BYTES = 64 << 20
MIN_ROWS = 6
_COMMENT = ("#", "%", "!", "//")
_SPREADSHEET_ERROR = re.compile(
    r'(?:^|[,;\t])[ "]*(#(?:N/A|[A-Z/0]+[!?]))'
)  # no comment, but a hole
_UNIT = r"\s*[(\[]([^)\]]*)[)\]]"
_NUMBER = re.compile(NUMBER)

Columns = Mapping[str, Dimension]


@dataclass(frozen=True, eq=False)
class Table:
    """A function sampled at increasing points, in atomic units."""

    axis_name: str
    value_name: str
    axis: Real
    values: Real

    @property
    def digest(self) -> str:
        names = f"{self.axis_name},{self.value_name}".encode()
        return hashlib.sha256(names + self.axis.tobytes() + self.values.tobytes()).hexdigest()[:20]

    def as_csv(self) -> bytes:
        """It reads back to the same digest."""
        rows = zip(self.axis.tolist(), self.values.tolist(), strict=True)
        lines = [f"{self.axis_name},{self.value_name}", *(f"{x!r},{y!r}" for x, y in rows), ""]
        return "\n".join(lines).encode()


class FromTable(Settings):
    """Settings that name a table. `digest` identifies its numbers, whatever their spelling."""

    axes: ClassVar[Columns]
    quantities: ClassVar[Columns]

    file: Path
    digest: str | None = None

    @field_validator("file")
    @classmethod
    def _locate(cls, file: Path, info: ValidationInfo) -> Path:
        folder: Path = (info.context or {}).get("folder", Path())
        return (folder / file.expanduser()).absolute()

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

    @property
    def table(self) -> Table:
        return _read_once(self.file, _version(self.file), type(self))


def _version(path: Path) -> Any:
    try:
        status = path.stat()
    except (OSError, ValueError):
        return None
    return status.st_mtime_ns, status.st_size


@lru_cache(maxsize=16)
def _read_once(path: Path, _version: Any, kind: type[FromTable]) -> Table:
    return read_table(path, kind.axes, kind.quantities)


def read_table(path: Path, axes: Columns, quantities: Columns) -> Table:
    """Read one column named in `axes` and one named in `quantities`; ignore the others."""
    text = read_text(path, MAX_BYTES)
    try:
        return _parse(text.split("\n"), axes, quantities)
    except (InputError, csv.Error) as error:
        raise InputError(f"{path}: {error}") from None


def _parse(lines: list[str], axes: Columns, quantities: Columns) -> Table:
    start, header = _find_header(lines, axes, quantities)
    for number, line in enumerate(lines[start + 1 :], start + 2):
        if "#" in line and (hole := _SPREADSHEET_ERROR.search(line)):
            raise InputError(f"line {number}: '{hole[1]}' is not a finite number. Correct the row.")
    rows = [
        (number, line)
        for number, line in enumerate(lines[start + 1 :], start + 2)
        if line.strip(" \t,;\"'-=|") and not line.lstrip(' \t"').startswith(_COMMENT)
    ]
    if len(rows) < MIN_ROWS:
        raise InputError(f"the table has {len(rows)} rows. Give at least {MIN_ROWS}.")
    delimiter = _delimiter(rows[len(rows) // 2][1], len(header))
    first = _cells(rows[0][1], delimiter)
    if len(first) == len(header) and not any(
        re.match(r"[-+.\d]|nan|inf", c.lower()) for c in first
    ):
        # A row of units under the names.
        header = [(name, cell.strip("()[]")) for (name, _), cell in zip(header, first, strict=True)]
        rows = rows[1:]
    cells = [_row(number, line, delimiter, len(header)) for number, line in rows]
    numbers = [number for number, _ in rows]

    def column(wanted: Columns) -> tuple[str, Real]:
        found = [index for index, (name, _) in enumerate(header) if name in wanted]
        if len(found) > 1:
            both = " and ".join(f"'{header[index][0]}'" for index in found)
            raise InputError(f"line {start + 1}: the columns {both} are rivals. Keep one.")
        name, unit = header[found[0]]
        try:
            size = unit_size(unit, wanted[name])
        except InputError as error:
            raise InputError(f"line {start + 1}: {error}") from None
        return name, size * _numbers([row[found[0]] for row in cells], numbers)

    (axis_name, axis), (value_name, values) = column(axes), column(quantities)
    if (disorder := np.flatnonzero(np.diff(axis) <= 0)).size:
        raise InputError(
            f"line {numbers[disorder[0] + 1]}: '{axis_name}' does not increase here. "
            "Sort the rows in increasing order and remove repeated ones."
        )
    return Table(axis_name, value_name, axis, values + 0.0)


def _find_header(
    lines: list[str], axes: Columns, quantities: Columns
) -> tuple[int, list[tuple[str, str]]]:
    """The last line before the numbers that names both columns, and its (name, unit) pairs."""
    found = None
    for index, line in enumerate(lines):
        if found and re.match(rf"[\s\"]*{NUMBER}[\s,;\"]+{NUMBER}", line):
            break
        if len(line) < 2000 and not _NUMBER.match(line.strip()):
            header = _header(line, [*axes, *quantities])
            names = {name for name, _ in header}
            if names & set(axes) and names & set(quantities):
                is_comment = line.lstrip().startswith(_COMMENT)
                if not (found and is_comment and not lines[found[0]].lstrip().startswith(_COMMENT)):
                    found = index, header
    if found is None:
        raise InputError(
            f"no line names the columns. Above the numbers, put a header with "
            f"{' or '.join(map(repr, axes))}, and {' or '.join(map(repr, quantities))}."
        )
    return found


def _header(line: str, known: list[str]) -> list[tuple[str, str]]:
    line = line.strip(" ").lstrip("#%!/ ")
    for name in known:
        line = re.sub(name.replace("_", "[ _-]+"), name, line, flags=re.IGNORECASE)
    delimiter = next((mark for mark in ";\t,|" if mark in line.strip()), None)
    if delimiter:
        cells = _cells(line, delimiter)
    else:
        cells = re.findall(r"[^\s(\[]+(?:\s*[(\[][^)\]]*[)\]])?", line.replace('"', ""))
    header = []
    for cell in cells:
        unit = re.search(_UNIT, cell)
        header.append((canonical_name(re.sub(_UNIT, "", cell)), unit[1].strip() if unit else ""))
    return header


def _delimiter(line: str, width: int) -> str | None:
    for mark in (";", "\t", "|", ",", None):
        cells = _cells(line, mark)
        if len(cells) == width and not any(cell.endswith(",") for cell in cells):
            return mark
    return ","


def _cells(line: str, delimiter: str | None) -> list[str]:
    line = line.partition("#")[0]
    if delimiter is None:
        return line.replace('"', "").split()
    cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return [cell for cell in cells if cell] if delimiter == "\t" else cells


def _row(number: int, line: str, delimiter: str | None, width: int) -> list[str]:
    cells = _cells(line, delimiter)
    if len(cells) != width:
        raise InputError(
            f"line {number}: found {len(cells)} values under {width} column names. Give one value "
            "a column; with decimal commas, separate the columns by semicolons."
        )
    return cells


def _numbers(cells: list[str], lines: list[int]) -> Real:
    has_point = any("." in cell for cell in cells)
    values = np.empty(len(cells))
    for index, (cell, line) in enumerate(zip(cells, lines, strict=True)):
        if has_point and "," in cell:
            raise InputError(
                f"line {line}: '{cell}' is ambiguous in a column that also has decimal points. "
                "Use one decimal mark, and no thousands separator."
            )
        text = cell.replace(",", ".")
        # Fortran drops the E of a three-digit exponent.
        text = re.sub(r"(?<=\d)([+-]\d{3})$", r"e\1", text) if len(text) > 6 else text
        values[index] = parse_number(text) if _NUMBER.fullmatch(text) else np.nan
        if not np.isfinite(values[index]):
            raise InputError(f"line {line}: {cell!r:.40} is not a finite number. Correct the row.")
    return values
