"""A pulse from a table: of its field, of its vector potential, or as FROG and SPIDER give it."""

import math
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Annotated, Self

import numpy as np
import scipy
from pydantic import Field, model_validator

from tscpipe.arrays import Real
from tscpipe.errors import InputError, blaming
from tscpipe.inputs import units
from tscpipe.inputs.headers import Quantity, base_name
from tscpipe.inputs.settings import Energy, PositiveEnergy, Settings
from tscpipe.inputs.tables import FromTable, Layout, Table
from tscpipe.model.pulses import retrieved
from tscpipe.model.pulses.base import Colour, unit_vector
from tscpipe.model.pulses.carrier import FREQUENCY_KEYS, STRENGTH_KEYS, Beam
from tscpipe.model.pulses.trace import Trace, trace_of

_FIELDS = ("vector_potential", "electric_field")
_PHASE = {"phase": Quantity(units.ANGLE, ("phi", "spectral_phase", "temporal_phase"))}
_WORTH_A_WARNING = 1e-4  # of the peak
_MOST_KINKS = 50


class Band(Settings):
    min: Annotated[Energy, Field(ge=0)] = 0.0
    max: PositiveEnergy = 1e6

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.min >= self.max:
            raise InputError(f"min, {self.min:g}, is not below max, {self.max:g}. Correct one.")
        return self


@dataclass(frozen=True, eq=False)
class _Reading:
    """A table as it is understood, before it is scaled and delayed."""

    traces: dict[str, Trace]  # by component; "" has no direction of its own
    kinks: tuple[float, ...]
    peak_field: float
    colours: tuple[Colour, ...]


class TabulatedPulse(FromTable, Beam):
    layout = Layout(
        {
            "time": Quantity(units.TIME, ("t",)),
            "wavelength": Quantity(units.LENGTH, ("lambda", "wl", "λ")),
            "frequency": Quantity(units.FREQUENCY, ("freq", "nu", "f")),
            "omega": Quantity(units.ANGULAR_FREQUENCY, ("angular_frequency", "w", "ω")),
            "photon_energy": Quantity(units.ENERGY, ("energy",)),
        },
        {
            "vector_potential": Quantity(units.VECTOR_POTENTIAL, ("a", "ac", "ac_ext"), True),
            "electric_field": Quantity(units.FIELD, ("e", "field", "e_field", "e_ext"), True),
            "envelope": Quantity(units.FIELD, ("amplitude", "amp")),
            "intensity": Quantity(
                units.INTENSITY, ("i", "spectrum", "spectral_intensity", "s", "power")
            ),
        },
        {"envelope": _PHASE, "intensity": _PHASE},
    )

    band: Band | None = None

    @model_validator(mode="after")
    def _understood(self) -> Self:
        table, scaled = self.table, self.given(STRENGTH_KEYS, "strength", required=False)
        is_field, in_time = self.quantity in _FIELDS, table.axis_name == "time"
        unit = next(table.units[name] for name in table.columns)
        with blaming(self.file):
            if is_field and not in_time:
                raise InputError(f"a field needs a column 'time', and not '{table.axis_name}'.")
            if self.given(FREQUENCY_KEYS, "colour", in_time and not is_field) and (
                is_field or not in_time
            ):
                raise InputError("the table has its own colour. Remove the key that sets one.")
            unscaled = not is_field and (not in_time or not unit or units.is_atomic(unit))
            if not scaled and (unscaled or units.is_arbitrary(unit)):
                raise InputError("its values have no absolute scale. Add the key 'intensity'.")
            if "" not in self._reading.traces and self.polarization:
                raise InputError("its columns give the directions. Remove 'polarization'.")
            if scaled and not self._reading.peak_field:
                raise InputError(f"it holds no field that '{scaled}' could scale. Check 'columns'.")
        return self

    @property
    def quantity(self) -> str:
        return base_name(next(iter(self.table.columns)))

    @cached_property
    def _reading(self) -> _Reading:
        band = (self.band.min, self.band.max) if self.band else None
        omega = 0.0 if math.isnan(self.frequency) else self.frequency
        return _read(self.table, band, omega, self.second_reading)

    @cached_property
    def scale(self) -> float:
        if self.strength is None:
            return 1.0
        return self.strength / self._reading.peak_field

    @property
    def directions(self) -> Real:
        return np.array(
            [unit_vector(axis or self.polarization or "z") for axis in self._reading.traces]
        )

    def strand(self, number: int, times: Real, derivative: int = 0) -> Real:
        trace = list(self._reading.traces.values())[number]
        return self.scale * _values(trace, times - self.delay, derivative)

    @property
    def kinks(self) -> tuple[float, ...]:
        return tuple(time + self.delay for time in self._reading.kinks)

    @property
    def colours(self) -> tuple[Colour, ...]:
        return tuple(replace(c, amplitude=c.amplitude * self.scale) for c in self._reading.colours)

    @property
    def is_noisy(self) -> bool:
        return any(trace.noisy for trace in self._reading.traces.values())

    def removed(self, least: float) -> str:
        """What was taken out of the rows, in words."""
        traces = self._reading.traces.values()
        names = dict.fromkeys(name for trace in traces for name in trace.removed)
        shares = {name: max(trace.removed.get(name, 0.0) for trace in traces) for name in names}
        return ", ".join(
            f"{name.replace('noise', 'noise or rounding')} of {share:.2g} of the peak"
            for name, share in shares.items()
            if share > least
        )

    @property
    def doubts(self) -> list[str]:
        found, table = super().doubts, self.table
        if removed := self.removed(_WORTH_A_WARNING):
            found.append(f"{self.file}: took out {removed}.")
        if not self._reading.peak_field:
            found.append(f"{self.file}: it holds no field. Check the table, and 'columns'.")
        first, peak = next(iter(table.columns)), self.scale * self._reading.peak_field
        omega = self.colours[0].omega
        largest = float(abs(table.columns[first]).max())
        if (
            not table.units[first]
            and self.strength is None
            and (peak > 3 or abs(largest - 1) < 1e-9)
        ):
            found.append(
                f"{self.file}: '{first}' states no unit, and in atomic units its peak is "
                f"{peak**2 * units.ATOMIC_INTENSITY:.2g} W/cm2. Add 'units', or 'intensity'."
            )
        mixed = table.units[first] and not units.is_atomic(table.units[first])
        bare = not table.units[table.axis_name]
        if bare and (mixed or table.axis_name != "time" or not 2e-3 < omega < 30):
            found.append(
                f"{self.file}: '{table.axis_name}' states no unit, and in atomic units the photon "
                f"energy is {omega * units.HARTREE_IN_EV:.3g} eV. If that is wrong, add 'units'."
            )
        return found


