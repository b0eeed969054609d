"""The one style of every picture. Matplotlib is imported only when something is drawn."""

import io
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import Any

from tscpipe.io.atomic import write_atomically

# Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
BLUE, VERMILION, GREEN, ORANGE = "#0072B2", "#D55E00", "#009E73", "#E69F00"
PURPLE, SKY, BLACK, GREY = "#CC79A7", "#56B4E9", "#000000", "#8C8C8C"
CYCLE = (BLUE, VERMILION, GREEN, ORANGE, PURPLE, SKY, BLACK)
SHADE = "#E4E4E4"
COLOUR_MAP = "viridis"
COLUMN, PAGE = 4.6, 7.0  # widths in inches

_DPI = 200
MAKER = "tscpipe, with Matplotlib"
# Releases up to 0.2.0 did not sign their pictures. These are the sizes that `tscpipe plot` drew.
_UNSIGNED_SIZES = {
    (1040, 700), (1820, 700), (2600, 700), (3380, 700), (1700, 760), (1400, 700), (1000, 820),
    (1400, 900), (1640, 1240), (1900, 680),
}  # fmt: skip

Axes = Any
Canvas = Any  # a matplotlib.figure.Figure

_STYLE: dict[Any, Any] = {
    "text.usetex": False,
    "text.parse_math": True,
    "font.family": "STIXGeneral",
    "mathtext.fontset": "stix",
    "font.size": 10,
    "axes.titlesize": 10,
    "axes.titlelocation": "left",
    "axes.linewidth": 0.7,
    "axes.xmargin": 0,
    "axes.formatter.use_mathtext": True,
    "axes.prop_cycle": f"cycler(color={list(CYCLE)})",
    "lines.linewidth": 1.2,
    "legend.frameon": False,
    "legend.fontsize": 9,
    "xtick.direction": "in",
    "ytick.direction": "in",
    "xtick.top": True,
    "ytick.right": True,
    "savefig.dpi": _DPI,
    "pdf.fonttype": 42,
}


@contextmanager
def canvas(size: tuple[float, float]) -> Iterator[Canvas]:
    import matplotlib

    from tscpipe.plotting.figure import ShownFigure

    with matplotlib.rc_context(_STYLE):
        yield ShownFigure(_STYLE, figsize=size, layout="constrained")


def save_picture(
    draw: Callable[[Canvas], None], size: tuple[float, float], paths: Sequence[Path]
) -> None:
    """Each path's suffix gives its format."""
    with canvas(size) as figure:
        draw(figure)
        for path in paths:
            buffer = io.BytesIO()
            kind = path.suffix[1:].lower()
            figure.savefig(
                buffer, format=kind, metadata={"Software" if kind == "png" else "Creator": MAKER}
            )
            write_atomically(path, buffer.getbuffer())


def is_our_picture(path: Path) -> bool:
    from PIL import Image

    try:
        with Image.open(path) as image:
            comment = image.info.get("comment", b"").decode(errors="replace")
            maker, size = str(image.info.get("Software", comment)), image.size
            dpi = round(image.info.get("dpi", [0])[0])
    except (OSError, ValueError, Image.DecompressionBombError):
        return False
    unsigned = maker.startswith("Matplotlib") and dpi == _DPI and size in _UNSIGNED_SIZES
    return maker == MAKER or unsigned


@cache
def warm_up() -> None:
    """Load Matplotlib, its fonts and its parser of formulas."""
    with canvas((1, 1)) as figure:
        figure.text(0, 0, r"$x^2$")
        for suffix in ("png", "pdf"):
            figure.savefig(io.BytesIO(), format=suffix)


def verbatim(text: object) -> str:
    """A user's text as a label, which Matplotlib would otherwise read as a formula or hide."""
    text = str(text).replace("$", r"\$")
    return f" {text}" if text.startswith("_") else text


def legend_above(figure: Canvas, axes: Sequence[Axes], columns: int) -> None:
    entries = {
        label: handle
        for panel in axes
        for handle, label in zip(*panel.get_legend_handles_labels(), strict=True)
    }
    figure.legend(entries.values(), entries.keys(), loc="outside upper center", ncols=columns)
