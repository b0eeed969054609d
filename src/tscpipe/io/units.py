"""Numbers with units. Everything becomes atomic units, except intensity, which stays in W/cm²."""

import math
import numbers
import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from typing import Any

from tscpipe.errors import InputError
from tscpipe.io.text import NUMBER, parse_number

ATOMIC_INTENSITY = 3.50944552e16  # W/cm²
SPEED_OF_LIGHT = 137.035999177  # CODATA 2022, as is the next line
HARTREE_IN_EV = 27.211386245981
ENERGY_UNITS = {"eV": HARTREE_IN_EV, "hartree": 1.0}  # in which results are shown


@dataclass(frozen=True, eq=False)
class Dimension:
    """The usual units' sizes are written out, so that no library's version changes a number."""

    name: str
    sizes: Mapping[str, float]  # offered in messages, and accepted in any letter case
    si: str = ""  # one of them, through which Pint converts all others
    atomic_unit: float = 1.0

    def has(self, unit: str) -> bool:
        with suppress(InputError):
            return bool(unit_size(unit, self))
        return False


NUMBER_ONLY = Dimension("plain number", {})
ENERGY = Dimension(
    "energy",
    {
        "eV": 0.036749322175664394, "hartree": 1.0, "Ha": 1.0, "Ry": 0.5,
        "keV": 36.749322175664396, "J": 2.293712278396915e17,
    },
    "J",
)  # fmt: skip
LENGTH = Dimension(
    "length",
    {
        "nm": 18.897261259082008, "um": 18897.26125908201, "bohr": 1.0,
        "angstrom": 1.8897261259082012, "pm": 0.01889726125908201, "m": 18897261259.08201,
    },
    "m",
)  # fmt: skip
MEGABARN = 28.0028520  # in one square bohr
FEMTOSECOND = 41.34137333517115
TIME = Dimension(
    "time",
    {
        "fs": FEMTOSECOND,
        "as": 0.04134137333517114,
        "ps": 41341.37333517115,
        "s": 4.1341373335171144e16,
    },
    "s",
)
ANGLE = Dimension(
    "angle", {"deg": math.pi / 180, "rad": 1.0, "degrees": math.pi / 180, "pi": math.pi}, "rad"
)
INTENSITY = Dimension(
    "intensity",
    {"W/cm^2": 1.0, "TW/cm^2": 1e12, "GW/cm^2": 1e9, "W/m^2": 1e-4},
    "W/m^2",
    ATOMIC_INTENSITY,
)
FIELD = Dimension(
    "electric field",
    {
        "V/m": 1.944690379829654e-12, "V/cm": 1.944690379829654e-10,
        "V/nm": 0.001944690379829654, "V/angstrom": 0.01944690379829654,
        "MV/cm": 0.0001944690379829654, "GV/m": 0.001944690379829654,
    },
    "V/m",
)  # fmt: skip
VECTOR_POTENTIAL = Dimension(
    "vector potential",
    {
        "V*s/m": 80396.17101385351,
        "V*fs/nm": 0.0803961710138535,
        "V*fs/angstrom": 0.8039617101385352,
    },
    "V*s/m",
)
FREQUENCY = Dimension(
    "frequency",
    {
        "THz": 1e12 / TIME.sizes["s"],
        "PHz": 1 / FEMTOSECOND,
        "cm^-1": 100 * SPEED_OF_LIGHT / LENGTH.sizes["m"],  # a wave number
        "1/cm": 100 * SPEED_OF_LIGHT / LENGTH.sizes["m"],
    },
    "THz",
)
# Atomic codes state only the unit of the energy, and mean r in bohr.
ENERGY_TIMES_LENGTH = Dimension(
    "energy times length",
    {"hartree*bohr": 1.0, "Ry*bohr": 0.5, "hartree": 1.0, "Ha": 1.0, "Ry": 0.5, "rydberg": 0.5},
    "hartree*bohr",
)
ANGULAR_FREQUENCY = Dimension(
    "angular frequency",
    {"rad/fs": 1 / FEMTOSECOND, "rad/s": 1 / TIME.sizes["s"], "eV": ENERGY.sizes["eV"]},
    "rad/s",
)
DISPERSION = Dimension(
    "dispersion", {"fs^2": FEMTOSECOND**2, "as^2": 1e-6 * FEMTOSECOND**2}, "fs^2"
)
CHIRP = Dimension("chirp", {"rad/fs^2": FEMTOSECOND**-2}, "rad/fs^2")

_ATOMIC = {"au", "a.u.", "a.u", "a. u.", "atomic", "atomic units", "atomic unit", "at.u.", "a_u"}
_FACTOR = r"[^\W\d]{1,20}(?:\^-?\d)?"


_PI_FRACTION = rf"\s*([+-]?|{NUMBER})\s*\*?\s*(?:pi|π)\s*(?:/\s*([1-9]\d*\.?\d*))?\s*(?:rad)?\s*"
# How results spell the units of a bare number.
_STORED_UNITS = re.compile(r"1|radian|(?:hartree|hbar)/e/bohr|(?:1/)?atomic_unit_of_time(?:\^2)?")


