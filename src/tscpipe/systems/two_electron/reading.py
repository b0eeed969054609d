"""The stage `spectrum` of two electrons: read both spectra on meshes of their own."""

import math

import xarray as xr

from tscpipe.engine.stage import Demand, Inputs, joined, warnings_of
from tscpipe.io.datasets import dataset, variable
from tscpipe.io.settings import PositiveEnergy, Time
from tscpipe.observables.energies import resolution
from tscpipe.physics.geometry import LINE
from tscpipe.systems.chain import SpectrumStage
from tscpipe.systems.cost import seconds_for
from tscpipe.systems.time_loop import total_cost
from tscpipe.systems.two_electron.angles import density_matrices
from tscpipe.systems.two_electron.double_ionization import Doubles, analyser, quadrature
from tscpipe.systems.two_electron.setup import PairSetup
from tscpipe.systems.two_electron.solution import FEWEST_NODES, PairSolution


class PairReading(SpectrumStage):
    title = "Spectra of two electrons"

    setup: PairSetup
    final_time: Time | None = None  # of the flight. Single ionization needs none.
    max_energy: PositiveEnergy

    @property
    def _node_count(self) -> int:
        return FEWEST_NODES + math.ceil(self.max_energy / resolution(self.setup.laser) / 1.5)

    def solution(self, inputs: Inputs) -> PairSolution:
        return self.solution_of(self.read(inputs["packet"], inputs["outcome"]))

    def solution_of(self, records: xr.Dataset) -> PairSolution:
        return PairSolution(self.setup, records)

    def read(self, last: xr.Dataset, outcome: xr.Dataset) -> xr.Dataset:
        kept = outcome.drop_vars(["coefficients", "time", "scale", "refinements"]).data_vars
        variables = {str(name): values.variable for name, values in kept.items()}
        if self.final_time is not None:
            variables |= self._double_variables(last)
        return dataset(variables, "Reading", warnings=joined(warnings_of(last)), **total_cost(last))

    def _double_variables(self, flown: xr.Dataset) -> dict[str, xr.Variable]:
        basis, state = self.setup.restored(flown)
        energies, weights = quadrature(self.max_energy, self._node_count)
        time, departure = float(flown["time"]), self.setup.laser.centre
        rows = analyser(basis, self.setup, time, energies, self.readout, departure)
        doubles = Doubles(basis, state, rows)
        variables = {
            "node_energy": variable("node", energies, "hartree", "one electron's energy"),
            "node_joint": variable("node other_node", doubles.joint, "1/hartree^2", "d2P/dE1 dE2"),
            "moments": variable("order", doubles.moments(weights), "1", "of P_n(cos theta_12)"),
        }
        if self.setup.space.atom.geometry is not LINE:
            matrices = density_matrices(doubles.amplitudes, energies, self.max_energy)
            dims = "pair_share pair_channel other_channel"
            variables["pair_density"] = variable(dims, matrices, "1", "between the channels")
            labels = basis.channels.ordered
            variables["pair_label"] = variable("pair_channel label", labels, "1", "l₁, l₂ and L")
        return variables

    def demand(self) -> Demand:
        if self.final_time is None:
            return Demand(seconds=0.1)
        setup, nodes = self.setup, self._node_count
        memory = setup.demand(0, 100).memory + 100 * len(setup.channels) * nodes**2
        phase = 2 * self.max_energy * (self.final_time - setup.laser.start)
        waves = setup.space.wave_count * (4 if setup.space.atom.geometry is LINE else 1)
        projected = phase * (self.readout == "scattering")
        return Demand(
            memory + 1e4 * projected, 0.3 + seconds_for(pair_projection=projected * waves * nodes)
        )
