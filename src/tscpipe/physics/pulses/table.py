"""A pulse from a table: of its field, of its vector potential, or as FROG and SPIDER give it."""

import math
import re
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Annotated, Any, Literal, Self

import numpy as np
import scipy
from pydantic import BeforeValidator, Field, model_validator

from tscpipe.arrays import Real
from tscpipe.errors import InputError, blaming
from tscpipe.io import units
from tscpipe.io.columns import Layout
from tscpipe.io.headers import Quantity, base_name
from tscpipe.io.settings import Energy, PositiveEnergy, Settings
from tscpipe.io.table_files import Table, is_absolute
from tscpipe.io.tables import FromTable
from tscpipe.io.text import canonical_name
from tscpipe.physics.pulses import retrieved
from tscpipe.physics.pulses.base import Colour, unit_vector
from tscpipe.physics.pulses.carrier import FREQUENCY_KEYS, STRENGTH_KEYS, Beam
from tscpipe.physics.pulses.trace import Trace, trace_of

_FIELDS = ("vector_potential", "electric_field")
_PHASE = {
    "phase": Quantity(
        units.ANGLE,
        ("phi", "φ", "spectral_phase", "temporal_phase"),
        words=("phase", "phi"),
        telling_units=("rad", "radians", "deg", "degrees"),
    )
}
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
class _Field:
    """A table as it is understood, before it is scaled and delayed."""

    traces: dict[str, Trace]  # by component; "" has no direction of its own
    kinks: tuple[float, ...]
    peak_field: float
    colours: tuple[Colour, ...]
    removed: dict[str, float]  # from the rows, as shares of the peak
    warnings: list[str]


def _sign(raw: Any) -> int:
    if (number := units.convert(raw, units.NUMBER_ONLY)) not in (1, -1):
        raise InputError(f"{raw!r} is not a sign. Give 1 for Trebino's convention, or -1.")
    return int(number)


def _lower_case(raw: Any) -> Any:
    return canonical_name(raw) if isinstance(raw, str) else raw


