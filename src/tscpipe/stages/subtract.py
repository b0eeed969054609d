"""The stage `subtract`."""

import xarray as xr

from tscpipe.analysis.bound import BoundStates
from tscpipe.analysis.subtraction import subtract
from tscpipe.engine.stage import Context, Demand, Inputs, Stage, joined, warnings_of
from tscpipe.model.atoms import AnyAtom
from tscpipe.stages.bound_states import restore_states
from tscpipe.stages.frame import Frame, packet_variables
from tscpipe.stages.health import health_warnings
from tscpipe.stages.legs import total_cost
from tscpipe.stages.outcome import outcome_variables
from tscpipe.storage.datasets import dataset


class SubtractStage(Stage):
    """The input `bound_states` serves while R = 1. Later the states are found anew."""

    rule = "subtract"

    atom: AnyAtom
    frame: Frame

    def compute(self, inputs: Inputs, context: Context) -> xr.Dataset:
        leg = inputs["packet"]
        if self.frame.splitting:  # Its pieces were parted from the bound states as they left.
            warnings = warnings_of(leg) + health_warnings(leg, float(leg["ionization"]))
            return leg.drop_dims("step").assign_attrs(warnings=joined(warnings))
        packet = self.frame.packet(inputs)
        if packet.scale == 1 and "bound_states" in inputs:
            states = restore_states(inputs["bound_states"])
        else:
            states = BoundStates.of(packet.basis, packet.scale)
        coefficients = self.frame.orientation.coefficients(packet.basis.channels)
        ionized, outcome = subtract(packet, states, self.atom, coefficients)
        variables = {
            **packet_variables(ionized),
            **outcome_variables(outcome),
            **{name: leg[name].variable for name in ("initial_energy", "next_step")},
        }
        warnings = warnings_of(leg) + health_warnings(leg, outcome.ionization)
        cost = total_cost(leg)
        return dataset(variables, "Ionized packet", warnings=joined(warnings), **cost)

    def demand(self) -> Demand:
        return self.frame.space.demand()
