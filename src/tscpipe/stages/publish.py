"""The stage `publish`: a spectrum that says which case it answers."""

import json

import numpy as np
import xarray as xr

from tscpipe.engine.stage import Context, Inputs, Stage, joined, warnings_of
from tscpipe.model.atoms.base import FilledShells
from tscpipe.stages.validity import model_warnings

_WHOLE = 0.97
_ROUNDING = 1e-16  # a smaller yield is partly rounding, which lies at every energy


class PublishStage(Stage):
    rule = "publish"

    case: str  # as JSON
    doubts: tuple[str, ...] = ()  # about the case itself
    filled: FilledShells
    whole_range: bool = False  # The energies are the default ones, which should hold the yield.

    def compute(self, inputs: Inputs, context: Context) -> xr.Dataset:
        data = inputs["spectrum"].assign_attrs(case=self.case)
        if numerics := json.loads(self.case).get("numerics"):
            data.attrs["numerics"] = json.dumps(numerics)
        held = float(np.trapezoid(data["dP_dE"].values, data["energy"].values))
        share, warnings = (
            held / max(float(data["ionization"]), 1e-300),
            [*self.doubts, *warnings_of(data), *model_warnings(data, self.filled)],
        )
        if self.whole_range and share < _WHOLE and float(data["ionization"]) > _ROUNDING:
            warnings.append(
                f"the default energies hold only {share:.0%} of the ionization. "
                "Raise spectrum.max or spectrum.points."
            )
        return data.assign_attrs(warnings=joined(warnings))
