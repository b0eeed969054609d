"""`tscpipe.scan`."""

from collections.abc import Mapping
from concurrent.futures import Executor
from typing import Any

import xarray as xr

from tscpipe.api.gathering import check_executor, gathered
from tscpipe.api.solving import PathLike, Threads, optional_path
from tscpipe.engine import paths
from tscpipe.engine.stage import refuse_if_too_large, warnings_of
from tscpipe.engine.store import Store
from tscpipe.errors import warn, within_memory
from tscpipe.io.atomic import check_room
from tscpipe.io.console import chosen_progress
from tscpipe.io.settings import checked
from tscpipe.planning.case import CaseSource, load_case
from tscpipe.planning.forecast import scan_warnings
from tscpipe.planning.gather import scan_job
from tscpipe.planning.scan import Scan


def scan(
    case: CaseSource,
    vary: Mapping[str, Any],
    *,
    threads: int | None = None,
    executor: Executor | None = None,
    folder: PathLike | None = None,
    progress: bool | None = None,
) -> xr.Dataset:
    """Solve a case for every combination of some of its settings.

    If a point fails, or the scan is interrupted, the finished points are kept. The same call then
    solves only the others. A point whose process is killed gets one more try.

    Args:
        case: A `Case`, a mapping with the same keys, or the path of a YAML file.
        vary: From keys such as "pulse.intensity" to a list, an array, or {min, max, points}.
        threads: The most cores to use, each for one point at a time. By default it is all.
        executor: Any `concurrent.futures.Executor`, in place of this machine's cores.
        folder: Keeps every stage on disk, in `results/stages` there, as the workflow does. The
            two then share their work. Without it, finished points last as long as the process.
        progress: Whether to show a bar. By default a terminal and a notebook get one.

    Returns:
        The dataset that the workflow gives, with a dimension for each key, as `pulse_intensity`.

    Raises:
        InputError: A point's settings are bad. Nothing has been solved.
        ScanError: Some points have failed. Its `finished` holds the others.

    Examples:
        >>> yields = tscpipe.scan(case, {"pulse.intensity": [1e12, 2e12]}).ionization
        >>> print(f"{float(yields[1] / yields[0]):.2f}")
        2.00
    """
    cores = checked("threads", Threads | None, threads)
    wants_bar = checked("progress", bool | None, progress)
    check_executor(executor)
    root, points = optional_path(folder, "folder"), Scan.of(load_case(case), vary)
    job = scan_job(points)
    for text in (early := scan_warnings(points)):
        warn(text)
    refuse_if_too_large(job.peak_demand())
    if root:
        check_room(root / paths.STAGES, "folder")
    with within_memory(), chosen_progress(wants_bar, job.total_seconds) as bar:
        result = gathered(job, bar, executor, Store(root.absolute()) if root else None, cores)
    for text in warnings_of(result):
        if text not in early:
            warn(text)
    return result
