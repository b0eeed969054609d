"""A figure that a notebook shows, although pyplot does not know of it."""

import io

from matplotlib.figure import Figure

_SCREEN_DPI = 110


class ShownFigure(Figure):
    def _repr_png_(self) -> bytes:
        buffer = io.BytesIO()
        self.savefig(buffer, format="png", dpi=_SCREEN_DPI)
        return buffer.getvalue()
