"""The stage `subtract`."""

import xarray as xr

from tscpipe.engine.stage import Context, Demand, Inputs, Stage, joined, warnings_of
from tscpipe.io.datasets import dataset
from tscpipe.numerics.projection.bound import BoundStates
from tscpipe.numerics.projection.initial import InitialLevels
from tscpipe.numerics.projection.subtraction import subtract
from tscpipe.physics.targets import AnyTarget
from tscpipe.systems.one_electron.health import health_warnings
from tscpipe.systems.one_electron.propagation import outcome_variables
from tscpipe.systems.one_electron.stages.bound_states import restore_states
from tscpipe.systems.setup import Setup, packet_variables
from tscpipe.systems.time_loop import total_cost


class SubtractStage(Stage):
    """The input `bound_states` serves while R = 1. Later the states are found anew."""

    rule = "subtract"

    atom: AnyTarget
    setup: Setup

    def compute(self, inputs: Inputs, context: Context) -> xr.Dataset:
        propagated = inputs["packet"]
        if self.setup.splitting:  # Its pieces were parted from the bound states as they left.
            warnings = warnings_of(propagated) + health_warnings(
                propagated, float(propagated["ionization"])
            )
            return propagated.drop_dims("step").assign_attrs(warnings=joined(warnings))
        packet = self.setup.packet(propagated, inputs.get("basis"))
        if packet.scale == 1 and "bound_states" in inputs:
            states = restore_states(inputs["bound_states"], packet.basis)
        else:
            states = BoundStates.of(packet.basis, packet.scale)
        initial = InitialLevels.of(states, packet.basis, self.atom, self.setup.orientation)
        ionized, outcome = subtract(packet, states, initial)
        variables = {
            **packet_variables(ionized),
            **outcome_variables(outcome),
            **{name: propagated[name].variable for name in ("initial_energy", "next_step")},
        }
        warnings = warnings_of(propagated) + health_warnings(propagated, outcome.ionization)
        cost = total_cost(propagated)
        return dataset(variables, "Ionized packet", warnings=joined(warnings), **cost)

    def demand(self) -> Demand:
        return self.setup.space.demand()
