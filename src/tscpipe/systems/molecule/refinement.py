"""The refinement of a molecule, and the reading of its result. Both are nearly an atom's."""

import math

import numpy as np

from tscpipe.arrays import Real
from tscpipe.io.datasets import variable
from tscpipe.numerics.projection.readouts import Spectrum
from tscpipe.observables.solution import Variables
from tscpipe.systems.atom.refinement import AtomNumerics
from tscpipe.systems.atom.spectrum import AtomSolution
from tscpipe.systems.molecule.nuclei import TwoCentres
from tscpipe.systems.molecule.setup import AnyDiatomic, MoleculeSetup
from tscpipe.systems.one_electron.refinement import OneElectronRefinement
from tscpipe.systems.one_electron.solution import OneElectronReading

_WAVES_PER_ROOT = 0.8  # A bound state on a nucleus needs l like the root of aκ times the digits.


class MoleculeNumerics(AtomNumerics):
    atom: TwoCentres

    def max_l(self, digits: float, number: int) -> int:
        """An electron that leaves a nucleus with the momentum k has an l of up to ak."""
        half, decay = self.atom.half, math.sqrt(-2 * self.initial.energy)
        further = max(half * self.main_speed, _WAVES_PER_ROOT * math.sqrt(half * decay * digits))
        return super().max_l(digits, number) + math.ceil(further)


def frame_variables(axes: Real) -> Variables:
    text = "the molecule's axes; the third joins the nuclei"
    return {"molecule_frame": variable("frame_axis axis", axes, "1", text)}


class MoleculeSolution(AtomSolution):
    def field_variables(self) -> Variables:
        return super().field_variables() | frame_variables(self.setup.orientation.axes)

    def direction_variables(self, spectrum: Spectrum) -> Variables:
        """`frame` is the field's, as for an atom."""
        variables = super().direction_variables(spectrum)
        own = np.tile(self.setup.orientation.axes, (variables["channel_l"].size, 1, 1))
        return variables | {
            "frame": variable("frame_axis axis", self.axes, "1", "the axes of the field"),
            "channel_frame": variable(
                "channel frame_axis axis", own, "1", "the axes of the amplitudes"
            ),
        }


class MoleculeReading(OneElectronReading):
    solution_type = MoleculeSolution


class MoleculeRefinement(OneElectronRefinement):
    automatic_type = MoleculeNumerics
    setup_type = MoleculeSetup
    reading_type = MoleculeReading

    atom: AnyDiatomic
