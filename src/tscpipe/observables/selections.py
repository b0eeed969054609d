"""What a user has selected of a result. A selection is honoured or refused, and never ignored.

Points of a scan, ranges of an energy or a time, and levels of the ion are honoured. A direction or
a partial wave is not: the spectrum and the amplitudes beside it would still be those of the whole.
"""

import numpy as np
import xarray as xr

from tscpipe.errors import InputError
from tscpipe.io.datasets import variable
from tscpipe.observables.outputs import OUTPUTS

# Those of the field and of the levels, as in an `Output`.
_SHARED_DIMENSIONS = {
    "axis": ("electric_field", 3), "frame_axis": ("frame", 3), "sample": ("sample_time", 64),
    "colour": ("colour_energy", 1), "state": ("level", 1),
}  # fmt: skip
_UNLABELLED = ("channel", "frame_axis", "sample", "colour", "state", "wave")
_RISING = ("energy", "energy_1", "energy_2", "photon_energy", "time", "t")
_WHOLE_ANGLES = {"theta": 180, "phi": 345}  # the least that each spans, in degrees
_BY_LEVEL = (
    "dP_dE_channel", "dP_dE_channel_error", "single_ionization", "single_ionization_error",
    "ion_energy", "legendre_moment", "directions_error", "d2P_dEdOmega_channel",
)  # fmt: skip
_OF_ALL_LEVELS = ("side", "energy_1", "energy_2", "share", "theta_12", "pair_share")
_OF_THE_WHOLE = ("double_", "mean_cosine", "trusted_level", "unlisted_")
_SUMS = {
    "dP_dE": "dP_dE_channel",
    "d2P_dEdOmega": "d2P_dEdOmega_channel",
    "ionization": "single_ionization",
}


def honoured(data: xr.Dataset, is_summary: bool = False) -> xr.Dataset:
    """The result of what was selected."""
    dimensions = dict(_SHARED_DIMENSIONS)
    for output in OUTPUTS:
        exempt = output.separable if is_summary else ()
        dimensions |= {name: own for name, own in output.dimensions.items() if name not in exempt}
    for name, (holder, fewest) in dimensions.items():
        if _is_cut(data, name, holder, fewest):
            raise InputError(
                f"the result was selected or reduced along '{name}', which cannot be honoured "
                "here. Give it whole, and select from what is returned."
            )
    if empty := [name for name in data.coords if data[name].size == 0]:
        raise InputError(f"the selection along '{empty[0]}' is empty. Check its values and units.")
    return _of_selected_levels(data) if _lacks_levels(data) else data


def _is_cut(data: xr.Dataset, name: str, holder: str, fewest: int) -> bool:
    if name not in data.dims:
        return name in data.coords or holder in data
    if name not in data.coords and name not in _UNLABELLED:
        return True
    values = data[name].values
    if name == "l" and {"dP_dE", holder} <= data.keys():
        return not _adds_up(data[holder], "l", data["dP_dE"])
    if len(values) < fewest:
        return True
    if name in _RISING:
        return bool((np.diff(values) <= 0).any())
    return name in _WHOLE_ANGLES and np.ptp(values) < _WHOLE_ANGLES[name]


def _adds_up(parts: xr.DataArray, dimension: str, whole: xr.DataArray) -> bool:
    """By NumPy, since xarray's own reductions import Dask, which is slow."""
    total = parts.transpose(dimension, *whole.dims).values.sum(axis=0)
    return bool(np.allclose(total, whole.values, rtol=1e-6, atol=0, equal_nan=True))


def _lacks_levels(data: xr.Dataset) -> bool:
    if not {"dP_dE", "dP_dE_channel"} <= data.keys():
        return False
    if "ion_level" in data.dims:
        return not _adds_up(data["dP_dE_channel"], "ion_level", data["dP_dE"])
    if "ion_level" not in data.coords and data["dP_dE_channel"].equals(data["dP_dE"]):
        raise InputError("the result was summed over 'ion_level'. Give it whole, or one level.")
    return True


def _of_selected_levels(data: xr.Dataset) -> xr.Dataset:
    """As if the ion had no other level, and no second electron could leave."""
    scan = data["dP_dE"].dims[:-1]
    if "ion_level" not in data.dims:
        label = data.coords.get("ion_level", xr.DataArray(0)).item()
        data = data.drop_vars("ion_level", errors="ignore")
        parts = {name: data[name] for name in _BY_LEVEL if name in data}
        data = data.assign(
            {n: part.expand_dims("ion_level", len(scan)) for n, part in parts.items()}
        )
        data = data.assign_coords(ion_level=variable("ion_level", [label], "1", "of the ion"))
    of_both = [name for name in map(str, data) if name.startswith(_OF_THE_WHOLE)]
    data = data.drop_dims(_OF_ALL_LEVELS, errors="ignore").drop_vars(of_both)
    if "d2P_dEdOmega_channel" not in data:
        data = data.drop_dims("theta", errors="ignore")
    if "channel_ion_level" in data:  # The others become as the padding of a scan.
        is_selected = data["channel_ion_level"].isin(data["ion_level"].values)
        data["channel_l"] = data["channel_l"].where(is_selected)
        data["amplitude"] = data["amplitude"].where(is_selected)
    for whole, part in _SUMS.items():
        for ending in ("", "_error"):
            if part + ending in data:
                total = data[part + ending].sum("ion_level", skipna=False)
                data[whole + ending] = total.assign_attrs(data[part + ending].attrs)
    if "dP_dE_channel_error" in data:
        share = data["dP_dE_error"].sum("energy") / (data["dP_dE"].sum("energy") + 1e-300)
        data["error_estimate"] = data["error_estimate"].copy(data=share.values)
    return data
