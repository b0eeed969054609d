"""The toy system and observable of the manual of release 0.3.0, as users may have copied them."""

from typing import ClassVar, Literal

import numpy as np

import tscpipe
from tscpipe.engine.stage import Demand
from tscpipe.io.datasets import dataset, scalar, variable
from tscpipe.io.settings import PositiveEnergy, Settings
from tscpipe.observables.base import OBSERVABLES, Observable
from tscpipe.observables.energies import EnergyGrid
from tscpipe.observables.solution import Solution
from tscpipe.physics.geometry import LINE
from tscpipe.physics.targets import TARGETS, Target
from tscpipe.systems.base import SYSTEMS, InitialState, System
from tscpipe.systems.refinement import Refinement


class DeltaWell(Target):
    system, geometry, reach = "delta", LINE, property(lambda self: 0.0)
    kind: Literal["delta"] = "delta"

    def potential_at(self, x):
        return 0 * x


class Samples(Settings):
    points: int


class FirstOrder(Solution):
    initial_energy = -0.5

    def density(self, energies):
        times, k = self.records["time"].values, np.sqrt(2 * energies)
        waves = np.exp(1j * np.outer(energies + 0.5, times)) * self.field(times)[0]
        return abs(np.trapezoid(waves, times)) ** 2 * 16 * k / (np.pi * (1 + k * k) ** 4)

    def spectra(self, energies):
        return {"dP_dE": self.density(energies.values)}

    def spectrum_variables(self, energies):
        values = self.density(energies.values)
        total = np.trapezoid(values, energies.values)
        return {
            "dP_dE": variable("energy", values, "1/hartree", "spectrum"),
            "ionization": scalar(total, "1", "its integral"),
            "survival": scalar(1 - total, "1", "the rest"),
        }


class MoreSamples(Refinement):
    numerics_type = Samples
    dimensions = property(lambda self: 1)
    field_axes = property(lambda self: LINE.axes(self.laser.axes))

    def numerics(self, number, signal=None):
        return Samples(points=50 * 2**number)

    def propagate(self, numerics, context, label):
        times = np.linspace(self.laser.start, self.laser.end, numerics.points)
        data = dataset({"time": variable("sample", times, "1", "time")}, "Samples")
        return data, data

    def solution(self, numerics, kept):
        return FirstOrder(self, kept)

    full_solution = solution

    def run_demand(self, numerics):
        return Demand()


class Delta(System):
    name = "delta"
    initial_state = InitialState(energy=-0.5, size=20.0)

    def refinement(self, observables):
        return MoreSamples(
            atom=self.atom, pulse=self.pulses, accuracy=self.accuracy, observables=observables
        )


TARGETS.add(DeltaWell)
SYSTEMS[Delta.name] = Delta

pulse = {"omega": 1, "intensity": 1e11, "cycles": 4}
result = tscpipe.solve({"atom": "delta", "pulse": pulse, "accuracy": 1e-4})
sigma = tscpipe.cross_section(result).interp(photon_energy=1, method="cubic")
assert abs(sigma / (4 * np.pi / 137.036 * 28.0029) - 1) < 1e-3  # The closed form, in Mb.


class SlowElectrons(Observable):
    key = "slow"
    estimates: ClassVar = {"slow_yield": "slow_error_estimate"}
    below: PositiveEnergy = 0.3

    def variables(self, solution):
        energies = EnergyGrid(min=1e-3, max=self.below, points=100)
        total = np.trapezoid(solution.spectra(energies)["dP_dE"], energies.values)
        return {"slow_yield": scalar(total, "1", "probability of a slow electron")}


OBSERVABLES[SlowElectrons.key] = SlowElectrons

for atom in ("delta", "hydrogen"):
    result = tscpipe.solve({"atom": atom, "pulse": pulse, "slow": {"below": 3}})
    assert abs(result.slow_yield / result.ionization - 1) < 1e-2
    assert result.slow_error_estimate < 1e-3
