"""The electrons' spectrum, as a part of a stored result."""

import numpy as np
import xarray as xr

from tscpipe.observables.outputs import OUTPUTS, Curve, Output, with_errors

_ROUNDING = 1e-9  # of an asymmetry
_PAIR_ANGLES = "d3P_dshare_dOmega1_dOmega2"


def _yields(data: xr.Dataset) -> dict[str, Curve]:
    if "ionization" not in data:
        return {}
    curves = {"ionization": with_errors(data, "ionization")}
    if "double_ionization" in data:
        curves["double\nionization"] = with_errors(data, "double_ionization")
    asymmetry = _asymmetry(data)
    if asymmetry is not None and abs(asymmetry).max() > _ROUNDING:
        sides = "forward-backward" if "theta" in data else "right-left"
        error = data.get("error_estimate", xr.zeros_like(data["ionization"]))
        curves[f"{sides}\nasymmetry"] = asymmetry, error
    return curves


def _asymmetry(data: xr.Dataset) -> xr.DataArray | None:
    if "dP_dE_side" in data:
        both, signs = data["dP_dE_side"].sum("energy"), xr.DataArray([-1, 1], dims="side")
    elif "d2P_dEdOmega" in data:
        both = data["d2P_dEdOmega"].sum("energy") * np.sin(np.radians(data["theta"]))
        both = both.sum("phi") if "phi" in both.dims else both
        signs = xr.apply_ufunc(np.sign, 90 - data["theta"])
    else:
        return None
    return (both * signs).sum(signs.dims) / both.sum(signs.dims)


_DIMENSIONS = {
    "energy": ("dP_dE", 2), "theta": ("d2P_dEdOmega", 13), "phi": ("", 24),
    "side": ("dP_dE_side", 2), "l": ("dP_dE_wave", 1), "channel": ("channel_l", 1),
    "legendre_order": ("legendre_moment", 3), "part": ("amplitude", 2),
    "energy_1": ("d2P_dE1dE2", 2), "energy_2": ("d2P_dE1dE2", 2), "share": ("dP_dshare", 2),
    "theta_12": ("dP_dcos", 2), "pair_share": (_PAIR_ANGLES, 21), "theta_1": (_PAIR_ANGLES, 19),
    "theta_2": (_PAIR_ANGLES, 37), "phi_2": (_PAIR_ANGLES, 7), "phi_1": ("", 7),
}  # fmt: skip
OUTPUTS.append(
    Output(
        "dP_dE",
        "spectrum",
        _DIMENSIONS,
        energies=("energy", "energy_1", "energy_2"),
        estimates={
            "error_estimate": "",
            "double_error_estimate": " for double ionization",
            "focal_error_estimate": " from the scan's intensities",
        },
        trusted=("trusted_level", "the spectrum"),
        curves=_yields,
    )
)
