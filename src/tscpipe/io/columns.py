"""Which columns of a table are read. Every other one is reported as unused.

A file may hold a pulse twice, against time and against its colour, side by side. Each axis then
begins a block, and owns the values that follow it. Only one block is read.
"""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

from tscpipe.errors import InputError
from tscpipe.io.headers import Heading, Match, Quantities, base_name

Placed = list[tuple[int, Heading]]  # with its place among the columns, from 0


@dataclass(frozen=True, eq=False)
class Layout:
    """What a kind of table may hold. Of the `values` the first that is there is read."""

    axes: Quantities
    values: Quantities
    companions: Mapping[str, Quantities] = field(default_factory=dict)  # read with that value
    allows_jumps: bool = False  # two rows at one point
    spectral_axes: Collection[str] = ()  # They are positive, and all describe one domain.
    spectral_values: Collection[str] = ()  # The first is what an unknown column must be.

    @cached_property
    def known(self) -> Quantities:
        extra = {name: q for group in self.companions.values() for name, q in group.items()}
        return {**self.axes, **self.values, **extra}


@dataclass(frozen=True)
class Choice:
    """The axis comes first in `places`. `warnings` say what was ambiguous, and what settles it."""

    places: dict[str, int]
    unused: list[str]
    warnings: list[str]


def described(place: int, heading: Heading) -> str:
    return f"column {place + 1}" + (f" '{heading.label}'" if heading.label else "")


def choose(headings: list[Heading], layout: Layout, prefers_time: bool) -> Choice:
    warnings: list[str] = []
    placed = _with_lone_column_named(list(enumerate(headings)), layout, warnings)
    axes = [(n, h) for n, h in placed if h.quantity in layout.axes]
    values = [(n, h) for n, h in placed if h.quantity and h.quantity not in layout.axes]
    if not axes or not any(base_name(h.quantity) in layout.values for _, h in values):
        missing = layout.values if axes else layout.axes
        example = f"{next(iter(layout.axes))}: 1, {next(iter(layout.values))}: 2"
        raise InputError(
            f"no line names the columns. Above the numbers, put a header with "
            f"{' or '.join(map(repr, missing))}; or add columns: {{{example}}}."
        )
    axis, own = _block(axes, values, layout, prefers_time, warnings)
    places = {axis[1].quantity: axis[0], **_best(own, layout.values)}
    companions = layout.companions.get(base_name(list(places)[1]), {})
    places |= _best(own, companions)

    unused = [(n, h) for n, h in placed if n not in places.values()]
    is_settled = any(h.match == Match.CHOSEN for _, h in own)
    if (unknown := [described(n, h) for n, h in unused if not h.quantity]) and not is_settled:
        lacking = [name for name in companions if name not in places]
        effect = f", so the {lacking[0]} is taken as zero" if lacking else ""
        warnings.append(
            f"{', '.join(unknown)} is not used{effect}. Say what to read with 'columns'."
        )
    return Choice(places, [described(n, h) for n, h in unused], warnings)


def _with_lone_column_named(placed: Placed, layout: Layout, warnings: list[str]) -> Placed:
    """Beside a spectrum's axis, the only column that is not known must be the spectrum."""
    names = {base_name(h.quantity) for _, h in placed}
    unknown = [(n, h) for n, h in placed if not h.quantity]
    if len(unknown) != 1 or names & layout.values.keys() or names.isdisjoint(layout.spectral_axes):
        return placed
    ((place, heading),), name = unknown, next(iter(layout.spectral_values))
    warnings.append(
        f"{described(place, heading)} is taken for the {name}. Settle that with 'columns'."
    )
    return [(n, replace(h, quantity=name) if n == place else h) for n, h in placed]


def _block(
    axes: Placed, values: Placed, layout: Layout, prefers_time: bool, warnings: list[str]
) -> tuple[tuple[int, Heading], Placed]:
    """The axis that is read, and the columns that belong to it."""
    blocks = []
    for candidate in axes:
        own = [value for value in values if _belongs(value, candidate, axes, layout)]
        if any(base_name(h.quantity) in layout.values for _, h in own):
            blocks.append((candidate, own))
    if chosen := [axis for axis in axes if axis[1].match == Match.CHOSEN]:
        blocks = [block for block in blocks if block[0] in chosen] or [(chosen[0], values)]

    def merit(block: tuple[tuple[int, Heading], Placed]) -> tuple[bool, bool, int]:
        (_, axis), own = block
        has_field = any(base_name(h.quantity) not in layout.spectral_values for _, h in own
                        if base_name(h.quantity) in layout.values)  # fmt: skip
        suits = (axis.quantity not in layout.spectral_axes) == (prefers_time or has_field)
        return any(h.match == Match.CHOSEN for _, h in own), suits, axis.match

    best, *others = sorted(blocks or [(axes[0], values)], key=merit, reverse=True)
    (place, axis), own = best
    for rival, _ in others:
        if rival[1].quantity == axis.quantity and rival[1].match == axis.match:
            raise _rivalry([best[0], rival])
    if others:
        warnings.append(
            f"it has several axes. {described(place, axis).capitalize()} is read, and not "
            f"{described(*others[0][0])}. Choose with columns: {{{axis.quantity}: {place + 1}}}."
        )
    chosen_values = [value for value in values if value[1].match == Match.CHOSEN]
    return best[0], [*own, *(value for value in chosen_values if value not in own)]


def _belongs(
    value: tuple[int, Heading], axis: tuple[int, Heading], axes: Placed, layout: Layout
) -> bool:
    """By the word "spectral" or "temporal", or else to the nearest axes on its left."""
    spectral = {place for place, h in axes if h.quantity in layout.spectral_axes}
    places = {place for place, _ in axes}
    if spectral and spectral != places and (word := re.search("(?i)spectr|tempor", value[1].label)):
        return (word[0].lower() == "spectr") == (axis[0] in spectral)
    nearest = max((place for place in places if place < value[0]), default=min(places))
    first, last = sorted((nearest, axis[0]))
    return places.issuperset(range(first, last + 1))  # Axes side by side share their values.


def _best(own: Placed, wanted: Quantities) -> dict[str, int]:
    """The places of one quantity's columns. The user's choice goes first, then a full name."""
    found = [(n, h) for n, h in own if base_name(h.quantity) in wanted]
    if not found:
        return {}
    surest = max(h.match for _, h in found)
    found = [(n, h) for n, h in found if h.match == surest]
    first = next(name for name in wanted if any(base_name(h.quantity) == name for _, h in found))
    found = [(n, h) for n, h in found if base_name(h.quantity) == first]
    names = [h.quantity for _, h in found]
    if len(found) > 1 and (first in names or len(set(names)) < len(names)):
        raise _rivalry(found)
    return dict(sorted((h.quantity, n) for n, h in found))


def _rivalry(found: Placed) -> InputError:
    both = " and ".join(described(n, h) for n, h in found)
    return InputError(f"{both} are rivals. Keep one, or choose with 'columns'.")
