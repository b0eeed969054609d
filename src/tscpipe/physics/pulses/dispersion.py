"""A tabulated pulse behind a wedge: another carrier-envelope phase, and group-delay dispersion.

The part of A that goes like exp(iωt), with ω > 0, is multiplied by exp i[φ - gdd (ω - ω₀)²/2].
The new pulse has faint tails without an end, which are faded out. The other readings fade them
sooner, so that the error bar shows what they matter.
"""

import math

import numpy as np
import scipy

from tscpipe.errors import InputError
from tscpipe.physics.pulses import filtering
from tscpipe.physics.pulses.trace import Trace

_SAMPLES_PER_ROW = 4  # A quintic spline through them is as good as the curve through the rows.
_MOST_SAMPLES = 1 << 22
_FAINT_COLOUR = 1e-4  # of the spectrum's largest amplitude: room is made for all that are stronger
_FAINT_TAIL = 1e-6  # of the peak
_SOONER = 30.0  # The other readings' tails end at a level that is this many times higher.


def dispersed(trace: Trace, phase: float, gdd: float, centre: float, reading: int) -> Trace:
    """`centre` is ω₀, the frequency that is not delayed. Zero means the mean of A's spectrum."""
    rows = trace.potential.x
    length = float(np.ptp(rows))
    step = max(float(np.median(np.diff(rows))) / _SAMPLES_PER_ROW, 16 * length / _MOST_SAMPLES)
    samples = trace.potential(np.arange(rows[0], rows[-1], step))
    sizes = abs(np.fft.rfft(samples, 2 * len(samples)))
    omega = 2 * np.pi * np.fft.rfftfreq(2 * len(samples), step)
    centre = centre or float(np.average(omega, weights=sizes**2))
    detuning = float(abs(omega[sizes > _FAINT_COLOUR * sizes.max()] - centre).max())
    margin = math.ceil((length + abs(gdd) * detuning) / step)
    if margin > _MOST_SAMPLES:
        raise InputError(
            "gdd: it stretches the pulse beyond all use. Check its unit, such as fs^2."
        )
    samples = np.pad(samples, margin)
    times = rows[0] + step * (np.arange(len(samples)) - margin)
    size = scipy.fft.next_fast_len(2 * len(samples), real=True)
    omega = 2 * np.pi * np.fft.rfftfreq(size, step)
    factor = np.exp(1j * (phase - gdd * (omega - centre) ** 2 / 2))
    values = np.fft.irfft(np.fft.rfft(samples, size) * factor, size)[: len(samples)]

    level = _FAINT_TAIL * _SOONER ** abs(reading) * abs(values).max()
    room = (0.6 if reading else 0.85) * np.ptp(times) / 2  # The fade needs the rest.
    extent = np.clip(
        filtering.extent_above(times, abs(values), level), times.mean() - room, times.mean() + room
    )
    weights = filtering.window(times, tuple(extent), 0.0, 0.08)
    first, last = np.flatnonzero(weights)[[0, -1]]
    kept = slice(max(0, first - 1), last + 2)
    return Trace(filtering.quintic(times[kept], (values * weights)[kept]), np.zeros(0))
