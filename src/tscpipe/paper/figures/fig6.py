"""Fig. 6: the steps of Fatunla's method and of the Runge-Kutta pair."""

from typing import ClassVar

from tscpipe.paper.figures.steps import StepComparison
from tscpipe.plots.style import BLUE, VERMILION


class ExplicitSteps(StepComparison):
    cases = "fig6"
    curves: ClassVar = {
        "fatunla": ("Fatunla", VERMILION, "--"),
        "runge_kutta": ("Runge-Kutta 5(4)", BLUE, ":"),
    }
