"""The columns of a table that are given as lists or arrays, in place of a file."""

import math
from typing import Any

import numpy as np

from tscpipe.errors import InputError, blaming
from tscpipe.io.units import NUMBER_ONLY, convert

Columns = tuple[tuple[str, tuple[float | None, ...]], ...]  # None is a blank


def columns_of(raw: Any) -> Columns:
    """From a mapping or a DataFrame. An array's own unit joins its name, as in a header."""
    if not hasattr(raw, "items") or not len(raw):
        raise InputError("expected columns by their names, such as {time: …, electric_field: …}.")
    columns = []
    for name, values in raw.items():
        unit = getattr(values, "units", "")
        unit = unit if isinstance(unit, str) else f"{unit:~C}"
        unit = "a.u." if unit in ("atomic_unit_of_time", "hartree/e/bohr", "hbar/e/bohr") else unit
        with blaming(name):
            numbers = _numbers(getattr(values, "magnitude", values))
        columns.append((f"{name} ({unit})" if unit not in ("", "1") else str(name), numbers))
    if len(lengths := {len(numbers) for _, numbers in columns}) > 1:
        raise InputError(f"the columns have {sorted(lengths)} rows. Give them all as many.")
    return tuple(columns)


def _numbers(raw: Any) -> tuple[float | None, ...]:
    values = np.asarray(raw, object)
    if values.ndim != 1:
        raise InputError("expected a list or an array of one dimension. Give each its own column.")
    if any(isinstance(value, complex) for value in values):
        raise InputError("it is complex. Give the real field, or an envelope and a phase.")
    return tuple(None if _is_blank(v) else _number(v) for v in values.tolist())


def _is_blank(value: object) -> bool:
    return value is None or (isinstance(value, float) and math.isnan(value))


def _number(value: object) -> float:
    if isinstance(value, float) and math.isfinite(value):
        return float(value)
    return convert(value, NUMBER_ONLY)
