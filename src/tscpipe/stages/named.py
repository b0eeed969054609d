"""The stage `spectrum_named`: a spectrum that says which case it answers."""

import json

import xarray as xr

from tscpipe.case.case import Case
from tscpipe.stages.base import Context, Inputs, Stage


class NamedStage(Stage):
    rule = "spectrum_named"

    case: Case

    def compute(self, inputs: Inputs, context: Context) -> xr.Dataset:
        data = inputs["spectrum"].assign_attrs(case=json.dumps(self.case.resolved()))
        if self.case.numerics:
            data.attrs["numerics"] = json.dumps(self.case.numerics.plain())
        return data
