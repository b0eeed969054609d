"""Partial-wave amplitudes as the variables of a result."""

import numpy as np
import xarray as xr

from tscpipe.io.datasets import complex_values, variable
from tscpipe.numerics.projection.angles import PartialWaves

AMPLITUDE_UNIT = "hartree^-0.5"


def wave_variables(waves: PartialWaves) -> dict[str, xr.Variable]:
    return {
        "amplitude": variable(
            "channel energy", waves.amplitudes, AMPLITUDE_UNIT, "partial-wave amplitude"
        ),
        "channel_l": variable("channel", waves.l, "1", "its angular momentum"),
        "channel_m": variable("channel", waves.m, "1", "its projection on the frame's third axis"),
        "channel_member": variable(
            "channel", waves.member, "1", "its initial state, in an average"
        ),
        "frame": variable("frame_axis axis", waves.axes, "1", "the axes of the amplitudes"),
    }


def stored_waves(data: xr.Dataset) -> PartialWaves:
    """A point of a scan is padded with channels that it does not have."""
    own = np.isfinite(data["channel_l"].values)
    labels = (data[f"channel_{name}"].values[own].astype(int) for name in ("l", "m", "member"))
    l, m, member = labels
    axes = data["channel_frame"].values[own] if "channel_frame" in data else data["frame"].values
    return PartialWaves(l, m, member, complex_values(data["amplitude"])[own], axes)
