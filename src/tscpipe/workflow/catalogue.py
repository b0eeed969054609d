"""All the jobs of a study. Making this list changes nothing on the disk."""

from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

from tscpipe.engine import paths
from tscpipe.engine.fingerprint import source_digest
from tscpipe.engine.job import Job
from tscpipe.errors import InputError
from tscpipe.io.checkpoints import DEFAULT_INTERVAL
from tscpipe.io.text import suggestion
from tscpipe.planning.forecast import early_warnings
from tscpipe.planning.plan import Plan
from tscpipe.planning.study import Study
from tscpipe.workflow import HOME
from tscpipe.workflow.job_table import job_table
from tscpipe.workflow.products import EXAMPLES, plans_of, products
from tscpipe.workflow.specs import JobSpec

_NAMES_SHOWN = 3


def file_of(job: Job) -> str:
    return paths.stage_file(job.stage.rule, job.key)


class Catalogue:
    """A job is looked up by its key, or by the name of the product that it makes."""

    def __init__(self, study: Study, folders: Sequence[Path] = (HOME,)) -> None:
        """`folders` are where the examples' own studies are looked for."""
        self.study, self._folders = study, folders
        plans = plans_of(self.study)
        self.products = dict(products(self.study, plans))
        self.chains = {name: plan.chain for name, plan in plans.items()}
        self.stages: dict[str, Job] = {}
        self.users: defaultdict[str, dict[str, None]] = defaultdict(dict)
        for name, chain in self.chains.items():
            for job in chain.values():
                self._note(job, name)
        for product, job in self.products.items():
            for label, needed in job.inputs.items():
                user = f"{product} at {label}" if product.startswith("scans/") else product
                self._note(needed, user if product.startswith("scans/") else None, product)
        for target in ("figures", "claims"):
            self.products[f"jobs/{target}"] = job_table(self.products, target)

    def _note(self, last: Job, user: str | None, fallback: str = "") -> None:
        for job in last.lineage():
            self.stages[job.key] = job
            if user or not self.users[job.key]:
                self.users[job.key][user or fallback] = None

    def _add_example(self, product: str) -> None:
        if product in EXAMPLES and product not in self.products:
            self.products[product] = EXAMPLES[product](self._folders)
            for needed in self.products[product].inputs.values():
                self._note(needed, None, product)

    def all_stages(self) -> dict[str, Job]:
        for product in EXAMPLES:
            self._add_example(product)
        return self.stages

    def warnings(self, product: str) -> list[str]:
        """What is worth saying before the work on it begins. A scan's last point stands for it."""
        folder, _, name = product.partition("/")
        if folder == "scans":
            return early_warnings(Plan(list(self.study.scans[name].points.values())[-1]))
        return early_warnings(Plan(self.study.cases[name])) if folder == "spectra" else []

    def job(self, name: str) -> Job:
        self._add_example(name)
        if job := self.stages.get(name) or self.products.get(name):
            return job
        folder, _, short = name.rpartition("/")
        known = [
            other.partition("/")[2] for other in self.products if other.startswith(f"{folder}/")
        ]
        advice = (
            suggestion(short, known) if known else "Add it, or name its file with --configfile."
        )
        raise InputError(f"the configuration does not define '{name}'. {advice}")

    def chain(self, case: str) -> dict[str, Job]:
        self.job(f"spectra/{case}")
        return self.chains[case]

    def purpose(self, name: str) -> str:
        users = list(self.users.get(name) or [name])
        more = f" and {len(users) - _NAMES_SHOWN} more" if len(users) > _NAMES_SHOWN else ""
        return "; ".join(users[:_NAMES_SHOWN]) + more

    def spec(self, name: str) -> JobSpec:
        job, interval = self.job(name), self.study.checkpoint_every
        return JobSpec(
            job.key,
            self.purpose(name),
            job.stage_name,
            job.settings,
            {label: file_of(needed) for label, needed in job.inputs.items()},
            source_digest(),
            *job.demand,
            DEFAULT_INTERVAL if interval is None else interval,
        )
