"""A job is a stage with its inputs. Its key changes whenever its result could."""

import hashlib
import importlib
import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import scipy.linalg  # noqa: F401  (loads its BLAS, so that the limit below reaches it)
import xarray as xr
from threadpoolctl import threadpool_limits

from tscpipe.inputs.settings import Settings
from tscpipe.stages.base import Context, Demand, Inputs, Stage, refuse_if_too_large
from tscpipe.stages.fingerprint import code_digest
from tscpipe.storage.datasets import stamped


@dataclass(frozen=True, eq=False)
class Job:
    stage: Stage
    inputs: Mapping[str, "Job"] = field(default_factory=dict)

    @cached_property
    def _description(self) -> tuple[str, list[Path]]:
        settings, tables = self.stage.plain(), []
        for table in _tables(settings):
            tables.append(Path(table["file"]))
            table["file"] = ""  # the digest stands for it, wherever the file lies
        return json.dumps(settings, separators=(",", ":")), tables

    @property
    def settings(self) -> str:
        return self._description[0]

    @property
    def tables(self) -> list[Path]:
        return self._description[1]

    @property
    def stage_name(self) -> str:
        return f"{type(self.stage).__module__}:{type(self.stage).__name__}"

    @cached_property
    def key(self) -> str:
        code = code_digest(frozenset(_modules(self.stage)), self.stage.picks_methods)
        inputs = [(name, job.key) for name, job in self.inputs.items()]
        described = json.dumps([self.stage_name, self.settings, code, inputs])
        return hashlib.sha256(described.encode()).hexdigest()[:20]

    def lineage(self) -> list["Job"]:
        """This job and all that it needs, each after its inputs."""
        found: dict[Job, None] = {}

        def visit(job: Job) -> None:
            if job not in found:
                for needed in job.inputs.values():
                    visit(needed)
                found[job] = None

        visit(self)
        return list(found)

    def peak_demand(self) -> Demand:
        return max(job.stage.demand() for job in self.lineage())

    def run(self, inputs: Inputs, context: Context) -> xr.Dataset:
        refuse_if_too_large(self.stage.demand())
        # The threads go to our own kernels. BLAS would only compete with them.
        with threadpool_limits(1, user_api="blas"):
            data = self.stage.compute(inputs, context)
        return stamped(data, stage=self.stage.rule, settings=self.settings)

    def evaluate(self, context: Context | None = None) -> xr.Dataset:
        """Run the whole lineage in this process."""
        context = context or Context()
        done: dict[Job, xr.Dataset] = {}
        for job in self.lineage():
            inputs = {name: done[needed] for name, needed in job.inputs.items()}
            done[job] = job.run(inputs, replace(context, owner=job))
        return done[self]


def rebuilt_stage(stage_name: str, settings: str, tables: Sequence[Path]) -> Stage:
    """The inverse of a job's `stage_name`, `settings` and `tables`."""
    module, _, name = stage_name.partition(":")
    kind: type[Stage] = getattr(importlib.import_module(module), name)
    raw = json.loads(settings)
    for table, path in zip(_tables(raw), tables, strict=True):
        table["file"] = path
    return kind.parse(raw)


def _tables(plain: Any) -> Iterator[dict[str, Any]]:
    if isinstance(plain, dict) and "digest" in plain:
        yield plain
    elif isinstance(plain, dict | list):
        for value in plain.values() if isinstance(plain, dict) else plain:
            yield from _tables(value)


def _modules(value: object) -> Iterator[str]:
    if isinstance(value, Settings):
        yield type(value).__module__
        value = tuple(getattr(value, name) for name in type(value).model_fields)
    if isinstance(value, dict | tuple):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _modules(item)
