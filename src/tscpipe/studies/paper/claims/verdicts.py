"""A claim, its tests, and how a verdict follows from them."""

import math
import re
from collections.abc import Callable
from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any, Literal, TypedDict

import xarray as xr

from tscpipe.studies.paper.claims.measurements.base import Measurement

Numbers = Any  # a measurement's variables, as attributes
Verdict = Literal["holds", "partly", "fails", "not testable"]


class Finding(TypedDict):
    id: int
    claim: str
    place: str
    paper: str
    measured: str
    verdict: Verdict
    criterion: dict[str, bool]
    remark: str


@dataclass(frozen=True)
class Criterion:
    """One number against its limits. `ours` marks a limit that the paper's words do not fix."""

    text: str
    value: Callable[[Numbers], Any]
    at_least: float = -math.inf
    at_most: float = math.inf
    ours: bool = False

    def judge(self, numbers: Numbers) -> tuple[str, bool]:
        """A run that diverged has left NaN, which meets nothing."""
        value = float(self.value(numbers))
        limits = [(self.at_least, "at least"), (self.at_most, "at most")]
        asked = " and ".join(
            f"{words} {limit:g}" for limit, words in limits if math.isfinite(limit)
        )
        asked = f"{self.at_least:g}" if self.at_least == self.at_most else asked
        who = "we ask" if self.ours else "the paper implies"
        text = f"{self.text}: {value:.3g}, where {who} {asked}"
        return _typeset(text), self.at_least <= value <= self.at_most


@dataclass(frozen=True)
class Claim:
    """It holds if it meets every criterion, and fails if it meets none."""

    id: int
    claim: str
    place: str
    paper: str  # what is said there
    measurement: type[Measurement] | None
    criteria: tuple[Criterion, ...]
    measured: Callable[[Numbers], str]  # in a few words
    remark: Callable[[Numbers], str] = lambda _: ""  # the open settings, and our own methods

    def judge(self, data: xr.Dataset) -> Finding:
        numbers = SimpleNamespace(**{str(k): v.values[()] for k, v in data.variables.items()})
        parts = dict(criterion.judge(numbers) for criterion in self.criteria)
        verdict: Verdict = "partly" if any(parts.values()) else "fails"
        if all(parts.values()):
            verdict = "holds" if parts else "not testable"
        return Finding(
            id=self.id,
            claim=self.claim,
            place=self.place,
            paper=self.paper,
            measured=_typeset(self.measured(numbers)),
            verdict=verdict,
            criterion=parts,
            remark=_typeset(self.remark(numbers)),
        )


def _typeset(text: str) -> str:
    return re.sub(r"\bnan\b%?", "(diverged)", re.sub(r"(?<![\w)])-(?=\d)", "−", text))


def listed(labels: Numbers, values: Numbers, layout: str) -> str:
    """As in "0.2 at 25, 0.4 at 35"."""
    return ", ".join(
        layout.format(value, label) for label, value in zip(labels, values, strict=True)
    )
