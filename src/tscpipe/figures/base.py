"""What a figure provides: the jobs that it needs, the data that it plots, and the drawing."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import ClassVar

import xarray as xr

from tscpipe.figures.style import COLUMN, Canvas, save_picture
from tscpipe.stages.base import Inputs, Stage, joined, warnings_of
from tscpipe.stages.job import Job
from tscpipe.stages.plan import Plan
from tscpipe.storage.datasets import dataset, write_dataset

Plans = Mapping[str, Plan]  # by the name of the case


class Picture(Stage):
    """A stage whose dataset is also drawn, to every path after the first."""

    size: ClassVar[tuple[float, float]] = (COLUMN, 3.3)

    @abstractmethod
    def draw(self, data: xr.Dataset, canvas: Canvas) -> None: ...

    def save(self, data: xr.Dataset, paths: Sequence[Path]) -> None:
        save_picture(partial(self.draw, data), self.size, paths[1:])
        write_dataset(data, paths[0])


class Figure(Picture):
    """The fields are the figure's settings in `config.yaml`. `compute` gathers what is plotted."""

    rule = "figure"

    @abstractmethod
    def needs(self, plans: Plans) -> dict[str, Job]: ...


def plotted(variables: Mapping[str, xr.Variable], title: str, inputs: Inputs) -> xr.Dataset:
    first = {
        line: name for name, data in reversed(list(inputs.items())) for line in warnings_of(data)
    }
    return dataset(
        variables, title, warnings=joined(f"{name}: {line}" for line, name in first.items())
    )
