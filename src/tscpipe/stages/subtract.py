"""The stage `subtract`."""

import xarray as xr

from tscpipe.analysis.bound import BoundStates
from tscpipe.analysis.subtraction import Subtraction, subtract
from tscpipe.engine.stage import Context, Demand, Inputs, Stage, joined, warnings_of
from tscpipe.model.atoms import AnyAtom
from tscpipe.stages.bound_states import restore_states
from tscpipe.stages.frame import Frame, packet_variables
from tscpipe.stages.health import health_warnings
from tscpipe.stages.legs import total_cost
from tscpipe.storage.datasets import dataset, scalar, variable

OUTCOME = ("ionization", "survival", "initial_energy", "level", "state_l", "population")


class SubtractStage(Stage):
    """The input `bound_states` serves while R = 1. Later the states are found anew."""

    rule = "subtract"

    atom: AnyAtom
    frame: Frame

    def compute(self, inputs: Inputs, context: Context) -> xr.Dataset:
        leg, packet = inputs["packet"], self.frame.packet(inputs)
        if packet.scale == 1 and "bound_states" in inputs:
            states = restore_states(inputs["bound_states"])
        else:
            states = BoundStates.of(packet.basis, packet.scale)
        split = subtract(packet, states, self.atom)
        variables = {
            **packet_variables(split.ionized),
            **_outcome(split),
            **{name: leg[name].variable for name in ("initial_energy", "next_step")},
        }
        warnings = warnings_of(leg) + health_warnings(leg, split.ionization)
        cost = total_cost(leg)
        return dataset(variables, "Ionized packet", warnings=joined(warnings), **cost)

    def demand(self) -> Demand:
        return self.frame.space.demand()


def _outcome(split: Subtraction) -> dict[str, xr.Variable]:
    return {
        "ionization": scalar(split.ionization, "1", "probability in the continuum"),
        "survival": scalar(split.survival, "1", "probability left in the initial state"),
        "level": variable("state", split.levels, "hartree", "energy of the bound state"),
        "state_l": variable("state", split.waves, "1", "angular momentum of the bound state"),
        "population": variable("state", split.populations, "1", "final population"),
    }
