"""NetCDF datasets in which every variable has a unit and a description."""

import mmap
import threading
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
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


def variable(
    dims: str | Sequence[str], values: Any, units: str, long_name: str, **more: Any
) -> xr.Variable:
    """NetCDF has no complex numbers, so those gain a last dimension `part`."""
    names, values = dims.split() if isinstance(dims, str) else list(dims), np.asarray(values)
    if np.iscomplexobj(values):
        names, values = [*names, "part"], np.stack([values.real, values.imag], axis=-1)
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


def write_dataset(data: xr.Dataset, path: Path) -> None:
    import netCDF4

    room = data.nbytes + len(repr(data.attrs)) + _HEADER_BYTES * (4 + len(data.variables))
    with drafting(path) as draft, _HDF5:
        # HDF5 does not fail cleanly on a full disk, so the room is tried first.
        draft.write_bytes(bytes(room))
        try:
            with netCDF4.Dataset(draft.resolve(), "w") as file:
                _fill(file, data)
        except (OSError, RuntimeError):
            # Within a user's process HDF5 insists on a lock, which some disks lack. A file that is
            # made in memory needs none, but forgets the order of its variables.
            file = netCDF4.Dataset("in memory", "w", memory=0)
            _fill(file, data)
            draft.write_bytes(file.close())


def _fill(file: Any, data: xr.Dataset) -> None:
    """As `to_netcdf` does. That imports Dask if it can, which takes longer than a small case."""
    labels = {str(n): set(data.variables[n].dims) for n in data.coords if n not in data.dims}
    file.setncatts(data.attrs)
    for dim, size in data.sizes.items():
        file.createDimension(dim, size)
    unused = set(labels)
    for name, each in data.variables.items():
        values, attributes = np.asarray(each.data), dict(each.attrs)
        if values.dtype == bool:
            values, attributes["dtype"] = values.astype(np.int8), "bool"
        own = {label for label, dims in labels.items() if dims <= set(each.dims)}
        if own and name not in data.coords:
            attributes["coordinates"], unused = " ".join(sorted(own)), unused - own
        kind = values.dtype.kind
        stored = file.createVariable(
            name,
            str if kind in "OU" else values.dtype,
            each.dims,
            fletcher32=bool(values.ndim and values.size and kind in "fi"),
            fill_value=np.nan if kind == "f" else None,
        )
        stored.setncatts(attributes)
        stored.set_auto_maskandscale(False)
        stored[...] = values
    if unused:
        file.setncattr("coordinates", " ".join(sorted(unused)))


@contextmanager
def _opened(path: Path) -> Iterator[Any]:
    """Through memory. Given the path, HDF5 would lock the file, and fail where it cannot."""
    import netCDF4

    with path.open("rb") as file:
        try:
            content: Any = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
        except (OSError, ValueError):  # The file is empty, or its file system cannot map it.
            content = file.read()
    try:
        with _HDF5, netCDF4.Dataset("in memory", memory=content) as opened:
            yield opened
    except (OSError, RuntimeError, ValueError, KeyError, AttributeError):
        raise DamagedError(f"{path}: the file is damaged, or is no NetCDF dataset.") from None


def read_dataset(path: Path) -> xr.Dataset:
    try:
        with _opened(path) as file:
            data = xr.open_dataset(xr.backends.NetCDF4DataStore(file)).load()
    except OSError as error:
        raise StorageError(
            f"{path}: cannot read the file ({error.strerror}). {remedy_for(error)}"
        ) from None
    data.set_close(None)
    version = data.attrs.get("format_version")
    if not isinstance(version, np.integer | int):
        raise StorageError(f"{path}: this is not a dataset of tscpipe. Name one of its results.")
    if version > FORMAT_VERSION:
        raise StorageError(f"{path}: its format, {version}, is newer than ours. Upgrade tscpipe.")
    return data


def read_attributes(path: Path) -> dict[str, Any]:
    """Without the data. A file that is missing or damaged has none."""
    try:
        with _opened(path) as file:
            return {name: file.getncattr(name) for name in file.ncattrs()}
    except (OSError, DamagedError):
        return {}


def nested(data: xr.Dataset, prefix: str) -> dict[str, xr.Variable]:
    """The variables under names and dimensions of their own, to go into another dataset."""
    return {
        f"{prefix}_{name}": xr.Variable(
            [dim if dim == "part" else f"{prefix}_{dim}" for dim in values.dims],
            values.values,
            values.attrs,
            fastpath=True,
        )
        for name, values in data.data_vars.items()
    }


def unnested(data: xr.Dataset, prefix: str) -> xr.Dataset:
    names = [name for name in map(str, data.data_vars) if name.startswith(f"{prefix}_")]
    return xr.Dataset({name.removeprefix(f"{prefix}_"): data[name].variable for name in names})
