"""The stage `bound_states`."""

import xarray as xr

from tscpipe.engine.stage import Context, Demand, Inputs, Stage
from tscpipe.io.datasets import dataset, variable
from tscpipe.numerics.projection.bound import BoundStates
from tscpipe.systems.space import Space


class BoundStatesStage(Stage):
    rule = "bound_states"

    space: Space

    def compute(self, inputs: Inputs, context: Context) -> xr.Dataset:
        basis = self.space.restore(inputs["basis"])
        states = BoundStates.of(basis)
        variables = {
            "level": variable("state", states.energies, "hartree", "energy of the bound state"),
            "state_l": variable(
                "state", basis.channels.l[states.channels], "1", "its partial wave"
            ),
            "state_channel": variable("state", states.channels, "1", "that wave's first channel"),
            "vectors": variable("state function", states.vectors, "1", "its coefficients"),
        }
        return dataset(variables, "Bound states")

    def demand(self) -> Demand:
        return self.space.demand()


def restore_states(data: xr.Dataset) -> BoundStates:
    channels = data["state_channel"].values
    return BoundStates(data["level"].values, channels, data["vectors"].values)
