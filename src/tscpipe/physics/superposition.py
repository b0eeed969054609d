"""An initial state as a sum of bound states. A single one is a sum of one term."""

import cmath
import math
from collections.abc import Sequence
from typing import Annotated, Any, NamedTuple

from pydantic import BeforeValidator, Field, TypeAdapter

from tscpipe.errors import InputError
from tscpipe.io.settings import Angle, Number, Settings

_MOST_TERMS = 50


class Term(NamedTuple):
    index_in_wave: int = 0  # how many levels of the same partial wave lie below this one
    l: int = 0
    m: int = 0
    coefficient: complex = 1.0  # at t = 0


class Component(Settings):
    """One entry of the list `atom.initial`. Each kind of target adds the name of the state."""

    amplitude: Annotated[Number, Field(ge=-1e100, le=1e100)] = 1.0
    phase: Angle = 0.0

    @property
    def quantum_numbers(self) -> tuple[int, int, int]:
        """The first three fields of a `Term`."""
        raise NotImplementedError


def terms_of(components: Sequence[Component]) -> tuple[Term, ...]:
    """Normalised."""
    norm = math.hypot(*(each.amplitude for each in components))
    return tuple(
        Term(*each.quantum_numbers, cmath.rect(each.amplitude / norm, each.phase))
        for each in components
    )


def one_or_several(state: Any, component: type[Component]) -> BeforeValidator:
    """Validates `atom.initial`: a value of the type `state`, or a list of components."""

    def validate(raw: Any) -> Any:
        if not isinstance(raw, list | tuple):
            return TypeAdapter(state).validate_python(raw)
        entries = [{"state": each} if isinstance(each, str | int) else each for each in raw]
        components = TypeAdapter(tuple[component, ...]).validate_python(entries)  # type: ignore[valid-type]
        _check(components)
        return components

    return BeforeValidator(validate)


def _check(components: Sequence[Component]) -> None:
    if not 1 <= len(components) <= _MOST_TERMS:
        raise InputError(f"it lists {len(components)} states. Give 1 to {_MOST_TERMS}.")
    if len({each.quantum_numbers for each in components}) < len(components):
        raise InputError("a state is listed twice. Give it once, with its whole amplitude.")
    if not any(abs(each.amplitude) > 1e-100 for each in components):
        raise InputError("every amplitude is zero. Give one that is not.")
