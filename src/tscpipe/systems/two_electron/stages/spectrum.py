"""The stage `spectrum`: read both spectra on meshes of their own, and then on the user's."""

import math

import numpy as np
import xarray as xr

from tscpipe.engine.stage import Context, Demand, Inputs, Stage, joined, warnings_of
from tscpipe.io.datasets import dataset, variable
from tscpipe.io.settings import PositiveEnergy, Time
from tscpipe.numerics.projection.packet import Packet
from tscpipe.numerics.settings import Readout
from tscpipe.observables.base import Observable, variables_of
from tscpipe.observables.energies import resolution
from tscpipe.physics.geometry import LINE
from tscpipe.systems.time_loop import total_cost
from tscpipe.systems.two_electron.angles import density_matrices
from tscpipe.systems.two_electron.double_ionization import (
    Doubles,
    by_modulus,
    by_projection,
    quadrature,
)
from tscpipe.systems.two_electron.setup import PairSetup
from tscpipe.systems.two_electron.solution import FEWEST_NODES, PairSolution

_PROJECTION_SECONDS = 2.5e-7  # for one wave at one energy, and one radian of the fastest electron


class PairSpectrumStage(Stage):
    """`packet` is that of the flight, and `outcome` the subtraction."""

    rule = "spectrum"

    setup: PairSetup
    final_time: Time
    max_energy: PositiveEnergy
    readout: Readout = "scattering"
    observables: tuple[Observable, ...]
    both: bool = True  # whether double ionization is wanted

    @property
    def _node_count(self) -> int:
        return FEWEST_NODES + math.ceil(self.max_energy / resolution(self.setup.laser) / 1.5)

    def compute(self, inputs: Inputs, context: Context) -> xr.Dataset:
        data = self.read(inputs["packet"], inputs["outcome"])
        variables = variables_of(PairSolution(self.setup, data), self.observables)
        warnings = joined(warnings_of(data))
        return dataset(variables, "Spectra of two electrons", warnings=warnings, **total_cost(data))

    def read(self, flown: xr.Dataset, outcome: xr.Dataset) -> xr.Dataset:
        kept = outcome.drop_vars(["coefficients", "time", "scale", "refinements"]).data_vars
        variables = {str(name): values.variable for name, values in kept.items()}
        parts = [outcome, flown] if self.both else [outcome]
        if self.both:
            variables |= self._double_variables(flown)
        warnings, cost = joined(warnings_of(*parts)), total_cost(*parts)
        return dataset(variables, "Reading", warnings=warnings, **cost)

    def _double_variables(self, flown: xr.Dataset) -> dict[str, xr.Variable]:
        basis, state = self.setup.restored(flown)
        energies, weights = quadrature(self.max_energy, self._node_count)
        packet = Packet(
            basis.electron, np.zeros(0, complex), float(flown["time"]), self.setup.scaling_function
        )
        if self.readout == "density":
            analyser = by_modulus(packet, energies, self.setup.laser.centre)
        else:
            analyser = by_projection(packet, energies)
        doubles = Doubles(basis, state, analyser)
        variables = {
            "node_energy": variable("node", energies, "hartree", "one electron's energy"),
            "node_joint": variable("node other_node", doubles.joint, "1/hartree^2", "d2P/dE1 dE2"),
            "moments": variable("order", doubles.moments(weights), "1", "of P_n(cos theta_12)"),
        }
        if self.setup.space.atom.geometry is not LINE:
            matrices = density_matrices(doubles.amplitudes, energies, self.max_energy)
            dims = "pair_share pair_channel other_channel"
            variables["pair_density"] = variable(dims, matrices, "1", "between the channels")
        return variables

    def demand(self) -> Demand:
        if not self.both:
            return Demand(seconds=0.1)
        setup, nodes = self.setup, self._node_count
        memory = setup.demand(0, 100).memory + 100 * len(setup.channels) * nodes**2
        phase = 2 * self.max_energy * (self.final_time - setup.laser.start)
        waves = setup.space.wave_count * (4 if setup.space.atom.geometry is LINE else 1)
        projected = phase * (self.readout == "scattering")
        return Demand(
            memory + 1e4 * projected, 0.3 + _PROJECTION_SECONDS * projected * waves * nodes
        )
