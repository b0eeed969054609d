"""`tscpipe.scan`."""

from collections.abc import Mapping
from concurrent.futures import Executor
from typing import Any

import xarray as xr

from tscpipe.api.gathering import check_executor, gathered
from tscpipe.api.solving import PathLike, issue
from tscpipe.engine.stage import refuse_if_too_large, warnings_of
from tscpipe.engine.store import Store
from tscpipe.io.console import chosen_progress
from tscpipe.io.text import user_path
from tscpipe.planning.case import CaseSource, load_case
from tscpipe.planning.forecast import early_warnings
from tscpipe.planning.gather import scan_job
from tscpipe.planning.plan import Plan
from tscpipe.planning.scan import Scan


def scan(
    case: CaseSource,
    vary: Mapping[str, Any],
    *,
    executor: Executor | None = None,
    folder: PathLike | None = None,
    progress: bool | None = None,
) -> xr.Dataset:
    """Solve a case for every combination of some of its settings.

    If a point fails, or the scan is interrupted, the finished points are kept. The same call then
    solves only the others.

    Args:
        case: A `Case`, a mapping with the same keys, or the path of a YAML file.
        vary: From keys such as "pulse.intensity" to a list, an array, or {min, max, points}.
        executor: Any `concurrent.futures.Executor`. By default the machine's cores are used.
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
    check_executor(executor)
    points = Scan.of(load_case(case), vary)
    job = scan_job(points)
    issue(early_warnings(Plan(list(points.points.values())[-1])))
    refuse_if_too_large(job.peak_demand())
    store = Store(user_path(folder).absolute()) if folder else None
    with chosen_progress(progress, job.total_seconds) as bar:
        result = gathered(job, bar, executor, store)
    issue(warnings_of(result))
    return result
