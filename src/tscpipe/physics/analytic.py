"""A potential from a formula, or from a Python function. Its tail is found from its values."""

import hashlib
import inspect
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import PlainValidator, field_serializer, model_validator

from tscpipe.arrays import Real
from tscpipe.errors import InputError, blaming
from tscpipe.io.formula import VARIABLES, Formula
from tscpipe.io.settings import Settings
from tscpipe.physics.targets import Target

_DISTANCES = np.geomspace(1e-6, 1e8, 4201)  # bohr, at which a potential is looked at
_FAR = 300.0  # bohr. Beyond it, an overflow such as exp(r)/exp(2r) is taken for zero.
_NO_CHARGE = 1e-6
_ENDED = 1e-13  # hartree: the potential is its tail
# A tail that is met only like a power counts as met once it shifts a phase by this little.
_TAIL_PHASE, _FARTHEST = 1e-5, 2000.0
_DEEPEST = 1e4  # at the origin: a charge in 3D, and an energy on the line
_DECADE = 300  # of the distances
_FEW_CHECKED = 60  # On each call of a function, one in so many of the distances is checked.
_FUNCTION = "<a Python function"


@dataclass(frozen=True)
class PythonFunction:
    """Two are the same if their values are, so an edit of a function is never missed.

    A function may read variables that change later, or differ in another process. So its values are
    checked again before it is solved, and some of them whenever it is called.
    """

    function: Callable[[Any], Any] = field(compare=False)
    variable: str
    digest: str
    samples: Real = field(compare=False)  # its values at `_places`

    @classmethod
    def of(cls, function: Callable[[Any], Any]) -> Self:
        try:
            name = next(iter(inspect.signature(function).parameters), "")
        except (TypeError, ValueError):
            name = ""
        if name not in VARIABLES:
            raise InputError("call the function's first parameter r for 3D, or x for 1D.")
        values = _values_of(function, _places(name))
        return cls(function, name, hashlib.sha256(values.tobytes()).hexdigest()[:20], values)

    @property
    def text(self) -> str:
        return f"{_FUNCTION} of {self.variable}, {self.digest}>"

    def __call__(self, x: Real) -> Real:
        self.check_unchanged(_FEW_CHECKED)
        return _values_of(self.function, x)

    def check_unchanged(self, stride: int = 1) -> None:
        values = _values_of(self.function, _places(self.variable)[::stride])
        # Another processor may round otherwise.
        if not np.allclose(values, self.samples[::stride], 1e-10, 1e-14, equal_nan=True):
            raise InputError(
                "atom.potential: the function gives other values than when the target was made, "
                "as if a variable that it reads had changed. Make the target and the case again."
            )


def _places(variable: str) -> Real:
    return np.concatenate([_DISTANCES, -_DISTANCES]) if variable == "x" else _DISTANCES


def _values_of(function: Callable[[Any], Any], x: Real) -> Real:
    def at(place: float) -> float:
        try:
            return function(place)
        except (OverflowError, ZeroDivisionError):
            return np.nan

    try:
        with np.errstate(all="ignore"):
            try:
                values = np.asarray(function(x.copy()))
            except (TypeError, ValueError):  # It takes one number at a time.
                values = np.array([at(place) for place in x.tolist()])
    except Exception as error:  # It is the user's own code.
        raise InputError(f"the function fails with {error!r:.200}. Correct it.") from error
    if values.dtype.kind not in "fiu" or values.shape != x.shape:
        raise InputError("the function must return one real number for each place.")
    return values.astype(float)


def _curve_of(raw: Any) -> Formula | PythonFunction:
    if isinstance(raw, Formula | PythonFunction):
        return raw
    if callable(raw):
        return PythonFunction.of(raw)
    if not isinstance(raw, str):
        raise InputError(f'{raw!r:.40} is not a formula. Write one such as "-exp(-r/5)/r".')
    if raw.startswith(_FUNCTION):
        raise InputError("this was a Python function, which is not stored. Give it again.")
    return Formula(raw)