class TabulatedPulse(FromTable, Beam):
    layout = Layout(
        {
            "time": Quantity(units.TIME, ("t",), words=("time",), telling_units=("fs", "ps", "as")),
            "wavelength": Quantity(
                units.LENGTH,
                ("lambda", "wl", "λ"),
                words=("wavelength", "wavelengths", "lambda"),
                telling_units=("nm",),
            ),
            "frequency": Quantity(
                units.FREQUENCY,
                ("freq", "nu", "f", "wave_number"),
                telling_units=("thz", "phz"),
            ),
            "omega": Quantity(
                units.ANGULAR_FREQUENCY, ("angular_frequency", "w", "ω"), telling_units=("rad/fs",)
            ),
            "photon_energy": Quantity(units.ENERGY, ("energy",)),
        },
        {
            "vector_potential": Quantity(units.VECTOR_POTENTIAL, ("a", "ac", "ac_ext"), True),
            "electric_field": Quantity(units.FIELD, ("e", "field", "e_field", "e_ext"), True),
            "envelope": Quantity(
                units.FIELD, ("amplitude", "amp"), words=("amplitude", "envelope"), decibels=20
            ),
            "intensity": Quantity(
                units.INTENSITY,
                ("i", "spectrum", "spectral_intensity", "temporal_intensity", "s", "power"),
                words=("intensity", "intensities", "spectrum", "power", "counts", "irradiance"),
                telling_units=("counts", "db", "dbm"),
                decibels=10,
            ),
        },
        {"envelope": _PHASE, "intensity": _PHASE},
        spectral_axes=("wavelength", "frequency", "omega", "photon_energy"),
        spectral_values=("intensity", "envelope"),
    )

    band: Band | None = None
    phase_sign: Annotated[int, BeforeValidator(_sign)] | None = None
    spectral_density: Annotated[
        Literal["wavelength", "frequency"] | None, BeforeValidator(_lower_case)
    ] = None

    @model_validator(mode="after")
    def _understood(self) -> Self:
        table, scaled = self.table, self.given(STRENGTH_KEYS, "strength", required=False)
        is_field, in_time = self.quantity in _FIELDS, table.axis_name == "time"
        with blaming(self.file):
            if is_field and not in_time:
                raise InputError(f"a field needs a column 'time', and not '{table.axis_name}'.")
            needs_colour = in_time and not is_field
            if self.given(FREQUENCY_KEYS, "colour", needs_colour) and not needs_colour:
                raise InputError("the table has its own colour. Remove the key that sets one.")
            if self.phase_sign and "phase" not in table.columns:
                raise InputError("'phase_sign' needs a phase. Name one in 'columns', or drop it.")
            if self.spectral_density and in_time:
                raise InputError("'spectral_density' is for a spectrum, not for time. Remove it.")
            if not (scaled or self._has_scale):
                raise InputError("its values have no absolute scale. Add the key 'intensity'.")
            self._take_density_from_unit()
            if "" not in self._field.traces and self.polarization:
                raise InputError("its columns give the directions. Remove 'polarization'.")
            if scaled and not self._field.peak_field:
                raise InputError(f"it holds no field that '{scaled}' could scale. Check 'columns'.")
        return self

    @property
    def _unit(self) -> str:
        return next(self.table.units[name] for name in self.table.columns)

    @property
    def _has_scale(self) -> bool:
        unit, is_field = self._unit, self.quantity in _FIELDS
        if not unit:  # The workflow's copy of a table states none, but its original was checked.
            return is_field or "digest" in self.model_fields_set
        is_plain = is_field or (self.table.axis_name == "time" and not units.is_atomic(unit))
        return is_plain and is_absolute(unit, self.layout.known[self.quantity])

    def _take_density_from_unit(self) -> None:
        """A unit such as µW/THz says what the spectrum is counted per."""
        per = re.search(r"(?i)/\W*(?:([nuµμ]m)|[TP]?Hz|eV)\W*$", self._unit)
        if per and self.table.axis_name != "time" and not self.spectral_density:
            self._settle(spectral_density="wavelength" if per[1] else "frequency")

    @property
    def prefers_time(self) -> bool:
        return any(getattr(self, key) for key in FREQUENCY_KEYS)

    @property
    def quantity(self) -> str:
        return base_name(next(iter(self.table.columns)))

    @property
    def _per_wavelength(self) -> bool:
        return (self.spectral_density or self.table.axis_name) == "wavelength"

    @cached_property
    def _field(self) -> _Field:
        band = (self.band.min, self.band.max) if self.band else None
        omega = 0.0 if math.isnan(self.frequency) else self.frequency
        sign = self.phase_sign or 1
        return _read(self.table, band, omega, sign, self._per_wavelength, self._reading)

    @cached_property
    def scale(self) -> float:
        if self.strength is None:
            return 1.0
        return self.strength / self._field.peak_field

    @property
    def directions(self) -> Real:
        return np.array(
            [unit_vector(axis or self.polarization or "z") for axis in self._field.traces]
        )

    def strand(self, number: int, times: Real, derivative: int = 0) -> Real:
        trace = list(self._field.traces.values())[number]
        return self.scale * _values(trace, times - self.delay, derivative)

    @property
    def kinks(self) -> tuple[float, ...]:
        return tuple(time + self.delay for time in self._field.kinks)

    @property
    def colours(self) -> tuple[Colour, ...]:
        return tuple(replace(c, amplitude=c.amplitude * self.scale) for c in self._field.colours)

    def removed(self, least: float) -> str:
        """What was taken out of the rows, in words."""
        return ", ".join(
            f"{name.replace('noise', 'noise or rounding')} of {share:.2g} of the peak"
            for name, share in self._field.removed.items()
            if share > least
        )

    @property
    def conventions(self) -> list[str]:
        """What the file cannot say, with the key that changes it."""
        found = []
        if "phase" in self.table.columns:
            whose = "opposite to Trebino's" if self.phase_sign == -1 else "Trebino's"
            found.append(f"the phase's sign is {whose} (phase_sign: {self.phase_sign or 1})")
        elif self.quantity not in _FIELDS:
            found.append("no phase is read, so the pulse has no chirp")
        if self.table.axis_name != "time":
            per = "wavelength" if self._per_wavelength else "frequency"
            found.append(f"the spectrum counts per {per} (spectral_density: {per})")
        return found

    @property
    def warnings(self) -> list[str]:
        found = [*self.table.warnings, *self._field.warnings, *self._unit_warnings]
        if removed := self.removed(_WORTH_A_WARNING):
            found.append(f"took out {removed}.")
        if not self._field.peak_field:
            found.append("it holds no field. Check the table, and 'columns'.")
        return [*super().warnings, *(f"{self.file}: {text}" for text in found)]

    @property
    def _unit_warnings(self) -> list[str]:
        table, found = self.table, []
        first, axis = next(iter(table.columns)), table.axis_name
        peak, omega = self.scale * self._field.peak_field, self.colours[0].omega
        is_normalised = abs(float(abs(table.columns[first]).max()) - 1) < 1e-9
        if not self._unit and self.strength is None and (peak > 3 or is_normalised):
            found.append(
                f"'{first}' states no unit, and in atomic units its peak is "
                f"{peak**2 * units.ATOMIC_INTENSITY:.2g} W/cm2. Add 'units', or 'intensity'."
            )
        if table.units[axis]:
            return found
        is_mixed = self._unit and not units.is_atomic(self._unit)
        if axis == "time" and self.quantity not in _FIELDS:  # No carrier shows a wrong unit.
            found.append(
                "'time' states no unit, and is read in atomic units, of 0.0242 fs. "
                "If it is in fs, add units: {time: fs}; if not, units: {time: a.u.}."
            )
        elif is_mixed or axis != "time" or not 2e-3 < omega < 30:
            found.append(
                f"'{axis}' states no unit, and in atomic units the photon energy is "
                f"{omega * units.HARTREE_IN_EV:.3g} eV. If that is wrong, add 'units'."
            )
        return found


