"""NetCDF datasets in which every variable has a unit and a description."""

import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from xarray.indexes import PandasIndex

from tscpipe import __version__
from tscpipe.arrays import Complex
from tscpipe.errors import DamagedError, StorageError, remedy_for
from tscpipe.io.atomic import drafting

FORMAT_VERSION = 1
TIME = "atomic_unit_of_time"
_HDF5 = threading.RLock()  # The library serves one thread at a time.
_HEADER_BYTES = 8192  # more than HDF5 adds to a variable
_LARGE = 8e6  # bytes


def variable(
    dims: str | Sequence[str], values: Any, units: str, long_name: str, **more: Any
) -> xr.Variable:
    """NetCDF has no complex numbers, so those gain a last dimension `part`. It may be a view."""
    names, values = dims.split() if isinstance(dims, str) else list(dims), np.asarray(values)
    if np.iscomplexobj(values):
        names, values = [*names, "part"], np.asarray(values, complex, "C")[..., None].view(float)
    # With `fastpath`, xarray does not import every array library to see whose the data are.
    attributes = {"units": units, "long_name": long_name, **more}
    return xr.Variable(names, values, attributes, fastpath=True)


def scalar(value: float, units: str, long_name: str) -> xr.Variable:
    return variable("", value, units, long_name)


def complex_values(array: xr.DataArray) -> Complex:
    return np.ascontiguousarray(array.values, dtype=float).view(complex)[..., 0]


def dataset(variables: Mapping[str, xr.Variable], title: str, **attributes: Any) -> xr.Dataset:
    """A variable that is named like its dimension becomes that dimension's coordinate."""
    if any("part" in values.dims for values in variables.values()):
        variables = {**variables, "part": variable("part", ["real", "imag"], "1", "complex part")}
    # Given a ready index, xarray does not import Pint to ask whether the labels are quantities.
    labels = {name: values for name, values in variables.items() if values.dims == (name,)}
    indexes: dict[Any, Any] = {
        name: PandasIndex(pd.Index(values.data), name, values.dtype)
        for name, values in labels.items()
    }
    coordinates = {name: indexes[name].create_variables(labels)[name] for name in labels}
    others = {name: values for name, values in variables.items() if name not in labels}
    data = xr.Dataset(others, xr.Coordinates(coordinates, indexes))
    return stamped(data, title=title, **attributes)


def stamped(data: xr.Dataset, **attributes: Any) -> xr.Dataset:
    return data.assign_attrs(version=__version__, format_version=FORMAT_VERSION, **attributes)


def _encoding(values: xr.Variable) -> dict[str, Any]:
    """With a checksum. Compression is worth its time only for large arrays of mostly zeros."""
    if not (values.ndim and values.size and values.dtype.kind in "fi"):
        return {"fletcher32": False}
    if values.nbytes > _LARGE and np.count_nonzero(values.data) < values.size / 2:
        return {"fletcher32": True, "zlib": True, "complevel": 1}
    return {"fletcher32": True}


def write_dataset(data: xr.Dataset, path: Path) -> None:
    room = data.nbytes + len(repr(data.attrs)) + _HEADER_BYTES * (4 + len(data.variables))
    encoding = {name: _encoding(each) for name, each in data.variables.items()}
    with drafting(path) as draft, _HDF5:
        # HDF5 does not fail cleanly on a full disk, so the room is tried first.
        draft.write_bytes(bytes(room))
        try:
            data.to_netcdf(draft, engine="netcdf4", encoding=encoding)
        except OSError:
            # Within a user's process HDF5 insists on a lock, which some disks lack. A file that is
            # made in memory needs none, but a user cannot append to it.
            draft.write_bytes(data.to_netcdf(engine="netcdf4", encoding=encoding))


@contextmanager
def _opened(path: Path) -> Iterator[xr.Dataset]:
    """Through memory. Given the path, HDF5 would lock the file, and fail where it cannot."""
    try:
        content = path.read_bytes()
    except OSError as error:
        raise StorageError(
            f"{path}: cannot read the file ({error.strerror}). {remedy_for(error)}"
        ) from None
    try:
        with _HDF5, xr.open_dataset(content, engine="netcdf4", decode_times=False) as data:
            yield data
    except (OSError, RuntimeError, AttributeError, UnicodeError) as error:
        if "NetCDF" in str(error) or "<xarray" in str(error) or isinstance(error, UnicodeError):
            raise DamagedError(f"{path}: the file is damaged, or is no NetCDF dataset.") from None
        raise


def read_dataset(path: Path) -> xr.Dataset:
    with _opened(path) as data:
        data.load()
    version = data.attrs.get("format_version")
    if not isinstance(version, np.integer | int):
        raise StorageError(f"{path}: this is not a dataset of tscpipe. Name one of its results.")
    if version > FORMAT_VERSION:
        raise StorageError(f"{path}: its format, {version}, is newer than ours. Upgrade tscpipe.")
    return data


def read_attributes(path: Path) -> dict[str, Any]:
    """A file that is missing or damaged has none."""
    with suppress(StorageError), _opened(path) as data:
        return data.attrs
    return {}


def nested(data: xr.Dataset, prefix: str) -> dict[str, xr.Variable]:
    """The variables under names and dimensions of their own, to go into another dataset."""
    return _renamed(
        data, data.data_vars, lambda name: name if name == "part" else f"{prefix}_{name}"
    )


def unnested(data: xr.Dataset, prefix: str) -> xr.Dataset:
    names = [name for name in map(str, data.data_vars) if name.startswith(f"{prefix}_")]
    return xr.Dataset(_renamed(data, names, lambda name: name.removeprefix(f"{prefix}_")))


def _renamed(data: xr.Dataset, names: Any, new: Callable[[Any], str]) -> dict[str, xr.Variable]:
    own = {new(name): data.variables[name] for name in names}
    return {
        name: xr.Variable(list(map(new, each.dims)), each.values, each.attrs, fastpath=True)
        for name, each in own.items()
    }
