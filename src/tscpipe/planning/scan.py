"""A scan: a case with some of its keys varied, as a product."""

import itertools
import math
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import numpy as np
import xarray as xr
from pydantic import Field, model_validator

from tscpipe.errors import InputError
from tscpipe.io.settings import Count, Settings, canonical_key
from tscpipe.io.text import NUMBER, suggestion
from tscpipe.io.units import in_one_unit, split_quantity
from tscpipe.observables.base import OBSERVABLES, Observable
from tscpipe.planning.case import Case
from tscpipe.planning.overrides import nested, overridden

MOST_POINTS = 10_000
_DEEPEST_KEY = 8
_LABELS = ("kind", "method", "text")  # What stands for a target, a propagator or a formula.


class Range(Settings):
    min: Any
    max: Any
    points: Annotated[Count, Field(ge=2, le=MOST_POINTS)]
    spacing: Literal["linear", "log"] = "linear"

    @model_validator(mode="after")
    def _sound(self) -> Self:
        low, high, _ = in_one_unit(self.min, self.max)
        if low >= high or (self.spacing == "log" and low <= 0):
            raise InputError("min must be below max, and above 0 in a log range. Correct it.")
        return self

    @property
    def values(self) -> list[str]:
        low, high, unit = in_one_unit(self.min, self.max)
        numbers = (np.geomspace if self.spacing == "log" else np.linspace)(low, high, self.points)
        # Rounded, so that a finer range meets the points of a coarser one exactly.
        if self.spacing == "linear":
            numbers[abs(numbers) < 1e-12 * (high - low)] = 0.0
        return [f"{number:.12g} {unit}".strip() for number in numbers]


class ScanSettings(Settings):
    case: str
    vary: Annotated[dict[str, Any], Field(min_length=1, max_length=8)]


class Axis(Settings):
    """One varied key, with its values in the units of a bare number."""

    key: str
    values: tuple[int | float | str, ...]
    unit: str = ""  # in which the user gave them
    unit_size: float = 1.0

    @property
    def name(self) -> str:
        return self.key.replace(".", "_")

    def as_given(self, value: float | str) -> str:
        if isinstance(value, str):
            return value
        return f"{value / self.unit_size:.6g} {self.unit}".strip()


@dataclass(frozen=True)
class Scan:
    axes: tuple[Axis, ...]
    points: dict[str, Case]  # by label, in the order of the product

    @classmethod
    def parse(cls, raw: object, cases: Mapping[str, Any], prefix: str) -> Self:
        """`cases` are the settings of all cases, as they were written."""
        settings = ScanSettings.parse(raw, prefix=prefix)
        if settings.case not in cases:
            raise InputError(
                f"{prefix}.case: unknown case '{settings.case}'. {suggestion(settings.case, cases)}"
            )
        return cls.of(cases[settings.case], settings.vary, prefix)

    @classmethod
    def of(cls, case: Any, varied: object, prefix: str = "scan") -> Self:
        """`case` is a `Case`, or its settings as they were written."""
        vary: dict[str, list[Any]] = {}
        for written, values in ScanSettings.parse({"case": "", "vary": varied}).vary.items():
            if written.count(".") > _DEEPEST_KEY:
                raise InputError(
                    f"{prefix}.vary: no key is as deep as {written!r:.40}. Correct it."
                )
            key = ".".join(map(canonical_key, written.split(".")))
            if key in vary:
                raise InputError(f"{prefix}.vary: the key '{key}' is repeated. Keep one.")
            vary[key] = _values(key, values, f"{prefix}.vary.{key}")
        shape = [len(values) for values in vary.values()]
        if math.prod(shape) > MOST_POINTS:
            raise InputError(f"{prefix}: over the limit of {MOST_POINTS} points. Split the scan.")
        if any(part.isdecimal() for key in vary for part in key.split(".")):
            case = Case.parse(case)  # The list may be a default, as a molecule's charges are.
        labels, points = [], []
        for values in itertools.product(*vary.values()):
            changes = dict(zip(vary, values, strict=True))
            labels.append(", ".join(f"{key} = {_text(value)}" for key, value in changes.items()))
            points.append(_point(case, changes, f"{prefix} at {labels[-1]:.200}"))
        if len({(point.atom.system, point.atom.geometry) for point in points}) > 1:
            raise InputError(
                f"{prefix}: it mixes targets whose results differ in kind, such as 1D and 3D "
                "atoms, or one and two electrons. Make a scan for each."
            )
        axes = []
        for place, key in enumerate(vary):
            stride = math.prod(shape[place + 1 :])
            axes.append(_axis(key, vary[key], points[: stride * shape[place] : stride], prefix))
        return cls(tuple(axes), dict(zip(labels, points, strict=True)))

    @cached_property
    def slips(self) -> list[str]:
        """Of any point. Of those that differ only in their numbers, the last one stands for all."""
        texts = (text for case in self.points.values() for text in case.slips)
        return list({without_numbers(text): text for text in texts}.values())

    @property
    def observables(self) -> tuple[Observable, ...]:
        """As all points are read."""
        cases = list(self.points.values())
        by_point = zip(*(case.observables for case in cases), strict=True)
        requested = cases[0].requested.values()
        return tuple(each.shared_by(own) for each, own in zip(requested, by_point, strict=True))


