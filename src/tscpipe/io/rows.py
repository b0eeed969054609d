"""The rows of a table: from lines of text to cells, and from cells to numbers."""

import csv
import re
from collections import Counter
from typing import NamedTuple

import numpy as np
import pandas as pd

from tscpipe.arrays import Real
from tscpipe.errors import InputError
from tscpipe.io.text import NUMBER

_CELL = re.compile(NUMBER.replace(r"\.", "[.,]") + r"(?:[+-]\d{3})?")  # Fortran may drop the E.
_BLANK = re.compile(r"(?i)[+-]?(?:nan(?:\(\w*\))?|inf(?:inity)?)|n/?a|-+|")  # a missing value
_COMMENT = re.compile(r'[\s"]*(?:#(?!N/A|[A-Z/0]+[!?])|[%!]|//)')  # #N/A is a spreadsheet's cell
_SAMPLED_LINES, _LONGEST_LINE = 400, 20_000


class Rows(NamedTuple):
    cells: pd.DataFrame  # as text, by the number of their line
    used: pd.DataFrame  # without the empty columns that a header need not name
    earlier: int  # how many lines look like rows, but stand above a line of text
    footer: list[int]


def is_comment(line: str) -> bool:
    return bool(_COMMENT.match(line))


def cells_of(line: str, delimiter: str | None) -> list[str]:
    line = re.split(r"#(?!N/A|[A-Z/0]+[!?])", line[:_LONGEST_LINE])[0]
    if delimiter is None:
        return line.replace('"', "").split()
    cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    return [cell.strip() for cell in cells]


def _arrangement(sample: list[str], delimiter: str | None) -> tuple[int, list[str]]:
    """How many numbers this delimiter finds in lines of one width, and the fullest such line."""
    found, fullest = Counter[int](), dict[int, tuple[int, list[str]]]()
    for cells in (cells_of(line, delimiter) for line in sample):
        numbers = sum(bool(_CELL.fullmatch(cell)) for cell in cells)
        if numbers > 1:  # A wrong delimiter leaves cells that only begin like a number.
            found[len(cells)] += 2 * numbers - sum(cell[:1].isdigit() for cell in cells)
            fullest[len(cells)] = max(fullest.get(len(cells), (0, [])), (numbers, cells))
    return next(((count, fullest[width][1]) for width, count in found.most_common(1)), (0, []))


def find_rows(lines: list[str]) -> Rows:
    """The last unbroken run of lines that have numbers where most lines have them."""
    filled = {
        number: line
        for number, line in enumerate(lines, 1)
        if line.strip(" \t,;\"'-=|") and not is_comment(line)
    }
    sample = list(filled.values())[:: 1 + len(filled) // _SAMPLED_LINES]
    delimiter = max((";", "\t", "|", ",", None), key=lambda mark: _arrangement(sample, mark)[0])
    usual = _arrangement(sample, delimiter)[1]
    numeric = [place for place, cell in enumerate(usual) if _CELL.fullmatch(cell)]
    if not numeric:
        raise InputError("it has no rows of two numbers or more. Give a column for each quantity.")
    has_remarks = any(not _BLANK.fullmatch(cell) for cell in usual[numeric[-1] + 1 :])
    width = numeric[-1] + 2 if has_remarks and delimiter is None else len(usual)

    def is_row(cells: list[str]) -> bool:
        if len(cells) <= numeric[-1] or (any(cells[len(usual) :]) and not has_remarks):
            return False
        words = [
            p for p in numeric if not (_CELL.fullmatch(cells[p]) or _BLANK.fullmatch(cells[p]))
        ]
        return numeric[0] not in words and 2 * len(words) < len(numeric)

    split = {number: cells_of(line, delimiter) for number, line in filled.items()}
    rows = [number for number, cells in split.items() if is_row(cells)]
    others = sorted(split.keys() - set(rows))
    above = max((number for number in others if number < rows[len(rows) // 2]), default=0)
    for number in (number for number in others if number > above):
        is_text = re.search(r"(?i)(?<![#/])\b[a-z]{3}|^\D*$", filled[number])
        if number < rows[-1] or not is_text:
            raise misfit(number, split[number], width)
    own = {number: split[number][:width] for number in rows if number > above}
    cells = pd.DataFrame.from_dict(own, "index", dtype=object).reindex(columns=range(width))
    cells = cells.fillna("")
    is_used = (cells != "").any()
    if (
        delimiter != "\t"
    ):  # Tabs may only align. Of other empty columns, only the last do not count.
        is_used = is_used[::-1].cummax()[::-1]
    footer = [number for number in others if number > rows[-1]]
    return Rows(cells, cells.loc[:, is_used], len(rows) - len(own), footer)


def misfit(number: int, cells: list[str], width: int) -> InputError:
    words = [cell for cell in cells if not (_CELL.fullmatch(cell) or _BLANK.fullmatch(cell))]
    if not words:
        return InputError(
            f"line {number}: found {len(cells)} values in a table of {width} columns. Give one "
            "value a column; with decimal commas, separate the columns by semicolons."
        )
    return InputError(
        f"line {number}: {words[0]!r:.40} is not a finite number, and stands between the rows. "
        "Correct it, or put # before it. If a second table begins there, give it its own file."
    )


def numbers_of(cells: pd.Series, allows_blanks: bool) -> Real:
    """A blank becomes NaN."""
    has_comma = cells.str.contains(",", regex=False)
    if has_comma.any() and cells.str.contains(".", regex=False).any():
        raise InputError(
            f"line {has_comma.idxmax()}: '{cells[has_comma.idxmax()]}' is ambiguous in a column "
            "that also has decimal points. Use one decimal mark, and no thousands separator."
        )
    plain = cells.str.replace(",", ".").str.replace(r"[dD]|(?<=\d{3})(?=[+-])", "e", regex=True)
    values = plain.where(plain.str.fullmatch(NUMBER), "nan").astype(float)
    is_wrong = ~np.isfinite(values) & ~(cells.str.fullmatch(_BLANK) & allows_blanks)
    if is_wrong.any():
        line = is_wrong.idxmax()
        raise InputError(f"line {line}: {cells[line]!r:.40} is not a finite number. Correct it.")
    return values.to_numpy()
