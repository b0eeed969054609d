"""The rows of a table: from lines of text to cells, and from cells to numbers."""

import csv
import re
from itertools import takewhile

import numpy as np

from tscpipe.arrays import Real
from tscpipe.errors import InputError
from tscpipe.io.text import NUMBER, parse_number

COMMENT = ("#", "%", "!", "//")
_SPREADSHEET_ERROR = re.compile(r'(?:^|[,;\t])[ "]*(#(?:N/A|[A-Z/0]+[!?]))')  # a hole, no comment
_NUMBER = re.compile(NUMBER)
# How programs write a value that they do not have.
_BLANK = re.compile(r"(?i)[+-]?(?:nan(?:\(\w*\))?|inf(?:inity)?)|n/?a|-+|")
_WORD = re.compile(r"(?i)\b(?!nan|inf)[a-z]{3}")
_DELIMITERS = (";", "\t", "|", ",", None)
_LONGEST_ROW = 20_000  # characters

Line = tuple[int, str]  # with its number in the file


def is_comment(line: str) -> bool:
    return line.lstrip(' \t"').startswith(COMMENT)


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell.replace(",", ".")))


def numbers_in(line: str) -> int:
    """How many cells a line has, if all are numbers or stand for a missing one. Otherwise 0."""
    if len(line) > _LONGEST_ROW or not re.match(r'(?i)[\s"|,;]*(?:[-+.\d]|nan|inf)', line):
        return 0
    spaced = len(line.split()) > 1 and not re.search(r",\s|\s,|\.", line)  # so a comma is decimal
    for mark in (mark for mark in _DELIMITERS if not (spaced and mark == ",")):
        cells = cells_of(line, mark)
        numbers = [cell for cell in cells if not _BLANK.fullmatch(cell)]
        if len(cells) > 1 and numbers and all(map(is_number, numbers)):
            return len(cells)
    return 0


def without_remarks(lines: list[str]) -> list[str]:
    """If most rows end in words, those become blanks. Their column is then reported as unused."""
    numeric = [line for line in lines if re.match(r'[\s"]*[-+.\d]', line)]
    if not numeric or numbers_in(middle := numeric[len(numeric) // 2]):
        return lines
    mark = next((mark for mark in ";\t|," if mark in middle), None)
    count = len(list(takewhile(is_number, cells_of(middle, mark))))

    def blanked(line: str) -> str:
        cells = cells_of(line, mark)
        if len(cells) <= count or not all(map(is_number, cells[:count])):
            return line
        return (mark or " ").join(cell if is_number(cell) else "nan" for cell in cells)

    changed = [blanked(line) for line in lines] if count > 1 else lines
    is_column = 2 * sum(map(str.__ne__, changed, lines)) > len(numeric)
    return changed if is_column else lines


def _is_text(line: str) -> bool:
    return not numbers_in(line) and bool(_WORD.search(line) or not re.search(r"\d", line))


def data_rows(lines: list[str], start: int) -> tuple[list[Line], list[Line]]:
    """The rows, and the lines of text that close the file."""
    numbered = list(enumerate(lines[start:], start + 1))
    for number, line in numbered:
        if "#" in line and (hole := _SPREADSHEET_ERROR.search(line)):
            raise InputError(f"line {number}: '{hole[1]}' is not a finite number. Correct the row.")
    filled = [(n, line) for n, line in numbered if line.strip(" \t,;\"'-=|")]
    rows = [(n, line) for n, line in filled if not is_comment(line)]
    end = len(rows)
    while end and _is_text(rows[end - 1][1].partition("#")[0]):
        end -= 1
    return rows[:end], rows[end:]


def delimiter_of(rows: list[Line], width: int) -> str | None:
    """From the middle row, or from the first if a shorter column has ended by then."""
    for _, line in (rows[len(rows) // 2], rows[0]):
        for mark in _DELIMITERS:
            cells = cells_of(line, mark)
            if len(cells) == width and not any(cell.endswith(",") for cell in cells):
                return mark
    return next((mark for mark in ";\t|" if mark in rows[0][1].strip()), ",")


def _split(line: str, delimiter: str) -> list[str]:
    cells = csv.reader([line.partition("#")[0]], delimiter=delimiter, skipinitialspace=True)
    return [cell.strip() for cell in next(cells, [])]


def cells_of(line: str, delimiter: str | None) -> list[str]:
    if delimiter is None:
        return line.partition("#")[0].replace('"', "").split()
    cells = _split(line, delimiter)
    while cells and not cells[-1]:
        cells.pop()
    return [cell for cell in cells if cell] if delimiter == "\t" else cells  # Tabs may only align.


def row_of(number: int, line: str, delimiter: str | None, width: int) -> list[str]:
    cells = cells_of(line, delimiter)
    if len(cells) == width:
        return cells
    if _is_text(line):
        raise InputError(
            f"line {number}: {line.strip()!r:.40} stands between the rows. Remove it, or put # "
            "before it. If a second table begins there, give it a file of its own."
        )
    if delimiter and len(in_place := _split(line, delimiter)) == width:  # Some cells are empty.
        return in_place
    raise InputError(
        f"line {number}: found {len(cells)} values in a table of {width} columns. Give one value "
        "a column; with decimal commas, separate the columns by semicolons."
    )


def numbers_of(cells: list[str], lines: list[int], allows_blanks: bool = False) -> Real:
    """A blank becomes NaN."""
    has_point = any("." in cell for cell in cells)
    values = np.full(len(cells), np.nan)
    for index, (cell, line) in enumerate(zip(cells, lines, strict=True)):
        if has_point and "," in cell:
            raise InputError(
                f"line {line}: '{cell}' is ambiguous in a column that also has decimal points. "
                "Use one decimal mark, and no thousands separator."
            )
        text = cell.replace(",", ".")
        # Fortran drops the E of a three-digit exponent.
        text = re.sub(r"(?<=\d)([+-]\d{3})$", r"e\1", text) if len(text) > 6 else text
        if _NUMBER.fullmatch(text) and np.isfinite(value := parse_number(text)):
            values[index] = value
        elif not (allows_blanks and _BLANK.fullmatch(cell)):
            raise InputError(f"line {line}: {cell!r:.40} is not a finite number. Correct the row.")
    return values
