"""The basis and the bound states of the numerics that were chosen, for those who want a look."""

import xarray as xr

from tscpipe.automatic.converge import ConvergeStage
from tscpipe.automatic.pair_converge import PairConvergeStage
from tscpipe.engine.stage import Context, Demand, Inputs, Stage
from tscpipe.stages.basis import BasisStage
from tscpipe.stages.bound_states import BoundStatesStage
from tscpipe.stages.pair.bound_states import GroundStateStage


class ChosenBasisStage(Stage):
    rule = "basis"

    runs: PairConvergeStage | ConvergeStage  # Only the second has `aligned`.

    def compute(self, inputs: Inputs, context: Context) -> xr.Dataset:
        space = self.runs.space(inputs["packet"].attrs["numerics"])
        return BasisStage(space=space).compute(inputs, context)

    def demand(self) -> Demand:
        memory, seconds, _ = self.runs.demand()
        return Demand(memory, seconds / 10)


class ChosenStatesStage(ChosenBasisStage):
    rule = "bound_states"

    def compute(self, inputs: Inputs, context: Context) -> xr.Dataset:
        kind = GroundStateStage if self.runs.atom.electrons == 2 else BoundStatesStage
        space = self.runs.space(inputs["packet"].attrs["numerics"])
        return kind(space=space).compute(inputs, context)
