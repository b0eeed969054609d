"""Whether a result is what first-order perturbation theory describes."""

import json
import warnings

import xarray as xr

from tscpipe.errors import AccuracyWarning, InputError
from tscpipe.observables.light import Light
from tscpipe.observables.results import scanned

_DEPLETED = 0.01  # of the initial state
_SHIFTED = 0.01  # Up over a colour's half-width, by which the field shifts the spectrum


def check_first_order(data: xr.Dataset) -> None:
    """For a function that takes one photon from a single level for granted."""
    initial = json.loads(data.attrs.get("case", "{}")).get("atom", {}).get("initial")
    if isinstance(initial, list) and len(initial) > 1:
        raise InputError("a superposition has no single threshold. Solve each state by itself.")
    light = Light.of(data.isel(dict.fromkeys(scanned(data), 0)))
    ponderomotive = float((data["vector_potential"] ** 2).sum("axis").max()) / 4
    if (lost := 1 - float(data["survival"].min())) > _DEPLETED:
        cause = f"the pulse takes {lost:.1%} out of the initial state"
    elif ponderomotive > _SHIFTED * light.data["colour_width"].values[light.is_probe].min():
        cause = f"the field shifts the spectrum by {ponderomotive:.2g} hartree"
    else:
        return
    text = f"{cause}, so this is more than one photon's doing. Lower the intensity."
    warnings.warn(text, AccuracyWarning, stacklevel=3)
