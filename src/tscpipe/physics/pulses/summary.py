"""A field as a laboratory would describe it."""

from collections.abc import Sequence

import numpy as np

from tscpipe.io.tables import FromTable
from tscpipe.io.units import (
    ATOMIC_INTENSITY,
    FEMTOSECOND,
    HARTREE_IN_EV,
    LENGTH,
    SPEED_OF_LIGHT,
)
from tscpipe.physics.pulses import BasePulse, Laser, TabulatedPulse
from tscpipe.physics.targets import Target

_UNCHIRPED = 1.01  # A pulse that is at most this much longer than it could be counts as unchirped.


def laboratory_rows(laser: Laser) -> dict[str, str]:
    """From the field's analytic signal, so that formulas and tables are measured alike."""
    fastest = max(colour.omega + colour.bandwidth for colour in laser.colours)
    count = int(np.clip(8 * fastest * laser.duration, 512, 1 << 19))
    times = np.linspace(laser.start, laser.end, count)
    transform = np.fft.rfft(laser.vector(times, 1), 2 * count)
    omega = 2 * np.pi * np.fft.rfftfreq(2 * count, times[1] - times[0])
    signal, turning = (2 * np.fft.ifft(transform * w, 2 * count)[:, :count] for w in (1, omega))
    intensity, power = (abs(signal) ** 2).sum(axis=0), (abs(transform) ** 2).sum(axis=0)
    if not intensity.any():
        return {"peak intensity": "0"}
    mean = float(np.average(omega, weights=power))
    nanometres = 2 * np.pi * SPEED_OF_LIGHT / mean / LENGTH.sizes["nm"]
    fwhm = float(np.ptp(times[intensity >= intensity.max() / 2])) + times[1] - times[0]

    # The slope of the group delay against the frequency, fitted by least squares.
    delays = times - np.average(times, weights=intensity)
    covariance = (signal.conj() * turning).real.sum(axis=0) @ delays / intensity.sum()
    gdd = covariance / np.average((omega - mean) ** 2, weights=power)
    explained = gdd * covariance / np.average(delays**2, weights=intensity)
    chirp = "none"
    if explained > 1 - _UNCHIRPED**-2:
        chirp = f"{'rising' if gdd > 0 else 'falling'}, gdd {gdd / FEMTOSECOND**2:.3g} fs^2"
    return {
        "peak intensity": f"{intensity.max() * ATOMIC_INTENSITY:.3g} W/cm2",
        "mean photon energy": f"{mean * HARTREE_IN_EV:.4g} eV ({nanometres:.4g} nm)",
        "intensity FWHM": f"{fwhm / FEMTOSECOND:.3g} fs",
        "chirp": chirp,
    }


def table_rows(atom: Target, pulses: Sequence[BasePulse]) -> dict[str, str]:
    """How each table was read."""
    rows = {"table of the atom": atom.contents.summary} if isinstance(atom, FromTable) else {}
    for number, pulse in enumerate(pulses):
        if isinstance(pulse, TabulatedPulse):
            alone = laboratory_rows(Laser([pulse]))
            shape = [
                f"{name} {alone[name]}" for name in ("intensity FWHM", "chirp") if name in alone
            ]
            removed = f"took out {pulse.removed(1e-7) or 'nothing'}"
            rows[f"table of pulse {number}"] = pulse.contents.summary
            rows[f"reading of pulse {number}"] = "; ".join([*shape, *pulse.conventions, removed])
    return rows
