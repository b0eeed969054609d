"""One electron on a line, which lies along the field."""

from tscpipe.errors import InputError
from tscpipe.physics.pulses import Laser
from tscpipe.systems.base import SYSTEMS, Observables
from tscpipe.systems.line.spectrum import LineReading
from tscpipe.systems.line.targets import LineAtom
from tscpipe.systems.one_electron.refinement import OneElectronRefinement
from tscpipe.systems.one_electron.system import OneElectron


def check_along_line(laser: Laser) -> None:
    x, _, z = abs(laser.axes[2])  # z is the default polarization, and so stands for x too.
    if laser.rank > 1 or max(x, z) < 1:
        raise InputError(
            "pulse: a 1D atom feels only a linear field along its line, x. Remove "
            "'polarization' and 'ellipticity', or choose a 3D atom."
        )


class LineRefinement(OneElectronRefinement):
    reading_type = LineReading


class Line(OneElectron):
    name = LineAtom.system
    refinement_type = LineRefinement

    def check(self, observables: Observables) -> None:
        check_along_line(self.laser)
        super().check(observables)


SYSTEMS[Line.name] = Line