def _values(trace: Trace, times: Real, derivative: int = 0) -> Real:
    """Zero outside the component's own span."""
    start, end = trace.potential.x[0], trace.potential.x[-1]
    margin = 1e-9 * (end - start)
    inside = (times >= start - margin) & (times <= end + margin)
    return trace.potential(np.clip(times, start, end), derivative) * inside


@lru_cache(maxsize=16)
def _read(
    table: Table,
    band: tuple[float, float] | None,
    omega: float,
    phase_sign: int,
    per_wavelength: bool,
    reading: int,
) -> _Field:
    times, quantity = table.axis, base_name(next(iter(table.columns)))
    columns = {name.removeprefix(quantity)[1:]: values for name, values in table.columns.items()}
    removed, warnings = dict[str, float](), list[str]()
    if quantity not in _FIELDS:
        profile = retrieved.profile_in(table, phase_sign, reading)
        if table.axis_name == "time":
            times, values = retrieved.field_in_time(table, profile, omega)
        else:
            times, values = retrieved.field_from_spectrum(table, profile, per_wavelength, reading)
        columns, removed, warnings = {"": values}, dict(profile.removed), profile.warnings
    largest = max(float(np.ptp(values)) for values in columns.values())
    if not 1e-100 < np.ptp(times) < 1e100 or largest > 1e100:
        raise InputError("its numbers are beyond any pulse's. Check the units.")
    traces = {
        axis: trace_of(
            times, values, quantity != "vector_potential", band, reading, quantity in _FIELDS
        )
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
    for trace in traces.values():
        removed |= {name: max(share, removed.get(name, 0)) for name, share in trace.removed.items()}
    peak = float(field(tops.ravel()).max())
    return _Field(traces, kinks, peak, _colours(even, samples), removed, warnings)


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
