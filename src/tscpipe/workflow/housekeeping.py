"""The removal of files that are of no more use."""

from collections.abc import Mapping

from tscpipe.engine.job import Job
from tscpipe.workflow import paths


def remove_dangling_links() -> None:
    """An emptied cache leaves links that Snakemake takes for finished files."""
    for path in paths.STAGES.glob("*/*.nc"):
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
        *logs,
    ]
    unused = [path for path in candidates if path.stem not in jobs and path not in tables]
    size = sum(path.lstat().st_size for path in unused)
    for path in unused:
        path.unlink()
    return f"Removed {len(unused)} files that no case uses, {size / 1e6:.1f} MB."
