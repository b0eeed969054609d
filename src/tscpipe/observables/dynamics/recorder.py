"""Samples the packet at given times. Steps end on them, unless the sampler looks within one."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from tscpipe.arrays import Array, Complex, Real
from tscpipe.io.datasets import TIME, scalar, variable
from tscpipe.numerics.evolution import Evolution
from tscpipe.observables.base import Recorder
from tscpipe.observables.solution import Sample, Sampler, Variables

_SAME_TIME = 1e-11  # relative: two times that differ by less are one


class SampleRecorder(Recorder):
    """It also samples the end of the pulse, where the final populations are read."""

    def __init__(self, sampler: Sampler, times: Real, end: float, keeps_phase: bool) -> None:
        self._sampler, self._keeps_phase = sampler, keeps_phase
        self._wanted, self._end = times, end
        self._times = np.union1d(times, end).tolist()
        self.stops = sorted({end, self._times[-1]}) if sampler.interpolates else self._times
        self._samples: list[Sample] = []

    def _due(self, time: float) -> list[float]:
        latest = time + _SAME_TIME * (1 + abs(time))
        count = len(self._samples)
        while count < len(self._times) and self._times[count] <= latest:
            count += 1
        return list(self._times[len(self._samples) : count])

    def _keep(self, sample: Sample) -> None:
        density = abs(sample.values) ** 2
        self._samples.append(sample if self._keeps_phase else sample._replace(values=density))

    def after_step(self, evolution: Evolution[Any], start: float, step: float) -> None:
        for time in self._due(start):
            self._keep(self._sampler.before_field(time))
        for time in self._due(evolution.time):
            self._keep(self._sampler.sample(evolution, time))

    def notice_removal(self, whole: Complex, rest: Complex, time: float) -> None:
        self._sampler.notice_removal(whole, rest, time)

    def _columns(self) -> list[Array]:
        return [
            np.array([sample[n] for sample in self._samples]) for n in range(len(Sample._fields))
        ]

    def snapshot(self) -> dict[str, Array]:
        columns = zip(Sample._fields, self._columns(), strict=True)
        removed = {"sampled_removed": self._sampler.removed}
        return {f"sampled_{name}": values for name, values in columns} | removed

    def resume(self, snapshot: Mapping[str, Array]) -> None:
        self._samples = list(map(Sample, *(snapshot[f"sampled_{name}"] for name in Sample._fields)))
        self._sampler.removed = snapshot["sampled_removed"]

    def variables(self) -> Variables:
        sampler, columns = self._sampler, self._columns()
        rows, last = np.searchsorted(self._times, self._wanted), self._times.index(self._end)
        position, survival, populations, values = (column[rows] for column in columns)
        further = {}
        if sampler.beats:
            free = [sampler.free_position(time) for time in self._wanted.tolist()]
            further["free_dipole"] = variable("instant axis", free, "bohr", "<r> without a field")
        if sampler.projections is not None:
            further["followed_m"] = variable("followed", sampler.projections, "1", "its |m|")
        return further | {
            "sampled_time": variable("instant", self._wanted, TIME, "time of a sample"),
            "sampled_dipole": variable("instant axis", position, "bohr", "<r>"),
            "sampled_survival": variable("instant", survival, "1", "of the initial state"),
            "sampled_population": variable("instant followed", populations, "1", "of each level"),
            "sampled_packet": variable("instant point", values, "1", "the packet, or its density"),
            "followed_level": variable("followed", sampler.levels, "hartree", "its energy"),
            "followed_l": variable("followed", sampler.waves, "1", "its angular momentum"),
            "last_population": variable("followed", columns[2][last], "1", "after the pulse"),
            "last_survival": scalar(columns[1][last], "1", "after the pulse"),
            "removed_probability": scalar(sampler.removed[0], "1", "that has left the box"),
        }
