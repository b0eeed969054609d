"""Which columns of a table are read. Every other one is reported as unused.

A file may hold a pulse twice, against time and against its colour, side by side. Each axis then
begins a block, and owns the values that follow it. Only one block is read.
"""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

from tscpipe.errors import InputError
from tscpipe.io.headers import Heading, Match, Quantities, base_name, heading_of
from tscpipe.io.text import canonical_name

Placed = dict[int, Heading]  # by their places among the columns, from 0


@dataclass(frozen=True, eq=False)
class Layout:
    """What a kind of table may hold. Of the `values` the first that is there is read."""

    axes: Quantities
    values: Quantities
    companions: Quantities = field(default_factory=dict)  # read with any of the `spectral_values`
    allows_jumps: bool = False  # two rows at one point
    spectral_axes: Collection[str] = ()  # They are positive, and all describe one domain.
    spectral_values: Collection[str] = ()  # The first is what an unknown column must be.

    @property
    def known(self) -> Quantities:
        return {**self.axes, **self.values, **self.companions}


def described(place: int, heading: Heading) -> str:
    return f"column {place + 1}" + (f" '{heading.label}'" if heading.label else "")


def assigned(given: list[Heading], columns: Mapping[str, int | str], known: Quantities) -> Placed:
    """With the user's `columns` in place of what the names suggest."""
    taken, labels = set(map(base_name, columns)), [canonical_name(h.label) for h in given]
    placed = {
        n: Heading(*h[:2]) if base_name(h.quantity) in taken else h for n, h in enumerate(given)
    }
    for name, column in columns.items():
        label = canonical_name(heading_of(str(column), known).label)
        named = labels.index(label) if label in labels else -1
        if (place := column - 1 if isinstance(column, int) else named) not in placed:
            choices = f" ({', '.join(h.label for h in given)})" * any(labels)
            raise InputError(
                f"columns.{name}: there is no column {column!r}. The table has "
                f"{len(labels)}{choices}; count them from 1."
            )
        if placed[place].match == Match.CHOSEN:
            raise InputError(f"columns: {column!r} is given twice. Give each its own column.")
        placed[place] = placed[place]._replace(quantity=name, match=Match.CHOSEN)
    return placed


def choose(placed: Placed, layout: Layout, prefers_time: bool, warnings: list[str]) -> Placed:
    """The axis, and then its values. `warnings` gain what was ambiguous, and what settles it."""
    names = {base_name(h.quantity) for h in placed.values()}
    unknown = [n for n, h in placed.items() if not h.quantity]
    if len(unknown) == 1 and names.isdisjoint(layout.values) and names & set(layout.spectral_axes):
        place, name = unknown.pop(), next(iter(layout.spectral_values))
        guess = f"{described(place, placed[place])} is taken for the {name}"
        warnings.append(f"{guess}. Settle that with 'columns'.")
        placed = placed | {place: placed[place]._replace(quantity=name)}
    if not (blocks := _blocks(placed, layout)):
        missing = layout.axes if names.isdisjoint(layout.axes) else layout.values
        example = f"{next(iter(layout.axes))}: 1, {next(iter(layout.values))}: 2"
        raise InputError(
            f"no line names the columns. Above the numbers, put a header with "
            f"{' or '.join(map(repr, missing))}; or add columns: {{{example}}}."
        )

    def merit(axis: int) -> tuple[bool, bool, int]:
        own = {base_name(h.quantity) for h in blocks[axis].values()}
        has_field = bool(own & layout.values.keys() - set(layout.spectral_values))
        suits = (placed[axis].quantity not in layout.spectral_axes) == (prefers_time or has_field)
        return (
            any(h.match == Match.CHOSEN for h in blocks[axis].values()),
            suits,
            placed[axis].match,
        )

    axis, *others = sorted(blocks, key=merit, reverse=True)
    if rivals := [n for n in others if placed[n][2:] == placed[axis][2:]]:
        raise _rivalry({n: placed[n] for n in (axis, *rivals)})
    if others:
        read, left = (described(n, placed[n]) for n in (axis, others[0]))
        warnings.append(
            f"it has several axes. {read.capitalize()} is read, and not {left}. "
            f"Choose with columns: {{{placed[axis].quantity}: {axis + 1}}}."
        )
    values = _best(blocks[axis], layout.values)
    is_spectral = next(iter(values.values())).quantity in layout.spectral_values
    companions = _best(blocks[axis], layout.companions) if is_spectral else {}
    if unknown and not merit(axis)[0]:
        listed = ", ".join(described(n, placed[n]) for n in unknown)
        lacking = f", so the {next(iter(layout.companions), '')} is taken as zero"
        effect = lacking if is_spectral and not companions else ""
        warnings.append(f"{listed} is not used{effect}. Say what to read with 'columns'.")
    return {axis: placed[axis]} | values | companions


def _blocks(placed: Placed, layout: Layout) -> dict[int, Placed]:
    """Each axis that has values, with them. What the user has chosen belongs together."""
    axes = [n for n, h in placed.items() if h.quantity in layout.axes]
    values = {n: h for n, h in placed.items() if h.quantity and n not in axes}
    spectral = {n for n in axes if placed[n].quantity in layout.spectral_axes}

    def belongs(place: int, axis: int) -> bool:
        """By the word "spectral" or "temporal", or else to the nearest axes on its left."""
        word = re.search("(?i)spectr|tempor", placed[place].label)
        if word and 0 < len(spectral) < len(axes):
            return (word[0].lower() == "spectr") == (axis in spectral)
        first, last = sorted((max((n for n in axes if n < place), default=axes[0]), axis))
        return set(axes).issuperset(range(first, last + 1))  # Axes side by side share their values.

    chosen, blocks = {n: h for n, h in values.items() if h.match == Match.CHOSEN}, {}
    for axis in [n for n in axes if placed[n].match == Match.CHOSEN] or axes:
        own = {n: h for n, h in values.items() if belongs(n, axis)}
        if any(base_name(h.quantity) in layout.values for h in own.values()):
            blocks[axis] = own | chosen
        elif placed[axis].match == Match.CHOSEN and _best(values, layout.values):
            blocks[axis] = values
    return blocks


def _best(own: Placed, wanted: Quantities) -> Placed:
    """One quantity's columns, by component. The user's choice goes first, then a full name."""
    order = list(wanted)
    ranks = {
        n: (-h.match, order.index(name))
        for n, h in own.items()
        if (name := base_name(h.quantity)) in wanted
    }
    places = sorted((n for n in ranks if ranks[n] == min(ranks.values())), key=lambda n: own[n][2])
    names = [own[n].quantity for n in places]
    if len(names) > 1 and (names[0] in wanted or len(set(names)) < len(names)):
        raise _rivalry({n: own[n] for n in places})
    return {n: own[n] for n in places}


def _rivalry(found: Placed) -> InputError:
    both = " and ".join(described(n, h) for n, h in found.items())
    return InputError(f"{both} are rivals. Keep one, or choose with 'columns'.")
