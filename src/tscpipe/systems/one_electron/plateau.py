"""What the plateau of a strong field asks of the numerics, beyond what the bulk does.

The numbers fit helium and hydrogen at 800 nm, hydrogen at 1600 nm, and argon in an ellipse.
"""

import math
from dataclasses import dataclass

from tscpipe.observables.energies import DEFAULT_DECADES, classical_cutoff
from tscpipe.physics.pulses import Laser

# The returning packet spreads, so the plateau ends lower the larger the quiver radius: at this
# share of the peak, over α⁴.
_LEVEL, _HIGHEST_LEVEL = 0.24, 1e-6
# In a turning field nothing stops the spectrum's fall, and an orbital with a node in its plane
# yields less than the rate says. So the level is this share of the promised one.
_TURNING_LEVEL = 0.16
_THRESHOLD, _THRESHOLD_PER_RUN = 0.07, 3  # of the plateau's amplitude: what an element may lose
# What the iteration leaves is noise at high energies. It would fill the box, at a greater cost.
_ITERATION_BELOW_THRESHOLD = 6
_LOOSER_FOR_BULK = 2  # Without that noise, the bulk of the spectrum can lose more.
# Harmonics fade as the returning packet spreads. What is below the threshold stays near the ion,
# and radiates noise. These fit argon at 1030 and 1800 nm.
_USUAL_QUIVER, _QUIVER_POWER = 34.0, 2.5
# Equal elements reflect a wave like a lattice. From a phase of 5π on, that distorts the plateau.
_PHASE, _PHASE_PER_DECADE, _PHASE_FOR_HARMONICS, _WIDTH_PER_RUN = 15.3, 0.97, 17.0, 0.9
# The mask cuts a packet in two, and the part that stays gathers the steps' error of phase until the
# next cut. The fastest electrons, of energy k²/2 + Ak, may turn by this angle in a step.
_TURN, _TURN_PER_RUN = 4.7, 0.88
# A turning field stays at its peak, where the iteration is slowest. There shorter steps cost less.
# The longer turn holds if the steps themselves free too few electrons to fill the channels.
_TURNS_WHILE_TURNING = 2.6, 3.7


@dataclass(frozen=True)
class Plateau:
    laser: Laser
    decades: float  # of the electrons' spectrum. With none, only harmonics have faint parts.
    top_speed: float  # that is carried

    @property
    def _speed(self) -> float:
        cutoff = math.sqrt(2 * classical_cutoff(self.laser))
        return min(cutoff, self.top_speed) if self.decades else cutoff

    def width(self, number: int) -> float:
        """Of the elements."""
        phase = _PHASE * _PHASE_PER_DECADE ** (self.decades - DEFAULT_DECADES)
        return (
            (phase if self.decades else _PHASE_FOR_HARMONICS) / self._speed * _WIDTH_PER_RUN**number
        )

    def step(self, number: int, gentle: float) -> float:
        """In `gentle` steps, what they free by themselves stays below the threshold."""
        fastest = self._speed * (self._speed / 2 + self.laser.peak)
        if self.laser.rank > 1:
            shorter, longer = (t * _TURN_PER_RUN**number / fastest for t in _TURNS_WHILE_TURNING)
            return min(max(shorter, gentle), longer)
        return _TURN * _TURN_PER_RUN**number / fastest if self.decades else math.inf

    def tolerances(self, number: int, signal: float, for_bulk: float) -> tuple[float, float]:
        """The threshold, and that of the iteration."""
        level = 10**-self.decades
        if self.laser.rank == 1:
            level = max(level, min(_HIGHEST_LEVEL, _LEVEL / self.laser.quiver_radius**4))
        else:
            level *= _TURNING_LEVEL
        threshold = _THRESHOLD * math.sqrt(signal * level) / _THRESHOLD_PER_RUN**number
        threshold = min(threshold, _LOOSER_FOR_BULK * for_bulk)
        if not self.decades:
            threshold *= min(1.0, _USUAL_QUIVER / self.laser.quiver_radius) ** _QUIVER_POWER
        return threshold, threshold / _ITERATION_BELOW_THRESHOLD
