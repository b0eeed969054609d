"""What the lines above a table's numbers say: the name and the unit of each column.

Programs put a unit in brackets, after a slash or an underscore, on a line of its own, or in a
sentence. Wherever it stands, it is used or refused. A unit that follows a number, as in "a 5 fs
pulse", is part of a quantity and says nothing about a column.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from enum import IntEnum

from tscpipe.errors import InputError
from tscpipe.io.rows import cells_of, is_comment, numbers_in
from tscpipe.io.text import canonical_name
from tscpipe.io.units import Dimension, is_arbitrary, is_atomic, unit_size

_BRACKETS = r"\s*[(\[{]([^)\]}]*)[)\]}]"
_ORDINAL = r"(?:col(?:umn)?\.?\s*)?(?:[(\[]\d+[)\]]:?|\d+\s*[:.)=])\s*"
_UNMISTAKABLE = (
    r"(?:fs|fsec|ps|ns|(?:femto|atto|pico)seconds?|nm|[uµμ]m|k?eV|Å|Å|angstroms?|bohrs?|hartrees?"
    r"|Ry|rydbergs?|[TP]Hz|deg|degrees|a\.u\.?|atomic units|arb(?:\.|itrary)\s*u\w*\.?"
    r"|(?:\w+[*·])*[kMGT]?[VW](?:[*· ]\w+)?/[\wÅ^²]+|k(?:cal|J)/mol)"
)
_ANNOUNCED = (
    r"(?:s|sec|seconds|as|m|pm|au|A|Ang|Ha|J|rad|meV)"  # units only after "in" and the like
)
_SCALE_FREE = ("db", "dbm", "counts")
_MOST_WORDS = 4  # More make a sentence, and not a heading.
_NOT_THE_SIGNAL = frozenset(
    "error err std stdev sigma uncertainty dark background bg reference ref log log10 ln".split()  # noqa: SIM905
)


@dataclass(frozen=True)
class Quantity:
    """What a column may hold. A vector has a column for each of its components."""

    dimension: Dimension
    short_names: tuple[str, ...] = ()
    vector: bool = False
    words: tuple[str, ...] = ()  # any of which marks a longer heading, as in "Retrieved phase"
    telling_units: tuple[str, ...] = ()  # any of which marks a heading that is otherwise unknown
    # Its unit may be any, since only its shape counts. Decibels are this many to a decade.
    decibels: float | None = None


Quantities = Mapping[str, Quantity]


class Match(IntEnum):
    """How surely a heading names its quantity."""

    NONE = 0
    UNIT = 1
    WORD = 2
    SHORT_NAME = 3
    FULL_NAME = 4
    CHOSEN = 5  # by the key `columns`


@dataclass(frozen=True)
class Heading:
    label: str  # as written, without its unit
    unit: str = ""
    quantity: str = ""  # our name for it, with any component: `electric_field_x`
    match: Match = Match.NONE


@dataclass(frozen=True)
class Header:
    line: int  # counted from 0; -1 if there is none
    headings: list[Heading]
    first_row: int


def base_name(name: str) -> str:
    return re.sub(r"(?<=..)_[xyz]$", "", name)


def _heading(cell: str, known: Quantities) -> Heading:
    cell = re.sub(r"\((?:[trxw]|omega|lambda)\)", "", re.sub(f"(?i)^{_ORDINAL}", "", cell.strip()))
    found = re.search(_BRACKETS, cell)
    label, unit = re.sub(_BRACKETS, "", cell).strip(), found[1].strip() if found else ""
    names = [(name, name) for name in known]
    names += [(short, name) for name, quantity in known.items() for short in quantity.short_names]
    for written, name in sorted(names, key=lambda pair: -len(pair[0])):
        component = r"[ _]?([xyz])?" if known[name].vector else "()"
        pattern = (
            re.escape(written).replace("_", "[ _-]*")
            + component
            + r"(?:(?:\s+in\s+|\s*/\s*|[\s_]+)(.+))?"
        )
        if match := re.fullmatch(pattern, label, re.IGNORECASE):
            trailing = (match[2] or "").replace("_per_", "/")
            if trailing and (unit or not _is_unit(trailing, known[name].dimension)):
                continue
            suffix = f"_{match[1].lower()}" if match[1] else ""
            sureness = Match.FULL_NAME if written == name else Match.SHORT_NAME
            return Heading(label, unit or trailing, name + suffix, sureness)
    return _guessed(label, unit, known)


def _guessed(label: str, unit: str, known: Quantities) -> Heading:
    """From a telling word within the label, or else from the unit."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", label)
    *words, last = re.split(r"[\s_./-]+", spaced.strip(" ._")) if label else [""]
    if words and not unit and (_is_unit(last) or last.lower() in _SCALE_FREE):
        unit = last
    words = [word.lower() for word in (*words, last)]
    if _NOT_THE_SIGNAL.isdisjoint(words) and len(words) <= _MOST_WORDS:
        # In "spectrum phase" or "phase spectrum" it is the phase, which the layouts list last.
        for name, quantity in reversed(list(known.items())):
            if not set(quantity.words).isdisjoint(words):
                return Heading(label, unit, name, Match.WORD)
        for name, quantity in known.items():
            if unit.lower() in quantity.telling_units:
                return Heading(label, unit, name, Match.UNIT)
    return Heading(label, unit)


