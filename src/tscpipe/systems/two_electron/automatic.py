"""Numerics for two electrons from the physics.

Lengths are in the size of the ion's ground state, and energies in its binding, so that the rules
hold for any charge. Each run is finer in all respects, by enough to halve every error. A fitted
setting is a `Parameter`, whose first value is that for the default accuracy.
"""

import math
from dataclasses import dataclass
from functools import cached_property

from tscpipe.numerics.bases.elements import FRINGE
from tscpipe.numerics.bases.multiresolution import Multiresolution
from tscpipe.numerics.settings import HIGHEST_ENERGY, MOST_WAVES, AfterPulse, Mask, tidy
from tscpipe.physics.geometry import LINE
from tscpipe.physics.pulses import Laser
from tscpipe.physics.scaling import ScalingSettings
from tscpipe.systems.convergence import Parameter
from tscpipe.systems.two_electron.ground_state import InitialLevel
from tscpipe.systems.two_electron.pair_accuracy import further_digits
from tscpipe.systems.two_electron.photons import Absorption
from tscpipe.systems.two_electron.settings import PairNumerics, SingleIonization
from tscpipe.systems.two_electron.strang import Strang
from tscpipe.systems.two_electron.targets import PairAtom

DEFAULT_ACCURACY = 3e-2  # for which the first run has the fineness 0
_GAIN = 2.2  # of accuracy, from one run to the next
_COARSEST = -1.5  # fineness: below it the runs no longer converge in order
_NEGLIGIBLE = Parameter(DEFAULT_ACCURACY / 4, 1 / _GAIN)  # a process, beside the leading one
_DEGREE = 8  # Higher ones make the repulsion's splitting stiffer than they save in functions.
_BOX = Parameter(1.0, 1.07)  # of the distance that the fastest electron covers
_TOP_PER_RUN = 1.15  # of the highest energy that is read
_TAIL_DECAY = 11  # e-folds of the ground state within the box
_SMOOTH_START = (
    0.7  # of the fastest speed, since hardly any electron leaves as a smooth pulse begins
)
_ELEMENT_PHASE, _WIDEST, _WIDTH = 11.5, 12, Parameter(1.0, 0.87)  # radians, sizes, and their factor
_CORE, _LINE_CORE = Parameter(2.6, 0.87), Parameter(0.1, 1.0)  # sizes
_CORE_TOLERANCE, _LINE_CORE_TOLERANCE = Parameter(1e-4, 0.2), Parameter(1e-6, 0.2)
_FEWEST_WAVES = 3  # that the correlation of the ground state needs
_WAVES_PER_RUN = 1.25  # The correlation converges only like 1/l³, and this halves its error.
_STEP_TURN = Parameter(0.4, 0.68)  # radians of the fastest wave. The error goes like its square.
_STEP_GROWTH = Parameter(0.035, 0.75)
_SERIES_TOLERANCE = Parameter(1e-7, 0.2)
_MASK, _MASK_WIDTHS = Parameter(50, 1.3), 7  # sizes; and widths between its centre and the nucleus
_MASK_CROSSING = 0.35  # of its distance, which the fastest electron covers between two splits
_ION_LEVELS, _MOST_ION_LEVELS = Parameter(7, 1.4), 60
_RECURRENCE_TOLERANCE = Parameter(3e-2, 1 / _GAIN)
_DECAY_TIME = Parameter(1200, 1.4)  # squared sizes: at most this long for the resonances
_FLIGHT_TIME, _FLIGHT_PULSES = 1200, 12  # The error of a reading falls like one over the time.
# Powers of the factor by which a pair's directions must gain. Most of their error is the waves'.
_WAVES_FOR_PAIRS, _FLIGHT_FOR_PAIRS = 0.4, 0.25
_LATER_FOR_DENSITY = 100.0  # The modulus converges later than a projection; see docs/helium.md.


def _ion_levels(first: float, number: int) -> int:
    """Those beyond n hold a share like 1/n². Rounding must not keep a run from halving that."""
    levels = math.ceil(_ION_LEVELS.at(first))
    for _ in range(number):
        levels = math.ceil(_ION_LEVELS.factor * levels)
    return min(_MOST_ION_LEVELS, levels)


