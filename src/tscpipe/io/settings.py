"""The base of all validated settings, and the types of their values."""

import inspect
import re
import reprlib
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from copy import copy as shallow_copy
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self, get_args, get_origin

from pydantic import (
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    TypeAdapter,
    ValidationError,
    ValidationInfo,
    model_validator,
)

from tscpipe.errors import InputError
from tscpipe.io import units
from tscpipe.io.text import canonical_name, suggestion

if TYPE_CHECKING:
    from pydantic._internal._model_construction import ModelMetaclass
else:
    ModelMetaclass = type(BaseModel)

_USUAL_KEYS = {
    "cep": "phase", "carrier_envelope_phase": "phase", "e0": "peak_field", "field": "peak_field",
    "peak_intensity": "intensity", "i0": "intensity", "lambda": "wavelength", "n_cycles": "cycles",
    "polarisation": "polarization", "group_delay_dispersion": "gdd", "shape": "envelope",
}  # fmt: skip
_USUAL_CHOICES = {
    "sin2": "cos2", "sin^2": "cos2", "sin²": "cos2", "sin_squared": "cos2", "cos^2": "cos2",
    "cos²": "cos2", "trapezoidal": "trapezoid", "flat_top": "trapezoid",
    "cos^n": "cosn", "cos_n": "cosn", "sech2": "sech", "sech^2": "sech", "sech²": "sech",
    "s-wave": "s_wave", "swave": "s_wave", "temkin_poet": "s_wave",
    "tukey": "flat_top", "h": "hydrogen",
    "he": "helium", "ne": "neon", "ar": "argon", "kr": "krypton", "xe": "xenon",
    "li": "lithium", "na": "sodium", "k": "potassium", "rb": "rubidium", "cs": "caesium",
    "cesium": "caesium",
    "two_electrons": "two_electron", "two_electrons_1d": "two_electron_1d",
}  # fmt: skip
_AMBIGUOUS_KEYS = {
    "frequency": "Use 'omega', 'photon_energy' or 'wavelength'.",
    "length": "Use 'cycles', 'fwhm' or 'duration'.",
    "amplitude": "Use 'peak_field' or 'intensity'.",
    "a0": "Use 'peak_field', which is A0 times omega, or 'intensity'.",
}


def canonical_key(key: object) -> str:
    """Ours for a name that is usual in the field."""
    return _USUAL_KEYS.get(canonical_name(key), canonical_name(key))


def canonical_keys(raw: object) -> dict[str, Any]:
    if not isinstance(raw, Mapping):
        raise InputError(f"expected keys with values, such as {{key: value}}, not {raw!r:.60}.")
    named: dict[str, Any] = {}
    for key, value in raw.items():
        if (name := canonical_key(key)) in named:
            raise InputError(f"the key '{name}' is repeated. Keep one.")
        named[name] = value
    return named


class _Constructor(ModelMetaclass):
    """Calling a class is like reading its keys from a file: the same class, and the same errors."""

    if not TYPE_CHECKING:  # An editor must go on seeing the fields as the parameters.

        def __call__(cls, /, **settings: Any) -> Any:
            with _one_message(""):
                kind = cls.class_for(canonical_keys(settings), Path())
                if inspect.isabstract(kind):
                    raise InputError(f"{kind.__name__} is only a base. Make one of its subclasses.")
                return kind.model_validate(settings)


