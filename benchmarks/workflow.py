"""The workflow's own times: the figures, a rerun with nothing to do, scans, and planning."""

import json
import shutil
import sys
from pathlib import Path

from benchmarks.timing import Usage, reference_case, table, timed

_SNAKEMAKE = (sys.executable, "-m", "snakemake", "--cores", "2", "--quiet", "all")


def _scan(folder: Path, points: int, *options: str) -> Usage:
    vary = {"pulse.intensity": {"min": 1e12, "max": 1e14, "points": points, "spacing": "log"}}
    config = {
        "cases": {"well": reference_case("fig3")},
        "scans": {"ramp": {"case": "well", "vary": vary}},
    }
    (folder / "scan.yaml").write_text(json.dumps(config))
    return timed([*_SNAKEMAKE, *options, "--configfile", "scan.yaml", "--", "scans"], folder)


def measure(_peer: Path | None, output: Path) -> str:
    folder = output / "workflow"
    shutil.rmtree(folder, ignore_errors=True)
    timed([sys.executable, "-m", "tscpipe", "init", folder.name], output)
    usages = {
        "`all_figures`, from empty results": timed([*_SNAKEMAKE, "--", "all_figures"], folder),
        "`all_figures`, with nothing to do": timed([*_SNAKEMAKE, "--", "all_figures"], folder),
        "`claims`, after `all_figures`": timed([*_SNAKEMAKE, "--", "claims"], folder),
        "planning a scan of 100 points": _scan(folder, 100, "--dry-run"),
        "planning a scan of 1000 points": _scan(folder, 1000, "--dry-run"),
        "a scan of 100 points of `fig3`": _scan(folder, 100),
    }
    rows = [
        (label, f"{usage.wall:.1f}", f"{usage.megabytes:.0f}") for label, usage in usages.items()
    ]
    return table(("on two cores", "wall s", "largest process, MB"), rows)
