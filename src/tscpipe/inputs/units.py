"""Numbers with units. Everything becomes atomic units, except intensity, which stays in W/cm²."""

import math
import numbers
import re
from dataclasses import dataclass
from functools import cache
from typing import Any

from tscpipe.errors import InputError
from tscpipe.inputs.text import NUMBER, parse_number

ATOMIC_INTENSITY = 3.50944552e16  # W/cm²
SPEED_OF_LIGHT = 137.035999177  # CODATA 2022, as is the next line
HARTREE_IN_EV = 27.211386245981
ENERGY_UNITS = {"eV": HARTREE_IN_EV, "hartree": 1.0}  # in which results are shown


@dataclass(frozen=True)
class Dimension:
    name: str
    target: str  # the unit of a bare number, as Pint spells it
    usual: tuple[str, ...]  # offered in messages, and accepted in any letter case
    atomic_unit: float = 1.0


NUMBER_ONLY = Dimension("plain number", "", ())
ENERGY = Dimension("energy", "hartree", ("eV", "hartree", "Ha", "Ry", "keV"))
LENGTH = Dimension("length", "bohr", ("nm", "um", "bohr", "angstrom", "pm"))
TIME = Dimension("time", "atomic_unit_of_time", ("fs", "as", "ps", "s"))
ANGLE = Dimension("angle", "radian", ("deg", "rad", "degrees"))
INTENSITY = Dimension(
    "intensity", "W/cm^2", ("W/cm^2", "TW/cm^2", "GW/cm^2", "W/m^2"), ATOMIC_INTENSITY
)
FIELD = Dimension("electric field", "hartree/e/bohr", ("V/m", "V/cm", "V/nm", "V/angstrom"))
VECTOR_POTENTIAL = Dimension("vector potential", "hbar/e/bohr", ("V*s/m",))

_ATOMIC = {"au", "a.u.", "a.u", "a. u.", "atomic", "atomic units", "atomic unit"}
_FACTOR = r"[^\W\d]{1,20}(?:\^-?\d)?"


def split_quantity(value: object) -> tuple[float, str]:
    """`'800 nm'` becomes `(800.0, 'nm')`; a bare number has the unit `''`."""
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        number, unit = float(value), ""
    elif isinstance(value, str) and (match := re.fullmatch(rf"\s*({NUMBER})\s*(.*?)\s*", value)):
        number, unit = parse_number(match[1]), match[2]
    else:
        number, unit = math.nan, ""
    if not math.isfinite(number) or re.match(r"[,.\d]", unit):
        raise InputError(f"{value!r:.60} is not a finite number. Write one such as 0.5 or 1e14.")
    return number, unit


def convert(value: object, dimension: Dimension) -> float:
    number, unit = split_quantity(value)
    return number * unit_size(unit, dimension)


@cache
def unit_size(unit: str, dimension: Dimension) -> float:
    """How many of our units one `unit` is."""
    if not unit:
        return 1.0
    if unit.lower() in _ATOMIC:
        return dimension.atomic_unit
    if not dimension.target:
        raise InputError(f"'{unit}' follows a number that takes no unit. Remove it.")
    spelled = _spell(unit)
    spelled = {usual.lower(): usual for usual in dimension.usual}.get(spelled.lower(), spelled)
    if spelled == dimension.target:
        return 1.0
    if re.fullmatch(rf"{_FACTOR}(?:[*/]{_FACTOR}){{0,3}}", spelled):
        import pint

        try:
            return float(_registry().Quantity(1.0, spelled).m_as(dimension.target))
        except (pint.PintError, ValueError):
            pass
    raise InputError(
        f"'{unit}' is not a unit of {dimension.name}. Use {', '.join(dimension.usual)} or a.u."
    )


def _spell(unit: str) -> str:
    for written, meant in {
        "²": "2", "⁻": "-", "**": "^", "µ": "u", "μ": "u", "Μ": "u", "°": "deg", "·": "*",
        "\N{ANGSTROM SIGN}": "angstrom", "Å": "angstrom", "å": "angstrom", "a0": "bohr",
    }.items():  # fmt: skip
        unit = unit.replace(written, meant)
    unit = re.sub(r"\s*([*/^])\s*", r"\1", unit)
    return re.sub(r"\s+", "*", re.sub(r"(?<=[a-zA-Z])(-?\d)", r"^\1", unit))


@cache
def _registry() -> Any:
    import pint

    registry: Any = pint.UnitRegistry()
    registry.define("@alias hartree = Ha")
    return registry
