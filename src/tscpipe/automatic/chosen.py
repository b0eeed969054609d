"""The basis and the bound states of the numerics that were chosen, for those who want a look."""

import json

import xarray as xr

from tscpipe.automatic.converge import ConvergeStage
from tscpipe.engine.stage import Context, Demand, Inputs, Stage
from tscpipe.stages.basis import BasisStage, Space
from tscpipe.stages.bound_states import BoundStatesStage


class ChosenBasisStage(Stage):
    rule = "basis"

    runs: ConvergeStage

    def space(self, inputs: Inputs) -> Space:
        return self.runs.frame(json.loads(inputs["packet"].attrs["numerics"])).space

    def compute(self, inputs: Inputs, context: Context) -> xr.Dataset:
        return BasisStage(space=self.space(inputs)).compute(inputs, context)

    def demand(self) -> Demand:
        memory, seconds, _ = self.runs.demand()
        return Demand(memory, seconds / 10)


class ChosenStatesStage(ChosenBasisStage):
    rule = "bound_states"

    def compute(self, inputs: Inputs, context: Context) -> xr.Dataset:
        return BoundStatesStage(space=self.space(inputs)).compute(inputs, context)
