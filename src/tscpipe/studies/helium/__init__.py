"""The figures of the target `helium`. Their cases are in examples/helium/study.yaml."""

from tscpipe.studies.base import HeliumFigure
from tscpipe.studies.helium.flight import Readouts, ScaledPacket
from tscpipe.studies.helium.spectra import CrossSection, DoubleIonization, Resonance

HELIUM: dict[str, type[HeliumFigure]] = {
    "cross_section": CrossSection,
    "fano": Resonance,
    "double_ionization": DoubleIonization,
    "packet": ScaledPacket,
    "readouts": Readouts,
}
