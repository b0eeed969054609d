"""The stage `publish`: a result that says which case it answers."""

import json
from collections.abc import Sequence

import xarray as xr

from tscpipe.engine.stage import Context, Inputs, Stage, joined, warnings_of
from tscpipe.observables.base import Check


def all_warnings(result: xr.Dataset, checks: Sequence[Check]) -> list[str]:
    return [*warnings_of(result), *(text for check in checks for text in check.warnings(result))]


class PublishStage(Stage):
    rule = "publish"

    case: str  # as JSON
    warnings: tuple[str, ...] = ()  # about the case itself
    checks: tuple[Check, ...] = ()

    def compute(self, inputs: Inputs, context: Context) -> xr.Dataset:
        data = inputs["spectrum"].assign_attrs(case=self.case)
        if numerics := json.loads(self.case).get("numerics"):
            data.attrs["numerics"] = json.dumps(numerics)
        return data.assign_attrs(
            warnings=joined([*self.warnings, *all_warnings(data, self.checks)])
        )
