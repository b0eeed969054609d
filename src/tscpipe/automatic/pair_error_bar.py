"""The stage `spectrum_converged`, for two electrons."""

import xarray as xr

from tscpipe.arrays import Real
from tscpipe.automatic.error_bar import ErrorBar
from tscpipe.automatic.pair_converge import FAINTEST, PairConvergeStage
from tscpipe.engine.stage import Context, Demand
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
        return result

    def _read(self, leg: xr.Dataset, name: str, reading: int = 0) -> dict[str, Real]:
        read = Reading(unnested(leg, name))
        return {
            "dP_dE": read.by_level(self.energies.values).sum(axis=0),
            "d2P_dE1dE2": read.joint(joint_energies(self.energies)),
        }

    def _is_promised(self, name: str, result: xr.Dataset) -> bool:
        return name == "dP_dE" or not _is_faint(result)

    def demand(self) -> Demand:
        return Demand(self.runs.demand().memory / 4, 0.3)
