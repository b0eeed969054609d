"""What the views share: reading a result, and the axes that a user names."""

import os
import traceback
from collections.abc import Callable, Sequence
from functools import partial, wraps
from typing import ParamSpec, TypeVar

import numpy as np
import xarray as xr

from tscpipe.arrays import Array, Real
from tscpipe.errors import InputError
from tscpipe.io.datasets import read_dataset, variable
from tscpipe.io.settings import canonical_key
from tscpipe.io.text import suggestion, user_path
from tscpipe.observables.laboratory_units import in_atomic_units
from tscpipe.observables.outputs import outputs_of
from tscpipe.observables.selections import honoured
from tscpipe.observables.spectrum.amplitudes import stored_waves
from tscpipe.physics.pulses.base import direction_of, unit_vector

Result = xr.Dataset | str | os.PathLike[str]
Parameters = ParamSpec("Parameters")
Returned = TypeVar("Returned")
Axis = str | Sequence[float]
NEEDS_ANGLES = "Directions need a target in 3D, and a readout with phases."
NEEDS_SPECTRUM = "Solve the case without 'spectrum: false'."
_ANY_RESULT = "Give what tscpipe.solve or 'tscpipe run' made."
_OTHER_LEVELS = 1e-3  # of the ionization
_AMPLITUDE_TOLERANCE = 1e-5  # of the whole spectrum


def is_result(data: xr.Dataset) -> bool:
    """And not the dataset of an earlier stage."""
    return bool(outputs_of(data)) or "electric_field" in data


def of_a_result(function: Callable[Parameters, Returned]) -> Callable[Parameters, Returned]:
    """For a public function that reads a result, from which a user may have dropped variables."""

    @wraps(function)
    def reading(*arguments: Parameters.args, **keywords: Parameters.kwargs) -> Returned:
        try:
            return function(*arguments, **keywords)
        except RecursionError:
            raise InputError("an argument is nested too deeply. Give a plain value.") from None
        except KeyError as error:
            *_, (frame, _) = traceback.walk_tb(error.__traceback__)
            if not frame.f_globals["__name__"].startswith("xarray"):
                raise
            missing = str(error.args[0]).partition(". ")[0].removeprefix("No variable named ")
            raise InputError(f"the result lacks {missing:.100}. Give it whole.") from None

    return reading


def opened(
    result: Result, needed: str = "", remedy: str = _ANY_RESULT, is_summary: bool = False
) -> xr.Dataset:
    """In atomic units, and with any selection honoured."""
    if isinstance(result, str | os.PathLike):
        data = read_dataset(user_path(result))
    elif isinstance(result, xr.Dataset):
        data = result
    else:
        raise InputError(
            f"expected a result or its path, and got a {type(result).__name__}. {remedy}"
        )
    data = in_atomic_units(data)
    if not needed and not is_result(data):
        raise InputError(f"this dataset holds no result. {remedy}")
    if needed and needed not in data.variables:
        remedy = next((each.remedy for each in outputs_of(data) if each.remedy), remedy)
        raise InputError(f"the result has no '{needed}'. {remedy}")
    return honoured(data, is_summary)


def with_spectrum(result: Result) -> xr.Dataset:
    return opened(result, "dP_dE", NEEDS_SPECTRUM)


def with_amplitudes(result: Result) -> xr.Dataset:
    data = with_spectrum(result)
    if "ion_energy" in data and "amplitude" not in data:
        raise InputError(
            "two electrons give phases only in 3D: in a molecule with one axis, or in an atom with "
            "'double_ionization: false' and no numerics of the square box. Solve the case so."
        )
    remedy = "Solve the case with the readout 'scattering', and a molecule with one axis."
    check_amplitudes(opened(data, "amplitude", remedy), "amplitude", "dP_dE")
    return data


def with_one_level(data: xr.Dataset) -> xr.Dataset:
    """Of the ion. A result that holds next to nothing in all but one need not be selected."""
    if data.sizes.get("ion_level", 1) == 1:
        return data
    yields = data["dP_dE_channel"].sum(set(data["dP_dE_channel"].dims) - {"ion_level"}).values
    if yields.max() < (1 - _OTHER_LEVELS) * yields.sum():
        raise InputError(
            "each level of the ion has phases of its own. Select one, as result.sel(ion_level=1)."
        )
    return honoured(data.isel(ion_level=int(yields.argmax())))


def threshold_of(data: xr.Dataset) -> xr.DataArray:
    """The least energy that frees an electron."""
    ion = data["ion_energy"].isel(ion_level=0, drop=True) if "ion_energy" in data else 0.0
    return ion - data["initial_energy"]


def scanned(data: xr.Dataset) -> list[str]:
    """The dimensions of the scan that are left."""
    single_valued = "ionization" if "ionization" in data else "initial_energy"
    return [str(name) for name in data[single_valued].dims]


