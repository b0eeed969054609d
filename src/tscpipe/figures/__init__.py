"""The paper's figures. A new one is a `Figure`, listed here."""

from tscpipe.figures.base import Figure
from tscpipe.figures.fig1 import ScalingFunction
from tscpipe.figures.fig2 import ShrinkingGroundState
from tscpipe.figures.fig3 import UnscaledPacket
from tscpipe.figures.fig4 import ScaledAndUnscaled
from tscpipe.figures.fig5 import FreezingPacket
from tscpipe.figures.fig6 import ExplicitSteps
from tscpipe.figures.fig7 import ScaledSteps
from tscpipe.figures.fig8 import DeepWellSpectrum
from tscpipe.figures.fig9 import HydrogenSpectrum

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
