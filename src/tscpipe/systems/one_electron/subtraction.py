"""The stage `subtract` of one electron: it takes out the bound states, with their populations."""

import xarray as xr

from tscpipe.engine.stage import Context, Demand, Inputs, joined
from tscpipe.io.datasets import dataset
from tscpipe.numerics.projection.bound import BoundStates
from tscpipe.numerics.projection.initial import InitialLevels
from tscpipe.numerics.projection.subtraction import subtract
from tscpipe.observables.solution import Variables
from tscpipe.systems.chain import SubtractStage
from tscpipe.systems.one_electron.cost import subtraction_seconds
from tscpipe.systems.one_electron.health import health_warnings
from tscpipe.systems.one_electron.propagation import (
    coefficient_variables,
    outcome_variables,
    stored_packet,
)
from tscpipe.systems.space import restore_states

_KEPT = ("time", "scale", "refinements", "next_step")


class LevelSubtraction(SubtractStage):
    def subtracted(self, inputs: Inputs, context: Context) -> xr.Dataset:
        before = inputs["packet"]
        if self.setup.splitting:  # Its pieces were parted from the bound states as they left.
            own = (
                before.drop_dims("step").drop_attrs(deep=False).assign_attrs(title="Ionized packet")
            )
        else:
            kept = {name: before[name].variable for name in _KEPT}
            own = dataset(self._variables(inputs) | kept, "Ionized packet")
        return own.assign_attrs(warnings=joined(health_warnings(before, float(own["ionization"]))))

    def _variables(self, inputs: Inputs) -> Variables:
        """The input `bound_states` serves while R = 1. Later the states are found anew."""
        setup = self.setup
        packet = stored_packet(setup, inputs["packet"], inputs.get("basis"))
        if packet.scale == 1 and "bound_states" in inputs:
            states = restore_states(inputs["bound_states"], packet.basis)
        else:
            states = BoundStates.of(packet.basis, packet.scale)
        initial = InitialLevels.of(states, packet.basis, setup.atom, setup.orientation)
        ionized, outcome = subtract(packet, states, initial)
        return coefficient_variables(ionized.basis, ionized.state) | outcome_variables(outcome)

    def demand(self) -> Demand:
        seconds = 0.0 if self.setup.splitting else subtraction_seconds(self.setup)
        return self.setup.space.demand()._replace(seconds=seconds)
