"""Fig. 7: the steps of Fatunla's method with and without scaling."""

from typing import ClassVar

from tscpipe.plotting.style import BLUE, VERMILION
from tscpipe.studies.paper.figures.steps import StepComparison


class ScaledSteps(StepComparison):
    cases = "fig7"
    curves: ClassVar = {"scaled": ("scaled", VERMILION, "-"), "unscaled": ("unscaled", BLUE, ":")}
