"""The sum of pulses that drives an atom, and the frame in which it is simplest."""

import math
from collections.abc import Sequence
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from tscpipe.arrays import Real
from tscpipe.physics.pulses.base import BasePulse
from tscpipe.physics.series import Series

_PARALLEL = 1e-9  # directions that differ by less are one
_SAMPLES_PER_CYCLE, _MOST_SAMPLES = 24, 400_000


def frame_of(directions: Real) -> tuple[int, Real]:
    """The dimension that the directions span, and three axes as rows.

    The third axis is along them if they are parallel, and normal to them if they share a plane.
    """
    rank, axes = _frame_of(tuple(map(tuple, directions.tolist())))
    return rank, axes.copy()


@lru_cache(maxsize=64)  # The points of a scan mostly share their directions.
def _frame_of(directions: tuple[tuple[float, ...], ...]) -> tuple[int, Real]:
    _, sizes, rows = np.linalg.svd(directions)
    rank = int((sizes > _PARALLEL * sizes[0]).sum())
    z = rows[0] if rank == 1 else rows[2]
    z = np.where(abs(z) > _PARALLEL, z, 0.0)
    z = z * np.sign(z[np.flatnonzero(z)[-1]]) / np.linalg.norm(z)
    if rank == 3 or z[2] == 1:
        return rank, np.eye(3)
    y = np.cross([0, 0, 1], z) / math.hypot(*z[:2])
    return rank, np.array([np.cross(y, z), y, z])


class Laser:
    """Its vectors are along `axes`, which by default are those in which it is simplest."""

    def __init__(
        self, pulses: Sequence[BasePulse], tails: float | None = None, axes: Real | None = None
    ) -> None:
        self.pulses = [pulse.without_tails(tails) if tails else pulse for pulse in pulses]
        self.rank, self.axes = frame_of(np.concatenate([pulse.directions for pulse in pulses]))
        self.axes = self.axes if axes is None else axes
        self._strands = [
            (pulse, number, pulse.kinks[0], pulse.kinks[-1], self.axes @ direction)
            for pulse in self.pulses
            for number, direction in enumerate(pulse.directions)
        ]
        self.spans = [(pulse.kinks[0], pulse.kinks[-1]) for pulse in self.pulses]
        self.kinks = sorted({kink for pulse in self.pulses for kink in pulse.kinks})
        self.start, self.end = self.kinks[0], self.kinks[-1]
        self.colours = [colour for pulse in pulses for colour in pulse.colours]

    def vector(self, times: Real, derivative: int = 0) -> Real:
        """A or a derivative of it by (axis, increasing time). A kink takes its right side."""
        total, first, last = np.zeros((3, len(times))), times[0], times[-1]
        for pulse, number, start, end, direction in self._strands:
            if start <= first and last < end:
                total += direction[:, None] * pulse.strand(number, times, derivative)
            elif start <= last and first < end:
                inside = slice(*np.searchsorted(times, [start, end]))
                values = pulse.strand(number, times[inside], derivative)
                total[:, inside] += direction[:, None] * values
        return total

    def vector_potential(self, times: Real, derivative: int = 0) -> Real:
        """Of a linear field, along its axis."""
        return self.vector(times, derivative)[2]

    def in_laboratory(self, times: Real, derivative: int = 0) -> Real:
        return self.axes.T @ self.vector(times, derivative)

    def series(self, time: float, order: int) -> Series:
        # One number at a time, NumPy's functions are several times quicker than on an array.
        on = [(p, n, along[2]) for p, n, start, end, along in self._strands if start <= time < end]
        moment: Any = np.float64(time)
        derivatives = (sum(s * p.strand(n, moment, k) for p, n, s in on) for k in range(order + 1))
        return Series(np.array([d / math.factorial(k) for k, d in enumerate(derivatives)]))

    def outline(self, times: Real) -> Real:
        total = np.zeros(len(times))
        for pulse, (start, end) in zip(self.pulses, self.spans, strict=True):
            inside = (times >= start) & (times <= end)
            total[inside] += pulse.outline(times[inside])
        return total

    def is_on(self, time: float) -> bool:
        return any(start <= time < end for start, end in self.spans)

    @cached_property
    def stretches(self) -> list[tuple[float, float]]:
        """The spans with overlapping ones joined. Between them there is no field."""
        joined: list[tuple[float, float]] = []
        for start, end in sorted(self.spans):
            if joined and start <= joined[-1][1]:
                joined[-1] = joined[-1][0], max(end, joined[-1][1])
            else:
                joined.append((start, end))
        return joined

    def sample_times(self, per_cycle: int = _SAMPLES_PER_CYCLE, most: int = _MOST_SAMPLES) -> Real:
        """Enough to follow the field wherever there is one."""
        grids = []
        for pulse, (start, end) in zip(self.pulses, self.spans, strict=True):
            fastest = max(colour.omega + colour.bandwidth for colour in pulse.colours)
            count = math.ceil(per_cycle * (end - start) * fastest / (2 * math.pi))
            grids.append(np.linspace(start, end, min(max(count, 64), most // len(self.spans))))
        return np.unique(np.concatenate(grids))

    @property
    def centre(self) -> float:
        return (self.start + self.end) / 2

    @property
    def duration(self) -> float:
        return self.end - self.start

    @property
    def quiver_radius(self) -> float:
        return sum(colour.amplitude / colour.omega for colour in self.colours)

    @cached_property
    def peak(self) -> float:
        """A bound on |A|. Pulses that do not overlap do not add."""
        sizes = [sum(colour.amplitude for colour in pulse.colours) for pulse in self.pulses]
        return max(
            sum(
                size
                for size, span in zip(sizes, self.spans, strict=True)
                if start <= span[0] <= end
            )
            for start, end in self.stretches
        )

    @cached_property
    def ponderomotive_energy(self) -> float:
        """The largest at any time. Pulses add only as far as they overlap."""
        centres = [(start + end) / 2 for start, end in self.spans]
        times = np.concatenate([centres, *(np.linspace(*span, 201) for span in self.spans)])
        total = np.zeros(len(times))
        for pulse, (start, end) in zip(self.pulses, self.spans, strict=True):
            inside = (times >= start) & (times <= end)
            total[inside] += pulse.ponderomotive_energies(times[inside])
        return float(total.max())


class NoField(Laser):
    """For a stretch of time in which something else drives the atom."""

    def __init__(self, start: float, end: float) -> None:
        self.pulses, self._strands, self.spans, self.colours = [], [], [], []
        self.rank, self.axes = 1, np.eye(3)
        self.start, self.end, self.kinks = start, end, [start, end]
