"""A claim, its criterion, and how a verdict follows from them."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any, Literal, TypedDict

import xarray as xr

from tscpipe.paper.claims.measurements.base import Measurement

Numbers = Any  # a measurement's variables, as attributes
Verdict = Literal["holds", "partly", "fails"]


class Finding(TypedDict):
    id: int
    claim: str
    paper: str
    measured: str
    verdict: Verdict
    criterion: dict[str, bool]
    remark: str


@dataclass(frozen=True)
class Claim:
    """It holds if all parts of the criterion are met, and fails if none is.

    A run that diverged has left NaN, which meets nothing.
    """

    id: int
    claim: str
    paper: str
    measurement: type[Measurement]
    criterion: Mapping[str, Callable[[Numbers], Any]]
    measured: Callable[[Numbers], str]
    cause: str = ""  # of a disagreement, if one is found

    def judge(self, data: xr.Dataset) -> Finding:
        numbers = SimpleNamespace(**{str(k): v.values[()] for k, v in data.variables.items()})
        parts = {text: bool(test(numbers)) for text, test in self.criterion.items()}
        verdict: Verdict = (
            "holds" if all(parts.values()) else "partly" if any(parts.values()) else "fails"
        )
        unmet = "; ".join(text for text, met in parts.items() if not met)
        measured = re.sub(r"(?<![\w)])-(?=\d)", "−", self.measured(numbers))
        return Finding(
            id=self.id,
            claim=self.claim,
            paper=self.paper,
            measured=measured
            + " (nan: the run diverged, or none was good enough)" * ("nan" in measured),
            verdict=verdict,
            criterion=parts,
            remark=f"Not met: {unmet}. {self.cause}".strip() if unmet else "",
        )


def within(value: Any, target: float, factor: float) -> Any:
    return (value >= target / factor) & (value <= target * factor)
