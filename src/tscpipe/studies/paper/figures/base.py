"""What a figure provides: the jobs that it needs, the data that it plots, and the drawing."""

from abc import abstractmethod
from collections.abc import Mapping

import xarray as xr

from tscpipe.engine.job import Job
from tscpipe.engine.stage import Inputs, joined, warnings_of
from tscpipe.io.datasets import dataset
from tscpipe.planning.plan import Plan
from tscpipe.plotting.picture import Picture

Plans = Mapping[str, Plan]  # by the name of the case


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
