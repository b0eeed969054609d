"""A pulse from a table: of its field, of its vector potential, or as FROG and SPIDER give it."""

import math
import re
from dataclasses import replace
from functools import cached_property
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from tscpipe.arrays import Real
from tscpipe.errors import InputError, blaming
from tscpipe.io import units
from tscpipe.io.columns import Layout
from tscpipe.io.headers import Quantity, base_name
from tscpipe.io.settings import Dispersion, Energy, PositiveEnergy, Settings, check_order
from tscpipe.io.table_files import is_absolute
from tscpipe.io.tables import FromTable
from tscpipe.physics.pulses.base import Colour, unit_vector
from tscpipe.physics.pulses.carrier import FREQUENCY_KEYS, STRENGTH_KEYS, Pulse
from tscpipe.physics.pulses.retrieved import Conventions
from tscpipe.physics.pulses.waveform import FIELDS, Waveform, reshaped, values_of, waveform_of

_AXES = {
    "time": Quantity(units.TIME, "t", "time", "fs ps as"),
    "wavelength": Quantity(units.LENGTH, "lambda wl λ", "wavelength wavelengths lambda", "nm"),
    "frequency": Quantity(units.FREQUENCY, "freq nu f wave_number", telling_units="thz phz"),
    "omega": Quantity(units.ANGULAR_FREQUENCY, "angular_frequency w ω", telling_units="rad/fs"),
    "photon_energy": Quantity(units.ENERGY, "energy"),
}
_VALUES = {
    "vector_potential": Quantity(units.VECTOR_POTENTIAL, "a ac ac_ext", vector=True),
    "electric_field": Quantity(units.FIELD, "e field e_field e_ext", vector=True),
    "envelope": Quantity(units.FIELD, "amplitude amp", "amplitude envelope", decibels=20),
    "intensity": Quantity(
        units.INTENSITY,
        short_names="i spectrum spectral_intensity temporal_intensity s power",
        words="intensity intensities spectrum power counts irradiance",
        telling_units="counts db dbm",
        decibels=10,
    ),
}
_PHASE = Quantity(
    units.ANGLE, "phi φ spectral_phase temporal_phase", "phase phi", "rad radians deg degrees"
)
_WORTH_A_WARNING = 1e-4  # of the peak


class Band(Settings):
    min: Annotated[Energy, Field(ge=0)] = 0.0
    max: PositiveEnergy = 1e6

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        check_order(self.min, self.max)
        return self


def _sign(raw: Any) -> int:
    if (number := units.convert(raw, units.NUMBER_ONLY)) not in (1, -1):
        raise InputError(f"{raw!r} is not a sign. Give 1 for Trebino's convention, or -1.")
    return int(number)


