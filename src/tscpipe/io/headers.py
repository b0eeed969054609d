"""What the lines above a table's numbers say: the name and the unit of each column.

A unit stands in a heading, on a line of units beside the headings, or in a comment that names the
column. A unit that follows a number, as in "a 5 fs pulse", says nothing about a column.
"""

import re
from collections.abc import Mapping
from enum import IntEnum
from typing import NamedTuple

from tscpipe.io.rows import cells_of, is_comment, misfit
from tscpipe.io.units import Dimension, is_atomic

_BRACKETS = r"\s*[(\[{]([^)\]}]*)[)\]}]"
_ORDINAL = r"(?:col(?:umn)?\.?\s*)?(?:[(\[]\d+[)\]]:?|\d+\s*[:.)=])\s*"
_UNMISTAKABLE = (
    r"(?:fs|fsec|ps|ns|(?:femto|atto|pico)seconds?|nm|[uµμ]m|k?eV|Å|Å|angstroms?|bohrs?|hartrees?"
    r"|Ry|rydbergs?|[TP]Hz|rad/[fp]?s|deg|degrees|a\.u\.?|atomic units|arb(?:\.|itrary)\s*u\w*\.?"
    r"|(?:\w+[*·])*[kMGT]?[VW](?:[*· ]\w+)?/[\wÅ^²]+|k(?:cal|J)/mol)"
)
_ANNOUNCED = r"(?:s|sec|seconds|as|m|pm|au|A|Ang|Ha|J|rad|meV)"  # units only after "in" or "("
_UNIT = re.compile(f"{_UNMISTAKABLE}|{_ANNOUNCED}")
_MENTION = re.compile(
    rf"(?<![\w./*])(?<!\d\s)({_UNMISTAKABLE})(?![\w/*^²])"
    rf"|(?:\bin\s+|[(\[=:]\s*)({_ANNOUNCED})\s*(?=[)\].]|$)"
)
_ABOUT_ALL_COLUMNS = r"(?i)(?:\W|\b(?:units?|all|values|data|columns|are|given|in|and)\b)*"
_NOT_THE_SIGNAL = r"err(or)?|std(ev)?|sigma|uncertainty|dark|background|bg|ref(erence)?|log(10)?|ln"
_MOST_WORDS, _LONGEST_LINE = 4, 2000  # More make a sentence, and not a heading.


class Quantity(NamedTuple):
    """What a column may hold. Its texts are lists, parted by spaces."""

    dimension: Dimension
    short_names: str = ""
    words: str = ""  # any of which marks a longer heading, as in "Retrieved phase"
    telling_units: str = ""  # any of which marks a heading that is otherwise unknown
    vector: bool = False  # It may have a column for each component.
    # Its unit may be any, since only its shape counts. Decibels are this many to a decade.
    decibels: float | None = None


Quantities = Mapping[str, Quantity]
# How surely a heading names its quantity. The key `columns` makes it CHOSEN.
Match = IntEnum("Match", "NONE UNIT WORD SHORT_NAME FULL_NAME CHOSEN", start=0)


class Heading(NamedTuple):
    label: str  # as written, without its unit
    unit: str = ""
    quantity: str = ""  # our name for it, with any component: `electric_field_x`
    match: Match = Match.NONE


class Header(NamedTuple):
    headings: list[Heading]
    line: int = -1  # counted from 0, if there is one
    above: tuple[str, ...] = ()  # all lines above the rows


def base_name(name: str) -> str:
    return re.sub(r"(?<=..)_[xyz]$", "", name)


def _squeezed(name: str) -> str:
    return re.sub(r"[\s_-]", "", name.lower())


def _is_unit(text: str, known: Quantities) -> bool:
    usual = {unit.lower() for each in known.values() for unit in each.dimension.sizes} - {"a"}
    is_listed = text.lower() in {*usual, "db", "dbm", "counts"} or is_atomic(text)
    return is_listed or bool(_UNIT.fullmatch(text))


