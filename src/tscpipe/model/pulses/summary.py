"""A field as a laboratory would describe it."""

import numpy as np

from tscpipe.inputs.units import (
    ATOMIC_INTENSITY,
    FEMTOSECOND,
    HARTREE_IN_EV,
    LENGTH,
    SPEED_OF_LIGHT,
)
from tscpipe.model.pulses.laser import Laser


def laboratory_rows(laser: Laser) -> dict[str, str]:
    """From the field's analytic signal, so that formulas and tables are measured alike."""
    fastest = max(colour.omega + colour.bandwidth for colour in laser.colours)
    count = int(np.clip(8 * fastest * laser.duration, 512, 1 << 19))
    times = np.linspace(laser.start, laser.end, count)
    transform = np.fft.rfft(laser.vector(times, 1), 2 * count)
    intensity = (abs(2 * np.fft.ifft(transform, 2 * count)[:, :count]) ** 2).sum(axis=0)
    if not intensity.any():
        return {"peak intensity": "0"}
    omega = 2 * np.pi * np.fft.rfftfreq(2 * count, times[1] - times[0])
    mean = float(np.average(omega, weights=(abs(transform) ** 2).sum(axis=0)))
    nanometres = 2 * np.pi * SPEED_OF_LIGHT / mean / LENGTH.sizes["nm"]
    fwhm = float(np.ptp(times[intensity >= intensity.max() / 2])) + times[1] - times[0]
    return {
        "peak intensity": f"{intensity.max() * ATOMIC_INTENSITY:.3g} W/cm2",
        "mean photon energy": f"{mean * HARTREE_IN_EV:.4g} eV ({nanometres:.4g} nm)",
        "intensity FWHM": f"{fwhm / FEMTOSECOND:.3g} fs",
    }