def _values(trace: Trace, times: Real, derivative: int = 0) -> Real:
    """Zero outside the component's own span."""
    start, end = trace.potential.x[0], trace.potential.x[-1]
    margin = 1e-9 * (end - start)
    inside = (times >= start - margin) & (times <= end + margin)
    return trace.potential(np.clip(times, start, end), derivative) * inside


@lru_cache(maxsize=16)
def _read(table: Table, band: tuple[float, float] | None, omega: float, second: bool) -> _Reading:
    times, quantity = table.axis, base_name(next(iter(table.columns)))
    columns = {name.removeprefix(quantity)[1:]: values for name, values in table.columns.items()}
    if quantity not in _FIELDS and np.ptp(columns[""]) > 0:
        if table.axis_name == "time":
            times, values = retrieved.field_in_time(table, omega, second)
        else:
            times, values = retrieved.field_from_spectrum(table, second)
        columns = {"": values}
    elif quantity not in _FIELDS:
        raise InputError(f"the column '{quantity}' is constant. Give a pulse that rises and falls.")
    largest = max(float(np.ptp(values)) for values in columns.values())
    if not 1e-100 < np.ptp(times) < 1e100 or largest > 1e100:
        raise InputError("its numbers are beyond any pulse's. Check the units.")
    traces = {
        axis: trace_of(times, values, quantity != "vector_potential", band, second)
        for axis, values in columns.items()
        if np.ptp(values) > max(1e-10 * largest, 1e-100)
    }
    if not traces:
        nothing = scipy.interpolate.PPoly(np.zeros((3, 1)), times[[0, -1]])
        traces = {"": Trace(nothing, np.zeros(0))}
    ends = {float(trace.potential.x[end]) for trace in traces.values() for end in (0, -1)}
    corners = {time for trace in traces.values() for time in trace.corners.tolist()}
    kinks = tuple(sorted(ends | corners if len(corners) <= _MOST_KINKS else ends))
    finest = min(float(np.diff(trace.potential.x).min()) for trace in traces.values())
    count = min(2**18, max(256, math.ceil((kinks[-1] - kinks[0]) / finest)))
    even = np.linspace(kinks[0], kinks[-1], count + 1)

    def field(moments: Real) -> Real:
        return np.linalg.norm([_values(trace, moments, 1) for trace in traces.values()], axis=0)

    tops = even[np.argsort(field(even))[-32:], None] + (even[1] - even[0]) * np.linspace(-1, 1, 201)
    samples = np.array([_values(trace, even) for trace in traces.values()])
    return _Reading(traces, kinks, float(field(tops.ravel()).max()), _colours(even, samples))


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
