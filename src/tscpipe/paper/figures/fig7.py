"""Fig. 7: the steps of Fatunla's method with and without scaling."""

from typing import ClassVar

from tscpipe.paper.figures.steps import StepComparison
from tscpipe.plots.style import BLUE, VERMILION


class ScaledSteps(StepComparison):
    cases = "fig7"
    curves: ClassVar = {"scaled": ("scaled", VERMILION, "-"), "unscaled": ("unscaled", BLUE, ":")}
