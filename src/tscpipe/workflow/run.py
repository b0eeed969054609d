"""One run of Snakemake: what it is to make, and what it may keep.

Three things keep results from going stale.

- An intermediate is named by its key, so it is right if it exists, whatever its date.
- A named result holds the key of the job that made it, and is made again if that is not the key
  of today's job. Neither dates nor Snakemake's records are asked.
- A job works from a frozen spec, and checks that its code is the code that was planned.

A dry run writes nothing. A real run locks the folder, and a second one waits for it.
"""

import time
from contextlib import suppress
from functools import cached_property
from pathlib import Path
from typing import IO

from tscpipe.engine import paths
from tscpipe.errors import InputError, StorageError
from tscpipe.io.atomic import write_atomically
from tscpipe.io.machine import lock
from tscpipe.planning.study import Study
from tscpipe.workflow import cleanup, configuration, resources
from tscpipe.workflow.adapter import Snakemake, one_message, say
from tscpipe.workflow.catalogue import Catalogue, file_of
from tscpipe.workflow.freshness import provenance, would_do_better
from tscpipe.workflow.launcher import Launcher
from tscpipe.workflow.specs import JobSpec

# A cluster's queue is not worth the wait for these, unless the case is large.
_SHORT_STAGES = {
    "basis", "bound_states", "bound_states_scaled", "subtract", "spectrum", "spectrum_converged",
    "profile", "timeline", "cross_sections",
}  # fmt: skip


