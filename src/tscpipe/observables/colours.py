"""The colours of the field, as a result records them."""

import numpy as np
import xarray as xr

from tscpipe.io.datasets import TIME, variable
from tscpipe.physics.pulses import Laser


def colour_variables(laser: Laser) -> dict[str, xr.Variable]:
    omega, widths, ends = np.transpose(
        [
            (colour.omega, colour.bandwidth, pulse.kinks[-1])
            for pulse in laser.pulses
            for colour in pulse.colours
            if colour.amplitude or not laser.peak
        ]
    )
    return {
        "colour_energy": variable("colour", omega, "hartree", "a carrier's photon energy"),
        "colour_width": variable(
            "colour", widths, "hartree", "its spectrum's half-width at the foot"
        ),
        "colour_end": variable("colour", ends, TIME, "when its pulse ends"),
    }