def _is_unit(text: str, dimension: Dimension | None = None) -> bool:
    if re.fullmatch(f"{_UNMISTAKABLE}|{_ANNOUNCED}", text) or is_atomic(text):
        return True
    return bool(dimension and text.lower() in map(str.lower, dimension.sizes))


def _split(line: str, known: Quantities) -> list[str]:
    line = line.strip(" ").lstrip("#%!/ ")
    line = re.sub(r"(?i)^(?:columns?|units?|variables)\s*[:=]\s*", "", line)
    if delimiter := next((mark for mark in ";\t,|" if mark in line.strip()), None):
        return cells_of(line, delimiter)
    for name in known:
        line = re.sub(name.replace("_", "[ _-]+"), name, line, flags=re.IGNORECASE)
    line = re.sub(
        rf"(?i)(?<!\S){_ORDINAL}", "", re.sub(r"\s+(?:/|in)\s+", "/", line.replace('"', ""))
    )
    if re.fullmatch(f"(?:{_BRACKETS})+\\s*", line):
        return re.findall(_BRACKETS, line)
    return re.findall(r"[^\s(\[{]+(?:\s*[(\[{][^)\]}]*[)\]}])*", line)


def _headings(line: str, known: Quantities, width: int) -> list[Heading]:
    cells: list[str] = []
    split = _split(line, known)
    for cell in split:
        if cells and len(split) > width > 0 and _is_unit(cell) and cell != "A":
            cells[-1] += f" ({cell})"
        else:
            cells.append(cell)
    return [_heading(cell, known) for cell in cells]


def _has_empty_cell(line: str) -> bool:
    return bool(re.search(r"(?:^|[,;\t]) *(?:[,;\t]|$)", line))


