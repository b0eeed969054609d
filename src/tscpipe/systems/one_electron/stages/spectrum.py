"""The stage `spectrum`."""

from typing import ClassVar

import xarray as xr

from tscpipe.engine.stage import Context, Demand, Inputs, Stage, joined, warnings_of
from tscpipe.io.datasets import dataset
from tscpipe.numerics.settings import Readout
from tscpipe.observables.base import Observable, variables_of
from tscpipe.observables.spectrum.observable import spectrum_among
from tscpipe.systems.one_electron.cost import projection_seconds
from tscpipe.systems.one_electron.health import health_warnings
from tscpipe.systems.one_electron.solution import OneElectronSolution
from tscpipe.systems.setup import Setup
from tscpipe.systems.time_loop import total_cost

_SECONDS_PER_BYTE = 2e-9  # of the angles


class SpectrumStage(Stage):
    """`packet` is the last one, `outcome` the subtraction, and `pulse` has the records."""

    rule = "spectrum"
    solution_type: ClassVar[type[OneElectronSolution]]

    setup: Setup
    observables: tuple[Observable, ...]
    readout: Readout = "scattering"

    def compute(self, inputs: Inputs, context: Context) -> xr.Dataset:
        last, outcome = inputs["packet"], inputs["outcome"]
        records = inputs.get("pulse", outcome)
        solution = self.solution_type(
            self.setup, records, last, outcome, inputs["basis"], self.readout
        )
        warnings = warnings_of(last) + health_warnings(last, float(outcome["ionization"]))
        variables = variables_of(solution, self.observables)
        return dataset(
            variables, "Photoelectron spectrum", warnings=joined(warnings), **total_cost(last)
        )

    def demand(self) -> Demand:
        space, points = self.setup.space, spectrum_among(self.observables).points or 0
        memory = self.solution_type.memory(points, space.channel_count)
        seconds = 0.0 if self.setup.splitting else projection_seconds(self.setup, points)
        basis = space.demand()
        return Demand(basis.memory + memory, basis.seconds + seconds + _SECONDS_PER_BYTE * memory)
