"""What those rules call to tidy the folder."""

from collections.abc import Mapping
from pathlib import Path

from tscpipe.engine.job import Job
from tscpipe.workflow import cleanup
from tscpipe.workflow.catalogue import file_of


def show_case(name: str, chain: Mapping[str, Job]) -> None:
    cleanup.link_stages(Path(), name, {label: file_of(job) for label, job in chain.items()})


def prune(jobs: Mapping[str, Job]) -> str:
    digests = {table.digest for job in jobs.values() for table in job.tables.values()}
    return cleanup.prune(Path(), digests | jobs.keys())
