"""The workflow's own times: the figures, a rerun with nothing to do, scans, and planning."""

import json
import shutil
import sys
from pathlib import Path

from benchmarks.timing import ROOT, Options, Usage, median_run, table, timed
from validation.references import reference_case

_SNAKEMAKE = ("-m", "snakemake", "--cores", "2", "--quiet", "all")


_FROM_PYTHON = """
import json, sys, tscpipe
config = json.load(sys.stdin)
tscpipe.scan(config["cases"]["well"], config["scans"]["ramp"]["vary"])
"""


def _config(points: int) -> str:
    vary = {"pulse.intensity": {"min": 1e12, "max": 1e14, "points": points, "spacing": "log"}}
    scans = {"ramp": {"case": "well", "vary": vary}}
    return json.dumps({"cases": {"well": reference_case("fig3")}, "scans": scans})


def _scan(python: str, folder: Path, points: int, *options: str) -> Usage:
    (folder / "scan.yaml").write_text(_config(points))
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
        "`tscpipe run` on `fig3`": median_run(reference_case("fig3"), Path(python))[0],
        "a scan of 100 points of `fig3`": _scan(python, folder, 100),
    }


def measure(options: Options) -> str:
    ours = _usages(sys.executable, options.output / "workflow")
    from_python = [sys.executable, "-c", _FROM_PYTHON]
    ours["the same scan from Python"] = timed(from_python, options.output, _config(100))
    earlier = _usages(str(options.release), options.output / "release") if options.release else {}
    rows = [
        (label, f"{usage.wall:.3g}", f"{usage.megabytes:.0f}")
        + (
            (f"{earlier[label].wall:.3g}", f"{usage.wall / earlier[label].wall:.2f}")
            if label in earlier
            else ("", "")
        )
        for label, usage in ours.items()
    ]
    return table(
        ("on two cores", "wall s", "largest process, MB", "the earlier release, s", "ratio"), rows
    )
