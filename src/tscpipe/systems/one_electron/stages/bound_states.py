"""The stage `bound_states`."""

from dataclasses import fields

import xarray as xr

from tscpipe.engine.stage import Context, Demand, Inputs, Stage
from tscpipe.io.datasets import dataset, variable
from tscpipe.numerics.bases import Basis
from tscpipe.numerics.projection.bound import BoundStates, states_type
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
        for name in _further_fields(type(states)):
            values = getattr(states, name)
            dims = ["state", f"{name}_column"][: values.ndim]
            variables[name] = variable(dims, values, "1", "of its angular part")
        return dataset(variables, "Bound states")

    def demand(self) -> Demand:
        return self.space.demand()


def _further_fields(kind: type[BoundStates]) -> list[str]:
    return [field.name for field in fields(kind)[len(fields(BoundStates)) :]]


def restore_states(data: xr.Dataset, basis: Basis) -> BoundStates:
    kind = states_type(basis)
    names = ["level", "state_channel", "vectors", *_further_fields(kind)]
    return kind(*(data[name].values for name in names))
