"""The workflow's own times: the figures, a rerun with nothing to do, scans, and planning."""

import json
import sys
import tempfile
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


def measure(_peer: Path | None, _folder: Path) -> str:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        timed([sys.executable, "-m", "tscpipe", "init", "."], folder)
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
