"""The refinement on the line."""

from tscpipe.systems.line.spectrum import LineSpectrumStage
from tscpipe.systems.one_electron.refinement import OneElectronRefinement


class LineRefinement(OneElectronRefinement):
    spectrum_stage = LineSpectrumStage
