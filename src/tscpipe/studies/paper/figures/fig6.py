"""Fig. 6: the steps of Fatunla's method and of the Runge-Kutta pair."""

from typing import ClassVar

from tscpipe.plotting.style import BLUE, VERMILION
from tscpipe.studies.paper.figures.steps import StepComparison


class ExplicitSteps(StepComparison):
    cases = "fig6"
    curves: ClassVar = {
        "fatunla": ("Fatunla", VERMILION, "--"),
        "runge_kutta": ("Runge-Kutta 5(4)", BLUE, ":"),
    }
