"""The rows of a table: from lines of text to cells, and from cells to numbers."""

import csv
import re

import numpy as np

from tscpipe.arrays import Real
from tscpipe.errors import InputError
from tscpipe.inputs.text import NUMBER, parse_number

COMMENT = ("#", "%", "!", "//")
_SPREADSHEET_ERROR = re.compile(r'(?:^|[,;\t])[ "]*(#(?:N/A|[A-Z/0]+[!?]))')  # a hole, no comment
_NUMBER = re.compile(NUMBER)
_DELIMITERS = (";", "\t", "|", ",", None)


def is_comment(line: str) -> bool:
    return line.lstrip(' \t"').startswith(COMMENT)


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell.replace(",", ".")))


def numbers_in(line: str) -> int:
    """How many cells a line has, if all are numbers. Otherwise 0."""
    if len(line) > 20_000 or not re.match(r'[\s"|]*[-+.\d]', line):
        return 0
    spaced = len(line.split()) > 1 and not re.search(r",\s|\s,|\.", line)  # so a comma is decimal
    for mark in (mark for mark in _DELIMITERS if not (spaced and mark == ",")):
        if len(cells := cells_of(line, mark)) > 1 and all(map(is_number, cells)):
            return len(cells)
    return 0


def data_rows(lines: list[str], start: int) -> list[tuple[int, str]]:
    """With their numbers in the file."""
    numbered = list(enumerate(lines[start:], start + 1))
    for number, line in numbered:
        if "#" in line and (hole := _SPREADSHEET_ERROR.search(line)):
            raise InputError(f"line {number}: '{hole[1]}' is not a finite number. Correct the row.")
    return [(n, line) for n, line in numbered if line.strip(" \t,;\"'-=|") and not is_comment(line)]


def delimiter_of(line: str, width: int) -> str | None:
    for mark in _DELIMITERS:
        cells = cells_of(line, mark)
        if len(cells) == width and not any(cell.endswith(",") for cell in cells):
            return mark
    return ","


def cells_of(line: str, delimiter: str | None) -> list[str]:
    line = line.partition("#")[0]
    if delimiter is None:
        return line.replace('"', "").split()
    cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return [cell for cell in cells if cell] if delimiter == "\t" else cells


def row_of(number: int, line: str, delimiter: str | None, width: int) -> list[str]:
    cells = cells_of(line, delimiter)
    if len(cells) != width:
        raise InputError(
            f"line {number}: found {len(cells)} values under {width} column names. Give one value "
            "a column; with decimal commas, separate the columns by semicolons."
        )
    return cells


def numbers_of(cells: list[str], lines: list[int]) -> Real:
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
