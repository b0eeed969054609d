"""`tscpipe plot`."""

from pathlib import Path

from tscpipe.api.drawing import (
    CASE_SUFFIXES,
    PICTURE_SUFFIXES,
    case_drawing,
    check_case_options,
    view_for,
)
from tscpipe.cli.files import checked_output, read_point, tables_behind
from tscpipe.engine.stage import log
from tscpipe.errors import InputError, blaming
from tscpipe.io.text import canonical_name
from tscpipe.observables.views import Options, drawing_of, save_drawing
from tscpipe.physics.pulses.summary import laboratory_rows
from tscpipe.planning.case import load_case
from tscpipe.planning.plan import Plan
from tscpipe.plotting.style import is_our_picture


def checked_picture(
    named: Path | None, default: Path, inputs: list[Path], flag: str = "--output"
) -> Path:
    if named and named.suffix.lower() not in PICTURE_SUFFIXES:
        raise InputError(
            f"{flag}: cannot draw a '{named.suffix}'. Use {', '.join(PICTURE_SUFFIXES)}."
        )
    return checked_output(named, default, inputs, is_our_picture, flag)


def execute(
    results: list[Path],
    output: Path | None,
    linear: bool,
    unit: str,
    show: str | None,
    plane: str | None,
    frame: str | None,
    theta: list[float] | None,
    phi: list[float] | None,
    at: list[str],
) -> None:
    default = results[0].with_suffix(".gif" if canonical_name(show) == "movie" else ".png")
    show, options = view_for(show, output), Options(unit, linear, plane, frame, theta, phi)
    if len(results) == 1 and results[0].suffix.lower() in CASE_SUFFIXES:
        check_case_options(show, options, bool(at))
        case = load_case(results[0])
        with blaming(results[0]):
            for text in Plan(case).warnings:
                log.warning("%s", text)
        output = checked_picture(output, default, [*results, *case.table_files])
        save_drawing(case_drawing(case), output)
        rows = laboratory_rows(case.laser) if case.pulse else {}
        for name, value in rows.items():
            print(f"{name:<20}{value}")
    else:
        distinct = len({path.stem for path in results}) == len(results)
        named = {p.stem if distinct else str(p): read_point(p, at) for p in results}
        tables = [table for data in named.values() for table in tables_behind(data)]
        output = checked_picture(output, default, [*results, *tables])
        with blaming(results[0]):
            save_drawing(drawing_of(named, show, options), output)
    print(output)
