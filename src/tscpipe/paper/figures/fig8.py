"""Fig. 8: the spectrum of the deep Gaussian well."""

from tscpipe.paper.figures.comparison import SpectrumComparison


class DeepWellSpectrum(SpectrumComparison):
    cases = "fig8"
    labels = ("unscaled, pseudostates", r"scaled, from $|\Phi|^2$")
    decades = 18
