"""Results in eV and fs."""

from collections.abc import Callable
from typing import TypeVar

import xarray as xr

from tscpipe.errors import InputError
from tscpipe.io.datasets import TIME
from tscpipe.io.units import FEMTOSECOND, HARTREE_IN_EV

Data = TypeVar("Data", xr.Dataset, xr.DataArray)
_STORED = "atomic_units"  # the attribute in which a converted variable names its former unit
_CONVERSIONS = {
    "hartree": ("eV", HARTREE_IN_EV),
    "1/hartree": ("1/eV", HARTREE_IN_EV**-1),
    "1/hartree^2": ("1/eV^2", HARTREE_IN_EV**-2),
    "hartree^-0.5": ("eV^-0.5", HARTREE_IN_EV**-0.5),
    TIME: ("fs", 1 / FEMTOSECOND),
    f"{TIME}^2": ("fs^2", FEMTOSECOND**-2),
    f"1/{TIME}^2": ("1/fs^2", FEMTOSECOND**2),
}


def in_ev_and_fs(data: Data) -> Data:
    """A copy with every energy in eV and every time in fs. A density in energy is then per eV.

    Other quantities stay in atomic units. Every function of tscpipe accepts the copy too.

    Args:
        data: A result, a scan, or what a function such as `cross_section` returns.

    Examples:
        >>> spectrum = tscpipe.in_ev_and_fs(result).dP_dE
        >>> print(f"{float(spectrum.idxmax()):.0f} {spectrum.energy.units}")
        10 eV
    """
    if not isinstance(data, xr.Dataset | xr.DataArray):
        raise InputError(f"expected a dataset or an array of xarray, not a {type(data).__name__}.")
    return _converted(data, _forward)


def in_atomic_units(data: xr.Dataset) -> xr.Dataset:
    is_converted = any(_STORED in values.attrs for values in data.variables.values())
    return _converted(data, _backward) if is_converted else data


def _forward(values: xr.Variable) -> xr.Variable:
    if (stored := values.attrs.get("units")) not in _CONVERSIONS:
        return values
    unit, size = _CONVERSIONS[stored]
    return xr.Variable(
        values.dims, values.data * size, values.attrs | {"units": unit, _STORED: stored}
    )


def _backward(values: xr.Variable) -> xr.Variable:
    attributes = dict(values.attrs)
    if (stored := attributes.pop(_STORED, None)) is None:
        return values
    size = _CONVERSIONS[stored][1]
    return xr.Variable(values.dims, values.data / size, attributes | {"units": stored})


def _converted(data: Data, convert: Callable[[xr.Variable], xr.Variable]) -> Data:
    coordinates = {name: convert(values.variable) for name, values in data.coords.items()}
    if isinstance(data, xr.DataArray):
        own = convert(data.variable)
        return xr.DataArray(own.data, coordinates, own.dims, data.name, own.attrs)
    variables = {name: convert(values.variable) for name, values in data.data_vars.items()}
    return xr.Dataset(variables, coordinates, data.attrs)
