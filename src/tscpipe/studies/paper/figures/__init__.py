"""The paper's figures. A new one is a `Figure`, listed here."""

from tscpipe.studies.paper.figures.base import Figure
from tscpipe.studies.paper.figures.fig1 import ScalingFunction
from tscpipe.studies.paper.figures.fig2 import ShrinkingGroundState
from tscpipe.studies.paper.figures.fig3 import UnscaledPacket
from tscpipe.studies.paper.figures.fig4 import ScaledAndUnscaled
from tscpipe.studies.paper.figures.fig5 import FreezingPacket
from tscpipe.studies.paper.figures.fig6 import ExplicitSteps
from tscpipe.studies.paper.figures.fig7 import ScaledSteps
from tscpipe.studies.paper.figures.fig8 import DeepWellSpectrum
from tscpipe.studies.paper.figures.fig9 import HydrogenSpectrum

FIGURES: dict[str, type[Figure]] = {
    "fig1": ScalingFunction,
    "fig2": ShrinkingGroundState,
    "fig3": UnscaledPacket,
    "fig4": ScaledAndUnscaled,
    "fig5": FreezingPacket,
    "fig6": ExplicitSteps,
    "fig7": ScaledSteps,
    "fig8": DeepWellSpectrum,
    "fig9": HydrogenSpectrum,
}
