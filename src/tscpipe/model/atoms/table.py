"""A potential from a table, continued beyond its ends as a Coulomb tail or as zero."""

import math
from functools import cached_property, lru_cache
from typing import Literal, Self

import numpy as np
from pydantic import model_validator

from tscpipe.arrays import Real
from tscpipe.errors import InputError
from tscpipe.inputs import units
from tscpipe.inputs.headers import Quantity
from tscpipe.inputs.tables import FromTable, Layout, Table
from tscpipe.model.atoms.base import Atom, Projection, check_projection, shell_name
from tscpipe.model.interpolation import Curve, interpolate, noise_of

_NO_CHARGE = 1e-6


class TabulatedAtom(FromTable, Atom):
    layout = Layout(
        {"r": Quantity(units.LENGTH, ("radius",)), "x": Quantity(units.LENGTH, ("position",))},
        {"potential": Quantity(units.ENERGY, ("v", "u", "pot", "v_eff", "potential_energy"))},
        allows_jumps=True,
    )

    kind: Literal["table"] = "table"
    initial: int | str | None = None
    m: Projection | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        axis = self.table.axis
        if units.is_arbitrary(self.table.units["potential"]):
            raise InputError(f"{self.file}: the potential is in arbitrary units. Give it in eV.")
        if self.dimensions == 1:
            self._check_line_state()
            if not axis[0] < 0 < axis[-1]:
                raise InputError(f"{self.file}: 'x' must cover both sides. Centre the well on 0.")
        else:
            self.__dict__.update(initial=shell_name(self.initial or "1s"), m=self.m or 0)
            check_projection(self.initial, self.m or 0)
            if not 0 <= axis[0] <= max(0.01, 3 * (axis[1] - axis[0])):
                raise InputError(f"{self.file}: 'r' starts at {axis[0]:g}. Start it at or near 0.")
        for end in (axis[0], axis[-1]) if self.dimensions == 1 else (axis[-1],):
            places = np.array([0.8, 1.0]) * end
            inner, outer = -self.potential(places) * abs(places)
            if abs(outer) > 1e-3 and abs(inner - outer) > 0.05 * abs(outer) + self._blur * abs(end):
                raise InputError(
                    f"{self.file}: at {self.table.axis_name} = {end:g} the potential is neither "
                    "zero nor a Coulomb tail. Extend the table, and let the potential tend to 0."
                )
        return self

    def _check_line_state(self) -> None:
        if self.m is not None:
            raise InputError("'m' has no meaning for a table with the column 'x'. Remove it.")
        if not str(self.initial or 0).strip().isdecimal():
            raise InputError(f"initial: {self.initial!r} is not a level. In 1D, count from 0.")
        self.__dict__["initial"] = int(self.initial or 0)

    @cached_property
    def dimensions(self) -> int:
        return 3 if self.table.axis_name == "r" else 1

    @cached_property
    def _curve(self) -> Curve:
        return _curve(self.table, self.second_reading)

    @cached_property
    def _blur(self) -> float:
        """What rounding or noise may have done to the last rows."""
        return 4 * noise_of(self.table.axis[-200:], self.table.columns["potential"][-200:])

    @property
    def corners(self) -> Real:
        return self._curve.corners

    @property
    def doubts(self) -> list[str]:
        charge = max(self.tail_charges)
        if all(self.table.units.values()) or charge < 0.5 or abs(charge - round(charge)) < 0.02:
            return []
        return [
            f"{self.file}: a column states no unit, and in atomic units the tail has the charge "
            f"{charge:.4g}. If the table is in eV or angstrom, say so with 'units'."
        ]

    def potential(self, x: Real) -> Real:
        low, high = self._span
        inside = (x >= low) & (x <= high)
        left, right = self.tail_charges
        values = -np.where(x < 0, left, right) / np.maximum(abs(x), 1e-300 + inside)
        values[inside] = self._curve.polynomial(x[inside])
        if self.dimensions == 3:
            values[inside] /= x[inside]
        else:
            self._bridge_tails(x, values)
        return values

    def _bridge_tails(self, x: Real, values: Real) -> None:
        """Between distant rows of a tail it is x V that is straight, as in 3D."""
        axis, rows = self._curve.polynomial.x, self.table.columns["potential"]
        for piece in np.flatnonzero(self._curve.bridged).tolist():
            ends = axis[piece : piece + 2]
            charges = ends * rows[piece : piece + 2]
            if ends.prod() > 0 and abs(charges[1] - charges[0]) < 0.2 * abs(charges).min():
                within = (x > ends[0]) & (x < ends[1])
                values[within] = np.interp(x[within], ends, charges) / x[within]

    @cached_property
    def _span(self) -> tuple[float, float]:
        axis = self.table.axis
        return float(axis[0]) if self.dimensions == 1 else 0.0, float(axis[-1])

    @cached_property
    def reach(self) -> float:
        axis, values = self.table.axis, self.table.columns["potential"]
        charges = np.where(axis < 0, *self.tail_charges)
        apart = abs(values * abs(axis) + charges) > 1e-12
        return float(abs(axis[apart]).max(initial=0.0))

    @cached_property
    def tail_charges(self) -> tuple[float, float]:
        ends = [0 if self.dimensions == 1 else -1, -1]
        left, right = -(self.table.columns["potential"] * abs(self.table.axis))[ends]
        return float(left * (abs(left) > _NO_CHARGE)), float(right * (abs(right) > _NO_CHARGE))

    @property
    def symmetric(self) -> bool:
        return self.dimensions == 3


@lru_cache(maxsize=16)
def _curve(table: Table, second: bool) -> Curve:
    axis, values = table.axis.copy(), table.columns["potential"]
    repeated = np.flatnonzero(np.diff(axis) == 0)
    axis[repeated + 1] += 1e-9 * (1 + abs(axis[repeated]))
    scatter = noise_of(axis, values) if second else 0.0
    # Noise and rounding may have made the well deeper than it is, by their mean over it.
    well = abs(values) > 0.1 * np.median(np.sort(abs(values))[-len(values) // 10 :])
    values = values - 2 * scatter / math.sqrt(well.sum() or 1) * (abs(values) > 10 * scatter)
    if table.axis_name == "r":
        # r V is smooth at a nucleus, where V is not; a value given at r = 0 tells nothing.
        axis, values = axis[axis > 0], (axis * values)[axis > 0]
    return interpolate(axis, values, second)
