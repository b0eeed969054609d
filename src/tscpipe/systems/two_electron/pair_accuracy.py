"""The key `pair_accuracy`: how well the directions of two free electrons are to be known.

It bounds the error over the second electron's directions, as a share of their peak. That holds for
every sharing and every direction of the first electron. Where those leave a weak distribution, as
on a node, the peak counts as a tenth of the strongest.
"""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
import xarray as xr

from tscpipe.arrays import Real
from tscpipe.observables.base import Check
from tscpipe.observables.solution import Comparison
from tscpipe.systems.two_electron.angles import AFTER_IMPACT, NAME

_USUAL = 0.35  # the error without the key
_WEAK = 0.1


def further_digits(pair_accuracy: float | None) -> float:
    """The natural logarithm of the factor by which the error must fall."""
    return max(0.0, math.log(_USUAL / pair_accuracy)) if pair_accuracy else 0.0


def _worst(gaps: Real, peaks: Real) -> float:
    """Both are by (..., share, θ₁)."""
    least = _WEAK * peaks.max(axis=(-2, -1), keepdims=True) + 1e-300
    return float(np.max(gaps / np.maximum(peaks, least)))


@dataclass(frozen=True)
class PairComparison(Comparison):
    table: Real
    weight: float  # `accuracy` over `pair_accuracy`

    def distance(self, coarse: Self) -> float:
        gaps = abs(self.table - coarse.table).max(axis=(-2, -1))
        return self.weight * _worst(gaps, self.table.max(axis=(-2, -1)))


class PairsMeetAccuracy(Check):
    accuracy: float

    @classmethod
    def of(cls, pair_accuracy: float | None) -> list[Self]:
        return [cls(accuracy=pair_accuracy)] if pair_accuracy else []

    def warnings(self, result: xr.Dataset) -> list[str]:
        peaks = result[NAME if NAME in result else AFTER_IMPACT].values.max(axis=(-2, -1))
        gaps = result["pair_angles_error_estimate"].values * peaks
        if "spin" in result.dims:  # The triplet has nodes, where only the sum can be measured.
            gaps, peaks = gaps.sum(axis=0), peaks.sum(axis=0)
        if (worst := _worst(gaps, peaks)) <= self.accuracy:
            return []
        return [
            f"PAIR ACCURACY NOT MET: the directions err by up to {worst:.0%} of their peak, where "
            f"{self.accuracy:.0%} was asked. See the error bars of pair_angles, or ask for more."
        ]