class Run:
    """A `name` is a job's key, or the name of the product that it makes.

    Files are named from the root, as in the rules. Snakemake adds a module's prefix itself.
    """

    def __init__(self, snakemake: Snakemake) -> None:
        self.snakemake, self.root = snakemake, snakemake.root
        self._began = time.time()
        self._specs: dict[str, JobSpec] = {}
        self._filed: set[str] = set()
        self._judged: set[str] = set()
        self._ours: set[str] = set()  # one output of each of our jobs, as Snakemake names it
        self._redone: set[str] = set()  # files of stages that exist, but could be better
        self._lock: IO[bytes] | None = None
        self.launcher = Launcher(self.root, lambda: self._lock)
        snakemake.before_planning(self._join)

    @classmethod
    def of(cls, snakemake: Snakemake) -> "Run":
        """Each `use rule` reads a module anew. They share one run, and so one lock."""
        runs = snakemake.shared("runs")
        if snakemake.root not in runs:
            runs[snakemake.root] = cls(snakemake)
        return runs[snakemake.root]

    def _join(self) -> None:
        snakemake = self.snakemake
        # Our files are written atomically, and their keys track the settings and the code.
        snakemake.exempt(self._ours.__contains__)
        snakemake.add_handler("onstart", self._keep_small_jobs_local)
        snakemake.add_handler("onsuccess", self._finish)
        snakemake.add_handler("onerror", self._report_failures)
        snakemake.add_handler("onerror", self._finish)
        if snakemake.is_main_process:  # A cluster's job reads its spec and plans nothing.
            for warning in self.catalogue.study.warnings:
                say(f"warning: {warning}")
        if snakemake.runs_jobs and not snakemake.has_own_lock:
            self._take_lock()  # It then guards the user's own rules too.

    @cached_property
    def catalogue(self) -> Catalogue:
        with one_message():
            study = Study.of(configuration.layers_of(self.snakemake))
            return Catalogue(study, configuration.search_folders(self.snakemake))

    def _take_lock(self) -> None:
        if self._lock or not self.snakemake.runs_jobs:
            return
        (self.root / paths.RESULTS).mkdir(parents=True, exist_ok=True)
        self._lock = (self.root / paths.LOCK).open("ab")
        match lock(self._lock, wait=False):
            case "busy":
                say(
                    "another run, or a job that it left, is at work in this folder. Waiting for it."
                )
                lock(self._lock)
            case "unsupported":
                say("warning: this file system has no locks. Start no second run in this folder.")
        cleanup.remove_dangling_links(self.root)
        self.snakemake.forget_the_disk()
        self._began = time.time()

    def spec(self, name: str) -> JobSpec:
        if name not in self._specs and self.snakemake.is_remote:
            self._specs[name] = JobSpec(name)  # serves for an earlier job whose spec is gone
            with suppress(StorageError):
                self._specs[name] = JobSpec.read(self.root, name)
        elif name not in self._specs:
            with one_message():
                self._specs[name] = self.catalogue.spec(name)
        return self._specs[name]

    def filed(self, name: str) -> JobSpec:
        """The spec of a job that is about to run, on disk with the tables that it names."""
        spec = self.spec(name)
        if name not in self._filed and self.snakemake.runs_jobs:
            self._filed.add(name)
            with one_message():
                for table_name, table in self.catalogue.job(name).tables.items():
                    write_atomically(self.root / paths.RESULTS / table_name, table.as_csv())
                spec.write(self.root)
        return spec

    @cached_property
    def trusts_existence(self) -> bool:
        """False if the user forces a rerun, which must then reach all that follows from it."""
        aimed = any("stages" in Path(target).parts for target in self.snakemake.targets)
        return not (self.snakemake.is_forced or aimed)

    def ignores_date_of(self, file: str) -> bool:
        return self.trusts_existence and file not in self._redone

    def inputs(self, name: str) -> dict[str, str]:
        """The files, by the stage's names for them."""
        self._take_lock()
        spec = self.spec(name)
        if not self.snakemake.is_remote and name not in self._judged:
            self._judged.add(name)
            if name in self.catalogue.products:
                self._judge(name)
            else:
                self._claim(file_of(self.catalogue.job(name)))
        return spec.inputs

    def _claim(self, file: str) -> None:
        self._ours.add((self.root / file).as_posix())

    def _judge(self, product: str) -> None:
        is_page = product == "claims" or product.startswith("jobs/")
        witness = paths.product_file(product, "html" if is_page else "nc")
        self._claim(witness)
        found, job = provenance(self.root / witness), self.catalogue.job(product)
        is_current = found.get("key") == job.key
        if not is_current:
            for warning in self.catalogue.warnings(product):
                say(f"warning: {product}: {warning}")
        if would_do_better(found):
            files = (file_of(earlier) for earlier in job.lineage()[:-1])
            self._redone |= {f for f in files if would_do_better(provenance(self.root / f))}
            self._force(witness, *self._redone)
        elif not is_current and (self.root / witness).exists():
            self._force(witness)

    def _force(self, *files: str) -> None:
        is_news = self.snakemake.force((self.root / file).as_posix() for file in files)
        if is_news and self.snakemake.only_touches:
            say(f"warning: {files[0]} is out of date. A run without --touch makes it again.")

    def own(self, section: str, folder: str) -> list[str]:
        """The datasets of the cases or scans in the last file that has any."""
        self._take_lock()
        names = self.catalogue.study.own.get(section, [])
        return [paths.product_file(f"{folder}/{name}") for name in names]

    def stages_of(self, case: str) -> dict[str, str]:
        """The files, by plain names."""
        with one_message():
            return {label: file_of(job) for label, job in self.catalogue.chain(case).items()}

    def case_inputs(self, case: str, output: str) -> list[str]:
        """The stages that `output`, a case's folder or a file in it, stands for."""
        self._take_lock()
        self._claim(output)
        stages = self.stages_of(case)
        links = {paths.CASES / case / f"{label}.nc": file for label, file in stages.items()}
        links = {link: file for link, file in links.items() if Path(output) in (link, link.parent)}
        if not links:
            with one_message():
                raise InputError(
                    f"there is no {output}. The stages of '{case}' are {', '.join(stages)}."
                )
        keys = {link: provenance(self.root / link).get("key") for link in links}
        if any(keys[link] != Path(file).stem for link, file in links.items()):
            self._force(output)
        return list(links.values())

    def names_in_use(self) -> list[str]:
        """The keys of all stages, and the digests of their tables."""
        self._take_lock()
        with one_message():
            jobs = self.catalogue.all_stages()
        return [*jobs, *{table.digest for job in jobs.values() for table in job.tables.values()}]

    def _keep_small_jobs_local(self) -> None:
        """A short rule stays off the cluster if all of its jobs in this run are small."""
        is_light: dict[str, bool] = {}
        for rule, output in self.snakemake.pending_jobs():
            if output.as_posix() in self._ours and output.parent.name in _SHORT_STAGES:
                small = output.stem in self._specs and resources.is_light(self.spec(output.stem))
                is_light[rule] = small and is_light.get(rule, True)
        self.snakemake.keep_local(rule for rule, light in is_light.items() if light)

    def _finish(self) -> None:
        self.launcher.close()
        if self._lock:
            for case in self.catalogue.chains:
                cleanup.link_stages(self.root, case, self.stages_of(case))

    def _report_failures(self) -> None:
        """For each job that began in this run and left no file: who needs it, and why it ended."""
        for key in sorted(self._filed):
            if job := self.catalogue.stages.get(key):
                log = self.root / paths.log_file(job.stage.rule, key)
                began = log.exists() and log.stat().st_mtime >= self._began - 1
                if began and not (self.root / file_of(job)).exists():
                    last = (log.read_text("utf-8").strip().splitlines() or [""])[-1]
                    reason = last.partition("error: ")[2] or "the job was killed."
                    say(f"Failed: {self.spec(key).purpose}: {reason} (log: {log})")
