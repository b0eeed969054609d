"""The one object through which those rules reach the run."""

import sys
from collections.abc import Mapping
from types import SimpleNamespace
from typing import Any

from tscpipe.released.workflow.session import Session
from tscpipe.workflow import resources


class Catalogue:
    checkpoint_every = 0  # The spec has it.

    def __init__(self, session: Session) -> None:
        self._session = session
        self.failures = session.failures

    @classmethod
    def or_exit(cls, files: object, _changes: object) -> "Catalogue":
        # The Snakefile does not pass its workflow, but has it among its globals.
        snakefile = sys._getframe(1).f_globals
        session, ancient = Session(snakefile["workflow"], files), snakefile["ancient"]
        # Its rules call every input ancient, which would keep a forced stage from its results.
        snakefile["ancient"] = lambda files: ancient(files) if session.trusts_existence else files
        return cls(session)

    @property
    def products(self) -> Mapping[str, Any]:
        return {} if self._session.snakemake.is_remote else self._session.catalogue.products

    @property
    def stages(self) -> Mapping[str, Any]:
        return self._session.catalogue.all_stages()

    def own(self, section: str, folder: str) -> Any:
        return lambda _wildcards: self._session.own(section, folder)

    def job(self, name: str) -> SimpleNamespace:
        return SimpleNamespace(
            stage_name="-", settings="-", key=self._session.filed(name).key, inputs=()
        )

    def inputs(self, name: str) -> list[str]:
        return list(self._session.inputs(name).values())

    def stamp(self, product: str) -> list[str]:
        return []

    def threads(self, name: str) -> int:
        return self._session.spec(name).threads

    def megabytes(self, name: str, attempt: int) -> int:
        return resources.megabytes(self._session.filed(name), attempt)

    def minutes(self, name: str, attempt: int) -> int:
        return resources.minutes(self._session.spec(name), attempt)
