"""Movies, as animated GIF files."""

import io
from collections.abc import Callable, Iterator
from pathlib import Path

from tscpipe.io.atomic import write_atomically
from tscpipe.plotting.style import MAKER, Canvas, canvas

Animation = Callable[[Canvas], Iterator[None]]  # It yields whenever the canvas shows a frame.
_MILLISECONDS, _LAST_MILLISECONDS = 100, 1500
_DPI, _COLOURS = 110, 64


def save_movie(animate: Animation, size: tuple[float, float], path: Path) -> None:
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from PIL import Image

    frames = []
    with canvas(size) as figure:
        figure.set_dpi(_DPI)
        screen = FigureCanvasAgg(figure)
        for _ in animate(figure):
            pixels, shape = screen.print_to_buffer()
            frames.append(Image.frombytes("RGBA", shape, pixels).convert("RGB").quantize(_COLOURS))
    first, *others = frames
    first.save(
        buffer := io.BytesIO(),
        "GIF",
        save_all=True,
        append_images=others,
        duration=[_MILLISECONDS] * len(others) + [_LAST_MILLISECONDS],
        loop=0,
        comment=MAKER,
    )
    write_atomically(path, buffer.getbuffer())
