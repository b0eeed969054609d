"""The folders of the cases, and the removal of files that are of no more use."""

import os
import shutil
from collections.abc import Mapping
from pathlib import Path

from tscpipe.engine.job import Job
from tscpipe.workflow import paths
from tscpipe.workflow.catalogue import file_of


def show_case(name: str, chain: Mapping[str, Job]) -> None:
    """Link those stages that exist into `results/cases/NAME/`, and unlink any older ones."""
    folder = paths.CASES / name
    wanted = {folder / f"{label}.nc": Path(file_of(job)) for label, job in chain.items()}
    for path in folder.glob("*.nc"):
        if not (path in wanted and path.exists() and path.resolve() == wanted[path].resolve()):
            path.unlink()
    for path, source in wanted.items():
        if source.exists() and not path.exists():
            folder.mkdir(parents=True, exist_ok=True)
            try:
                path.symlink_to(os.path.relpath(source, folder))
            except OSError:  # Windows, and some shared drives
                shutil.copy(source, path)


def remove_dangling_links() -> None:
    """An emptied cache leaves links that Snakemake takes for finished files."""
    for path in (*paths.STAGES.glob("*/*.nc"), *paths.CASES.glob("*/*.nc")):
        if not path.exists():
            path.unlink(missing_ok=True)


def prune(jobs: Mapping[str, Job]) -> str:
    """Delete the intermediates of all other jobs, and say how many. Named results stay."""
    tables = {paths.RESULTS / name for job in jobs.values() for name in job.tables}
    logs = [log for folder in paths.STAGES.glob("*") for log in paths.LOGS.glob(f"{folder.name}/*")]
    candidates = [
        *paths.STAGES.glob("*/*"),
        *paths.CHECKPOINTS.glob("*"),
        *paths.TABLES.glob("*"),
        *paths.ORDERS.glob("*"),
        *logs,
    ]
    unused = [path for path in candidates if path.stem not in jobs and path not in tables]
    size = sum(path.lstat().st_size for path in unused)
    for path in unused:
        path.unlink()
    remove_dangling_links()
    return f"Removed {len(unused)} files that no case uses, {size / 1e6:.1f} MB."
