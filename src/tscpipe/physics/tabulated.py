"""A potential from a table, continued beyond its ends as a Coulomb tail or as zero."""

import math
from abc import abstractmethod
from dataclasses import replace
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from tscpipe.arrays import Real
from tscpipe.errors import InputError, blaming
from tscpipe.io import units
from tscpipe.io.columns import Layout
from tscpipe.io.headers import Quantity
from tscpipe.io.settings import Number, Settings
from tscpipe.io.table_files import Table
from tscpipe.io.tables import FromTable
from tscpipe.physics.interpolation import Curve, interpolate, noise_of
from tscpipe.physics.targets import Target

_NO_CHARGE = 1e-6
_NO_TAIL = 1e-3  # of the charge at the last row: with less, the potential has ended
_TAIL_DRIFT = 0.05  # by which that charge may change over the last fifth of the table
_ROUNDING_SIGMAS = 1.6  # Two standard deviations of a mean of uniform errors, in mirrored pairs.


class _PotentialFile(FromTable):
    layout = Layout(
        {"r": Quantity(units.LENGTH, "radius"), "x": Quantity(units.LENGTH, "position")},
        {
            "potential": Quantity(units.ENERGY, "v u pot v_eff potential_energy"),
            "r_times_potential": Quantity(
                units.ENERGY_TIMES_LENGTH,
                "r_v r*v r·v r.v v*r r_v_eff r*v_eff r_times_v r*potential",
            ),
            "effective_charge": Quantity(units.NUMBER_ONLY, "z z_eff charge"),
        },
        allows_jumps=True,
    )

    def _understood_as(self, table: Table) -> Table:
        with blaming(self.source):
            return _as_potential(table)


class TabulatedTarget(_PotentialFile, Target):
    """A potential from a file or from arrays. A column `r` means 3D, and `x` the line.

    Args:
        file: The path of a table. Or give `table`, a mapping from the columns' names to arrays.
        columns: Which column is what, where the headings do not say.
        units: The unit of a column, where its heading has none.
        rounding: The share by which its values are uncertain. By default their digits say.
        initial: The initial state, or a list of them.
        m: Its projection on z, in 3D.

    Examples:
        >>> x = np.linspace(-10, 10, 401)
        >>> well = tscpipe.TabulatedTarget(table={"x": x, "potential": -np.exp(-(x**2))})
    """

    kind: Literal["table"] = "table"
    initial: Any = None
    m: Any = None
    rounding: Annotated[Number, Field(ge=0, le=0.1)] | None = None

    @classmethod
    def class_for(cls, named: dict[str, Any], folder: Path) -> type[Settings]:
        keys = {key: value for key, value in named.items() if key in _PotentialFile.model_fields}
        axis = _PotentialFile.model_validate(keys, context={"folder": folder}).contents.axis_name
        return next(k for k in TabulatedTarget.__subclasses__() if k.geometry.name == axis)

    @model_validator(mode="after")
    def _check_table(self) -> Self:
        if self.rounding is None:
            self._settle(rounding=_rounding_of(self.contents))
        if units.is_arbitrary(self.contents.units["potential"]):
            raise InputError(f"{self.source}: the potential is in arbitrary units. Give it in eV.")
        self._check_axis()
        for end in self._ends:
            places = np.array([0.8, 1.0]) * self.contents.axis[end]
            inner, outer = -self.potential_at(places) * abs(places)
            allowed = _TAIL_DRIFT * abs(outer) + self._blur * abs(places[1])
            if abs(outer) > _NO_TAIL and abs(inner - outer) > allowed:
                raise InputError(
                    f"{self.source}: at {self.contents.axis_name} = {places[1]:g} the potential is "
                    "neither zero nor a Coulomb tail. Extend the table, and let it tend to 0."
                )
        return self

    @abstractmethod
    def _check_axis(self) -> None: ...

    @abstractmethod
    def _within_table(self, x: Real) -> Real: ...

    @property
    def _ends(self) -> list[int]:
        """The rows at which a tail begins."""
        return [0 if side < 0 else -1 for side in self.geometry.sides]

    @cached_property
    def _curve(self) -> Curve:
        return _curve(self.contents, self._reading, self.rounding or 0.0)

    @cached_property
    def _blur(self) -> float:
        """What rounding or noise may have done to the last rows."""
        return 4 * noise_of(self.contents.axis[-200:], self.contents.columns["potential"][-200:])

    @property
    def corners(self) -> Real:
        return self._curve.corners

    @property
    def warnings(self) -> list[str]:
        charge, found = max(self.tail_charges), list(self.contents.warnings)
        is_whole = charge < 0.5 or abs(charge - round(charge)) < 0.02
        if not (all(self.contents.units.values()) or is_whole):
            found.append(
                "a column states no unit, and in atomic units the tail has the charge "
                f"{charge:.4g}. If the table is in eV or angstrom, say so with 'units'."
            )
        elif self.contents.units.get("r_times_potential") == "" and round(charge) == 2:
            found.append(
                "rV states no unit, and in hartree its tail is that of an ion. For a neutral atom "
                "in rydberg, add units: {r_times_potential: Ry}."
            )
        return [*super().warnings, *(f"{self.source}: {text}" for text in found)]

    def potential_at(self, x: Real) -> Real:
        axis = self.contents.axis
        inside = (x >= min(axis[0], 0.0)) & (x <= axis[-1])
        values = -np.where(x < 0, *self.tail_charges) / np.maximum(abs(x), 1e-300 + inside)
        values[inside] = self._within_table(x[inside])
        return values

    @cached_property
    def reach(self) -> float:
        axis, values = self.contents.axis, self.contents.columns["potential"]
        charges = np.where(axis < 0, *self.tail_charges)
        apart = abs(values * abs(axis) + charges) > 1e-12
        return float(abs(axis[apart]).max(initial=0.0))

    @cached_property
    def tail_charges(self) -> tuple[float, float]:
        ends = [self._ends[0], -1]
        left, right = -(self.contents.columns["potential"] * abs(self.contents.axis))[ends]
        return float(left * (abs(left) > _NO_CHARGE)), float(right * (abs(right) > _NO_CHARGE))


