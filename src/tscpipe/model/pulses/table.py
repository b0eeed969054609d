"""A pulse from a table of the vector potential or of the electric field."""

import math
from functools import cached_property
from typing import Any, ClassVar, Self

import numpy as np
import scipy
from pydantic import model_validator

from tscpipe.arrays import Real
from tscpipe.errors import InputError
from tscpipe.inputs import units
from tscpipe.inputs.settings import Time
from tscpipe.inputs.tables import Columns, FromTable
from tscpipe.model.pulses.base import Colour, Pulse

_RESIDUAL = 1e-4  # of the peak of A: what rounding and sampling may leave at the end


class TabulatedPulse(FromTable, Pulse):
    axes: ClassVar[Columns] = {"time": units.TIME}
    quantities: ClassVar[Columns] = {
        "vector_potential": units.VECTOR_POTENTIAL,
        "electric_field": units.FIELD,
    }

    delay: Time = 0.0

    @model_validator(mode="after")
    def _returns_to_zero(self) -> Self:
        values = self._spline(self.table.axis)
        change, peak = values[-1] - values[0], abs(values - values[0]).max()
        if abs(change) > _RESIDUAL * peak:
            raise InputError(
                f"{self.file}: the vector potential does not return to zero: it ends "
                f"{change:.3g} a.u. from where it began, {abs(change) / peak:.2%} of its peak. The "
                "field of a laser has no net area. Extend the table to where the pulse has died "
                "away, or remove the field's static part."
            )
        return self

    @cached_property
    def _spline(self) -> Any:
        table = self.table
        spline = scipy.interpolate.make_interp_spline(table.axis, table.values, k=5)
        if table.value_name == "electric_field":
            spline = spline.antiderivative()
            spline.c *= -1
        return spline

    @cached_property
    def _baseline(self) -> Any:
        """The line through both ends of A: an offset is a gauge, and the slope is negligible."""
        ends = self.table.axis[[0, -1]]
        return scipy.interpolate.make_interp_spline(ends, self._spline(ends), k=1)

    def vector_potential(self, times: Real, derivative: int = 0) -> Real:
        t = times - self.delay
        values: Real = self._spline(t, derivative) - self._baseline(t, derivative)
        return values

    @property
    def kinks(self) -> tuple[float, ...]:
        return tuple(float(time) + self.delay for time in self.table.axis[[0, -1]])

    @cached_property
    def colours(self) -> tuple[Colour, ...]:
        """The bands of the field's spectrum, found between its deep minima."""
        start, end = self.kinks
        finest = max(float(np.diff(self.table.axis).min()), (end - start) / 2**18)
        times = np.linspace(start, end, math.ceil((end - start) / finest) + 1)
        size = 4 * len(times)
        transform = np.fft.rfft(self.vector_potential(times), size)
        omega = 2 * np.pi * np.fft.rfftfreq(size, times[1] - times[0])
        power = abs(omega * transform) ** 2
        if not power.any():
            return (Colour(2 * np.pi / (end - start), 0.0, 2 * np.pi / (end - start)),)
        strong = np.flatnonzero(power > 1e-7 * power.max())
        bands = np.split(strong, np.flatnonzero(np.diff(strong) > 8) + 1)
        colours = []
        for band in sorted(bands, key=lambda band: -power[band].sum())[:8]:
            mean = float(np.average(omega[band], weights=power[band]))
            spread = math.sqrt(np.average((omega[band] - mean) ** 2, weights=power[band]))
            part = np.zeros_like(transform)
            part[band] = transform[band]
            peak = float(abs(np.fft.irfft(part, size)).max())
            colours.append(Colour(mean, peak, max(3.5 * spread, 2 * np.pi / (end - start))))
        return tuple(colours)
