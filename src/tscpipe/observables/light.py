"""The spectrum of the field that a result was solved in, and the band that it covers."""

import json
import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import scipy
import xarray as xr
from pydantic import TypeAdapter

from tscpipe.arrays import Array, Complex, Real
from tscpipe.errors import InputError
from tscpipe.observables.colours import colour_variables
from tscpipe.physics.pulses import Laser, Pulses
from tscpipe.physics.pulses.filtering import smooth_step

# Of a colour's peak power. The side lobes of a cos² pulse stay below this.
_WEAKEST_POWER = 1e-2
_BAND_REACH = 1.5  # half-widths from a carrier, within which its band is looked for
_DRESSING = 0.3  # A colour below this share of the highest one dresses the atom, and is no probe.
_SAMPLES_PER_CYCLE = 48
_FEWEST_SAMPLES_PER_CYCLE = 6  # of those that are stored
_LEAST_ERROR = 1e-4  # The kinks at the ends of a pulse alias about this much into its band.
_OF_HALVED = 0.25  # Twice an eighth, since the two errors may partly cancel.
_CUT = 0.01  # of the peak of A: with more at an end, samples are missing
_BATCH = 1 << 22  # values of an exponential at a time


def fourier(times: Real, values: Array, omega: Real) -> Complex:
    """∫ values exp(iωt) dt by (ω, …), over even times at whose ends the values vanish."""
    parts = np.array_split(omega, 1 + len(omega) * len(times) // _BATCH)
    rows = [np.exp(1j * np.outer(part, times)) @ values for part in parts]
    return np.concatenate(rows) * (times[1] - times[0])


@dataclass(frozen=True, eq=False)
class Light:
    """Of one point. The mean of a scan has a field for each member, with its weight."""

    data: xr.Dataset
    stride: int = 1  # of the samples that are used

    @classmethod
    def of(cls, data: xr.Dataset) -> Self:
        if "electric_field" not in data:
            raise InputError("the result does not hold its field. Solve the case again.")
        if "colour_energy" not in data and "case" in data.attrs:  # as releases up to 0.2.0 wrote
            pulses = TypeAdapter(Pulses).validate_python(json.loads(data.attrs["case"])["pulse"])
            data = data.assign(colour_variables(Laser(pulses)))
        return cls(data.isel(colour=np.isfinite(data["colour_energy"].values)))

    @property
    def colours(self) -> Real:
        return self.data["colour_energy"].values

    @property
    def is_probe(self) -> Array:
        return self.colours > _DRESSING * self.colours.max()

    @property
    def probe_end(self) -> float:
        return float(self.data["colour_end"].values[self.is_probe].max())

    @property
    def probe_span(self) -> tuple[float, float]:
        """The photon energies outside of which there is no probe."""
        reach = _BAND_REACH * self.data["colour_width"].values
        low, high = (self.colours - reach)[self.is_probe], (self.colours + reach)[self.is_probe]
        return max(0.0, float(low.min())), float(high.max())

    @cached_property
    def _members(self) -> list[tuple[float, Real, Real]]:
        """Each one's weight, even times, and A there. Between the samples E gives A's slope."""
        times, members = self.data["sample_time"].values, []
        weights = self.data.get("sample_weight", xr.ones_like(self.data["sample_time"])).values
        period = 2 * math.pi / self.probe_span[1]
        for (own,) in scipy.ndimage.find_objects(scipy.ndimage.label(np.isfinite(times))[0]):
            potential, field = (
                self.data[name].transpose("sample", "axis").values[own]
                for name in ("vector_potential", "electric_field")
            )
            if (
                np.diff(times[own]).min()
                > 2 * math.pi / self.colours.max() / _FEWEST_SAMPLES_PER_CYCLE
            ):
                raise InputError("the stored field is too coarse for so long a pulse. Shorten it.")
            is_cut = abs(potential[[0, -1]]).max() > _CUT * abs(potential).max()
            if is_cut or np.diff(times[own]).min() <= 0:
                raise InputError("the result's field was cut along 'sample'. Give it whole.")
            count = math.ceil(_SAMPLES_PER_CYCLE * np.ptp(times[own]) / period / self.stride)
            even = np.linspace(times[own][0], times[own][-1], count)
            used = np.union1d(np.arange(0, len(field), self.stride), len(field) - 1)
            curve = scipy.interpolate.CubicHermiteSpline(
                times[own][used], potential[used], -field[used]
            )
            members.append((float(weights[own][0]), even, curve(even)))
        return members

    @cached_property
    def halved(self) -> Self:
        """From every other sample."""
        return replace(self, stride=2)

    def uncertain_share(self, omega: Real) -> Real:
        """Of the power, from its sampling."""
        power = self.power(omega)
        return sampling_error(power, self.halved.power(omega)) / power

    def transform(self, omega: Real) -> Complex:
        """∫ E exp(iωt) dt by (ω, axis)."""
        if len(self._members) > 1:
            raise InputError(
                "the mean of a scan has no single field. Give the scan, and average what returns."
            )
        ((_, times, potential),) = self._members
        return 1j * omega[:, None] * fourier(times, potential, omega)

    def dressing_and_arrival(self) -> tuple[Real, Real, float]:
        """Even times, the part of A that lies below the probe, and the centre of the probe."""
        if self.is_probe.all() or len(self._members) > 1:
            raise InputError(
                "it needs one field, with a probe and a colour of a third of its frequency or less."
            )
        ((_, times, potential),) = self._members
        omega = 2 * np.pi * np.fft.rfftfreq(2 * len(times), times[1] - times[0])
        between = math.sqrt(self.colours[~self.is_probe].max() * self.colours[self.is_probe].min())
        passed = 1 - smooth_step(omega / between - 0.5)
        transform = np.fft.rfft(potential, 2 * len(times), axis=0) * passed[:, None]
        dressing = np.fft.irfft(transform, axis=0)[: len(times)]
        weights = (np.gradient(potential - dressing, axis=0) ** 2).sum(axis=1)
        weights *= abs(times - times[weights.argmax()]) <= self._probe_length
        return times, dressing, float(weights @ times / weights.sum())

    @property
    def _probe_length(self) -> float:
        return float(4 * math.pi / self.data["colour_width"].values[self.is_probe].min())

    def power(self, omega: Real) -> Real:
        """The square of the transform, summed over the axes."""
        parts = (w * (abs(fourier(t, a, omega)) ** 2).sum(axis=1) for w, t, a in self._members)
        return omega**2 * sum(parts, np.zeros(len(omega)))

    def power_with_volkov_phase(self, omega: Real, speed: float) -> Real:
        """The same of A sin k·α and of A cos k·α, for electrons along the field's main axis."""
        total = np.zeros((2, len(omega)))
        for weight, times, potential in self._members:
            along = potential @ np.linalg.svd(potential, full_matrices=False)[2][0]
            phase = speed * scipy.integrate.cumulative_trapezoid(along, times, initial=0)[:, None]
            sources = np.hstack([potential * np.sin(phase), potential * np.cos(phase)])
            squares = abs(fourier(times, sources, omega)) ** 2
            total += weight * squares.reshape(len(omega), 2, 3).sum(axis=2).T
        return omega**2 * total

    def covers(self, omega: Real, power: Real) -> Array:
        """Where the field, whose `power` this is, is strong enough to divide by."""
        covered, widths = np.zeros(len(omega), bool), self.data["colour_width"].values
        for centre, width in {
            *zip(self.colours[self.is_probe], widths[self.is_probe], strict=True)
        }:
            peak = self.power(centre + width * np.linspace(-0.5, 0.5, 21)).max()
            covered |= (abs(omega - centre) < _BAND_REACH * width) & (power > _WEAKEST_POWER * peak)
        return covered


def sampling_error(values: Real, from_half: Real) -> Real:
    """Of what follows from the field's samples. Half of them err at least eight times as much."""
    return _LEAST_ERROR * abs(values) + _OF_HALVED * abs(from_half - values)


def within_band(values: xr.DataArray, dimension: str, remedy: str) -> xr.DataArray:
    """Without the ends at which there are no values. Gaps within the band stay, as NaN."""
    others = [name for name in values.dims if name != dimension]
    if not len(present := np.flatnonzero(values.notnull().any(others).values)):
        raise InputError(f"the pulse's band does not reach these energies. {remedy}")
    return values.isel({dimension: slice(present[0], present[-1] + 1)})