def _usual_width(rows: list[str]) -> int:
    """Of the first row or the middle one, since the first may have empty cells."""
    starts = (0, len(rows) // 2)
    return max(next(filter(None, map(numbers_in, rows[n : n + 20])), 0) for n in starts)


def find_header(lines: list[str], axes: Quantities, values: Quantities) -> Header:
    """The line that names an axis and a value, or else the nearest that has a cell a column."""
    known, named, rows = {**axes, **values}, list[int](), len(lines)

    def names(headings: Sequence[Heading]) -> bool:
        found = {base_name(each.quantity) for each in headings if each.match >= Match.SHORT_NAME}
        return bool(found & axes.keys() and found & values.keys())

    run = 0
    for index, line in enumerate(lines):
        is_row = numbers_in(line) or re.match(r'[\s"]*[-+.\d][\d.eEdD+-]*[\s,;"]+[-+.\d]', line)
        run = run + 1 if is_row else run * (not line.strip())
        if is_row and (named or run > 50):
            rows = index
            break
        if not is_row and len(line) < 2000 and names(_headings(line, known, 0)):
            named.append(index)
    if not named:
        widths = [numbers_in(line) for line in lines[:rows]]
        last = next((width for width in reversed(widths) if width), 0)
        rows = len(widths)
        for index in reversed(range(rows)):
            if last and (
                widths[index] == last or (widths[index] and _has_empty_cell(lines[index]))
            ):
                rows = index
            elif rows < len(widths) and lines[index].strip() and not is_comment(lines[index]):
                break
    width = _usual_width(lines[rows:])
    candidates = {index: _headings(lines[index], known, width) for index in named or range(rows)}
    if not named:
        listed = [re.match(rf"(?i)[#%!/\s]*{_ORDINAL}(\D.*)", line) for line in lines[:rows]]
        if width and len(cells := [match[1] for match in listed if match]) == width:
            above = [line if not match else "" for line, match in zip(lines, listed, strict=False)]
            lines[:rows] = above  # They are read, and must not count again as sentences.
            return Header(-1, [_heading(cell, known) for cell in cells], rows)
        candidates = {
            index: headings
            for index, headings in candidates.items()
            if len(headings) == width and not _unit_row(lines[index], known, width)
        }
    if not candidates or not (named or width):
        return Header(-1, [Heading("")] * width, rows)

    def merit(index: int) -> tuple[bool, int, bool, int]:
        headings = candidates[index]
        sureness = sum(heading.match for heading in headings)
        return len(headings) == width, sureness, not is_comment(lines[index]), index

    best = max(candidates, key=merit)
    first = best + 1 if named else rows
    # A row of units may stand between the names and the numbers.
    for index in range(first, rows):
        if _unit_row(lines[index], known, len(candidates[best])):
            first = index + 1
    return Header(best, candidates[best], first)


def _unit_row(line: str, known: Quantities, width: int) -> list[str] | None:
    cells = [cell.strip("()[]{} ") for cell in _split(line, known)] if len(line) < 2000 else []
    bracketed = bool(re.match(r'[#%!/\s"]*[(\[{]\D', line))
    if len(cells) == width and (bracketed or any(map(_is_unit, set(cells) - {"A"}))):
        units = ["" if cell in ("-", "1") else cell for cell in cells]
        plain = sum(not cell or _is_unit(cell) for cell in units) >= min(2, width)
        return units if bracketed or plain or not is_comment(line) else None
    return None


def unit_of(place: int, header: Header, lines: list[str], known: Quantities) -> str:
    """All that the header says about one column's unit. Its own heading goes before a sentence."""
    heading, width = header.headings[place], len(header.headings)
    dimension, stated, sentences = known[base_name(heading.quantity)].dimension, [heading.unit], []
    above = header.first_row
    while above < len(lines) and (is_comment(lines[above]) or not lines[above].strip()):
        above += 1
    for index, line in enumerate(lines[:above]):
        if (
            index != header.line
            and (row := _unit_row(line, known, width))
            and index >= header.line - 1
        ):
            stated.append(row[place])
        elif index != header.line:
            sentences.append(line)
    stated = list(filter(None, stated))
    if known[base_name(heading.quantity)].decibels and stated and not _fits(stated[0], dimension):
        return stated[0]
    stated = stated or _mentioned(sentences, heading, known)
    if len({0.0 if is_arbitrary(unit) else unit_size(unit, dimension) for unit in stated}) > 1:
        raise InputError(
            f"the header gives both {' and '.join(map(repr, dict.fromkeys(stated)))} as the unit "
            f"of '{heading.quantity}'. Put the right one in brackets after the column's name."
        )
    return stated[0] if stated else ""


def _mentioned(sentences: list[str], heading: Heading, known: Quantities) -> list[str]:
    own, named, unnamed = base_name(heading.quantity), list[str](), list[str]()
    mention = (
        rf"(?<![\w./*])(?<!\d\s)({_UNMISTAKABLE})(?![\w/*^²])"
        rf"|(?:\bin\s+|[(\[=:]\s*)({_ANNOUNCED})\s*(?=[)\].]|$)"
    )
    for clause in re.split(r"[,;\n]|\band\b|(?<=[)\]])\s", "\n".join(sentences)):
        units = [first or second for first, second in re.findall(mention, clause[:2000])]
        words = set(canonical_name(re.sub(r"\W", " ", re.sub(mention, " ", clause))).split("_"))
        subjects = {
            name
            for name, quantity in known.items()
            if words & {name.rpartition("_")[2], *quantity.short_names} - {"a"}
        }
        fitting = [unit for unit in units if _fits(unit, known[own].dimension)]
        if subjects == {own}:
            named += fitting or units
        else:
            unnamed += [unit for unit in fitting if not (is_atomic(unit) or is_arbitrary(unit))]
    return named or unnamed


def _fits(unit: str, dimension: Dimension) -> bool:
    try:
        return is_arbitrary(unit) or bool(unit_size(unit, dimension))
    except InputError:
        return False


def assigned(header: Header, columns: Mapping[str, int | str]) -> Header:
    """With the user's `columns` in place of what the names suggest."""
    headings, labels = list(header.headings), [canonical_name(h.label) for h in header.headings]
    for name in columns:
        headings = [
            replace(h, quantity="", match=Match.NONE)
            if base_name(h.quantity) == base_name(name)
            else h
            for h in headings
        ]
    for name, column in columns.items():
        label = canonical_name(re.sub(_BRACKETS, "", str(column)))
        place = labels.index(label) if label in labels else -1
        place = column - 1 if isinstance(column, int) else place
        if not 0 <= place < len(labels):
            choices = f" ({', '.join(h.label for h in header.headings)})" * any(labels)
            raise InputError(
                f"columns.{name}: there is no column {column!r}. The table has "
                f"{len(labels)}{choices}; count them from 1."
            )
        if headings[place].quantity in columns.keys() - {name}:
            raise InputError(f"columns: {column!r} is given twice. Give each its own column.")
        headings[place] = replace(headings[place], quantity=name, match=Match.CHOSEN)
    return replace(header, headings=headings)
