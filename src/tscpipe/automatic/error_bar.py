"""The stage `spectrum_converged`: the finer rung's spectrum, with the coarser one as its error."""

import json

import numpy as np
import xarray as xr

from tscpipe.analysis.packet import Packet
from tscpipe.analysis.readouts import THRESHOLD, relative_error, scattering
from tscpipe.automatic.converge import ConvergeStage
from tscpipe.case.energies import EnergyGrid
from tscpipe.engine.stage import Context, Demand, Inputs, Stage, joined
from tscpipe.stages.frame import Frame
from tscpipe.stages.spectrum import SpectrumStage, spectrum_memory
from tscpipe.stages.subtract import SubtractStage
from tscpipe.storage.datasets import complex_values, scalar, variable


class ErrorBarStage(Stage):
    rule = "spectrum_converged"

    runs: ConvergeStage
    energies: EnergyGrid

    def compute(self, inputs: Inputs, context: Context) -> xr.Dataset:
        leg, accuracy = inputs["packet"], self.runs.accuracy
        frame, plain = self._frame(leg.attrs["numerics"]), {"basis": xr.Dataset()}
        outcome = SubtractStage(atom=self.runs.atom, frame=frame).compute(
            {**plain, "packet": leg}, context
        )
        result = SpectrumStage(frame=frame, energies=self.energies).compute(
            {**plain, "packet": outcome, "outcome": outcome}, context
        )
        frame = self._frame(leg.attrs["coarse_numerics"])
        state = complex_values(leg["coarse_coefficients"])
        packet = Packet(frame.space.build(), state, frame.laser.end, frame.scaling_function)
        coarse = scattering(packet, self.energies.values.clip(THRESHOLD)).total
        fine = result["dP_dE"].values
        error = relative_error(coarse, fine)
        # A mean over three points keeps the sum, and fills the zeros where two curves cross.
        spread = np.convolve(np.pad(abs(coarse - fine), 1, "edge"), [0.25, 0.5, 0.25], "valid")
        warnings = []
        # The rungs' own difference also covers the directions, and energies between the user's.
        if (worst := max(error, leg.attrs["difference"])) > accuracy:
            reason = leg.attrs["obstacle"] or "these energies miss the bulk of the spectrum"
            warnings.append(
                f"ACCURACY NOT MET: the estimated error is {worst:.1e}, where {accuracy:.1e} was "
                f"asked, because {reason}. This is the best result; see dP_dE_error."
            )
        return result.assign(
            error_estimate=scalar(error, "1", "estimated error, sum|P - P0| / sum P0"),
            dP_dE_error=variable("energy", spread, "1/hartree", "estimated error of dP_dE"),
        ).assign_attrs(
            numerics=leg.attrs["numerics"], runs=leg.attrs["runs"], warnings=joined(warnings)
        )

    def _frame(self, numerics: str) -> Frame:
        return self.runs.frame(json.loads(numerics))

    def demand(self) -> Demand:
        memory, seconds, _ = self.runs.demand()
        extra = spectrum_memory(self.energies.points or 0, self.runs.atom.dimensions, 10)
        return Demand(memory + extra, seconds / 4)
