"""From a pulse's table to its vector potential, with its peak and its colours."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
import scipy

from tscpipe.arrays import Real
from tscpipe.errors import InputError
from tscpipe.io.headers import base_name
from tscpipe.io.table_files import Table
from tscpipe.physics.pulses import retrieved
from tscpipe.physics.pulses.base import Colour
from tscpipe.physics.pulses.dispersion import dispersed
from tscpipe.physics.pulses.trace import Trace, trace_of

FIELDS = ("vector_potential", "electric_field")
_MOST_KINKS = 50


@dataclass(frozen=True, eq=False)
class Waveform:
    """A table as it is understood, before it is scaled and delayed."""

    traces: dict[str, Trace]  # by component; "" has no direction of its own
    kinks: tuple[float, ...]
    peak_field: float
    colours: tuple[Colour, ...]
    removed: dict[str, float]  # from the rows, as shares of the peak
    warnings: list[str]


def values_of(trace: Trace, times: Real, derivative: int = 0) -> Real:
    """Zero outside the component's own span."""
    start, end = trace.potential.x[0], trace.potential.x[-1]
    margin = 1e-9 * (end - start)
    inside = (times >= start - margin) & (times <= end + margin)
    return trace.potential(np.clip(times, start, end), derivative) * inside


@lru_cache(maxsize=16)
def waveform_of(
    table: Table,
    band: tuple[float, float] | None,
    omega: float,
    conventions: retrieved.Conventions,
    reading: int,
) -> Waveform:
    times, quantity = table.axis, base_name(next(iter(table.columns)))
    columns = {name.removeprefix(quantity)[1:]: values for name, values in table.columns.items()}
    removed, warnings = dict[str, float](), list[str]()
    if quantity not in FIELDS:
        profile = retrieved.profile_in(table, conventions, reading)
        if table.axis_name == "time":
            times, values = retrieved.field_in_time(table, profile, omega)
        else:
            times, values = retrieved.field_from_spectrum(table, profile, conventions, reading)
        columns, removed, warnings = {"": values}, dict(profile.removed), profile.warnings
    largest = max(float(np.ptp(values)) for values in columns.values())
    if not 1e-100 < np.ptp(times) < 1e100 or largest > 1e100:
        raise InputError("its numbers are beyond any pulse's. Check the units.")
    traces = {
        axis: trace_of(
            times, values, quantity != "vector_potential", band, reading, quantity in FIELDS
        )
        for axis, values in columns.items()
        if np.ptp(values) > max(1e-10 * largest, 1e-100)
    }
    if not traces:
        nothing = scipy.interpolate.PPoly(np.zeros((3, 1)), times[[0, -1]])
        traces = {"": Trace(nothing, np.zeros(0))}
    for trace in traces.values():
        removed |= {name: max(share, removed.get(name, 0)) for name, share in trace.removed.items()}
    return _measured(traces, removed, warnings)


@lru_cache(maxsize=16)
def reshaped(
    waveform: Waveform, phase: float, gdd: float, ellipticity: float, omega: float, reading: int
) -> Waveform:
    """With an ellipticity, its one component gains a second, named `minor`."""
    if not (waveform.peak_field and (phase or gdd or ellipticity)):
        return waveform
    traces = waveform.traces
    if phase or gdd:
        traces = {
            name: dispersed(each, phase, gdd, omega, reading) for name, each in traces.items()
        }
    if ellipticity:
        (major,) = waveform.traces.values()
        minor = dispersed(major, phase - math.pi / 2, gdd, omega, reading)
        minor.potential.c *= ellipticity
        traces = traces | {"minor": minor}
    found = _measured(traces, waveform.removed, waveform.warnings)
    return replace(found, colours=tuple(replace(c, ellipticity=ellipticity) for c in found.colours))


def _measured(traces: dict[str, Trace], removed: dict[str, float], warnings: list[str]) -> Waveform:
    ends = {float(trace.potential.x[end]) for trace in traces.values() for end in (0, -1)}
    corners = {time for trace in traces.values() for time in trace.corners.tolist()}
    kinks = tuple(sorted(ends | corners if len(corners) <= _MOST_KINKS else ends))
    finest = min(float(np.diff(trace.potential.x).min()) for trace in traces.values())
    count = min(2**18, max(256, math.ceil((kinks[-1] - kinks[0]) / finest)))
    even = np.linspace(kinks[0], kinks[-1], count + 1)

    def field(moments: Real) -> Real:
        return np.linalg.norm([values_of(trace, moments, 1) for trace in traces.values()], axis=0)

    tops = even[np.argsort(field(even))[-32:], None] + (even[1] - even[0]) * np.linspace(-1, 1, 201)
    samples = np.array([values_of(trace, even) for trace in traces.values()])
    peak = float(field(tops.ravel()).max())
    return Waveform(traces, kinks, peak, _colours(even, samples), removed, warnings)


def _colours(times: Real, potentials: Real) -> tuple[Colour, ...]:
    """The bands of the field's spectrum, found between its deep minima."""
    size, lowest = 4 * len(times), 2 * np.pi / float(np.ptp(times))
    transform = np.fft.rfft(potentials, size)
    omega = 2 * np.pi * np.fft.rfftfreq(size, times[1] - times[0])
    power = (abs(omega * transform) ** 2).sum(axis=0)
    if not power.any():
        return (Colour(lowest, 0.0, lowest),)
    strong = np.flatnonzero(power > 1e-7 * power.max())
    bands = np.split(strong, np.flatnonzero(np.diff(strong) > 8) + 1)
    colours: list[Colour] = []
    for band in sorted(bands, key=lambda band: -power[band].sum())[:8]:
        if colours and power[band].max() < 1e-6 * power.max():
            continue  # a ripple of a stronger band's tail
        mean = float(np.average(omega[band], weights=power[band]))
        spread = math.sqrt(np.average((omega[band] - mean) ** 2, weights=power[band]))
        part = np.zeros_like(transform)
        part[:, band] = transform[:, band]
        peak = float(np.linalg.norm(np.fft.irfft(part, size), axis=0).max())
        colours.append(Colour(mean, peak, max(3.5 * spread, lowest)))
    return tuple(colours)
