"""A job is a stage with its inputs. Its key changes whenever its result could."""

import hashlib
import importlib
import json
import time
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import xarray as xr

from tscpipe.engine.fingerprint import code_digest
from tscpipe.engine.stage import (
    SHORT_OF_MEMORY,
    Context,
    Demand,
    Inputs,
    Part,
    Stage,
    refuse_if_too_large,
)
from tscpipe.io.datasets import stamped
from tscpipe.io.settings import Settings
from tscpipe.io.table_files import Table
from tscpipe.io.tables import FromTable
from tscpipe.numerics.kernels.threads import granting


@dataclass(frozen=True, eq=False)
class Job:
    stage: Stage
    inputs: Mapping[str, "Job"] = field(default_factory=dict)

    @cached_property
    def settings(self) -> str:
        """As JSON. A table is named by its digest, so that it does not matter where it lies."""
        return json.dumps(_portable(_described(self.stage)), separators=(",", ":"))

    @property
    def tables(self) -> dict[str, Table]:
        """By their names in `settings`."""
        groups = _groups(self.stage)
        return {_table_name(g.digest): g.contents for g in groups if isinstance(g, FromTable)}

    @property
    def stage_name(self) -> str:
        return _class_name(self.stage)

    @cached_property
    def key(self) -> str:
        return self.key_given({name: job.key for name, job in self.inputs.items()})

    def key_given(self, input_keys: Mapping[str, str]) -> str:
        modules = frozenset(type(group).__module__ for group in _groups(self.stage))
        code = code_digest(modules, self.stage.picks_methods)
        described = json.dumps([self.stage_name, self.settings, code, list(input_keys.items())])
        return hashlib.sha256(described.encode()).hexdigest()[:20]

    @cached_property
    def demand(self) -> Demand:
        return self.stage.demand()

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
        return max(job.demand for job in self.lineage())

    def total_seconds(self) -> float:
        return sum(job.demand.seconds for job in self.lineage())

    @cached_property
    def forecast(self) -> Demand:
        """Of the whole lineage."""
        parts = [job.stage.forecast() for job in self.lineage()]
        return max(parts)._replace(seconds=sum(part.seconds for part in parts))

    def run(self, inputs: Inputs, context: Context) -> xr.Dataset:
        refuse_if_too_large(self.demand)
        began = time.perf_counter()
        with granting(context.threads):
            data = self.stage.compute(inputs, context)
        seconds = time.perf_counter() - began
        for source in inputs.values():
            if SHORT_OF_MEMORY in source.attrs:
                data.attrs[SHORT_OF_MEMORY] = source.attrs[SHORT_OF_MEMORY]
        return stamped(data, stage=self.stage.rule, settings=self.settings, job_seconds=seconds)

    def evaluate(self, context: Context | None = None) -> xr.Dataset:
        """Run the whole lineage in this process."""
        return self.evaluate_all(context or Context())[self]

    def evaluate_all(self, context: Context) -> dict["Job", xr.Dataset]:
        """Within another job, that one owns the checkpoints."""
        done: dict[Job, xr.Dataset] = {}
        spent, total = 0.0, self.total_seconds() or 1.0
        for job in self.lineage():
            own = context.within(spent / total, job.demand.seconds / total)
            spent += job.demand.seconds
            inputs = {name: done[needed] for name, needed in job.inputs.items()}
            done[job] = job.run(inputs, replace(own, owner=context.owner or job))
        return done


def rebuilt_stage(stage_name: str, settings: str, folder: Path) -> Stage:
    """From a job's `stage_name` and `settings`. `folder` holds its `tables`."""
    stage: Stage = _rebuilt({"class": stage_name, **json.loads(settings)}, folder)
    return stage


def _class_name(part: Part) -> str:
    return f"{type(part).__module__}:{type(part).__name__}"


def _described(part: Part) -> dict[str, Any]:
    """Its plain settings, with the class of each part among them."""

    def tagged(value: object, plain: Any) -> Any:
        if isinstance(value, tuple):
            return [tagged(*pair) for pair in zip(value, plain, strict=True)]
        return (
            {"class": _class_name(value), **_described(value)} if isinstance(value, Part) else plain
        )

    return {name: tagged(getattr(part, name), plain) for name, plain in part.plain().items()}


def _rebuilt(described: Any, folder: Path) -> Any:
    if isinstance(described, list):
        return [_rebuilt(item, folder) for item in described]
    if not (isinstance(described, dict) and "class" in described):
        return described
    fields = {name: _rebuilt(value, folder) for name, value in described.items()}
    module, _, name = fields.pop("class").partition(":")
    return getattr(importlib.import_module(module), name).parse(fields, folder)


_AS_GIVEN = ("table", "columns", "units")


def _table_name(digest: str | None) -> str:
    return f"tables/{digest}.csv"


def _portable(plain: Any) -> Any:
    if isinstance(plain, list):
        return [_portable(value) for value in plain]
    if not isinstance(plain, dict):
        return plain
    if "digest" in plain:
        # The copy has plain names and units.
        kept = {key: value for key, value in plain.items() if key not in _AS_GIVEN}
        return {**kept, "file": _table_name(plain["digest"])}
    return {key: _portable(value) for key, value in plain.items()}


def _groups(value: object) -> Iterator[Settings]:
    if isinstance(value, Settings):
        yield value
        value = tuple(getattr(value, name, None) for name in value.known_keys())
    if isinstance(value, dict | tuple):
        for item in value.values() if isinstance(value, dict) else value:
            yield from _groups(item)
