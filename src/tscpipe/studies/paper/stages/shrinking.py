"""The stage `bound_states_scaled`: the ground state as R grows, with no propagation."""

import numpy as np
import xarray as xr

from tscpipe.engine.stage import Context, Demand, Inputs, Stage
from tscpipe.io.datasets import TIME, dataset, variable
from tscpipe.io.settings import Number, Positive, PositiveLength, Time
from tscpipe.numerics.projection.bound import BoundStates
from tscpipe.physics.scaling import Scaling, doublings_of
from tscpipe.systems.space import SpaceSettings

_POINTS = 1200  # even, so that none lies on a nucleus


class ShrinkingStage(Stage):
    rule = "bound_states_scaled"

    space: SpaceSettings
    asymptotic_velocity: Positive
    exponent: Number
    delays: tuple[Time, ...]
    extent: PositiveLength

    def compute(self, inputs: Inputs, context: Context) -> xr.Dataset:
        coarsest, atom = self.space.restore(inputs["basis"]), self.space.atom
        scaling = Scaling(self.asymptotic_velocity, self.exponent, 0.0)
        xi = np.linspace(-self.extent, self.extent, _POINTS)
        xi = xi[atom.geometry.is_regular(xi)]
        rows = []
        for delay in self.delays:
            scale, _, acceleration = scaling.motion(delay)
            basis = coarsest.after_doublings(doublings_of(scale))
            states = BoundStates.of(basis, scale, channels=[0])
            place = states.place(basis, atom.initial_terms[0])
            state, (nodes, weights) = states.state(basis, place), basis.quadrature
            width = np.sqrt(weights * nodes**2 @ abs(basis.evaluate(state, nodes)[:, 0]) ** 2)
            values = basis.evaluate(state, xi)[:, 0].real
            potential = atom.potential_at(scale * xi) + scale * acceleration * xi**2 / 2
            rows.append(
                (scale, states.energies[place], width, values * np.sign(values.sum()), potential)
            )
        scales, energies, widths, grounds, potentials = zip(*rows, strict=True)
        variables = {
            "delay": variable("delay", self.delays, TIME, "time since the scaling began"),
            "position": variable("position", xi, "bohr", "scaled position"),
            "scale": variable("delay", scales, "1", "scaling function R"),
            "level": variable("delay", energies, "hartree", "energy of the ground state"),
            "width": variable("delay", widths, "bohr", "root mean square of the scaled position"),
            "ground_state": variable("delay position", grounds, "bohr^-1/2", "scaled ground state"),
            "potential": variable("delay position", potentials, "hartree", "effective potential"),
        }
        return dataset(variables, "Shrinking ground state")

    def demand(self) -> Demand:
        return self.space.demand()