Curve = Annotated[str | Callable[[Any], Any], PlainValidator(_curve_of)]


class FormulaTarget(Target):
    """A potential as a formula, or as a Python function, in hartree and bohr.

    Far out it must tend to zero, or to a Coulomb tail. It should be smooth: give a potential with
    jumps as a table.

    Args:
        potential: In `r` for 3D, or in `x` for 1D. A function's parameter is named likewise.
        initial: The initial state, or a list of them.
        m: Its projection along z, in 3D.

    Examples:
        >>> yukawa = tscpipe.FormulaTarget(potential="-exp(-r/5)/r")
        >>> well = tscpipe.FormulaTarget(potential=lambda x: -1 / np.cosh(x) ** 2)
    """

    kind: Literal["formula"] = "formula"
    potential: Curve
    initial: Any = None
    m: Any = None

    @classmethod
    def class_for(cls, named: dict[str, Any], folder: Path) -> type[Settings]:
        with blaming("potential"):
            if "potential" not in named:
                raise InputError("this key is missing. Add it.")
            name = _curve_of(named["potential"]).variable
        return next(k for k in FormulaTarget.__subclasses__() if k.geometry.name == name)

    @field_serializer("potential")
    def _as_text(self, curve: Any) -> str:
        return _curve_of(curve).text

    def check_unchanged(self) -> None:
        if isinstance(curve := _curve_of(self.potential), PythonFunction):
            curve.check_unchanged()

    def potential_at(self, x: Real) -> Real:
        values = _curve_of(self.potential)(x)
        return np.where(np.isfinite(values) | (abs(x) < _FAR), values, 0.0)

    @cached_property
    def _sides(self) -> Real:
        """By (side, distance)."""
        return np.array([self.potential_at(side * _DISTANCES) for side in self.geometry.sides])

    @model_validator(mode="after")
    def _is_an_atom(self) -> Self:
        name, charges = self.geometry.name, -self._sides * _DISTANCES
        origin = self.potential_at(self.geometry.off_origin(np.zeros(1)))
        smoothed = origin * self.geometry.smoothing(self.geometry.off_origin(np.zeros(1)))[0]
        if not np.isfinite(self._sides).all():
            place = _DISTANCES[(~np.isfinite(self._sides)).any(axis=0).argmax()]
            raise InputError(f"potential: it has no value at |{name}| = {place:.3g}. Correct it.")
        if not abs(smoothed[0]) < _DEEPEST:
            raise InputError(
                f"potential: it is too singular at {name} = 0. In 3D it may go like 1/r there, "
                "and on the line it must be finite. Soften it."
            )
        if abs(charges[:, -1] - charges[:, -_DECADE]).max() > _TAIL_PHASE:
            raise InputError(
                "potential: far out it is neither zero nor a Coulomb tail. Let it tend to 0, "
                f"like 1/{name} or faster."
            )
        return self

    @cached_property
    def tail_charges(self) -> tuple[float, float]:
        left, right = (-self._sides[[0, -1], -1] * _DISTANCES[-1]).round(7).tolist()
        return left * (abs(left) > _NO_CHARGE), right * (abs(right) > _NO_CHARGE)

    @cached_property
    def _true_reach(self) -> float:
        charges = np.array(self.tail_charges[-len(self._sides) :])[:, None]
        excess = abs(self._sides + charges / _DISTANCES).max(axis=0)
        matters = np.where(_DISTANCES < _FAR, excess > _ENDED, excess * _DISTANCES > _TAIL_PHASE)
        return float(_DISTANCES[matters & (excess * _DISTANCES > _ENDED)].max(initial=0.0))

    @property
    def reach(self) -> float:
        return min(self._true_reach, _FARTHEST)

    @property
    def warnings(self) -> list[str]:
        if self._true_reach <= _FARTHEST:
            return super().warnings
        return [
            *super().warnings,
            f"the potential meets its tail only slowly, and is taken for it beyond {_FARTHEST:g} "
            "bohr. That may shift the phases of slow electrons.",
        ]
