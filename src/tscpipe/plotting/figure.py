"""A figure that keeps its style wherever it is drawn, and that a notebook shows."""

import io
from typing import Any

import matplotlib
from matplotlib.figure import Figure

_SCREEN_DPI = 110


class ShownFigure(Figure):
    def __init__(self, style: dict[Any, Any], **options: Any) -> None:
        super().__init__(**options)
        self._style = style

    def draw(self, renderer: Any) -> None:
        with matplotlib.rc_context(self._style):
            super().draw(renderer)

    def savefig(self, *arguments: Any, **options: Any) -> None:
        with matplotlib.rc_context(self._style):
            super().savefig(*arguments, **options)

    def _repr_png_(self) -> bytes:
        buffer = io.BytesIO()
        self.savefig(buffer, format="png", dpi=_SCREEN_DPI)
        return buffer.getvalue()
