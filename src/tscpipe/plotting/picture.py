"""A stage whose dataset is also drawn."""

from abc import abstractmethod
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import ClassVar

import xarray as xr

from tscpipe.engine.stage import Stage
from tscpipe.io.datasets import write_dataset
from tscpipe.plotting.style import COLUMN, Canvas, save_picture


class Picture(Stage):
    """The dataset goes to the first path, and is written last. The drawing goes to the others."""

    size: ClassVar[tuple[float, float]] = (COLUMN, 3.3)

    @abstractmethod
    def draw(self, data: xr.Dataset, canvas: Canvas) -> None: ...

    def save(self, data: xr.Dataset, paths: Sequence[Path]) -> None:
        save_picture(partial(self.draw, data), self.size, paths[1:])
        write_dataset(data, paths[0])
