"""The refinement of an atom, and how many partial waves each of its runs takes."""

import math

from tscpipe.numerics.settings import MOST_WAVES
from tscpipe.observables.energies import classical_cutoff
from tscpipe.physics.pulses.base import Colour
from tscpipe.systems.atom.spectrum import AtomReading
from tscpipe.systems.one_electron.automatic import AutomaticNumerics
from tscpipe.systems.one_electron.refinement import OneElectronRefinement

_WEAK_FIELD_WAVES, _WAVES_PER_DIGIT, _WAVES_PER_RUN = 3, 1.5, 1.12
# The fastest electron, of momentum k, has an l of up to 0.56 αk as it quivers over α. The plateau
# needs less. Direct electrons quiver over 2α, with momenta across the field of a few √(F/κ).
_QUIVER_SHARE, _PLATEAU_SHARE, _DIRECT_SHARE, _SHARES_PER_DIGIT = 0.56, 0.29, 5.4, 1.12
_RETURNING_SHARE = 0.8  # of that, for harmonics alone. Only electrons near the axis return.
_SHARES_DIGITS = 2.5  # at which they hold
# These fit hydrogen and helium at 400 to 800 nm, for ellipticities from 0.3 to 1.
_DRIFT_SHARE, _BINDING_SHARE = 1.6, 0.8
# A tunnelled packet's momenta fall like exp(-κp²/F). These fit argon in 800 nm, at eight decades.
_FAINT_SPREAD, _FAINT_SHARE = 1.2, 0.93


class AtomNumerics(AutomaticNumerics):
    def max_l(self, digits: float, number: int) -> int:
        driven = max(self._quivering(digits - number), *map(self._turning, self.laser.colours))
        waves = (_WEAK_FIELD_WAVES + _WAVES_PER_DIGIT * digits + driven) * _WAVES_PER_RUN**number
        return min(MOST_WAVES, self.atom.initial_l + math.ceil(waves))

    def _quivering(self, digits: float) -> float:
        field = sum(colour.amplitude * colour.omega for colour in self.laser.colours)
        direct = _DIRECT_SHARE * math.sqrt(field / math.sqrt(-2 * self.initial.energy))
        rescattered = _PLATEAU_SHARE * self.top_speed
        needed = _RETURNING_SHARE * direct if self.is_light_alone else max(direct, rescattered)
        needed *= _SHARES_PER_DIGIT ** max(0, digits - _SHARES_DIGITS)
        return self.laser.quiver_radius * min(needed, _QUIVER_SHARE * self.top_speed)

    def _turning(self, colour: Colour) -> float:
        """The angular momentum that a turning field gives to the electrons that it frees.

        They drift at a right angle to their offset α, and each photon that lifts them to the
        threshold adds one more.
        """
        drift = colour.amplitude + math.sqrt(2 * (colour.omega + colour.bandwidth))
        energy = _DRIFT_SHARE * colour.amplitude * drift - _BINDING_SHARE * self.initial.energy
        if self.has_plateau and self.needs.decades:
            energy = max(energy, _FAINT_SHARE * self._fastest_energy(colour))
        return math.sqrt(abs(colour.ellipticity)) * energy / colour.omega

    def _fastest_energy(self, colour: Colour) -> float:
        """In the field and above the initial level, of the faintest electrons that are promised."""
        binding, folds = -self.initial.energy, self.needs.decades * math.log(10)
        spread = math.sqrt(folds * colour.amplitude * colour.omega / math.sqrt(2 * binding))
        cutoff = math.sqrt(2 * classical_cutoff(self.laser))
        speed = min(colour.amplitude + _FAINT_SPREAD * spread, cutoff, self.top_speed)
        return (speed + colour.amplitude) ** 2 / 2 + binding


class AtomRefinement(OneElectronRefinement):
    automatic_type = AtomNumerics
    reading_type = AtomReading