class TabulatedPulse(FromTable, Pulse):
    """A pulse from a file or from arrays: its field, its vector potential, or a retrieval.

    Args:
        file: The path of a table. Or give `table`, a mapping from the columns' names to arrays.
        columns: Which column is what, where the headings do not say.
        units: The unit of a column, where its heading has none.
        band: The photon energies that are kept, as {min, max}.
        phase_sign: 1 for Trebino's convention, or −1 for the opposite.
        spectral_density: What a spectrum counts per: "wavelength" or "frequency".
        dark_level: What an amplitude's background was added to: "intensity" or "amplitude".
        gdd: Group-delay dispersion, added to the table's. `intensity` holds before it.
        **beam: The keys of every [`Pulse`][tscpipe.Pulse]. `phase` is added to the table's own.

    Examples:
        >>> t = np.linspace(-40, 40, 401)
        >>> a = 0.02 * np.exp(-((t / 10) ** 2)) * np.sin(0.8 * t)
        >>> pulse = tscpipe.TabulatedPulse(table={"time": t, "vector_potential": a}, phase=1)
    """

    layout = Layout(
        _AXES,
        _VALUES,
        {"phase": _PHASE},
        spectral_axes=_AXES.keys() - {"time"},
        spectral_values=("intensity", "envelope"),
    )

    band: Band | None = None
    gdd: Dispersion | None = None
    phase_sign: Annotated[int, BeforeValidator(_sign)] | None = None
    spectral_density: Literal["wavelength", "frequency", None] = None
    dark_level: Literal["intensity", "amplitude", None] = None

    @model_validator(mode="after")
    def _understood(self) -> Self:
        table, scaled = self.contents, self.given(STRENGTH_KEYS, "strength", required=False)
        is_field, in_time = self.quantity in FIELDS, table.axis_name == "time"
        with blaming(self.source):
            if is_field and not in_time:
                raise InputError(f"a field needs a column 'time', and not '{table.axis_name}'.")
            needs_colour = in_time and not is_field
            if self.given(FREQUENCY_KEYS, "colour", needs_colour) and not needs_colour:
                raise InputError("the table has its own colour. Remove the key that sets one.")
            if self.phase_sign and "phase" not in table.columns:
                raise InputError("'phase_sign' needs a phase. Name one in 'columns', or drop it.")
            if self.spectral_density and in_time:
                raise InputError("'spectral_density' is for a spectrum, not for time. Remove it.")
            if self.dark_level and self.quantity != "envelope":
                raise InputError("'dark_level' is for a column of amplitudes. Remove it.")
            if not (scaled or self._has_scale):
                raise InputError("its values have no absolute scale. Add the key 'intensity'.")
            self._take_density_from_unit()
            for key in ("polarization", "ellipticity"):
                if "" not in self._as_read.traces and getattr(self, key):
                    raise InputError(f"its columns give the directions. Remove '{key}'.")
            if not self._field.peak_field and scaled:
                raise InputError(f"it holds no field that '{scaled}' could scale. Check 'columns'.")
        return self

    @property
    def _unit(self) -> str:
        return next(self.contents.units[name] for name in self.contents.columns)

    @property
    def _has_scale(self) -> bool:
        unit, is_field = self._unit, self.quantity in FIELDS
        if not unit:  # The workflow's copy of a table states none, but its original was checked.
            return is_field or "digest" in self.model_fields_set
        is_plain = is_field or (self.contents.axis_name == "time" and not units.is_atomic(unit))
        return is_plain and is_absolute(unit, self.layout.known[self.quantity])

    def _take_density_from_unit(self) -> None:
        """A unit such as µW/THz says what the spectrum is counted per."""
        per = re.search(r"(?i)/\W*(?:([nuµμ]m)|[TP]?Hz|eV)\W*$", self._unit)
        if per and self.contents.axis_name != "time" and not self.spectral_density:
            self._settle(spectral_density="wavelength" if per[1] else "frequency")

    @property
    def prefers_time(self) -> bool:
        return any(getattr(self, key) for key in FREQUENCY_KEYS)

    @property
    def quantity(self) -> str:
        return base_name(next(iter(self.contents.columns)))

    @property
    def _per_wavelength(self) -> bool:
        return (self.spectral_density or self.contents.axis_name) == "wavelength"

    @property
    def _carrier(self) -> float:
        return 0.0 if math.isnan(self.frequency) else self.frequency

    @cached_property
    def _as_read(self) -> Waveform:
        band = (self.band.min, self.band.max) if self.band else None
        conventions = Conventions(self.phase_sign or 1, self._per_wavelength, self.dark_level)
        return waveform_of(self.contents, band, self._carrier, conventions, self._reading)

    @cached_property
    def _field(self) -> Waveform:
        changes = self.phase or 0.0, self.gdd or 0.0, self.ellipticity or 0.0
        return reshaped(self._as_read, *changes, self._carrier, self._reading)

    @property
    def follows_its_rows(self) -> bool:
        return self._field is self._as_read

    @cached_property
    def scale(self) -> float:
        """It does not depend on `phase` or `gdd`, so a scan over them keeps the pulse's energy."""
        linear = 1.0 if self.strength is None else self.strength / self._as_read.peak_field
        return linear * self._major_share

    @property
    def directions(self) -> Real:
        if "minor" in self._field.traces:
            return self._ellipse
        axes = self._field.traces
        return np.array([unit_vector(axis or self.polarization or "z") for axis in axes])

    def strand(self, number: int, times: Real, derivative: int = 0) -> Real:
        trace = list(self._field.traces.values())[number]
        return self.scale * values_of(trace, times - self.delay, derivative)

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
        if "phase" in self.contents.columns:
            whose = "opposite to Trebino's" if self.phase_sign == -1 else "Trebino's"
            found.append(f"the phase's sign is {whose} (phase_sign: {self.phase_sign or 1})")
        elif self.quantity not in FIELDS:
            found.append("no phase is read, so the pulse has no chirp")
        if self.contents.axis_name != "time":
            per = "wavelength" if self._per_wavelength else "frequency"
            found.append(f"the spectrum counts per {per} (spectral_density: {per})")
        return found

    @property
    def warnings(self) -> list[str]:
        found = [*self.contents.warnings, *self._field.warnings, *self._unit_warnings]
        if removed := self.removed(_WORTH_A_WARNING):
            found.append(f"took out {removed}.")
        if not self._field.peak_field:
            found.append("it holds no field. Check the table, and 'columns'.")
        return [*super().warnings, *(f"{self.source}: {text}" for text in found)]

    @property
    def _unit_warnings(self) -> list[str]:
        table, found = self.contents, []
        first, axis = next(iter(table.columns)), table.axis_name
        peak, omega = self.scale * self._field.peak_field, self.colours[0].omega
        is_normalised = abs(float(abs(table.columns[first]).max()) - 1) < 1e-9
        if not self._unit and self.strength is None and (peak > 3 or is_normalised):
            found.append(
                f"'{first}' states no unit, and in atomic units its peak is "
                f"{peak**2 * units.ATOMIC_INTENSITY:.2g} W/cm2. Add 'units', or 'intensity'."
            )
        if axis == "omega" and "hz" in table.units[axis].lower():
            found.append(
                f"'omega' is in {table.units[axis]}, and is read as cycles and not as radians. "
                "If they are radians, write a unit such as rad/fs."
            )
        if table.units[axis]:
            return found
        is_mixed = self._unit and not units.is_atomic(self._unit)
        if axis == "time" and self.quantity not in FIELDS:  # No carrier shows a wrong unit.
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
