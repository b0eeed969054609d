"""The report's tables of the jobs behind the figures and the claims."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path

import xarray as xr

from tscpipe.engine.job import Job
from tscpipe.engine.stage import Context, Inputs, Stage
from tscpipe.io.atomic import write_atomically
from tscpipe.io.datasets import dataset
from tscpipe.plotting.html import html_table, page


class JobTable(Stage):
    rule = "job_table"

    def compute(self, inputs: Inputs, context: Context) -> xr.Dataset:
        rows = [
            (
                label,
                data.attrs["stage"],
                f"{data.attrs['job_seconds']:.1f}",
                json.dumps(json.loads(data.attrs["settings"])).replace('"', ""),
            )
            for label, data in inputs.items()
        ]
        return dataset({}, "Jobs", table=html_table(("For", "Rule", "Seconds", "Settings"), rows))

    def save(self, data: xr.Dataset, paths: Sequence[Path]) -> None:
        write_atomically(paths[0], page(data.attrs["table"], data.attrs["key"]))


def job_table(products: Mapping[str, Job], target: str) -> Job:
    """Of `figures` or `claims`. Each job is listed under the first product that needs it."""
    listed: dict[str, tuple[str, Job]] = {}
    for product, last in products.items():
        if product.startswith(target):
            for job in last.lineage()[:-1]:
                listed.setdefault(job.key, (f"{product} {job.key[:8]}", job))
    return Job(JobTable(), dict(listed.values()))
