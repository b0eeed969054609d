"""Jobs whose datasets are kept in a folder, under the names that the workflow gives them."""

import os
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

import xarray as xr

from tscpipe.engine import paths
from tscpipe.engine.job import Job
from tscpipe.engine.stage import SHORT_OF_MEMORY, Context
from tscpipe.errors import DamagedError
from tscpipe.io.checkpoints import DEFAULT_INTERVAL, Checkpoints
from tscpipe.io.datasets import read_dataset, write_dataset


@dataclass(frozen=True)
class Store:
    root: Path
    checkpoint_every: float = DEFAULT_INTERVAL

    def _file(self, job: Job) -> Path:
        return self.root / paths.stage_file(job.stage.rule, job.key)

    def found(self, job: Job) -> xr.Dataset | None:
        """One that is damaged, or was cut short for lack of memory, is made again."""
        try:
            data = read_dataset(self._file(job)) if self._file(job).exists() else None
        except DamagedError:
            return None
        return None if data is None or SHORT_OF_MEMORY in data.attrs else data

    def remove(self, jobs: Iterable[Job]) -> None:
        """Their files, and the folders that this leaves empty."""
        for job in jobs:
            self._file(job).unlink(missing_ok=True)
        for folder, _, _ in os.walk(self.root, topdown=False):
            with suppress(OSError):
                os.rmdir(folder)

    def evaluate(self, job: Job, context: Context) -> xr.Dataset:
        """Run only what is missing of the job's lineage."""
        if (data := self.found(job)) is not None:
            return data
        inputs = {name: self.evaluate(needed, context) for name, needed in job.inputs.items()}
        checkpoints = Checkpoints(self.root / paths.checkpoint_file(job.key), self.checkpoint_every)
        checkpoints.load([job])
        data = job.run(inputs, replace(context, checkpoints=checkpoints, owner=job))
        write_dataset(data.assign_attrs(key=job.key), self._file(job))
        checkpoints.close()
        return data
