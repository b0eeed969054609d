"""What a stage provides, and what it is given besides its inputs."""

import logging
from abc import abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import ClassVar, NamedTuple

import xarray as xr

from tscpipe.errors import InputError
from tscpipe.io.checkpoints import Checkpoints, Owner
from tscpipe.io.datasets import write_dataset
from tscpipe.io.machine import machine_memory
from tscpipe.io.settings import Settings

Inputs = Mapping[str, xr.Dataset]
Progress = Callable[[str, float, float], None]  # what is being done, how much of it, and of the job
INTERPRETER_MEMORY = 350e6  # bytes, with the libraries loaded and the kernels compiling
SHORT_OF_MEMORY = "short_of_memory"  # attribute: the bytes with which a result would be better

log = logging.getLogger("tscpipe")


class Demand(NamedTuple):
    """A rough estimate of what a job needs, beyond the interpreter itself."""

    memory: float = 0.0  # bytes
    seconds: float = 0.0
    threads: int = 1  # the most that pay


@dataclass(frozen=True)
class Context:
    """Nothing in here changes a result."""

    threads: int = 1
    checkpoints: Checkpoints = field(default_factory=Checkpoints)
    progress: Progress = lambda _label, _fraction, _overall: None
    owner: Owner | None = None  # the job under whose name the checkpoints are kept
    portion: tuple[float, float] = (0.0, 1.0)  # of the whole job's time: what is done, and ours
    run: str = ""  # tells apart the propagations of a job that runs a whole chain more than once

    def within(self, done: float, share: float) -> "Context":
        """For a part of our work."""
        start, size = self.portion
        return replace(self, portion=(start + size * done, size * share))

    def named(self, label: str) -> str:
        return f"{self.run}, {label}" if self.run else label

    def report(self, label: str, fraction: float) -> None:
        self.progress(label, fraction, self.portion[0] + self.portion[1] * fraction)


class Part(Settings):
    """A stage, or a field of one that may hold any subclass. A job records which it is."""


class Stage(Part):
    """The fields are the settings that the stage uses, and no others."""

    rule: ClassVar[str]
    picks_methods: ClassVar[bool] = False  # uses bases or propagators that its fields do not name
    has_parallel_inputs: ClassVar[bool] = False  # They are worth a process each.

    @abstractmethod
    def compute(self, inputs: Inputs, context: Context) -> xr.Dataset: ...

    def save(self, data: xr.Dataset, paths: Sequence[Path]) -> None:
        write_dataset(data, paths[0])

    def demand(self) -> Demand:
        """It must be quick to find, since planning a scan asks for thousands."""
        return Demand()

    def forecast(self) -> Demand:
        """The same, as well as it is known without solving the case."""
        return self.demand()


def warnings_of(*datasets: xr.Dataset) -> list[str]:
    lines = (line for data in datasets for line in data.attrs.get("warnings", "").splitlines())
    return list(dict.fromkeys(lines))


def joined(warnings: Iterable[str]) -> str:
    """The attribute `warnings`: one a line."""
    return "\n".join(dict.fromkeys(warnings))


def refuse_if_too_large(demand: Demand) -> None:
    needed, there = demand.memory + INTERPRETER_MEMORY, machine_memory()
    if needed > there:
        raise InputError(
            f"the case needs about {needed / 1e9:.3g} GB of memory, and this machine has "
            f"{there / 1e9:.3g} GB. Shorten or weaken the pulse, lower spectrum.max or "
            "spectrum.points, or make numerics.basis smaller. A dry run names any key that "
            "leaves out a costly part."
        )


def memory_lacking(demand: Demand) -> float | None:
    """The memory that a machine must have for an optional run, if this one has less."""
    needed = demand.memory / 0.7  # the earlier runs are still held
    return needed if needed > machine_memory() else None
