"""One run of Snakemake, as the rules see it. Snakemake's `workflow` object is only touched here.

Three things keep results from going stale.

- An intermediate is named by its key, so it is right if it exists, whatever its date.
- A named result holds the key of the job that made it, and is made again if that is not the key
  of today's job. Neither dates nor Snakemake's records are asked.
- A job works from a frozen order, and checks that its code is the code that was planned.

A dry run writes nothing. A real run locks the folder, and a second one waits for it.
"""

import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cached_property
from pathlib import Path
from typing import IO, Any

from tscpipe.errors import StorageError, TscpipeError
from tscpipe.machine import lock
from tscpipe.storage.atomic import write_atomically
from tscpipe.workflow import housekeeping, paths, resources
from tscpipe.workflow.catalogue import Catalogue, file_of
from tscpipe.workflow.freshness import provenance, would_do_better
from tscpipe.workflow.launcher import Launcher
from tscpipe.workflow.orders import Order

# A cluster's queue is not worth the wait for these, unless the case is large.
_SHORT_RULES = {
    "basis", "bound_states", "bound_states_scaled", "subtract", "spectrum", "spectrum_converged",
    "profile", "timeline",
}  # fmt: skip


def _say(text: str) -> None:
    print(f"tscpipe: {text}", file=sys.stderr, flush=True)


@contextmanager
def _one_message() -> Iterator[None]:
    """Snakemake would add a traceback to any exception but this one."""
    try:
        yield
    except TscpipeError as error:
        _say(f"error: {error}")
        raise SystemExit(error.exit_status) from None


