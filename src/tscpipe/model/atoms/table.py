"""A potential from a table, continued beyond its ends as a Coulomb tail or as zero."""

import math
from dataclasses import replace
from functools import cached_property, lru_cache
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from tscpipe.arrays import Real
from tscpipe.errors import InputError, blaming
from tscpipe.inputs import units
from tscpipe.inputs.columns import Layout
from tscpipe.inputs.headers import Quantity
from tscpipe.inputs.settings import Number
from tscpipe.inputs.table_files import Table, read_table
from tscpipe.inputs.tables import FromTable
from tscpipe.model.atoms.base import Atom, FilledShells, Projection, check_projection, shell_name
from tscpipe.model.interpolation import Curve, interpolate, noise_of

_NO_CHARGE = 1e-6
_ROUNDING_SIGMAS = 1.6  # Two standard deviations of a mean of uniform errors, in mirrored pairs.


class TabulatedAtom(FromTable, Atom):
    layout = Layout(
        {"r": Quantity(units.LENGTH, ("radius",)), "x": Quantity(units.LENGTH, ("position",))},
        {
            "potential": Quantity(units.ENERGY, ("v", "u", "pot", "v_eff", "potential_energy")),
            "r_times_potential": Quantity(
                units.ENERGY_TIMES_LENGTH,
                (
                    "r_v",
                    "r*v",
                    "r·v",
                    "r.v",
                    "v*r",
                    "r_v_eff",
                    "r*v_eff",
                    "r_times_v",
                    "r*potential",
                ),
            ),
            "effective_charge": Quantity(units.NUMBER_ONLY, ("z", "z_eff", "charge")),
        },
        allows_jumps=True,
    )

    kind: Literal["table"] = "table"
    initial: int | str | None = None
    m: Projection | None = None
    rounding: Annotated[Number, Field(ge=0, le=0.1)] | None = None

    @cached_property
    def table(self) -> Table:
        read = read_table(self.file, self.layout, self.columns, self.units, True)
        with blaming(self.file):
            return _as_potential(read)

    @model_validator(mode="after")
    def _check(self) -> Self:
        axis = self.table.axis
        if self.rounding is None:
            self.__dict__["rounding"] = _rounding_of(self.table)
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
        return _curve(self.table, self._reading, self.rounding or 0.0)

    @cached_property
    def _blur(self) -> float:
        """What rounding or noise may have done to the last rows."""
        return 4 * noise_of(self.table.axis[-200:], self.table.columns["potential"][-200:])

    @property
    def corners(self) -> Real:
        return self._curve.corners

    @property
    def doubts(self) -> list[str]:
        charge, found = max(self.tail_charges), list(self.table.warnings)
        is_whole = charge < 0.5 or abs(charge - round(charge)) < 0.02
        if not (all(self.table.units.values()) or is_whole):
            found.append(
                "a column states no unit, and in atomic units the tail has the charge "
                f"{charge:.4g}. If the table is in eV or angstrom, say so with 'units'."
            )
        elif self.table.units.get("r_times_potential") == "" and round(charge) == 2:
            found.append(
                "rV states no unit, and in hartree its tail is that of an ion. For a neutral atom "
                "in rydberg, add units: {r_times_potential: Ry}."
            )
        return [f"{self.file}: {text}" for text in found]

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
        """Between distant rows of a tail, x V nears its limit like 1/x². Other readings take x."""
        axis, rows = self._curve.polynomial.x, self.table.columns["potential"]
        for piece in np.flatnonzero(self._curve.bridged).tolist():
            ends = axis[piece : piece + 2]
            charges = ends * rows[piece : piece + 2]
            if ends.prod() > 0 and abs(charges[1] - charges[0]) < 0.2 * abs(charges).min():
                within = (x > ends[0]) & (x < ends[1])
                power = 1 if self._reading else -2
                share = (x[within] ** power - ends[0] ** power) / np.diff(ends**power)
                values[within] = (charges[0] + share * np.diff(charges)) / x[within]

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
    def filled_shells(self) -> FilledShells:
        return FilledShells(all_below=self.dimensions == 3)

    @property
    def symmetric(self) -> bool:
        return self.dimensions == 3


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
