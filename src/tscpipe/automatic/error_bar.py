"""The stage `spectrum_converged`: the finest rung's spectra, with the others as their error."""

import json
from abc import abstractmethod
from typing import ClassVar

import numpy as np
import xarray as xr

from tscpipe.arrays import Real
from tscpipe.automatic.climb import Climb
from tscpipe.automatic.converge import ConvergeStage
from tscpipe.case.energies import EnergyGrid
from tscpipe.case.harmonics import HarmonicGrid
from tscpipe.engine.stage import Context, Demand, Inputs, Stage, joined, warnings_of
from tscpipe.inputs.tables import OTHER_READINGS
from tscpipe.stages.harmonics import power, rounding_of, transformed
from tscpipe.stages.spectrum import SpectrumStage, scattered
from tscpipe.stages.subtract import SubtractStage
from tscpipe.storage.datasets import scalar, unnested, variable

# A table's second reading errs too, and often the same way, so its distance is too small.
_TABLE_FACTOR = 2.0
_ESTIMATES = {
    "dP_dE": "error_estimate",
    "harmonic_spectrum": "harmonic_error_estimate",
    "d2P_dE1dE2": "double_error_estimate",
}


def _smoothed(values: Real) -> Real:
    """A mean over three points keeps the sum, and fills the zeros where two curves cross."""
    for axis in range(values.ndim):
        rows = np.moveaxis(values, axis, 0)
        rows = np.concatenate([rows[:1], rows, rows[-1:]])
        values = np.moveaxis((rows[:-2] + 2 * rows[1:-1] + rows[2:]) / 4, 0, axis)
    return values


class ErrorBar(Stage):
    rule = "spectrum_converged"
    usual_obstacle: ClassVar[str] = "these energies miss the bulk of the spectrum"

    runs: Climb
    energies: EnergyGrid

    @abstractmethod
    def _finest(self, leg: xr.Dataset, context: Context) -> xr.Dataset: ...

    @abstractmethod
    def _read(self, leg: xr.Dataset, name: str, reading: int = 0) -> dict[str, Real]:
        """The spectra of the rung "coarse", or of a table's readings "first" and "second"."""

    def compute(self, inputs: Inputs, context: Context) -> xr.Dataset:
        leg = inputs["packet"]
        result = self._finest(leg, context)
        coarse = self._read(leg, "coarse")
        from_tables = {name: 0 * values for name, values in coarse.items()}
        if self.runs.tables:
            same = leg.attrs["reading0_numerics"] == leg.attrs["coarse_numerics"]
            best = coarse if same else self._read(leg, "reading0")
            for reading in OTHER_READINGS:
                for name, values in self._read(leg, f"reading{reading}", reading).items():
                    from_tables[name] = np.maximum(from_tables[name], abs(values - best[name]))
        # The rungs' own difference also covers the directions, and energies between the user's.
        numerical, open_, worst = float(leg.attrs["difference"]), 0.0, 0.0
        obstacle, warnings = leg.attrs["obstacle"], warnings_of(result)
        for name, values in coarse.items():
            fine = result[name]
            total = max(float(fine.values.sum()), 1e-300)
            distance = abs(values - fine.values)
            if name == "harmonic_spectrum":
                distance += rounding_of(fine.values)
                if rounding_of(fine.values).sum() > total * self.runs.accuracy / 2:
                    obstacle = "the harmonics are so faint that the error is that of rounding"
            parts = distance, _TABLE_FACTOR * from_tables[name]
            shares = [float(part.sum()) / total for part in parts]
            if self._is_promised(name, result):
                numerical, open_ = max(numerical, shares[0]), max(open_, shares[1])
                worst = max(worst, numerical, sum(shares))
            result[_ESTIMATES[name]] = scalar(
                sum(shares), "1", "estimated error, sum|P - P0| / sum P0"
            )
            dims, spread = list(map(str, fine.dims)), _smoothed(parts[0] + parts[1])
            result[f"{name}_error"] = variable(
                dims, spread, fine.units, f"estimated error of {name}"
            )

        if worst > self.runs.accuracy:
            reason = obstacle or self.usual_obstacle
            if open_ > numerical or numerical <= self.runs.accuracy:
                reason = "a table's sampling, noise or rounding leaves that much open"
            warnings.append(
                f"ACCURACY NOT MET: the estimated error is {worst:.1e}, where "
                f"{self.runs.accuracy:.1e} was asked, because {reason}. This is the best result; "
                "see dP_dE_error."
            )
        return result.assign_attrs(
            numerics=leg.attrs["numerics"], runs=leg.attrs["runs"], warnings=joined(warnings)
        )

    def _is_promised(self, name: str, result: xr.Dataset) -> bool:
        return True


class ErrorBarStage(ErrorBar):
    runs: ConvergeStage
    harmonics: HarmonicGrid | None = None

    def _finest(self, leg: xr.Dataset, context: Context) -> xr.Dataset:
        frame, plain = self.runs.frame(json.loads(leg.attrs["numerics"])), {"basis": xr.Dataset()}
        subtraction = SubtractStage.model_construct(atom=self.runs.atom, frame=frame)
        outcome = subtraction.compute({**plain, "packet": leg}, context)
        result = SpectrumStage.model_construct(
            frame=frame, energies=self.energies, harmonics=self.harmonics
        ).compute({**plain, "packet": outcome, "outcome": outcome, "pulse": leg}, context)
        return result.assign_attrs(warnings="")

    def _read(self, leg: xr.Dataset, name: str, reading: int = 0) -> dict[str, Real]:
        runs = self.runs.in_reading(reading) if reading else self.runs
        frame, data = runs.frame(json.loads(leg.attrs[f"{name}_numerics"])), unnested(leg, name)
        inputs = {"packet": data, "basis": xr.Dataset()}
        spectra = {"dP_dE": scattered(frame, inputs, self.energies.values, phased=False).total}
        if self.harmonics:
            spectra["harmonic_spectrum"] = power(transformed(frame, data, self.harmonics))
        return spectra

    def demand(self) -> Demand:
        stage = SpectrumStage.model_construct(frame=self.runs.likely_frame, energies=self.energies)
        memory, seconds, _ = stage.demand()
        return Demand(memory, seconds * (1.6 + 1.2 * bool(self.runs.tables)))