class Settings(BaseModel, metaclass=_Constructor):
    """An immutable group of settings, forgiving in spelling and strict in meaning."""

    model_config = ConfigDict(frozen=True, defer_build=True, allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _normalise(cls, raw: Any) -> Any:
        if isinstance(raw, cls):
            return raw
        named, known, fields = canonical_keys(raw), cls.known_keys(), cls.model_fields
        for key, value in named.items():
            if key not in known:
                advice = _AMBIGUOUS_KEYS.get(key) if "omega" in fields else None
                raise InputError(f"unknown key '{key}'. {advice or suggestion(key, known)}")
            annotation = fields[key].annotation if key in fields else None
            if get_origin(annotation) is Literal and (
                value is not None or None not in get_args(annotation)
            ):
                named[key] = _choose(key, value, list(filter(None, get_args(annotation))))
        return cls.prepared(named)

    @classmethod
    def known_keys(cls) -> Collection[str]:
        return cls.model_fields

    @classmethod
    def prepared(cls, named: dict[str, Any]) -> dict[str, Any]:
        """The last word on the values before they are validated."""
        return named

    @classmethod
    def class_for(cls, named: dict[str, Any], folder: Path) -> type["Settings"]:
        """Where one entry of a registry stands for several classes, the one that suits."""
        return cls

    @classmethod
    def parse(cls, raw: object, folder: Path = Path(), prefix: str = "") -> Self:
        """Validate `raw`. Paths count from `folder`; `prefix` leads the key in a message."""
        with _one_message(prefix):
            return cls.model_validate(raw, context={"folder": folder})

    def replaced(self, **changes: Any) -> Self:
        """A copy that is not validated again. Unlike `model_copy`, it keeps no cached property."""
        fields = {name: getattr(self, name) for name in type(self).model_fields}
        fields |= self.model_extra or {}
        copy = self.model_construct(self.model_fields_set | changes.keys(), **fields | changes)
        object.__setattr__(copy, "__pydantic_private__", shallow_copy(self.__pydantic_private__))
        return copy

    def __eq__(self, other: object) -> bool:
        """Pydantic would compare cached properties too, and fail on an array among them."""
        return isinstance(other, Settings) and self._identity == other._identity

    def __hash__(self) -> int:
        return hash(self._identity[1])

    @property
    def _identity(self) -> tuple[Any, ...]:
        values = tuple(getattr(self, name) for name in type(self).model_fields)
        return type(self), values, self.__pydantic_extra__, self.__pydantic_private__

    def given_keys(self) -> dict[str, Any]:
        """Those that were set, and those that choose the class. They validate to an equal group."""
        choices = type(self).model_fields.keys() & {"kind", "method", "envelope"}
        return {name: getattr(self, name) for name in sorted(self.model_fields_set | choices)}

    def _settle(self, **values: Any) -> None:
        """For a validator, to fill in a field that follows from the others."""
        vars(self).update(values)

    def plain(self) -> dict[str, Any]:
        """The settings as JSON values, which `parse` reads back."""
        return self.model_dump(mode="json", exclude_none=True, serialize_as_any=True)


@contextmanager
def _one_message(prefix: str) -> Iterator[None]:
    try:
        yield
    except RecursionError:
        raise InputError(f"{prefix or 'a value'}: it is nested too deeply. Flatten it.") from None
    except ValidationError as failure:
        error = failure.errors()[0]
        key = ".".join(str(part) for part in (prefix, *error["loc"]) if part != "")
        if error["type"] == "missing":
            text = "this key is missing. Add it."
        elif error["type"] == "value_error":
            text = str(error["ctx"]["error"])
        else:
            # Pydantic writes out every digit of a bound such as 1e-30.
            rule = re.sub(r"[\d.]{8,}", lambda bound: f"{float(bound[0]):g}", error["msg"])
            text = (
                f"{reprlib.repr(error['input']):.60} is not allowed. {rule.replace('Input', 'It')}."
            )
        raise InputError(f"{key}: {text}" if key else text) from None


def checked(name: str, kind: Any, value: object) -> Any:
    """An argument of a public function, read as a key of that type would be."""
    with _one_message(name):
        return TypeAdapter(kind).validate_python(value)


def _choose(key: str, value: object, choices: Any) -> str:
    name = canonical_name(value)
    if name not in choices and _USUAL_CHOICES.get(name) in choices:
        return _USUAL_CHOICES[name]
    if name not in choices:
        raise InputError(f"unknown {key} {value!r:.60}. {suggestion(name, choices)}")
    return name


def check_order(low: float | None, high: float | None) -> None:
    """Of the keys `min` and `max`, where both are given."""
    if low is not None and high is not None and low >= high:
        raise InputError(f"min, {low:g}, is not below max, {high:g}. Correct one.")


class Registry(dict[str, type[Settings]]):
    """Alternative groups of settings, told apart by the value of one key."""

    def __init__(self, key: str, *members: type[Settings], default: str | None = None) -> None:
        self.key, self.default = key, default
        self.add(*members)

    def add(self, *members: type[Settings]) -> None:
        self.update((member.model_fields[self.key].default, member) for member in members)

    def parse(self, raw: Any) -> Any:
        with _one_message(""):
            return self._validated(raw, None)

    def pick(self, raw: Any, info: ValidationInfo) -> Any:
        """As a validator."""
        return raw if isinstance(raw, Settings) else self._validated(raw, info.context)

    def _validated(self, raw: Any, context: Any) -> Any:
        named = canonical_keys({self.key: raw} if isinstance(raw, str) else raw)
        choice = named.get(self.key, self.default)
        if choice is None:
            raise InputError(f"the key '{self.key}' is missing. Use one of: {', '.join(self)}.")
        choice = _choose(self.key, choice, self)
        for key in (key for key in named if key not in self[choice].model_fields):
            if owners := [name for name, member in self.items() if key in member.model_fields]:
                raise InputError(
                    f"'{key}' does not go with the {self.key} '{choice}'. "
                    f"Remove it, or set {self.key} to {' or '.join(owners)}."
                )
        kind = self[choice].class_for(named, (context or {}).get("folder", Path()))
        return kind.model_validate(named, context=context)


def _in(dimension: units.Dimension) -> BeforeValidator:
    return BeforeValidator(partial(units.convert, dimension=dimension))


Number = Annotated[float, _in(units.NUMBER_ONLY)]
Count = Annotated[int, _in(units.NUMBER_ONLY)]
Energy = Annotated[float, _in(units.ENERGY)]
Length = Annotated[float, _in(units.LENGTH)]
Time = Annotated[float, _in(units.TIME)]
Angle = Annotated[float, _in(units.ANGLE)]
Intensity = Annotated[float, _in(units.INTENSITY)]

FieldStrength = Annotated[float, _in(units.FIELD)]
Chirp = Annotated[float, _in(units.CHIRP)]
Dispersion = Annotated[float, _in(units.DISPERSION)]

# The bounds are far outside real use; they keep squares and quotients finite.
_POSITIVE = Field(gt=0, ge=1e-30, le=1e30)
Positive = Annotated[float, _POSITIVE, _in(units.NUMBER_ONLY)]
PositiveEnergy = Annotated[float, _POSITIVE, _in(units.ENERGY)]
PositiveLength = Annotated[float, _POSITIVE, _in(units.LENGTH)]
Duration = Annotated[float, _POSITIVE, _in(units.TIME)]
