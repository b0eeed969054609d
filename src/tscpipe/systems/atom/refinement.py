"""The refinement of an atom, and how many partial waves each of its runs takes."""

import math

from tscpipe.numerics.settings import MOST_WAVES
from tscpipe.physics.pulses.base import Colour
from tscpipe.systems.atom.spectrum import AtomSpectrumStage
from tscpipe.systems.one_electron.automatic import AutomaticNumerics
from tscpipe.systems.one_electron.refinement import OneElectronRefinement

_WEAK_FIELD_WAVES, _WAVES_PER_DIGIT, _WAVES_PER_RUN = 3, 1.5, 1.12
_QUIVER_SHARE = 0.56  # An electron of momentum k that quivers over α has an l of this times αk.
# These fit hydrogen and helium at 400 to 800 nm, for ellipticities from 0.3 to 1.
_DRIFT_SHARE, _BINDING_SHARE = 1.6, 0.8


class AtomNumerics(AutomaticNumerics):
    def max_l(self, digits: float, number: int) -> int:
        quivering = _QUIVER_SHARE * self.laser.quiver_radius * self.top_speed
        driven = max(quivering, *map(self._turning, self.laser.colours))
        waves = (_WEAK_FIELD_WAVES + _WAVES_PER_DIGIT * digits + driven) * _WAVES_PER_RUN**number
        return min(MOST_WAVES, self.atom.initial_l + math.ceil(waves))

    def _turning(self, colour: Colour) -> float:
        """The angular momentum that a turning field gives to the electrons that it frees.

        They drift at a right angle to their offset α, and each photon that lifts them to the
        threshold adds one more.
        """
        drift = colour.amplitude + math.sqrt(2 * (colour.omega + colour.bandwidth))
        energy = _DRIFT_SHARE * colour.amplitude * drift - _BINDING_SHARE * self.initial.energy
        return math.sqrt(abs(colour.ellipticity)) * energy / colour.omega


class AtomRefinement(OneElectronRefinement):
    automatic_type = AtomNumerics
    spectrum_stage = AtomSpectrumStage
