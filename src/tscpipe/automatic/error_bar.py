"""The stage `spectrum_converged`: the finest rung's spectra, with the others as their error."""

import json

import numpy as np
import xarray as xr

from tscpipe.arrays import Real
from tscpipe.automatic.converge import ConvergeStage
from tscpipe.case.energies import EnergyGrid
from tscpipe.case.harmonics import HarmonicGrid
from tscpipe.engine.stage import Context, Demand, Inputs, Stage, joined
from tscpipe.stages.harmonics import power, rounding_of, transformed
from tscpipe.stages.spectrum import SpectrumStage, scattered
from tscpipe.stages.subtract import SubtractStage
from tscpipe.storage.datasets import scalar, unnested, variable

# A table's second reading errs too, and often the same way, so its distance is too small.
_TABLE_FACTOR = 2.0
_ESTIMATES = {"dP_dE": "error_estimate", "harmonic_spectrum": "harmonic_error_estimate"}


class ErrorBarStage(Stage):
    rule = "spectrum_converged"

    runs: ConvergeStage
    energies: EnergyGrid
    harmonics: HarmonicGrid | None = None

    def compute(self, inputs: Inputs, context: Context) -> xr.Dataset:
        leg, plain = inputs["packet"], {"basis": xr.Dataset()}
        frame = self.runs.frame(json.loads(leg.attrs["numerics"]))
        subtraction = SubtractStage.model_construct(atom=self.runs.atom, frame=frame)
        outcome = subtraction.compute({**plain, "packet": leg}, context)
        result = SpectrumStage.model_construct(
            frame=frame, energies=self.energies, harmonics=self.harmonics
        ).compute({**plain, "packet": outcome, "outcome": outcome, "pulse": leg}, context)

        coarse = self._read(self.runs, leg, "coarse")
        first = second = coarse
        if self.runs.tables:
            same = leg.attrs["first_numerics"] == leg.attrs["coarse_numerics"]
            first = coarse if same else self._read(self.runs, leg, "first")
            second = self._read(self.runs.read_otherwise(), leg, "second")
        # The rungs' own difference also covers the directions, and energies between the user's.
        numerical, open_, worst = float(leg.attrs["difference"]), 0.0, 0.0
        obstacle = leg.attrs["obstacle"]
        for name, values in coarse.items():
            fine = result[name]
            total = max(float(fine.values.sum()), 1e-300)
            distance = abs(values - fine.values)
            if name == "harmonic_spectrum":
                distance += rounding_of(fine.values)
                if rounding_of(fine.values).sum() > total * self.runs.accuracy / 2:
                    obstacle = "the harmonics are so faint that the error is that of rounding"
            parts = distance, _TABLE_FACTOR * abs(first[name] - second[name])
            shares = [float(part.sum()) / total for part in parts]
            numerical, open_ = max(numerical, shares[0]), max(open_, shares[1])
            worst = max(worst, numerical, sum(shares))
            # A mean over three points keeps the sum, and fills the zeros where two curves cross.
            spread = np.convolve(np.pad(parts[0] + parts[1], 1, "edge"), [0.25, 0.5, 0.25], "valid")
            result[_ESTIMATES[name]] = scalar(
                sum(shares), "1", "estimated error, sum|P - P0| / sum P0"
            )
            result[f"{name}_error"] = variable(
                str(fine.dims[0]), spread, fine.units, f"estimated error of {name}"
            )

        warnings = []
        if worst > self.runs.accuracy:
            reason = obstacle or "these energies miss the bulk of the spectrum"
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

    def _read(self, runs: ConvergeStage, leg: xr.Dataset, name: str) -> dict[str, Real]:
        frame, data = runs.frame(json.loads(leg.attrs[f"{name}_numerics"])), unnested(leg, name)
        inputs = {"packet": data, "basis": xr.Dataset()}
        spectra = {"dP_dE": scattered(frame, inputs, self.energies.values, phased=False).total}
        if self.harmonics:
            spectra["harmonic_spectrum"] = power(transformed(frame, data, self.harmonics))
        return spectra

    def demand(self) -> Demand:
        stage = SpectrumStage.model_construct(frame=self.runs.likely_frame, energies=self.energies)
        memory, seconds, _ = stage.demand()
        return Demand(memory, seconds * (1.6 + 0.6 * bool(self.runs.tables)))