@lru_cache(maxsize=16)
def _as_potential(table: Table) -> Table:
    """From a table of rV or of the effective charge, Z = -rV."""
    ((name, values),) = table.columns.items()
    if name == "potential":
        return table
    if table.axis_name != "r":
        raise InputError(f"'{name}' needs the axis 'r'. On the line, give the potential itself.")
    off_origin, sign = table.axis != 0, -1 if name == "effective_charge" else 1
    radii = table.axis[off_origin]
    return replace(
        table,
        axis=radii,
        columns={"potential": sign * values[off_origin] / radii + 0.0},
        units={**table.units, "potential": table.units[name]},
    )


def _rounding_of(table: Table) -> float:
    """By what share of itself the rounding of the digits may have deepened or raised the well.

    Over a few rows it can go all one way, and then leaves no scatter by which it would show.
    """
    if table.last_digits is None:
        return 0.0
    weights = abs(table.columns["potential"]) * np.gradient(table.axis) / (1 + table.axis**2)
    rows = weights.sum() ** 2 / (weights @ weights)  # how many share in the mean
    worst = float(np.average(table.last_digits, weights=weights)) / 2
    return min(0.1, float(f"{worst * min(0.7, _ROUNDING_SIGMAS / math.sqrt(rows)):.2g}"))


@lru_cache(maxsize=16)
def _curve(table: Table, reading: int, rounding: float) -> Curve:
    axis, values = table.axis.copy(), table.columns["potential"]
    repeated = np.flatnonzero(np.diff(axis) == 0)
    axis[repeated + 1] += 1e-9 * (1 + abs(axis[repeated]))
    scatter = noise_of(axis, values) if reading else 0.0
    # Noise may have changed the depth of the well, by its mean over it.
    well = abs(values) > 0.1 * np.median(np.sort(abs(values))[-len(values) // 10 :])
    shift = 2 * scatter / math.sqrt(well.sum() or 1) * (abs(values) > 10 * scatter)
    values = values * (1 + reading * rounding) - reading * shift
    if table.axis_name == "r":
        # r V is smooth at a nucleus, where V is not; a value given at r = 0 tells nothing.
        axis, values, well = axis[axis > 0], (axis * values)[axis > 0], well[axis > 0]
    return interpolate(axis, values, reading, abs(axis) > abs(axis[well]).max(initial=0))
