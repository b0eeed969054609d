"""Fig. 9: the spectrum of hydrogen."""

from tscpipe.studies.paper.figures.comparison import SpectrumComparison


class HydrogenSpectrum(SpectrumComparison):
    cases = "fig9"
    labels = ("unscaled, Coulomb functions", r"scaled, from $|\Phi|^2$")
    decades = 8
