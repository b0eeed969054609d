"""The field of a pulse that FROG or SPIDER retrieved: an amplitude and a phase, in time or colour.

The signs are those of Trebino's book on FROG: E(t) = Re √I exp(i(ω₀t - φ(t))), and
E(t) = Re ∫ √S exp(i(ωt - φ(ω))) dω. So a spectral phase that curves upward is a rising chirp.
"""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from tscpipe.arrays import Real
from tscpipe.errors import InputError
from tscpipe.io.table_files import Table
from tscpipe.io.units import ATOMIC_INTENSITY, SPEED_OF_LIGHT
from tscpipe.physics.pulses import filtering
from tscpipe.physics.pulses.profile import Profile, profile_of

_SAMPLES_PER_CYCLE = 32
_MOST_SAMPLES = 1 << 20
_FAINT_DARK = 1e-3  # of the largest amplitude: with less, it does not matter where it was added
_PULSE_END = 1e-3  # of the largest field: the pulse that a spectrum gives is ended there
_ABOVE_PEDESTAL = 5.0  # Noise in a spectrum spreads over all times. The pulse must exceed that.


class Conventions(NamedTuple):
    """What the rows cannot say."""

    phase_sign: int
    per_wavelength: bool
    dark_level: str | None  # what the background of an amplitude was added to, if that is known


def profile_in(table: Table, conventions: Conventions, reading: int) -> Profile:
    """Along the table's own axis, on which its rows and their noise are evenly spread."""
    name, values = next(iter(table.columns.items()))
    if not np.ptp(values):
        raise InputError(f"the column '{name}' is constant. Give a pulse that rises and falls.")
    phase = conventions.phase_sign * table.columns.get("phase", 0 * values)
    profile = profile_of(table.axis, values, phase, name == "intensity", reading)
    if name == "intensity" or values.min() < 0 or profile.removed["a dark level"] < _FAINT_DARK:
        return profile
    # A spectrometer counts photons, so there an amplitude is likely the root of its counts.
    # Unless a key settles it, one other reading takes the opposite, so the error bar holds both.
    choices = ["amplitude", "intensity"][:: 1 if table.axis_name == "time" else -1]
    if (added_to := conventions.dark_level or choices[reading < 0]) == "intensity":
        profile = profile_of(table.axis, values**2, phase, True, reading)
    if not conventions.dark_level:
        profile.warnings.append(
            f"its dark level is taken to have been added to the {added_to}. Settle that with "
            f"dark_level: {' or '.join(choices)}."
        )
    return profile


def field_in_time(table: Table, profile: Profile, omega: float) -> tuple[Real, Real]:
    start, end = profile.size.x[[0, -1]]
    cycles = (end - start) * omega / (2 * np.pi)
    if cycles * _SAMPLES_PER_CYCLE > _MOST_SAMPLES:
        raise InputError(f"the table spans {cycles:.2g} cycles. Check its units.")
    count = max(math.ceil(cycles * _SAMPLES_PER_CYCLE), 4 * len(table.axis))
    times = np.linspace(start, end, count)
    scale = ATOMIC_INTENSITY**-0.5 if "intensity" in table.columns else 1.0
    return times, scale * (profile(times) * np.exp(1j * omega * times)).real


def _as_omega(name: str, axis: Real) -> Real:
    if name == "wavelength":
        return 2 * np.pi * SPEED_OF_LIGHT / axis
    return 2 * np.pi * axis if name == "frequency" else axis


def _on_axis(name: str, omega: Real) -> Real:
    return omega / (2 * np.pi) if name == "frequency" else _as_omega(name, omega)


def field_from_spectrum(
    table: Table, profile: Profile, conventions: Conventions, reading: int
) -> tuple[Real, Real]:
    name, (low, high) = table.axis_name, profile.extent
    lit = _as_omega(name, table.axis[(table.axis >= low) & (table.axis <= high)])
    if len(lit) < 3:
        raise InputError("the spectrum fills under three rows. Give rows that resolve it.")
    # The rows of a spectrum can describe a pulse of at most this length.
    period = 2 * np.pi / float(np.median(abs(np.diff(lit))))
    count = 1 << math.ceil(math.log2(_SAMPLES_PER_CYCLE * 2 * period * lit.max() / (2 * np.pi)))
    if count > 8 * _MOST_SAMPLES:
        raise InputError("the spectrum's rows are too close for its colour. Keep fewer of them.")
    omega = np.pi / period * np.arange(1, count // 2 + 1)
    amplitude = profile(_on_axis(name, omega), partial(_as_omega, name))
    if conventions.per_wavelength:  # dλ/dω goes like 1/ω².
        amplitude /= omega
    values = np.fft.fftshift(np.fft.irfft(np.append(0, amplitude), count))
    times, size = 2 * period * (np.arange(count) / count - 0.5), abs(values)

    pedestal = float(np.quantile(size, 0.75)) * (profile.removed["noise"] > 0)
    level = max(_PULSE_END * size.max(), _ABOVE_PEDESTAL * pedestal) * 3.0 ** (reading > 0)
    weights = filtering.window(times, filtering.extent_above(times, size, level), 0.1, 0.2)
    return times[weights > 0], (values * weights)[weights > 0]