def scan_dimension(data: xr.Dataset, key: object) -> str:
    """From a varied key, as `pulse.cep` or `pulse_phase`."""
    text, names = str(key), scanned(data)
    name = "_".join(
        map(canonical_key, text.split("." if "." in text else "_", 1 + text.count(".")))
    )
    if name not in names:
        advice = suggestion(name, names) if names else "Give the result of a scan."
        raise InputError(f"the result is not a scan over {text!r:.60}. {advice}")
    return name


def one_point(result: Result, needed: str = "", remedy: str = _ANY_RESULT) -> xr.Dataset:
    data = opened(result, needed, remedy)
    if names := scanned(data):
        raise InputError(f"this is a scan over {names[0]}. Select one point, with .sel or --at.")
    return data


def holding_angles(result: Result) -> xr.Dataset:
    data = with_spectrum(result)
    has_angles = "legendre_moment" in data or {"amplitude", "channel_l"} <= data.keys()
    return data if has_angles else opened(data, "d2P_dEdOmega", NEEDS_ANGLES)


def with_angles(result: Result) -> xr.Dataset:
    data = one_point(holding_angles(result))
    check_amplitudes(data, "amplitude", "dP_dE")
    return data


def check_amplitudes(data: xr.Dataset, name: str, spectrum: str) -> None:
    """Arithmetic on a dataset, such as a mean, treats amplitudes as if they were probabilities."""
    if name in data:
        own = data[spectrum]
        squares = (data[name] ** 2).sum([dim for dim in data[name].dims if dim not in own.dims])
        if float(abs(squares - own).sum()) > _AMPLITUDE_TOLERANCE * float(abs(own).sum()):
            raise InputError(
                f"'{name}' does not belong to '{spectrum}' any more, as happens when a dataset is "
                "averaged, summed, scaled or interpolated. To average a scan, use "
                "tscpipe.average(scan, over). Do other arithmetic on what this function returns."
            )


def axis_name(vector: Real) -> str:
    """`x`, `y` or `z`, or else the three components."""
    along = int(abs(vector).argmax())
    if vector[along] > 1 - 1e-9:
        return "xyz"[along]
    return f"[{', '.join(f'{part:.2g}' for part in vector.round(6) + 0.0)}]"


def vector_of(axis: Axis) -> Real:
    return unit_vector(direction_of(axis))


def field_axis(data: xr.Dataset) -> Real:
    """Along a linear field, and normal to a field that lies in a plane."""
    if "field_axis" in data:
        if abs(np.linalg.norm(data["field_axis"]) - 1) > 1e-9:
            raise InputError("this is a mean over directions of the field. Take one of them.")
        return data["field_axis"].values
    return data["frame"].values[2] if "frame" in data else np.array([0.0, 0.0, 1.0])


def field_rank(data: xr.Dataset) -> int:
    """How many directions the field spans."""
    if "frame" not in data:
        return 1
    return max(1, int(np.linalg.matrix_rank(data["electric_field"].fillna(0).values, rtol=1e-7)))


def distribution_of(data: xr.Dataset) -> Callable[[Real], Real]:
    """From unit vectors (..., 3) to d²P/dE dΩ by (..., energy)."""
    if "amplitude" in data:
        return stored_waves(data).distribution
    if "legendre_moment" in data:
        return partial(from_moments, data["legendre_moment"], field_axis(data))
    # A result without amplitudes has only its angles.
    table = data["d2P_dEdOmega"]
    if "phi" in table.dims:
        table = xr.concat([table, table.isel(phi=[0]).assign_coords(phi=[360.0])], "phi")

    def interpolated(directions: Real) -> Real:
        x, y, z = directions.reshape(-1, 3).T
        angles = {"theta": np.arccos(z.clip(-1, 1)), "phi": np.arctan2(y, x) % (2 * np.pi)}
        places = {
            name: xr.DataArray(np.degrees(angles[name])) for name in angles if name in table.dims
        }
        values = table.interp(places).transpose(..., "energy").values
        return values.reshape(*directions.shape[:-1], -1)

    return interpolated


def from_moments(moments: xr.DataArray, axis: Real, directions: Real) -> Real:
    """Summed over the levels of the ion that have not been selected away."""
    moments = moments.sum(set(moments.dims) - {"legendre_order", "energy"})
    series = moments.values * (2 * moments["legendre_order"].values[:, None] + 1) / (4 * np.pi)
    return np.polynomial.legendre.legvander(directions @ axis, len(series) - 1) @ series


def labelled(
    values: Array, coordinates: dict[str, xr.Variable], name: str, units: str, text: str
) -> xr.DataArray:
    attributes = {"units": units, "long_name": text}
    return xr.DataArray(values, coordinates, list(coordinates), name=name, attrs=attributes)


def with_error(values: xr.DataArray, errors: Array) -> xr.DataArray:
    """The error bar travels as a coordinate, so that it follows every selection."""
    dims = list(map(str, values.dims))
    unit = values.attrs.get("units", "")
    return values.assign_coords(error=variable(dims, errors, unit, "estimated error"))
