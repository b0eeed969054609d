"""The field of a pulse that FROG or SPIDER retrieved: an amplitude and a phase, in time or colour.

The signs are those of Trebino's book on FROG: E(t) = Re √I exp(i(ω₀t - φ(t))), and
E(t) = Re ∫ √S exp(i(ωt - φ(ω))) dω. So a spectral phase that curves upward is a rising chirp.
"""

import math

import numpy as np

from tscpipe.arrays import Complex, Integer, Real
from tscpipe.errors import InputError
from tscpipe.inputs.tables import Table
from tscpipe.inputs.units import ATOMIC_INTENSITY, SPEED_OF_LIGHT
from tscpipe.model.interpolation import interpolate, noise_of
from tscpipe.model.pulses import filtering

_SAMPLES_PER_CYCLE = 32
_MOST_SAMPLES = 1 << 20
_FAINT = 1e-5  # of the largest amplitude: beyond it a retrieved phase means nothing


def _amplitude(table: Table, axis: Real, order: Integer, grid: Real, second: bool) -> Complex:
    """√I exp(-iφ) on the grid. It is faded out where the rows end, or sink into their noise."""
    name, values = next(iter(table.columns.items()))
    values, phase = values[order], table.columns.get("phase", 0 * values)[order]
    noise, few = noise_of(axis, values), max(3, len(values) // 20)
    background = float(np.median(np.r_[values[:few], values[-few:]]))
    values = values - background * (
        abs(background) < 0.03 * values.max() and noise > 1e-6 * values.max()
    )
    size = abs(values) if name == "envelope" else np.sqrt(values.clip(0))
    floor = max(5 * noise if name == "envelope" else math.sqrt(5 * noise), _FAINT * size.max())
    extent = filtering.extent_above(axis, size, floor)
    curves = [interpolate(axis, part, second).polynomial for part in (size, np.unwrap(phase))]
    rim = np.minimum(grid - axis[0], axis[-1] - grid) / ((0.1 if second else 0.04) * np.ptp(extent))
    fade = filtering.window(grid, extent, 0.0, 0.1) * filtering.smooth_step(rim)
    inside = grid.clip(axis[0], axis[-1])
    return fade * curves[0](inside) * np.exp(-1j * curves[1](inside))


def field_in_time(table: Table, omega: float, second: bool) -> tuple[Real, Real]:
    count = _SAMPLES_PER_CYCLE * np.ptp(table.axis) * omega / (2 * np.pi)
    if count > _MOST_SAMPLES:
        raise InputError(
            f"the table spans {count / _SAMPLES_PER_CYCLE:.2g} cycles. Check its units."
        )
    times = np.linspace(table.axis[0], table.axis[-1], max(math.ceil(count), 4 * len(table.axis)))
    amplitude = _amplitude(table, table.axis, np.arange(len(table.axis)), times, second)
    scale = ATOMIC_INTENSITY**-0.5 if "intensity" in table.columns else 1.0
    return times, scale * (amplitude * np.exp(1j * omega * times)).real


def field_from_spectrum(table: Table, second: bool) -> tuple[Real, Real]:
    if table.axis[0] <= 0:
        raise InputError(
            f"'{table.axis_name}' must be above zero. Give it in full, not as an offset."
        )
    omega = {
        "wavelength": 2 * np.pi * SPEED_OF_LIGHT / table.axis,
        "frequency": 2 * np.pi * table.axis,
    }.get(table.axis_name, table.axis)
    order = np.argsort(omega)
    # The rows of a spectrum can describe a pulse of at most this length.
    period = 2 * np.pi / float(np.median(np.diff(omega[order])))
    count = 1 << math.ceil(math.log2(_SAMPLES_PER_CYCLE * 2 * period * omega.max() / (2 * np.pi)))
    if count > 8 * _MOST_SAMPLES:
        raise InputError("the spectrum's rows are too close for its colour. Keep fewer of them.")
    grid = np.pi / period * np.arange(count // 2 + 1)
    amplitude = _amplitude(table, omega[order], order, grid, second)
    if (
        table.axis_name == "wavelength"
    ):  # A spectrometer counts per wavelength: dλ/dω goes like 1/ω².
        amplitude = amplitude / grid.clip(omega.min())
    values = np.fft.fftshift(np.fft.irfft(amplitude, count))
    times = 2 * period * (np.arange(count) / count - 0.5)
    extent = filtering.extent_above(
        times, abs(values), (3e-3 if second else 1e-3) * abs(values).max()
    )
    weights = filtering.window(times, extent, 0.1, 0.2)
    return times[weights > 0], (values * weights)[weights > 0]
