"""The stage `spectrum_converged`, for two electrons."""

import xarray as xr

from tscpipe.analysis.readouts import relative_error
from tscpipe.arrays import Real
from tscpipe.automatic.error_bar import ErrorBar
from tscpipe.automatic.pair_converge import FAINTEST, PairConvergeStage, holds_doubles
from tscpipe.engine.stage import Context, Demand, Inputs
from tscpipe.stages.pair.spectrum import Reading, joint_energies
from tscpipe.storage.datasets import unnested


def _is_faint(result: xr.Dataset) -> bool:
    return bool(result["double_ionization"] < FAINTEST * result["single_ionization"].sum())


class PairErrorBarStage(ErrorBar):
    usual_obstacle = "these energies lie on narrow resonances, or miss the bulk of the spectrum"

    runs: PairConvergeStage

    def _finest(self, leg: xr.Dataset, context: Context) -> xr.Dataset:
        reading = self.runs.chain(leg.attrs["numerics"]).reading(self.energies)
        result = reading.tabulated(unnested(leg, "fine").assign_attrs(leg.attrs))
        if _is_faint(result):
            result.attrs["warnings"] = (
                f"double ionization is below {FAINTEST:g} of single ionization, and is not "
                "resolved. Take its value as an upper limit."
            )
        elif not self._holds_doubles(leg):
            result.attrs["warnings"] = (
                "these energies hold almost none of the double ionization, so d2P_dE1dE2 is not "
                "converged. Its total, sharing and angles are. To see it, lower spectrum.min."
            )
        return result

    def _holds_doubles(self, leg: xr.Dataset) -> bool:
        fine = unnested(leg, "fine")
        return holds_doubles(Reading(fine), self.runs.span, float(fine["moments"][0]))

    def compute(self, inputs: Inputs, context: Context) -> xr.Dataset:
        result, leg = super().compute(inputs, context), inputs["packet"]
        if not self._holds_doubles(leg):
            coarse, fine = (
                Reading(unnested(leg, name)).joint(self.runs.all_joint_energies)
                for name in ("coarse", "fine")
            )
            result["double_error_estimate"].values[...] = relative_error(coarse, fine)
        return result

    def _read(self, leg: xr.Dataset, name: str, reading: int = 0) -> dict[str, Real]:
        read = Reading(unnested(leg, name))
        return {
            "dP_dE": read.by_level(self.energies.values).sum(axis=0),
            "d2P_dE1dE2": read.joint(joint_energies(self.energies)),
        }

    def _is_promised(self, name: str, result: xr.Dataset) -> bool:
        return name == "dP_dE" or not result.attrs["warnings"]

    def demand(self) -> Demand:
        return Demand(self.runs.demand().memory / 4, 0.3)
