"""The values that the rules give to Snakemake's directives.

A stage's file is named by its key: a hash of its settings, its code and its inputs' keys. These
functions look a job up by that key, or by the name of the result that it makes, which `of` spells
with the rule's wildcards.
"""

import json
from collections.abc import Callable, Mapping
from typing import Any

from tscpipe.engine import paths
from tscpipe.workflow.adapter import Snakemake, one_message
from tscpipe.workflow.launcher import Launcher, python_command, shell_text

Wildcards = Any


class JobKey(str):
    """Snakemake's cache hashes the parameters, so all else about a job rides on its key."""

    purpose: str
    launcher: Launcher


class Directives:
    COMMAND = (
        "{params.job.launcher} --key {params.job} --outputs {output:q} --log {log:q}"
        " --threads {threads}"
    )

    def __init__(
        self, workflow: Any, config: Mapping[str, Any], ancient: Callable[[str], str]
    ) -> None:
        """These are the Snakefile's own names. `ancient` marks a file whose date is ignored."""
        with one_message():
            self.snakemake = Snakemake(workflow, config)
        with self.snakemake.libraries_first():
            from tscpipe.workflow.products import PRODUCT_NAMES
            from tscpipe.workflow.run import Run

        self._run, self._ancient = Run.of(self.snakemake), ancient
        self.names = PRODUCT_NAMES
        self.cached = self.snakemake.uses_cache  # If always true, each rule would advise --cache.

    def needs(self, label: str | None = None, of: str = "{key}") -> Callable[..., list[str]]:
        """The inputs of a job by the name that its stage gives them, or all of them."""

        def files(wildcards: Wildcards) -> list[str]:
            return [
                self._ancient(file) if self._run.ignores_date_of(file) else file
                for name, file in self._run.inputs(of.format(**wildcards)).items()
                if label in (None, name.split()[0])
            ]

        return files

    def job(self, of: str = "{key}") -> Callable[..., JobKey]:
        def key(wildcards: Wildcards) -> JobKey:
            spec = self._run.filed(of.format(**wildcards))
            key = JobKey(spec.key)
            key.purpose, key.launcher = spec.purpose, self._run.launcher
            return key

        return key

    def threads(self, wildcards: Wildcards) -> int:
        return self._run.spec(wildcards.key).threads

    def resources(self, of: str = "{key}") -> dict[str, Callable[..., int]]:
        """Memory and time, from the size of the case."""
        from tscpipe.workflow import resources  # It loads xarray, so only after `libraries_first`.

        def megabytes(wildcards: Wildcards, attempt: int) -> int:
            return resources.megabytes(self._run.filed(of.format(**wildcards)), attempt)

        def minutes(wildcards: Wildcards, attempt: int) -> int:
            return resources.minutes(self._run.spec(of.format(**wildcards)), attempt)

        return {"mem_mb": megabytes, "runtime": minutes}

    def own(self, section: str, folder: str) -> Callable[..., list[str]]:
        return lambda wildcards: self._run.own(section, folder)

    def all_figures(self, wildcards: Wildcards) -> list[str]:
        files = [
            paths.product_file(f"figures/{name}", suffix)
            for name in self.names["figures"]
            for suffix in ("nc", "png", "pdf")
        ]
        return [*files, paths.product_file("jobs/figures", "html")]

    def all_claims(self, wildcards: Wildcards) -> list[str]:
        """The verdicts, and the pictures that go with the claims in `claims.only`."""
        files = [paths.product_file("claims", suffix) for suffix in ("json", "md", "html")]
        for name in self.names["claims"]:
            if (product := f"claims/{name}") in self._run.catalogue.products:
                files += [paths.product_file(product), self.claim_picture(name)]
        return [*files, paths.product_file("jobs/claims", "html")]

    @staticmethod
    def claim_picture(name: str) -> str:
        return paths.product_file(f"claims/{name}", "gif" if name == "animation" else "png")

    def case_stages(self, output: str) -> Callable[..., list[str]]:
        return lambda wildcards: self._run.case_inputs(wildcards.name, output.format(**wildcards))

    def link_command(self, wildcards: Wildcards) -> str:
        case = wildcards.name
        return self._cleanup(f"case {case}", case=case, stages=self._run.stages_of(case))

    def prune_command(self, wildcards: Wildcards) -> str:
        return self._cleanup("prune", in_use=self._run.names_in_use())

    def _cleanup(self, name: str, **task: Any) -> str:
        listing = self._run.root / paths.spec_file(name)
        if self.snakemake.runs_jobs:
            listing.parent.mkdir(exist_ok=True)
            listing.write_text(json.dumps({"root": str(self._run.root), **task}))
        return shell_text([*python_command("tscpipe.workflow.cleanup"), str(listing)])