@dataclass(frozen=True)
class AutomaticPairNumerics:
    atom: PairAtom
    ground: InitialLevel
    laser: Laser
    span: tuple[float, float]
    accuracy: float
    last_time: float = -math.inf  # to which the packet is followed in the pulse's box
    both: bool = True  # whether double ionization is wanted
    pair_accuracy: float | None = None
    least_mask: float = 0.0  # for its centre
    top_energy: float | None = None  # if that is not for a few photons to say

    @cached_property
    def size(self) -> float:
        return (-2 * self.ground.threshold) ** -0.5

    def fineness(self, number: int) -> float:
        return max(_COARSEST, math.log(DEFAULT_ACCURACY / self.accuracy, _GAIN)) + number

    def choices(self, number: int) -> dict[str, PairNumerics]:
        """By readout."""
        fineness = self.fineness(number)
        absorption = Absorption(self.ground, self.laser, _NEGLIGIBLE.at(fineness), self.both)
        # Energies that are asked for are carried, unless they lie photons beyond all that is there.
        (low, high), there = self.span, absorption.top_energy
        top = self.top_energy or max(there, min(high, 1.5 * max(low, there)))
        tails = tidy(max(1e-12, 1e-3 * absorption.negligible))
        laser = Laser(self.laser.pulses, tails)
        # This v leaves no phase in a packet that set out at the pulse's centre.
        velocity = 1 / (laser.end - laser.centre)
        flight = max(_FLIGHT_TIME * self.size**2, _FLIGHT_PULSES * laser.duration) * _GAIN**fineness
        flight *= math.exp(_FLIGHT_FOR_PAIRS * further_digits(self.pair_accuracy))
        max_l, max_total_l = self._waves(absorption.photons, fineness - number, number)
        projected = PairNumerics(
            basis=self._basis(laser, top, fineness, number),
            max_l=max_l,
            max_total_l=max_total_l,
            scaling=ScalingSettings(
                asymptotic_velocity=tidy(velocity), exponent=1, start="pulse_end"
            ),
            propagator=self._strang(top, fineness),
            after_pulse=AfterPulse(duration=tidy(flight)),
            splitting=self._mask(top * _TOP_PER_RUN**number, fineness),
            single_ionization=SingleIonization(
                levels=_ion_levels(fineness - number, number),
                tolerance=tidy(max(1e-6, _RECURRENCE_TOLERANCE.at(fineness))),
                duration=tidy(_DECAY_TIME.at(fineness) * self.size**2),
            ),
            tails=tails if laser.kinks != self.laser.kinks else None,
        )
        later = AfterPulse(duration=tidy(_LATER_FOR_DENSITY * flight))
        return {
            "scattering": projected,
            "density": projected.replaced(readout="density", after_pulse=later),
        }

    def _basis(self, laser: Laser, top: float, fineness: float, number: int) -> Multiresolution:
        fastest, on_line = math.sqrt(2 * top), self.atom.geometry is LINE
        tail = _TAIL_DECAY / self.ground.decay
        speed = fastest * (_SMOOTH_START if len(laser.kinks) == 2 else 1.0) + laser.peak
        duration = max(laser.end, self.last_time) - laser.start
        reach = max(speed * duration + 2 * laser.quiver_radius + tail / 3, tail)
        core, tolerance = (
            (_LINE_CORE, _LINE_CORE_TOLERANCE) if on_line else (_CORE, _CORE_TOLERANCE)
        )
        widest = min(_ELEMENT_PHASE / fastest, _WIDEST * self.size)
        width = widest * _WIDTH.at(fineness)
        # A box is rounded up to whole elements, which must not give two runs the same wall.
        extent = reach * _BOX.at(fineness) / (1 - FRINGE) + number * width
        return Multiresolution(
            extent=tidy(extent),
            width=tidy(width),
            degree=_DEGREE,
            core_width=tidy(self.size * core.at(fineness)),
            core_tolerance=tidy(max(1e-14, tolerance.at(fineness))),
        )

    def for_pairs(self, waves: int) -> int:
        """The l that `pair_accuracy` takes, where the spectra take these."""
        return math.ceil(waves * math.exp(_WAVES_FOR_PAIRS * further_digits(self.pair_accuracy)))

    def _waves(self, photons: int, first: float, number: int) -> tuple[int | None, int | None]:
        """The highest l and L. `first` is the first run's fineness. Every run raises both."""
        if self.atom.geometry is LINE:
            return None, None
        photons += self.atom.level.total_l
        correlated = max(_FEWEST_WAVES, photons + 1) + max(-1, round(first))
        correlated = self.for_pairs(correlated)
        for _ in range(number):
            correlated = math.ceil(_WAVES_PER_RUN * correlated)
        waves = correlated if self.atom.repulsion else photons + number
        return min(waves, MOST_WAVES), min(photons + number, MOST_WAVES)

    def _strang(self, top: float, fineness: float) -> Strang:
        fastest = max(top, 1 / self.size**2, *(colour.omega for colour in self.laser.colours))
        return Strang(
            max_step=tidy(_STEP_TURN.at(fineness) / fastest),
            growth=tidy(max(1e-4, _STEP_GROWTH.at(fineness))),
            tolerance=tidy(max(1e-14, _SERIES_TOLERANCE.at(fineness))),
        )

    def _mask(self, top: float, fineness: float) -> Mask:
        centre = _MASK.at(fineness) * self.size * max(1.0, self.atom.level.n / 2)
        centre = max(centre, self.least_mask * _MASK.factor ** max(0.0, fineness))
        # No bound state may have the same phase per interval as an electron that is carried.
        unambiguous = 2 * math.pi / (top + self.ground.binding)
        return Mask(
            centre=tidy(centre),
            width=tidy(centre / _MASK_WIDTHS),
            interval=tidy(min(_MASK_CROSSING * centre / math.sqrt(2 * top), unambiguous)),
            max_energy=tidy(min(1.01 * top, HIGHEST_ENERGY)),
        )
