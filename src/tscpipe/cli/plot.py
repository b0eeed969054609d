"""`tscpipe plot`."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import xarray as xr

from tscpipe.case.case import Case, load_case
from tscpipe.cli.files import checked_output, read_result, tables_behind
from tscpipe.cli.selection import Selection
from tscpipe.engine.stage import log
from tscpipe.errors import InputError, blaming
from tscpipe.model.pulses.summary import laboratory_rows
from tscpipe.planning.plan import Plan
from tscpipe.plots import inputs, pair, views
from tscpipe.plots.overview import ScanOverview, draw_overview
from tscpipe.plots.results import draw_momenta, draw_results, map_decades, picture_size
from tscpipe.plots.style import COLUMN, PAGE, Canvas, is_our_picture, save_picture
from tscpipe.views.stored import one_point

_FORMATS = (".png", ".pdf", ".svg")
Drawing = tuple[Callable[[Canvas], None], tuple[float, float]]


def checked_picture(
    named: Path | None, default: Path, inputs: list[Path], flag: str = "--output"
) -> Path:
    if named and named.suffix.lower() not in _FORMATS:
        raise InputError(f"{flag}: cannot draw a '{named.suffix}'. Use {', '.join(_FORMATS)}.")
    return checked_output(named, default, inputs, is_our_picture, flag)


def draw_case(case: Case, output: Path) -> None:
    save_picture(partial(inputs.draw_case, case), inputs.SIZE, [output])


def execute(
    results: list[Path],
    output: Path | None,
    linear: bool,
    unit: str,
    show: str,
    plane: str | None,
    at: list[str],
) -> None:
    default = results[0].with_suffix(".png")
    if len(results) == 1 and results[0].suffix.lower() in (".yaml", ".yml", ".json"):
        case = load_case(results[0])
        with blaming(results[0]):
            for doubt in Plan(case).doubts:
                log.warning("%s", doubt)
        output = checked_picture(output, default, [*results, *case.table_files])
        draw_case(case, output)
        for name, value in laboratory_rows(case.laser).items():
            print(f"{name:<20}{value}")
    else:
        distinct, selection = (
            len({path.stem for path in results}) == len(results),
            Selection(show, plane, at),
        )
        named = {p.stem if distinct else str(p): selection.point(read_result(p)) for p in results}
        tables = [table for data in named.values() for table in tables_behind(data)]
        output = checked_picture(output, default, [*results, *tables])
        with blaming(results[0]):
            save_picture(*_drawing(named, selection, unit, linear), [output])
    print(output)


def _drawing(
    named: dict[str, xr.Dataset], selection: Selection, unit: str, linear: bool
) -> Drawing:
    views_by_name: dict[str, Any] = {name: selection.view(data) for name, data in named.items()}
    (view, *others), data = views_by_name.values(), next(iter(named.values()))
    scans = [
        each
        for each in views_by_name.values()
        if "ionization" in getattr(each, "data_vars", ()) and each["ionization"].dims
    ]
    if selection.show in ("spectrum", "focus") and not scans:
        if "d2P_dE1dE2" in view and not others:
            return partial(pair.draw_pair, view, unit, linear), pair.SIZE
        return partial(draw_results, views_by_name, unit, linear), picture_size(views_by_name)
    if others:
        raise InputError(
            "a scan, or anything but a spectrum, is drawn alone. Give it as the only result."
        )
    wide, square = (PAGE, 3.5), (COLUMN + 0.4, 4.1)
    if selection.show == "spectrum":
        return partial(draw_overview, data, unit), ScanOverview.size
    if selection.show == "yield":
        if not scans:
            raise InputError("--show yield draws a scan. For one case, export it.")
        return partial(draw_overview, data, unit, spectra=False), square
    one_point(data, "ionization", "")
    drawings: dict[str, Drawing] = {
        "momentum": (
            lambda canvas: draw_momenta(canvas, canvas.subplots(), view, linear, map_decades(data)),
            square,
        ),
        "beta": (partial(views.draw_anisotropy, data, view, unit), wide),
        "amplitudes": (partial(views.draw_amplitudes, data, view, unit), (PAGE, 4.5)),
        "harmonics": (lambda canvas: views.draw_harmonics(canvas.subplots(), data, linear), wide),
        "emission": (lambda canvas: views.draw_emission(canvas, canvas.subplots(), data), wide),
        "levels": (lambda canvas: pair.draw_levels(canvas.subplots(), data, unit, linear), wide),
        "joint": (lambda canvas: pair.draw_joint(canvas, canvas.subplots(), data, unit), square),
        "sharing": (lambda canvas: pair.draw_sharing(canvas.subplots(), data), square),
        "correlation": (lambda canvas: pair.draw_correlation(canvas.subplots(), data), square),
        "field": (partial(inputs.draw_stored_field, data), wide),
        "acceleration": (partial(inputs.draw_acceleration, data), wide),
    }
    return drawings["momentum" if selection.show == "vmi" else selection.show]