def split_quantity(value: Any) -> tuple[float, str]:
    """`'800 nm'` becomes `(800.0, 'nm')`; a bare number has the unit `''`."""
    number, unit = math.nan, ""
    if isinstance(value, str):
        if match := re.fullmatch(_PI_FRACTION, value, re.IGNORECASE):
            factor = match[1] if match[1].strip("+-") else f"{match[1]}1"
            number, unit = parse_number(factor) / float(match[2] or 1), "pi"
        elif match := re.fullmatch(rf"\s*({NUMBER})\s*(.*?)\s*", value):
            number, unit = parse_number(match[1]), match[2]
    else:
        plain, unit = unwrapped(value)
        if isinstance(plain, numbers.Real) and not isinstance(plain, bool):
            with suppress(OverflowError):
                number = float(plain)
    if not math.isfinite(number) or re.match(r"[,.\d]", unit):
        raise InputError(f"{value!r:.60} is not a finite number. Write one such as 0.5 or 1e14.")
    return number, unit


def unwrapped(value: Any) -> tuple[Any, str]:
    """The number or numbers in a DataArray or in Pint's quantity, and its unit."""
    unit = getattr(value, "units", "")
    unit = unit if isinstance(unit, str) else f"{unit:~C}"
    value = getattr(value, "magnitude", value)
    if getattr(value, "size", None) == 1 and hasattr(value, "item"):
        value = value.item()
    return value, "" if _STORED_UNITS.fullmatch(unit) else unit


def in_one_unit(first: Any, second: Any) -> tuple[float, float, str]:
    """Two values of one quantity, in the unit of the second. A bare zero suits any unit."""
    (low, low_unit), (high, unit) = split_quantity(first), split_quantity(second)
    if low_unit == unit or not (low and high):
        return low, high, unit if high else low_unit
    for dimension in (ENERGY, LENGTH, TIME, ANGLE, INTENSITY, FIELD, DISPERSION, CHIRP):
        with suppress(InputError):
            if low_unit and unit:
                return low * unit_size(low_unit, dimension) / unit_size(unit, dimension), high, unit
    raise InputError("min and max have units that do not match. Give both the same one.")


def convert(value: object, dimension: Dimension) -> float:
    number, unit = split_quantity(value)
    return number * unit_size(unit, dimension)


def in_degrees(angle: object) -> float:
    """For an angle whose bare number is in degrees."""
    number, unit = split_quantity(angle)
    return round(math.degrees(number * unit_size(unit, ANGLE)), 12) if unit else number


def degrees_warning(key: str, angle: float) -> list[str]:
    """An angle that was given with a unit is never a round number of radians."""
    if abs(angle) < 10 or angle != round(angle, 3):
        return []
    return [f"{key}: {angle:g} is in radians. If you meant degrees, write 'deg'."]


@cache
def unit_size(unit: str, dimension: Dimension) -> float:
    """How many of our units one `unit` is."""
    if not unit:
        return 1.0
    if is_atomic(unit):
        return dimension.atomic_unit
    if not dimension.sizes:
        raise InputError(f"'{unit}' follows a number that takes no unit. Remove it.")
    spelled = _spell(unit)
    usual = {name.lower(): name for name in dimension.sizes}.get(spelled.lower())
    if usual and not (spelled[0] == "m" and usual[0] == "M"):  # milli is not mega
        return dimension.sizes[usual]
    if re.fullmatch(rf"(?:1|{_FACTOR})(?:[*/]{_FACTOR}){{0,3}}", spelled):
        import pint

        with suppress(pint.PintError, ValueError):
            quantity = _registry().Quantity(1.0, spelled)
            size = quantity.m_as(dimension.si) * (2 * math.pi) ** _turns(quantity, dimension)
            return float(f"{size:.13g}") * dimension.sizes[dimension.si]
    raise InputError(
        f"'{unit}' is not a unit of {dimension.name}. Use {', '.join(dimension.sizes)} or a.u."
    )


def _turns(quantity: Any, dimension: Dimension) -> int:
    """The power of 2π that Pint misses. It takes a radian for a number, and a hertz for 1/s."""
    if dimension is FREQUENCY:
        return -dict(quantity.to_base_units().unit_items()).get("radian", 0)
    is_angular = dimension in (ANGULAR_FREQUENCY, CHIRP, DISPERSION)
    return sum(power for name, power in quantity.unit_items() if is_angular and "hertz" in name)


def is_atomic(unit: str) -> bool:
    return unit.lower() in _ATOMIC


def is_arbitrary(unit: str) -> bool:
    return bool(re.match(r"arb|norm|rel|count|cts|adu|%", unit.lower()))


def _spell(unit: str) -> str:
    for written, meant in {
        "²": "2", "⁻": "-", "**": "^", "µ": "u", "μ": "u", "Μ": "u", "°": "deg", "·": "*",
        "\N{ANGSTROM SIGN}": "angstrom", "Å": "angstrom", "å": "angstrom", "a0": "bohr",
        "a_0": "bohr", "π": "pi", "¹": "1",
    }.items():  # fmt: skip
        unit = unit.replace(written, meant)
    unit = re.sub(r"(?i)\bang(?:str[oö]ms?)?\b\.?|(?-i:\bAA?\b)", "angstrom", unit)
    unit = re.sub(r"(?i)\b(?:hartree|bohr|rydberg|volt)s?\b", lambda word: word[0].lower(), unit)
    unit = re.sub(r"^pi\W*rad$|^rad/pi$", "pi", unit)
    unit = re.sub(r"\s*([*/^])\s*", r"\1", unit)
    return re.sub(r"\s+", "*", re.sub(r"(?<=[a-zA-Z])(-?\d)", r"^\1", unit))


@cache
def _registry() -> Any:
    import pint

    registry: Any = pint.UnitRegistry()
    registry.define("@alias hartree = Ha")
    return registry


def energy_text(value: float) -> str:
    return f"{value:.4g} hartree ({value * HARTREE_IN_EV:.4g} eV)"
