"""The workflow's own times: the figures, a rerun with nothing to do, scans, and planning."""

import json
import shutil
import sys
from pathlib import Path

from benchmarks.timing import ROOT, Options, Usage, median_run, table, timed
from validation.references import reference_case

_SNAKEMAKE = ("-m", "snakemake", "--cores", "2", "--quiet", "all")


def _scan(python: str, folder: Path, points: int, *options: str) -> Usage:
    vary = {"pulse.intensity": {"min": 1e12, "max": 1e14, "points": points, "spacing": "log"}}
    config = {
        "cases": {"well": reference_case("fig3")},
        "scans": {"ramp": {"case": "well", "vary": vary}},
    }
    (folder / "scan.yaml").write_text(json.dumps(config))
    return timed(
        [python, *_SNAKEMAKE, *options, "--configfile", "scan.yaml", "--", "scans"], folder
    )


def _usages(python: str, folder: Path) -> dict[str, Usage]:
    shutil.rmtree(folder, ignore_errors=True)
    timed([python, "-m", "tscpipe", "init", folder.name], folder.parent)
    figures = [python, *_SNAKEMAKE, "--", "all_figures"]
    timed([*figures[:-2], "--configfile", ROOT / "tests/reduced.yaml", "--", "all_figures"], folder)
    shutil.rmtree(folder / "results")  # That run compiled the kernels.
    return {
        "`all_figures`, from empty results": timed(figures, folder),
        "`all_figures`, with nothing to do": timed(figures, folder),
        "planning a scan of 1000 points": _scan(python, folder, 1000, "--dry-run"),
        "a scan of 100 points of `fig3`": _scan(python, folder, 100),
        "`tscpipe run` on `fig3`": median_run(reference_case("fig3"), Path(python))[0],
    }


def measure(options: Options) -> str:
    ours = _usages(sys.executable, options.output / "workflow")
    earlier = _usages(str(options.release), options.output / "release") if options.release else {}
    rows = [
        (label, f"{usage.wall:.3g}", f"{usage.megabytes:.0f}")
        + (
            (f"{earlier[label].wall:.3g}", f"{usage.wall / earlier[label].wall:.2f}")
            if earlier
            else ("", "")
        )
        for label, usage in ours.items()
    ]
    return table(
        ("on two cores", "wall s", "largest process, MB", "the earlier release, s", "ratio"), rows
    )
