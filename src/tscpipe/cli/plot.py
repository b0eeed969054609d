"""`tscpipe plot`."""

from functools import partial
from pathlib import Path

from tscpipe.cli.files import check_output, read_result
from tscpipe.errors import InputError
from tscpipe.plots.overview import ScanOverview, draw_overview
from tscpipe.plots.results import draw_results, picture_size
from tscpipe.plots.style import save_picture

_FORMATS = (".png", ".pdf", ".svg")


def execute(results: list[Path], output: Path | None, linear: bool, unit: str) -> None:
    distinct = len({path.stem for path in results}) == len(results)
    named = {path.stem if distinct else str(path): read_result(path) for path in results}
    output = output or results[0].with_suffix(".png")
    if output.suffix.lower() not in _FORMATS:
        raise InputError(f"--output: cannot draw a '{output.suffix}'. Use {', '.join(_FORMATS)}.")
    check_output(output, results)
    scans = [data for data in named.values() if "scanned" in data.attrs]
    if scans and len(named) > 1:
        raise InputError("a scan is drawn alone. Give it as the only result.")
    if scans:
        save_picture(partial(draw_overview, scans[0], unit), ScanOverview.size, [output])
    else:
        save_picture(partial(draw_results, named, unit, linear), picture_size(named), [output])
    print(output)
