"""On the line an electron leaves to the left or to the right."""

from tscpipe.arrays import Real
from tscpipe.io.datasets import variable
from tscpipe.numerics.projection.readouts import Spectrum
from tscpipe.observables.solution import Variables
from tscpipe.observables.spectrum.amplitudes import AMPLITUDE_UNIT
from tscpipe.systems.one_electron.solution import OneElectronReading, OneElectronSolution


class LineSolution(OneElectronSolution):
    def direction_variables(self, spectrum: Spectrum) -> Variables:
        if spectrum.amplitudes is None:
            return {}
        return {
            "side": variable("side", ["left", "right"], "1", "direction; right is +x"),
            "dP_dE_side": variable("side energy", spectrum.parts, "1/hartree", "spectrum by side"),
            "amplitude": variable(
                "side energy", spectrum.amplitudes, AMPLITUDE_UNIT, "amplitude by side"
            ),
        }

    def partial_spectra(self, spectrum: Spectrum) -> dict[str, Real]:
        return {"dP_dE_side": spectrum.parts}

    def some_directions(self, spectrum: Spectrum) -> Real:
        return spectrum.parts


class LineReading(OneElectronReading):
    solution_type = LineSolution