class Session:
    """A `name` is a job's key, or the name of the product that it makes."""

    def __init__(self, workflow: Any, files: Sequence[str | Path]) -> None:
        self._workflow, self._files = workflow, [Path(file) for file in files]
        self._began = time.time()
        self._orders: dict[str, Order] = {}
        self._filed: set[str] = set()
        self._warned: set[str] = set()
        self._redone: set[str] = set()  # files of stages that exist, but could be better
        self._lock: IO[bytes] | None = None
        self.launcher = Launcher(lambda: self._lock)
        self.is_remote = workflow.remote_exec  # A cluster's job reads its order and plans nothing.
        if not self.is_remote:
            _ = self.catalogue

    @cached_property
    def catalogue(self) -> Catalogue:
        with _one_message():
            return Catalogue(self._files, self._workflow.config_settings.config)

    @property
    def _is_real(self) -> bool:
        workflow = self._workflow
        return workflow.is_main_process and bool(workflow.executor_plugin) and not workflow.dryrun

    def enter(self) -> None:
        """Before Snakemake looks at the disk. Only by then is it known if this is a dry run."""
        # Every file is written atomically, so none is incomplete, whatever the records say.
        self._workflow.dag.ignore_incomplete = True
        if self._lock or not self._is_real:
            return
        paths.RESULTS.mkdir(exist_ok=True)
        self._lock = paths.LOCK.open("ab")
        if lock(self._lock, wait=False) == "busy":
            _say("another run, or a job that it left, is at work in this folder. Waiting for it.")
            lock(self._lock)
        housekeeping.remove_dangling_links()
        self._workflow.iocache.clear()
        self._began = time.time()

    def order(self, name: str) -> Order:
        if name not in self._orders and self.is_remote:
            self._orders[name] = Order(name)  # serves for an earlier job whose order is gone
            with suppress(StorageError):
                self._orders[name] = Order.read(name)
        elif name not in self._orders:
            with _one_message():
                self._orders[name] = self.catalogue.order(name)
        return self._orders[name]

    def filed(self, name: str) -> Order:
        """The order of a job that is about to run, on disk with the tables that it names."""
        order = self.order(name)
        if self._is_real and name not in self._filed:
            self._filed.add(name)
            with _one_message():
                for table_name, table in self.catalogue.job(name).tables.items():
                    write_atomically(paths.RESULTS / table_name, table.as_csv())
                order.write()
        return order

    @cached_property
    def trusts_existence(self) -> bool:
        """False if the user forces a rerun, which must then reach all that follows from it."""
        settings = self._workflow.dag_settings
        forced = settings.forceall or settings.forcerun or settings.forcetargets
        aimed = any("stages" in Path(target).parts for target in settings.targets)
        return not (forced or aimed) and [t.name for t in settings.rerun_triggers] == ["MTIME"]

    def inputs(self, name: str, ancient: Callable[[str], str] = str) -> dict[str, str]:
        """`ancient` marks a file whose date Snakemake is to ignore."""
        self.enter()
        order = self.order(name)
        if not self.is_remote and name in self.catalogue.products:
            self._judge(name)
        return {
            label: ancient(file) if self.trusts_existence and file not in self._redone else file
            for label, file in order.inputs.items()
        }

    def _judge(self, product: str) -> None:
        is_page = product == "claims" or product.startswith("jobs/")
        witness = paths.product_file(product, "html" if is_page else "nc")
        found, job = provenance(Path(witness)), self.catalogue.job(product)
        if found.get("key") != job.key and product not in self._warned:
            self._warned.add(product)
            for warning in self.catalogue.warnings(product):
                _say(f"warning: {product}: {warning}")
        if not Path(witness).exists():
            return
        if would_do_better(found):
            files = (file_of(earlier) for earlier in job.lineage()[:-1])
            self._redone |= {file for file in files if would_do_better(provenance(Path(file)))}
            self.force(witness, *self._redone)
        elif found.get("key") != job.key:
            self.force(witness)

    def force(self, *files: str) -> None:
        if self._workflow.touch and not self._workflow.dag.forcefiles.issuperset(files):
            _say(f"warning: {files[0]} is out of date. A run without --touch makes it again.")
        self._workflow.dag.forcefiles.update(files)

    def own(self, section: str, folder: str) -> list[str]:
        """The datasets of the cases or scans in the last file that has any."""
        self.enter()
        names = self.catalogue.study.own.get(section, [])
        return [paths.product_file(f"{folder}/{name}") for name in names]

    def case_inputs(self, case: str, output: str) -> list[str]:
        """The stages that `output`, a case's folder or a file in it, stands for."""
        self.enter()
        with _one_message():
            chain = self.catalogue.chain(case)
        shown = {paths.CASES / case / f"{label}.nc": job for label, job in chain.items()}
        shown = {path: job for path, job in shown.items() if Path(output) in (path, path.parent)}
        if not shown:
            _say(f"error: there is no {output}. The stages of '{case}' are {', '.join(chain)}.")
            raise SystemExit(2)
        if any(provenance(path).get("key") != job.key for path, job in shown.items()):
            self.force(output)
        return [file_of(job) for job in shown.values()]

    def start(self) -> None:
        """Keep those short rules off the cluster whose jobs are all small in this run."""
        heavy = {
            job.rule.name
            for job in self._workflow.dag.needrun_jobs()
            if job.rule.name in _SHORT_RULES
            and not resources.is_light(self.order(job.wildcards.key))
        }
        self._workflow.localrules(*_SHORT_RULES - heavy)

    def finish(self) -> None:
        self.launcher.close()
        if self._lock:
            for name, chain in self.catalogue.chains.items():
                housekeeping.show_case(name, chain)

    def failures(self) -> list[str]:
        """For each job that began in this run and left no file: who needs it, and why it ended."""
        lines = []
        for key in self._filed & self.catalogue.stages.keys():
            job = self.catalogue.stages[key]
            log = Path(paths.log_file(job.stage.rule, key))
            began = log.exists() and log.stat().st_mtime >= self._began - 1
            if began and not Path(file_of(job)).exists():
                last = (log.read_text("utf-8").strip().splitlines() or [""])[-1]
                reason = last.partition("error: ")[2] or "the job was killed."
                lines.append(f"Failed: {self.order(key).purpose}: {reason} (log: {log})")
        return sorted(lines)