def without_numbers(text: str) -> str:
    return re.sub(rf"{NUMBER}(?![a-z\d])", "", text)


def _text(value: object) -> str:
    """A target or a pulse is told from others of its kind by the keys that it was given."""
    if not isinstance(value, Settings):
        return str(value)
    plain = value.plain()
    given = [key for key in value.given_keys() if key in plain and key != "table"]
    return " ".join(f"{key}={plain[key]}" for key in [*given, *plain.keys() & {"digest"}])


def _values(key: str, raw: object, prefix: str) -> list[Any]:
    if key.partition(".")[0] in OBSERVABLES:
        raise InputError(f"{prefix}: all points share this setting. Give it in the case.")
    if key.startswith("projectile.energy"):
        raise InputError(
            f"{prefix}: one packet gives a band of energies, so no scan is needed. "
            "Give projectile.energy as {min, max, points} in the case."
        )
    if isinstance(raw, Mapping):
        return Range.parse(raw, prefix=prefix).values
    if np.iterable(raw) and not isinstance(raw, str | bytes | Settings):
        raw = list(map(_plain, itertools.islice(raw, MOST_POINTS + 1)))
    if not (isinstance(raw, list) and raw) or any(isinstance(v, Mapping | list) for v in raw):
        raise InputError(f"{prefix}: expected a list of single values, or {{min, max, points}}.")
    return raw


def _plain(value: Any) -> Any:
    """An entry of a DataArray keeps its unit, which may be eV or fs."""
    if isinstance(value, xr.DataArray) and value.size == 1 and value.dtype.kind == "f":
        with suppress(InputError):
            number, unit = split_quantity(value)
            return f"{number!r} {unit}" if unit else number
    is_single = isinstance(value, np.generic | np.ndarray | xr.DataArray) and value.size == 1
    return value.item() if is_single else value


def _point(raw: Any, changes: Mapping[str, Any], prefix: str) -> Case:
    try:
        for key, value in changes.items():
            raw = overridden(raw, nested(key, value))
        return Case.parse(raw)
    except InputError as error:
        raise InputError(f"{prefix}: {error}") from None


def _axis(key: str, written: list[Any], points: list[Case], prefix: str) -> Axis:
    values, texts = [], []
    for point in points:
        value: Any = point
        for part in key.split("."):
            if isinstance(value, tuple) and not part.isdecimal():
                value = value[0]
            value = value[int(part)] if part.isdecimal() else getattr(value, part)
        value = value[0] if key == "pulse" and len(value) == 1 else value
        texts.append(_text(value))
        is_number = isinstance(value, int | float) and not isinstance(value, bool)
        value = next((getattr(value, n) for n in _LABELS if hasattr(value, n)), value)
        values.append(
            value if is_number else value.name if isinstance(value, Path) else _text(value)
        )
    if len(set(values)) < len(values) and isinstance(values[0], str):
        values = list(texts)  # such as two targets of one kind, or two files of one name
    if len(set(values)) < len(values):
        raise InputError(f"{prefix}.vary.{key}: a value is repeated. Keep each one once.")
    for text, value in zip(written, values, strict=True):
        if isinstance(value, float) and value:
            number, unit = split_quantity(text)
            if unit:
                return Axis(key=key, values=tuple(values), unit=unit, unit_size=value / number)
    return Axis(key=key, values=tuple(values))
