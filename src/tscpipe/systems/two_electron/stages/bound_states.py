"""The stage `bound_states`: the correlated ground state, and the levels of the ion."""

import xarray as xr

from tscpipe.engine.stage import Context, Demand, Inputs, Stage
from tscpipe.io.datasets import dataset, scalar, variable
from tscpipe.numerics.bases.elements import ElementBasis
from tscpipe.systems.space import Space
from tscpipe.systems.two_electron.ground_state import GroundState, ground_state, inner_part


class GroundStateStage(Stage):
    rule = "bound_states"

    space: Space

    def compute(self, inputs: Inputs, context: Context) -> xr.Dataset:
        basis = self.space.build()
        assert isinstance(basis, ElementBasis)
        ground = ground_state(basis)
        variables = {
            "initial_energy": scalar(ground.energy, "hartree", "energy of the ground state"),
            "radius": scalar(ground.basis.extent, "bohr", "of the box in which it lies"),
            "vector": variable(
                "l function_1 function_2",
                ground.vector,
                "1",
                "its coefficients in the channels of its L",
            ),
            "ion_energy": variable(
                "ion_level", basis.bound_states(0)[0], "hartree", "level of the ion in this box"
            ),
        }
        return dataset(variables, "Ground state")

    def demand(self) -> Demand:
        waves = self.space.wave_count
        return Demand(8e4 * (40 + waves) * waves, 0.05 * waves)


def restore_ground(data: xr.Dataset, basis: ElementBasis) -> GroundState:
    return GroundState(
        float(data["initial_energy"]),
        float(data["ion_energy"].values[0]),
        inner_part(basis, float(data["radius"]) * (1 - 1e-9)),
        data["vector"].values,
    )