def heading_of(cell: str, known: Quantities) -> Heading:
    """By its name, or else by a telling word within it, or else by its unit."""
    cell = re.sub(rf"^(?i:{_ORDINAL})|\((?:[trxw]|omega|lambda)\)", "", cell.strip())
    found = re.search(_BRACKETS, cell)
    label, unit = re.sub(_BRACKETS, "", cell).strip(), found[1].strip() if found else ""
    name_alone = label
    for gap in () if unit else re.finditer(r"\s+in\s+|\s*/\s*|[\s_.-]+", label):
        if _is_unit(rest := label[gap.end() :].replace("_per_", "/"), known) and gap.start():
            name_alone, unit = label[: gap.start()], rest
            break
    for name, quantity in known.items():
        for written in (name, *quantity.short_names.split()):
            ending = "([xyz]?)" if quantity.vector else "()"
            pattern = re.escape(_squeezed(written)) + ending
            if match := re.fullmatch(pattern, _squeezed(name_alone)):
                sureness = Match.FULL_NAME if written == name else Match.SHORT_NAME
                return Heading(label, unit, f"{name}_{match[1]}".rstrip("_"), sureness)
    words = re.split(r"[\s_./-]+", re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", label).lower())
    if len(words) <= _MOST_WORDS and not any(re.fullmatch(_NOT_THE_SIGNAL, w) for w in words):
        # In "spectrum phase" or "phase spectrum" it is the phase, which the layouts list last.
        for name, quantity in reversed(list(known.items())):
            if not set(quantity.words.split()).isdisjoint(words):
                return Heading(label, unit, name, Match.WORD)
        for name, quantity in known.items():
            if unit.lower() in quantity.telling_units.split():
                return Heading(label, unit, name, Match.UNIT)
    return Heading(label, unit)


def _split(line: str, known: Quantities, width: int) -> list[str]:
    line = line[:_LONGEST_LINE].strip(" ").lstrip("#%!/ ")
    line = re.sub(r"(?i)^(?:columns?|units?|variables)\s*[:=]\s*", "", line)
    if delimiter := next((mark for mark in ";\t,|" if mark in line.strip()), None):
        cells = cells_of(line, delimiter)
        return (
            cells[:width]
            if len(cells) >= width and not any(cells[width:])
            else [*filter(None, cells)]
        )
    for name in known:
        line = re.sub(name.replace("_", "[ _-]+"), name, line, flags=re.IGNORECASE)
    line = re.sub(
        rf"(?i)(?<!\S){_ORDINAL}", "", re.sub(r"\s+(?:/|in)\s+", "/", line.replace('"', ""))
    )
    if re.fullmatch(f"(?:{_BRACKETS})+\\s*", line):
        return re.findall(r"[(\[{][^)\]}]*[)\]}]", line)
    cells = re.findall(r"[^\s(\[{]+(?:\s*[(\[{][^)\]}]*[)\]}])*", line)
    for place in reversed(range(1, len(cells) * (len(cells) > width))):  # as in "t fs E V/Å"
        if cells[place] != "A" and _is_unit(cells[place], known):
            cells[place - 1] += f" ({cells.pop(place)})"
    return cells


def _unit_row(line: str, known: Quantities, width: int) -> list[str] | None:
    cells = _split(line, known, width)
    units = [re.sub(r"^[-1]$", "", cell.strip("()[]{} ")) for cell in cells]
    count = sum(bool(_UNIT.fullmatch(unit)) or is_atomic(unit) for unit in units if unit != "A")
    is_bracketed = all(re.fullmatch(f"{_BRACKETS}|-?", cell) for cell in cells) and any(units)
    is_plain = count and (count + units.count("") > 1 or not is_comment(line))
    return units if len(cells) == width and (is_bracketed or is_plain) else None


def find_header(above: list[str], width: int, axes: Quantities, known: Quantities) -> Header:
    """The nearest line that names an axis and a value, or else that has a cell for each column."""
    listed = [re.match(rf"(?i)[#%!/\s]*{_ORDINAL}(\D.*)", line) for line in above]
    candidates = {-1: [match[1] for match in listed if match]} | {
        index: _split(line, known, width)
        for index, line in enumerate(above)
        if not _unit_row(line, known, width)
    }
    ranked = []
    for index, cells in candidates.items():
        headings = [heading_of(cell, known) for cell in cells]
        kinds = {each.quantity in axes for each in headings if each.match >= Match.SHORT_NAME}
        is_named, is_bare = len(kinds) == 2, index >= 0 and not is_comment(above[index])
        is_short = all(len(each.label.split()) <= _MOST_WORDS for each in headings)
        if len(cells) == width and (is_short or is_named or is_bare):
            merit = 2 * is_named + any(each.match for each in headings), is_bare, index
            ranked.append((merit, Header(headings, index, tuple(above))))
        elif is_named and (is_bare or index == len(above) - 1):  # It may name empty columns.
            ranked.append(((0, False, -2), Header(headings, index, tuple(above))))
    return max(ranked)[1] if ranked else Header([Heading("")] * width, -1, tuple(above))


def check_nothing_between(header: Header, known: Quantities) -> None:
    """A faulty first row must not pass for a title."""
    if header.line < 0 or not any(each.match for each in header.headings):
        return
    width, start = len(header.headings), header.line + 1
    for number, line in enumerate(header.above[start:], start + 1):
        if re.search(r"\w", line) and not (is_comment(line) or _unit_row(line, known, width)):
            raise misfit(number, [*filter(None, re.split(r"[\s,;]+", line))], width)


def units_of(place: int, header: Header, known: Quantities) -> tuple[list[str], list[str]]:
    """What the headings give as one column's unit, and what comments do."""
    heading, width = header.headings[place], len(header.headings)
    stated, remarked, sentences = [heading.unit], list[str](), list[str]()
    for index, line in enumerate(header.above):
        if index >= header.line - 1 and (row := _unit_row(line, known, width)):
            (remarked if is_comment(line) else stated).append(row[place])
        elif index != header.line:
            sentences.append(line[:_LONGEST_LINE])
    if not any([*stated, *remarked]):
        remarked = mentioned(sentences, known, base_name(heading.quantity))
    return list(filter(None, stated)), list(filter(None, remarked))


def mentioned(sentences: list[str], known: Quantities, subject: str | None) -> list[str]:
    """The units in clauses that name this quantity alone, or with no `subject` that name none."""
    found = []
    for sentence in sentences:
        is_about_all = re.fullmatch(_ABOUT_ALL_COLUMNS, _MENTION.sub(" ", sentence))
        for clause in re.split(r"[,;]|\band\b|(?<=[)\]])\s", sentence):
            units = [first or second for first, second in _MENTION.findall(clause)]
            words = set(re.findall(r"[^\W_]+", _MENTION.sub(" ", clause).lower())) - {"a"}
            names = {n: {n.rpartition("_")[2], *q.short_names.split()} for n, q in known.items()}
            words |= {word.removesuffix("s") for word in words if len(word) > 4}
            subjects = {name for name, own in names.items() if words & own}
            if subjects == {subject} - {None} and not is_about_all:
                found += units
            elif is_about_all and subject:
                found += [unit for unit in units if known[subject].dimension.has(unit)]
    return found
