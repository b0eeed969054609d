"""The one object through which those rules reach the run."""

from collections.abc import Callable
from typing import Any

from tscpipe.workflow.adapter import Snakemake, one_message
from tscpipe.workflow.run import Run
from tscpipe.workflow.specs import JobSpec


class Session:
    def __init__(self, workflow: Any, _files: object) -> None:
        with one_message():
            self._run = Run.of(Snakemake(workflow))

    def __getattr__(self, name: str) -> Any:
        return getattr(self._run, name)

    def order(self, name: str) -> JobSpec:
        return self._run.spec(name)

    def inputs(self, name: str, ancient: Callable[[str], str] = str) -> dict[str, str]:
        return {
            label: ancient(file) if self._run.ignores_date_of(file) else file
            for label, file in self._run.inputs(name).items()
        }

    def enter(self) -> None:
        """The run has its own handlers, so this and the next three have nothing left to do."""

    start = finish = enter

    def failures(self) -> list[str]:
        return []
