"""What any light does to the one of two electrons that leaves. These are estimates.

`fineness` is 0 for the first run at the default accuracy, and grows by one with each run.
"""

import math
from dataclasses import dataclass
from functools import cached_property

from tscpipe.numerics.settings import tidy
from tscpipe.observables.base import Needs
from tscpipe.observables.energies import classical_cutoff, cutoff
from tscpipe.physics.ionization_rate import rough_yield
from tscpipe.physics.pulses import Laser
from tscpipe.physics.pulses.base import Colour
from tscpipe.systems.two_electron.ground_state import InitialLevel
from tscpipe.systems.two_electron.photons import Absorption

_NEGLIGIBLE = 0.1  # of the accuracy: a process that is this much weaker than the leading one
_STRONG = 1e-3  # of the leading yield: an infrared pulse that ionizes this much by itself
_YIELD_PER_A_SQUARED, _USUAL_YIELD = 10.0, 1e-2  # a first guess; a fainter signal is run again
_DRESSED = 1e-4  # Without a spectrum, the signal is a population as small as this.
_ABUNDANT = 0.7  # of one electron's cut-off, whose end is many decades down
_DRIVEN_PER_RUN = 1.1  # of the waves that the field fills
_DIRECT_SHARE, _QUIVER_SHARE, _DRIFT_SHARE = 5.4, 0.56, 1.6  # as for one electron
_STRONG_FIELD_WAVES = 3  # beyond the quiver's. The angles then hold to a few percent.
_DRESSING = 8.0  # bohr: the gauge's phase A·r, over the size of the lowest excited levels
_LARGEST_TAIL, _TAIL_PER_RUN = 0.01, 0.2  # of the peak
_KINK_SHARE = 0.03  # of the signal's amplitude
FAINTEST_SIGNAL = 1e-16  # a yield below which no tolerance is tightened any more


@dataclass(frozen=True)
class Photoelectron:
    ground: InitialLevel
    ion_charge: float
    laser: Laser
    span: tuple[float, float]  # of the energies that are asked for
    accuracy: float
    needs: Needs

    def is_infrared(self, colour: Colour) -> bool:
        """Whether it takes several of its photons to ionize."""
        return colour.omega + colour.bandwidth < self.ground.binding

    def _rough_yield(self, colour: Colour) -> float:
        generous = min(_USUAL_YIELD, _YIELD_PER_A_SQUARED * colour.amplitude**2)
        return min(generous, rough_yield(colour, self.ground.binding, self.ion_charge))

    @cached_property
    def expected_yield(self) -> float:
        if self.span[1]:
            return max(FAINTEST_SIGNAL, *map(self._rough_yield, self.laser.colours))
        weak = (_YIELD_PER_A_SQUARED * c.amplitude**2 for c in self.laser.colours if c.amplitude)
        return min([_DRESSED, *weak])

    @cached_property
    def strong(self) -> list[Colour]:
        """The infrared colours that ionize by themselves, and do not just dress."""
        least = _STRONG * max(map(self._rough_yield, self.laser.colours))
        infrared = (colour for colour in self.laser.colours if self.is_infrared(colour))
        return [colour for colour in infrared if self._rough_yield(colour) >= least]

    @cached_property
    def abundant_energy(self) -> float:
        """Where the default spectrum ends."""
        slow = [c for c in self.laser.colours if 2 * (c.omega + c.bandwidth) < self.ground.binding]
        plateau = max(_ABUNDANT * cutoff(self.laser), classical_cutoff(self.laser))
        plateau *= any(colour in self.strong for colour in slow)
        if len(slow) == len(self.laser.colours):
            return plateau
        photons = Absorption(self.ground, self.laser, _NEGLIGIBLE * self.accuracy, both=False)
        return max(photons.top_energy, plateau)

    @cached_property
    def top_energy(self) -> float:
        """The highest that has to be carried."""
        end, (low, high) = self.abundant_energy, self.span
        return max(end, min(high, 2 * max(end, low)), self.needs.frequency - self.ground.binding)

    @cached_property
    def main_energy(self) -> float:
        """Where the bulk of the spectrum ends."""
        excess = (
            max(c.omega - self.ground.binding, min(c.omega, self.ground.binding)) + c.bandwidth / 2
            for c in self.ionizing
        )
        streaked = (math.sqrt(2 * max(excess)) + self.laser.peak) ** 2 / 2
        return min(self.top_energy, streaked)

    @property
    def ionizing(self) -> list[Colour]:
        return self.strong + [c for c in self.laser.colours if not self.is_infrared(c)]

    def waves(self, fineness: float) -> int:
        """The angular momentum that it may gain."""
        laser, speed = self.laser, math.sqrt(2 * self.main_energy)
        # The dipole and the levels hardly depend on how an electron that has left is driven.
        angle = laser.quiver_radius * speed
        driven = angle + min(1.0, 2 * angle) if self.span[1] else _DRESSING * laser.peak
        if self.strong:
            field = sum(colour.amplitude * colour.omega for colour in self.strong)
            direct = _DIRECT_SHARE * math.sqrt(field / math.sqrt(2 * self.ground.binding))
            quivering = min(direct, _QUIVER_SHARE * math.sqrt(2 * cutoff(laser)))
            driven = _STRONG_FIELD_WAVES + laser.quiver_radius * quivering
            driven = max(driven, *map(self._turning, self.strong))
        return round(2 + fineness + driven * _DRIVEN_PER_RUN**fineness)

    def _turning(self, colour: Colour) -> float:
        """The angular momentum that a turning field gives to the electrons that it frees."""
        drift = colour.amplitude + math.sqrt(2 * (colour.omega + colour.bandwidth))
        energy = _DRIFT_SHARE * colour.amplitude * drift + self.ground.binding
        return math.sqrt(abs(colour.ellipticity)) * energy / colour.omega

    def tails(self, fineness: float, signal: float) -> float | None:
        """A cut changes a one-photon spectrum by about its level. Its kink also ionizes."""
        laser = self.laser
        kink = max(laser.peak * colour.bandwidth**2 for colour in laser.colours)
        harmless = _KINK_SHARE * self.ground.binding**2 * math.sqrt(signal) / (kink + 1e-30)
        level = max(1e-12, tidy(min(_LARGEST_TAIL, harmless) * _TAIL_PER_RUN**fineness))
        is_shorter = Laser(laser.pulses, level).kinks != laser.kinks
        return level if is_shorter and not self.needs.frequency else None
