"""`tscpipe.plot`."""

import json
import os
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import xarray as xr
from numpy.typing import ArrayLike

from tscpipe.api.solving import PathLike, optional_path
from tscpipe.errors import InputError, blaming
from tscpipe.io.settings import checked
from tscpipe.io.text import canonical_name
from tscpipe.observables.results import Result, of_a_result, opened
from tscpipe.observables.scans import point_at
from tscpipe.observables.views import Drawing, Options, drawing_of, save_drawing
from tscpipe.planning import preview_picture
from tscpipe.planning.case import Case, CaseSource, load_case
from tscpipe.plotting.style import canvas

if TYPE_CHECKING:
    from matplotlib.figure import Figure

CASE_SUFFIXES = (".yaml", ".yml", ".json")
PICTURE_SUFFIXES = (".png", ".pdf", ".svg", ".gif")


@of_a_result
def plot(
    result: Result | Sequence[Result] | Mapping[str, Result] | CaseSource,
    show: str | None = None,
    *,
    unit: str = "eV",
    linear: bool = False,
    plane: str | None = None,
    frame: str | None = None,
    theta: ArrayLike | None = None,
    phi: ArrayLike | None = None,
    at: Mapping[str, object] | None = None,
    output: PathLike | None = None,
) -> "Figure":
    """Draw a result, as `tscpipe plot` does.

    Args:
        result: A dataset or its path. Several spectra, as a list or by their names, share one
            picture. A case gives its field and its potential.
        show: The name of a view, as `--show` takes it. By default it is the spectrum.
        unit: Of energy: "eV" or "hartree".
        linear: A linear axis in place of a logarithmic one.
        plane: Of a momentum distribution or a velocity map, such as "xz".
        frame: "molecule" draws in a molecule's own axes. By default they are the laboratory's.
        theta: One direction or several, in degrees, for a view of delays or sidebands.
        phi: Their azimuth.
        at: Takes the nearest point of a scan, as in {"pulse.wavelength": "800 nm"}.
        output: Also writes a .png, .pdf or .svg. A .gif is a movie of the density.

    Returns:
        A Matplotlib figure. A notebook shows it, and its `savefig` writes it.

    Examples:
        >>> figure = tscpipe.plot(result, show="momentum")
        >>> figure.savefig("momenta.png")
    """
    path, at = optional_path(output, "output"), checked("at", dict[str, Any] | None, at)
    if path and path.suffix.lower() not in PICTURE_SUFFIXES:
        raise InputError(
            f"output: cannot draw a '{path.suffix}'. Use {', '.join(PICTURE_SUFFIXES)}."
        )
    if (name := {"ev": "eV", "hartree": "hartree"}.get(canonical_name(unit))) is None:
        raise InputError(f"unit: {unit!r:.40} is not known. Give 'eV' or 'hartree'.")
    show, frame = checked("show", str | None, show), checked("frame", str | None, frame)
    options = Options(name, checked("linear", bool, linear), plane, frame, theta, phi)
    if (case := _case_in(result)) is not None:
        check_case_options(show, options, bool(at))
        drawing = case_drawing(case)
    else:
        results = _named(result)
        with blaming("at"):
            points = {label: point_at(data, at or {}) for label, data in results.items()}
        drawing = drawing_of(points, view_for(show, path), options)
    if path:
        save_drawing(drawing, path)
    with canvas(drawing.size) as figure:
        drawing.draw(figure)
        figure.draw_without_rendering()  # Ticks take their style only when they are first drawn.
    return figure


def view_for(show: str | None, output: Path | None) -> str | None:
    return show or ("movie" if output and output.suffix.lower() == ".gif" else None)


def check_case_options(show: str | None, options: Options, is_selected: bool) -> None:
    is_other = show and canonical_name(show) != "field"
    is_directed = any(own is not None for own in (options.plane, options.theta, options.phi))
    if is_other or is_selected or is_directed or options.frame:
        raise InputError(
            "a case is drawn as its field and its potential. Remove show, at, plane, frame and "
            "any direction, or give its result."
        )


def case_drawing(case: Case) -> Drawing:
    return Drawing(partial(preview_picture.draw_case, case), preview_picture.SIZE)


def _case_in(given: object) -> Case | None:
    if isinstance(given, str | os.PathLike):
        return load_case(given) if Path(given).suffix.lower() in CASE_SUFFIXES else None
    is_settings = isinstance(given, dict) and "atom" in map(canonical_name, given)
    return Case.parse(given) if is_settings or isinstance(given, Case) else None


def _named(given: Any) -> dict[str, xr.Dataset]:
    if isinstance(given, list | tuple):
        given = {f"{number}: {_name_of(each)}": each for number, each in enumerate(given)}
    if not isinstance(given, dict):
        given = {_name_of(given): given}
    if not given:
        raise InputError("there is nothing to draw. Give a result.")
    return {str(name): opened(each) for name, each in given.items()}


def _name_of(result: Result) -> str:
    if isinstance(result, str | os.PathLike):
        return Path(result).stem
    return json.loads(opened(result).attrs.get("case", "{}")).get("atom", {}).get("kind", "result")
