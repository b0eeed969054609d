"""The incoherent mean over one dimension of a scan."""

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from tscpipe.errors import InputError, blaming
from tscpipe.observables.results import Result, of_a_result, opened, scan_dimension, scanned

_LABELS = ("channel_l", "channel_m", "channel_ion_level", "channel_ion_l", "channel_ion_m")
_BY_CHANNEL = ("amplitude", "channel_member", "channel_frame", *_LABELS)
_BY_SAMPLE = ("sample_time", "vector_potential", "electric_field")
_BY_COLOUR = ("colour_energy", "colour_width", "colour_end")
_NO_MEAN = (
    "numerics",
    "wave_function",
    "harmonic_amplitude",
    "frame",
    "level",
    "state_l",
    "state_m",
    "molecule_frame",
    "acceleration",
)
# Each of these is a ratio, and so is weighted by its denominator.
_RATIOS = {
    "error_estimate": "dP_dE",
    "harmonic_error_estimate": "harmonic_spectrum",
    "double_error_estimate": "double_ionization",
    "mean_cosine": "double_ionization",
}


@of_a_result
def average(scan: Result, over: str, weights: ArrayLike | None = None) -> xr.Dataset:
    """The incoherent mean over one dimension of a scan, which every view and picture accepts.

    `scan.mean` would average the amplitudes, which then cancel. Here probabilities are averaged,
    and each point keeps its own amplitudes, as a member that does not interfere with the others.

    Args:
        scan: The dataset of a scan, or its path.
        over: The varied key, as `pulse.phase` or `pulse_phase`.
        weights: One for each value of that key. They are normalised. By default all are equal.

    Examples:
        >>> phases = tscpipe.scan(case, {"pulse.phase": ["0 deg", "90 deg", "180 deg", "270 deg"]})
        >>> image = tscpipe.velocity_map(tscpipe.average(phases, "pulse.phase"))
    """
    data = opened(scan, remedy="Name the result of a scan.")
    with blaming("over"):
        name, names = scan_dimension(data, over), scanned(data)
    shares = _shares(weights, data[name])

    special = {*_BY_CHANNEL, *_BY_SAMPLE, *_BY_COLOUR, *_NO_MEAN, "sample_weight"}
    plain = [key for key in data.data_vars if key not in special]
    mean = xr.Dataset({key: _mean(data[key], shares) for key in plain})
    for ratio, whole in _RATIOS.items():
        if ratio in data:
            totals = data[whole].sum([dim for dim in data[whole].dims if dim not in names]) + 1e-300
            mean[ratio] = _mean(data[ratio], shares * totals / (shares * totals).sum(name), name)
    if "level" in data:
        mean = _with_common_levels(mean, data, name)
    if "channel_l" in data:
        mean = mean.assign(_members(data, name, shares))
    if "acceleration" in data:
        each = (data["acceleration"] * shares**0.5).assign_attrs(data["acceleration"].attrs)
        mean["acceleration"] = each.drop_vars(name).rename({name: "member"})
    if "sample_time" in data:  # The fields stand one after the other, with a gap between them.
        weights = data.get("sample_weight", xr.ones_like(data["sample_time"])) * shares
        weights.attrs = {"units": "1", "long_name": "of the field that the sample belongs to"}
        fields = data[list(_BY_SAMPLE)].assign(sample_weight=weights)
        gapped = fields.pad(sample=(0, 1), keep_attrs=True)
        mean = mean.assign({key: _joined(gapped[key], name, "sample") for key in fields.data_vars})
    mean = mean.assign({k: _joined(data[k], name, "colour") for k in _BY_COLOUR if k in data})
    left = " ".join(other for other in names if other != name)
    return mean.assign_attrs(data.attrs, title=f"Mean over {name}", scanned=left)


def _shares(weights: ArrayLike | None, axis: xr.DataArray) -> xr.DataArray:
    if isinstance(weights, xr.DataArray) and axis.name in weights.coords:
        weights = weights.reindex({axis.name: axis})
    try:
        is_sized = np.iterable(weights) and len(weights) == len(axis)
        values = np.asarray(weights, float) if is_sized else np.full(len(axis), weights is None)
    except (TypeError, ValueError, OverflowError):
        values = np.zeros(0)
    if values.shape != axis.shape or not (values.min() >= 0 and 0 < values.sum() < np.inf):
        raise InputError(f"weights: give {len(axis)} numbers, none negative and not all zero.")
    return xr.DataArray(values / values.sum(), dims=axis.dims)


def _mean(values: xr.DataArray, shares: xr.DataArray, name: str | None = None) -> xr.DataArray:
    return (values * shares).sum(name or shares.dims, skipna=False).assign_attrs(values.attrs)


def _with_common_levels(mean: xr.Dataset, data: xr.Dataset, name: str) -> xr.Dataset:
    """The points may list different levels, since their boxes differ."""
    labels = [label for label in ("level", "state_l", "state_m") if label in data]
    first = data[labels].isel({name: 0}, drop=True)
    agrees = (abs(data["level"] / first["level"] - 1) < 1e-4) & (
        data["state_l"] == first["state_l"]
    )
    return mean.assign(first).isel(state=agrees.all(scanned(data)).values)


def _members(data: xr.Dataset, name: str, shares: xr.DataArray) -> dict[str, xr.DataArray]:
    members = data["channel_member"]
    numbers = xr.DataArray(np.arange(data.sizes[name]), dims=name)
    own_frames = data.get("channel_frame", data["frame"])
    columns = {
        "amplitude": (data["amplitude"] * shares**0.5).assign_attrs(data["amplitude"].attrs),
        **{key: data[key] for key in _LABELS if key in data},
        "channel_member": (members + (members.max() + 1) * numbers).assign_attrs(members.attrs),
        "channel_frame": own_frames.broadcast_like(members).transpose(..., "frame_axis", "axis"),
    }
    joined = {key: _joined(values, name, "channel") for key, values in columns.items()}
    # The frame of the field that spans the most directions holds the others too, if any does.
    fields = data["electric_field"].fillna(0)
    ranks = xr.apply_ufunc(np.linalg.matrix_rank, fields, input_core_dims=[["sample", "axis"]])
    return {**joined, "frame": data["frame"].isel({name: ranks.argmax(name)}, drop=True)}


def _joined(values: xr.DataArray, outer: str, inner: str) -> xr.DataArray:
    """The dimension `outer` merged into `inner`."""
    stacked = values.stack(joined=(outer, inner), create_index=False).variable
    order = ["joined" if dim == inner else dim for dim in values.dims if dim != outer]
    coordinates = {dim: values[dim] for dim in order if dim in values.coords}
    return xr.DataArray(stacked.transpose(*order), coordinates).rename(joined=inner)
