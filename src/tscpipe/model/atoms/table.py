"""A potential from a table, continued beyond its ends as a Coulomb tail or as zero."""

from functools import cached_property
from typing import Any, ClassVar, Literal, Self

import numpy as np
import scipy
from pydantic import model_validator

from tscpipe.arrays import Real
from tscpipe.errors import InputError
from tscpipe.inputs import units
from tscpipe.inputs.settings import Count
from tscpipe.inputs.tables import Columns, FromTable
from tscpipe.model.atoms.base import Atom, check_projection, shell_name

_NO_CHARGE = 1e-6


class TabulatedAtom(FromTable, Atom):
    axes: ClassVar[Columns] = {"r": units.LENGTH, "x": units.LENGTH}
    quantities: ClassVar[Columns] = {"potential": units.ENERGY}

    kind: Literal["table"] = "table"
    initial: int | str | None = None
    m: Count | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        axis = self.table.axis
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
            if abs(outer) > 1e-3 and abs(inner - outer) > 0.05 * abs(outer):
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
    def _spline(self) -> Any:
        axis, values = self.table.axis, self.table.values
        if self.dimensions == 3:
            # r V is smooth at a nucleus, where V is not; a value given at r = 0 tells nothing.
            axis, values = axis[axis > 0], (axis * values)[axis > 0]
        return scipy.interpolate.make_interp_spline(axis, values, k=5 if len(axis) > 5 else 3)

    def potential(self, x: Real) -> Real:
        low, high = self._span
        inside = (x >= low) & (x <= high)
        left, right = self.tail_charges
        values = -np.where(x < 0, left, right) / np.maximum(abs(x), 1e-300 + inside)
        values[inside] = self._spline(x[inside]) / (x[inside] if self.dimensions == 3 else 1)
        return values

    @cached_property
    def _span(self) -> tuple[float, float]:
        axis = self.table.axis
        return float(axis[0]) if self.dimensions == 1 else 0.0, float(axis[-1])

    @cached_property
    def reach(self) -> float:
        axis, values = self.table.axis, self.table.values
        charges = np.where(axis < 0, *self.tail_charges)
        apart = abs(values * abs(axis) + charges) > 1e-12
        return float(abs(axis[apart]).max(initial=0.0))

    @cached_property
    def tail_charges(self) -> tuple[float, float]:
        ends = [0 if self.dimensions == 1 else -1, -1]
        left, right = -(self.table.values * abs(self.table.axis))[ends]
        return float(left * (abs(left) > _NO_CHARGE)), float(right * (abs(right) > _NO_CHARGE))

    @property
    def symmetric(self) -> bool:
        return self.dimensions == 3
