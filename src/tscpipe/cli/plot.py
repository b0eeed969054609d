"""`tscpipe plot`."""

from functools import partial
from pathlib import Path

from tscpipe.cli.files import checked_output, read_point, tables_behind
from tscpipe.engine.stage import log
from tscpipe.errors import InputError, blaming
from tscpipe.io.text import canonical_name
from tscpipe.observables.views import Drawing, Options, drawing_of, save_drawing
from tscpipe.physics.pulses.summary import laboratory_rows
from tscpipe.planning import preview_picture
from tscpipe.planning.case import Case, load_case
from tscpipe.planning.plan import Plan
from tscpipe.plotting.style import is_our_picture

_FORMATS = (".png", ".pdf", ".svg", ".gif")


def checked_picture(
    named: Path | None, default: Path, inputs: list[Path], flag: str = "--output"
) -> Path:
    if named and named.suffix.lower() not in _FORMATS:
        raise InputError(f"{flag}: cannot draw a '{named.suffix}'. Use {', '.join(_FORMATS)}.")
    return checked_output(named, default, inputs, is_our_picture, flag)


def draw_case(case: Case, output: Path) -> None:
    save_drawing(Drawing(partial(preview_picture.draw_case, case), preview_picture.SIZE), output)


def execute(
    results: list[Path],
    output: Path | None,
    linear: bool,
    unit: str,
    show: str | None,
    plane: str | None,
    at: list[str],
) -> None:
    default = results[0].with_suffix(".gif" if canonical_name(show) == "movie" else ".png")
    if output and output.suffix.lower() == ".gif":
        show = show or "movie"
    if len(results) == 1 and results[0].suffix.lower() in (".yaml", ".yml", ".json"):
        case = load_case(results[0])
        with blaming(results[0]):
            for text in Plan(case).warnings:
                log.warning("%s", text)
        output = checked_picture(output, default, [*results, *case.table_files])
        draw_case(case, output)
        for name, value in laboratory_rows(case.laser).items():
            print(f"{name:<20}{value}")
    else:
        distinct = len({path.stem for path in results}) == len(results)
        named = {p.stem if distinct else str(p): read_point(p, at) for p in results}
        tables = [table for data in named.values() for table in tables_behind(data)]
        output = checked_picture(output, default, [*results, *tables])
        with blaming(results[0]):
            save_drawing(drawing_of(named, show, Options(unit, linear, plane)), output)
    print(output)
