"""Settings laid over other settings, before either is validated."""

import os
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from tscpipe.errors import InputError
from tscpipe.io.settings import Settings, canonical_keys
from tscpipe.io.text import canonical_name
from tscpipe.io.units import split_quantity
from tscpipe.physics.pulses.carrier import FREQUENCY_KEYS, STRENGTH_KEYS
from tscpipe.physics.pulses.formula import LENGTH_KEYS

_SELECTORS = ("kind", "method")  # another value of these has other keys
_RIVALS = (
    FREQUENCY_KEYS,
    STRENGTH_KEYS,
    LENGTH_KEYS,
    ("duration", "final_time"),
    ("file", "table"),
)


def overridden(base: Any, changes: Any) -> Any:
    """Merge mappings key by key. In a list, the keys 0, 1, … address the items."""
    if not isinstance(changes, Mapping):
        return changes
    changes = canonical_keys(changes)
    if isinstance(base, list | tuple) and changes and all(key.isdecimal() for key in changes):
        if max(map(int, changes)) >= len(base):
            raise InputError(f"the list has {len(base)} items. Count them from 0.")
        return [overridden(item, changes.get(str(n), {})) for n, item in enumerate(base)]
    if not changes:
        return base
    if isinstance(base, list | tuple) and len(base) == 1:
        (base,) = base
    elif isinstance(base, list | tuple):
        key = next(iter(changes))
        raise InputError(
            f"the pulse is a sum. Say which part is meant, as in pulse.0.{key}. "
            "In a superposition, it is atom.initial.0."
        )
    if isinstance(base, Settings):
        lists = {key: value for key, value in base if key in changes and isinstance(value, tuple)}
        base = lists | base.given_keys()
    if isinstance(base, str):  # `atom: hydrogen`, or `1s` in a superposition
        base = {"state" if base[:1].isdigit() else "kind": base}
    merged = canonical_keys(base) if isinstance(base, Mapping) else {}
    for key in _SELECTORS:
        if key in changes and canonical_name(changes[key]) != canonical_name(merged.get(key)):
            merged = {} if key in merged else merged
    for rivals in _RIVALS:
        if not changes.keys().isdisjoint(rivals):
            merged = {key: value for key, value in merged.items() if key not in rivals}
    if {"tolerance", "lower_tolerance"} & changes.keys() == {"tolerance"}:
        # A tighter tolerance takes its default band, rather than clash with the inherited bound.
        with suppress(InputError):
            if split_quantity(merged.get("lower_tolerance")) >= split_quantity(
                changes["tolerance"]
            ):
                del merged["lower_tolerance"]
    return merged | {key: overridden(merged.get(key, {}), new) for key, new in changes.items()}


def nested(dotted_key: str, value: Any) -> dict[str, Any]:
    """`('pulse.phase', 1)` becomes `{'pulse': {'phase': 1}}`."""
    first, _, rest = dotted_key.partition(".")
    return {first: nested(rest, value) if rest else value}


def anchored(raw: Any, folder: Path, key: str = "") -> Any:
    """Make the paths of tables absolute, so that settings from several files can be merged."""
    if isinstance(raw, Mapping):
        return {name: anchored(value, folder, str(name)) for name, value in raw.items()}
    if isinstance(raw, list):
        return [anchored(value, folder, key) for value in raw]
    if isinstance(raw, str) and canonical_name(key.rpartition(".")[2]) == "file":
        return str((folder / os.path.expanduser(raw)).absolute())
    return raw
