"""The average over the members of a mixture, such as the states of a shell for `m: all`."""

import xarray as xr

from tscpipe.engine.stage import Context, Inputs, Stage, joined, warnings_of
from tscpipe.io.datasets import dataset
from tscpipe.observables.base import Observable
from tscpipe.systems.time_loop import total_cost


class AverageStage(Stage):
    rule = "spectrum"

    weights: tuple[float, ...]
    observables: tuple[Observable, ...]

    def compute(self, inputs: Inputs, context: Context) -> xr.Dataset:
        members = list(inputs.values())
        for observable in self.observables:
            members = observable.aligned(members)
        first = members[0]
        variables = {str(name): each.to_base_variable() for name, each in first.variables.items()}
        for observable in self.observables:
            variables |= observable.averaged(members, self.weights)
        attributes = {"warnings": joined(warnings_of(*members)), **total_cost(*members)}
        if "runs" in first.attrs:
            runs = sum(member.attrs["runs"] for member in members)
            attributes |= {"numerics": first.attrs["numerics"], "runs": runs}
        return dataset(variables, "Photoelectron spectrum", **attributes)
