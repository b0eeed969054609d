"""The stage `publish`: a spectrum that says which case it answers."""

import json

import xarray as xr

from tscpipe.engine.stage import Context, Inputs, Stage


class PublishStage(Stage):
    rule = "publish"

    case: str  # as JSON

    def compute(self, inputs: Inputs, context: Context) -> xr.Dataset:
        data = inputs["spectrum"].assign_attrs(case=self.case)
        if numerics := json.loads(self.case).get("numerics"):
            data.attrs["numerics"] = json.dumps(numerics)
        return data
