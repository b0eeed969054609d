"""All the jobs of a study, as the rules ask for them."""

import math
import sys
import time
from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NoReturn

from tscpipe.case.study import Study
from tscpipe.engine.job import Job
from tscpipe.engine.stage import INTERPRETER_MEMORY
from tscpipe.errors import InputError, TscpipeError
from tscpipe.inputs.text import suggestion
from tscpipe.storage.atomic import write_atomically
from tscpipe.storage.checkpoints import DEFAULT_INTERVAL
from tscpipe.workflow import paths
from tscpipe.workflow.job_table import job_table
from tscpipe.workflow.products import products

_SPARE_MINUTES = 5
_MOST_MINUTES = 24 * 60  # a longer run goes on from its checkpoint


def _stop(error: TscpipeError) -> NoReturn:
    """With one message. Snakemake would add a traceback to any other exception."""
    print(f"tscpipe: error: {error}", file=sys.stderr)
    raise SystemExit(error.exit_status) from None


class Catalogue:
    """A job is looked up by its key, or by the name of the product that it makes."""

    def __init__(self, files: Sequence[Path], changes: Mapping[str, Any]) -> None:
        self.study = Study.load(files, changes)
        self.products = dict(products(self.study))
        self.stages: dict[str, Job] = {}
        self._users: defaultdict[str, dict[str, None]] = defaultdict(dict)
        for product, job in self.products.items():
            for label, needed in job.inputs.items():
                user = f"{product} at {label}" if product.startswith("scans/") else product
                for stage in needed.lineage():
                    self.stages[stage.key] = stage
                    self._users[stage.key][user] = None
        for target in ("figures", "claims"):
            self.products[f"jobs/{target}"] = job_table(self.products, target)
        self._began = time.time()

    @classmethod
    def or_exit(cls, files: Sequence[str | Path], changes: Mapping[str, Any]) -> "Catalogue":
        try:
            return cls([Path(file) for file in files], changes)
        except TscpipeError as error:
            _stop(error)

    @property
    def checkpoint_every(self) -> float:
        interval = self.study.checkpoint_every
        return DEFAULT_INTERVAL if interval is None else interval

    def own(self, section: str, folder: str) -> list[str]:
        """The datasets of the cases or scans in the last file that has any."""
        return [paths.product_file(f"{folder}/{name}") for name in self.study.own.get(section, [])]

    def job(self, name: str) -> Job:
        if job := self.stages.get(name) or self.products.get(name):
            return job
        folder, _, short = name.rpartition("/")
        known = [
            other.partition("/")[2] for other in self.products if other.startswith(f"{folder}/")
        ]
        advice = (
            suggestion(short, known) if known else "Add it, or name its file with --configfile."
        )
        _stop(InputError(f"the configuration does not define '{name}'. {advice}"))

    def inputs(self, name: str) -> list[str]:
        """The files of a job's inputs. Its tables are copied to where its settings name them."""
        job = self.job(name)
        for table_name, table in job.tables.items():
            if not (path := paths.RESULTS / table_name).exists():
                write_atomically(path, table.as_csv())
        return [paths.stage_file(needed.stage.rule, needed.key) for needed in job.inputs.values()]

    def stamp(self, product: str) -> str:
        """A file that is newer than the product whenever the product is stale.

        A product's name does not hold its key, and Snakemake's own records can be lost.
        """
        path, key = paths.STAMPS / f"{product}.key", self.job(product).key.encode()
        if not (path.exists() and path.read_bytes() == key):
            write_atomically(path, key)
        return str(path)

    def threads(self, name: str) -> int:
        return self.job(name).stage.demand().threads

    def megabytes(self, name: str, attempt: int) -> int:
        memory = INTERPRETER_MEMORY + 1.5 * self.job(name).stage.demand().memory
        return math.ceil(memory * 2 ** (attempt - 1) / 1e6) + 100

    def minutes(self, name: str, attempt: int) -> int:
        minutes = _SPARE_MINUTES + math.ceil(3 * self.job(name).stage.demand().seconds / 60)
        return min(minutes, _MOST_MINUTES) * 2 ** (attempt - 1)

    def failures(self) -> list[str]:
        """For each job that began in this run and left no file: who needs it, and why it ended."""
        lines = []
        for key, job in self.stages.items():
            log = Path(paths.log_file(job.stage.rule, key))
            began = log.exists() and log.stat().st_mtime >= self._began - 1
            if began and not Path(paths.stage_file(job.stage.rule, key)).exists():
                last = (log.read_text().strip().splitlines() or [""])[-1]
                reason = last.partition("error: ")[2] or "the job was killed."
                lines.append(f"Failed: {'; '.join(self._users[key])}: {reason} (log: {log})")
        return lines
