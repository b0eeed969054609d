"""A result in the molecule's own axes."""

import numpy as np
import xarray as xr

from tscpipe.observables.results import Result, of_a_result, opened, scanned
from tscpipe.observables.spectrum.amplitudes import (
    angle_variables,
    level_angle_variables,
    stored_waves,
)

_NEEDS_MOLECULE = "Solve a molecule with one axis."


@of_a_result
def in_molecular_frame(result: Result) -> xr.Dataset:
    """A copy in which z joins the nuclei. Every view and picture accepts it.

    The first nucleus lies toward +z. If the field shares a plane with the axis, that is xz.

    Args:
        result: Of a molecule with one axis. Each point of a scan is turned to its own.

    Examples:
        >>> ion = tscpipe.Diatomic(separation=2, axis="x")
        >>> pulse = {"photon_energy": "50 eV", "intensity": 1e12, "cycles": 4}
        >>> turned = tscpipe.in_molecular_frame(tscpipe.solve({"atom": ion, "pulse": pulse}))
        >>> cut = tscpipe.momentum_distribution(turned, "xz")
    """
    data = opened(result, "molecule_frame", _NEEDS_MOLECULE)
    return _turned(data, "amplitude" in data and _is_axial(data))


def _is_axial(data: xr.Dataset) -> bool:
    """Whether the electron's m is fixed, beside any state of an ion."""
    total_m = data["channel_m"] + data.get("channel_ion_m", 0)
    return bool(total_m.min() == total_m.max())


def _turned(data: xr.Dataset, is_axial: bool) -> xr.Dataset:
    if names := scanned(data):
        points = [_turned(data.isel({names[0]: n}), is_axial) for n in range(data.sizes[names[0]])]
        return xr.concat(points, data[names[0]], "all", "different", "equals", join="exact")
    axes, turned = data["molecule_frame"].values, data.copy()
    for name, values in data.data_vars.items():
        if "axis" in values.dims:
            place = values.dims.index("axis")
            rotated = np.moveaxis(np.tensordot(axes, values.values, (1, place)), 0, place)
            turned[name] = values.copy(data=rotated.round(14) if "frame" in str(name) else rotated)
    if "amplitude" not in data:
        return turned.drop_dims(["theta", "phi"], errors="ignore")
    waves = stored_waves(turned)
    if "d2P_dEdOmega_channel" in data:
        levels = data["channel_ion_level"].values[np.isfinite(data["channel_l"].values)]
        by_level = [waves.among(levels == level) for level in data["ion_level"].values]
        angles = level_angle_variables(by_level, is_axial)
    else:
        angles = angle_variables(waves.distribution, data.sizes["energy"], is_axial)
    return turned.drop_dims(["theta", "phi"], errors="ignore").assign(angles)
