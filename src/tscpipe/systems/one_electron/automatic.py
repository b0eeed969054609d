"""Numerics from the physics. Each run of a refinement is finer than the last in all respects.

These rules only have to start close. The error is measured between runs, and never assumed. Most
are written in `digits`, the number of correct digits that a run aims at. The fitted numbers below
are their values at three digits, and the factors by which a further digit or run changes them.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from tscpipe.numerics.bases.elements import FRINGE
from tscpipe.numerics.bases.multiresolution import Multiresolution
from tscpipe.numerics.propagators.gauss import Gauss
from tscpipe.numerics.settings import HIGHEST_ENERGY, MASK_END, Absorber, Mask, Numerics, tidy
from tscpipe.observables.base import Needs
from tscpipe.observables.energies import classical_cutoff, cutoff, fundamental
from tscpipe.physics.ionization_rate import rough_yield
from tscpipe.physics.pulses import Laser
from tscpipe.physics.targets import Target
from tscpipe.systems.base import InitialState
from tscpipe.systems.one_electron.levels import turning_point
from tscpipe.systems.one_electron.plateau import Plateau
from tscpipe.systems.one_electron.solution import ROUNDING_YIELD

_USUAL_DIGITS, _FEWEST_DIGITS = 3, 1.5
_FIRST_SHORTFALL = 0.5  # digits. The first run may miss the accuracy, since the second is kept.
# With splitting, the second run aims at this many digits fewer. That saves a fifth of the work.
_CHEAPER_CHECK = 0.3
_ABUNDANT = 0.6  # of the cut-off: slower electrons are carried, whatever range is asked for
_USUAL_YIELD, _YIELD_PER_A_SQUARED = 1e-2, 10.0  # a first guess; a fainter signal is run again
# A rate of ionization misses resonances, so it may lower the first guess only by this factor.
_LEAST_GUESS = 1e-4
_LONG_PULSE = 5000.0  # atomic units: beyond it, errors that add up over time need finer numerics
_LARGEST_TAIL = 0.3  # The envelope is cut where it has fallen to this share of the error aimed at.
# The cut frees slow electrons. A turning field has few of its own, so its cut is this much lower.
_TURNING_TAIL = 0.03

# The plain box. In one smooth pulse, the fastest electrons leave near its peak, not at its start.
_FASTEST_SHARE, _BULK_SHARE = 0.7, 0.3
_BOX_PER_DIGIT, _BOX_PER_RUN = 1.1, 1.25
# Where two runs do not suffice, faint and very fast electrons are the cause.
_BOX_PER_LATE_RUN = 1.4
_FEWEST_ELEMENTS = 40  # so that the fringe is smooth on the scale of an element

# The mask. Its error falls like the square of its distance, so each run halves that error.
_RYDBERG_RADIUS = 95.0  # bohr. The shells beyond take longer for an orbit than a short pulse lasts.
_MASK_DIGITS = 2.5  # that a first run reaches with that radius
_MASK_PER_DIGIT, MASK_PER_RUN = 2.3, 1.45
_STRONG_MASK_PER_RUN = 1.3  # Within a few quiver radii the error falls like the fourth power.
# The mask lies beyond the electrons that will return, and a little beyond the orbits. The first
# fits hydrogen at 1600 nm, where two radii leave the plateau's end 17% off.
_RETURNING_QUIVERS, _SPARE_QUIVERS = 2.6, 0.5
_ORBIT_MARGIN = 1.25  # A mask within the returning orbit errs steeply: sixfold for each fifth.
# Rydberg states that reach the mask miss the rest of the pulse, which would ionize some. That error
# grows like the pulse's length, and falls like the mask's distance to the power 3.4.
_ORBIT_POWER, _ORBITS_PER_RUN = 0.3, 1.25
# A crossing is the time that the fastest electron takes to reach the mask. A split waits for α = 0
# at most this many. In a turning field α is never zero, and each piece is costly to move.
_MOST_CROSSINGS, _TURNING_CROSSINGS = 4, 1.2
_BEYOND_GRID = 1.6  # times the radius of the density's grid, so that the mask is below 1e-3 on it
_MASK_WIDTHS = 7  # between its centre and the bound state
# A packet crosses the small box many times, so its elements aim at this many digits more.
_FINER_SMALL_BOX = 0.7
_MESH_STEP, _MESH_PER_DIGIT, _MESH_LIMITS = 1.15, 0.8, (0.2, 1.3)  # radians
_MESH_REACH, _MESH_REACH_PER_RUN = 0.8, 1.1  # of the cut-off, at least

# The absorber, for harmonics alone. Electrons return from two quiver radii, and Rydberg states
# from the orbit whose period is the time for which the field is above a tenth of its peak.
_STRONG_FIELD, _LEAST_ORBIT, _ABSORBER_PER_DIGIT = 0.1, 55.0, 1.35
_ORBIT_EXCESS = 0.25  # A longer pulse fills those orbits more. This fits argon in 10 and 30 fs.
_ABSORBER_PER_RUN = 1.25  # The error falls like the seventh power of its distance.
# A steep absorber reflects slow electrons. So it sets in within that orbit, and is as deep.
_CLEAR_ORBIT, _LEAST_DEPTH = 0.55, 85.0  # a share of the orbit, and bohr
_ABSORPTION_PER_DIGIT = 4.0  # The fastest wave then returns with exp(-2) for each digit.

# The elements. One of degree 12 carries about 19 radians of a faint wave, and 13 of a strong one.
_FAINT_PHASE, _STRONG_PHASE, _WIDTH_PER_DIGIT = 19, 13, 0.86
_CORE, _CORE_PER_DIGIT = 0.6, 0.8  # of the radius 1/Z of the innermost shell
_SMOOTH_CORE, _WIDEST_CORE = 1 / 256, 1 / 8  # of the widest element
_CORE_DIGITS = 3.5  # The potential is followed to this many more digits than the run aims at.

# The step: the angle through which a wave may turn in it. Its error goes like the eighth power.
_FAINT_TURN, _STRONG_TURN, _HARMONIC_TURN, _STEP_PER_DIGIT = 4, 2.2, 3, 0.78
# Steps of length h shake electrons out of the dressed initial state, with energies of about 2π/h.
# Their probability is this times A² (νh)⁹ for each unit of time, where the state turns at the rate
# ν. It fits hydrogen at 800 nm, and matters only for yields below about 1e-8.
_SHAKEN, _SHAKEN_POWER = 2e-13, 9
_SHAKEN_ELEMENTS = 100  # over which they spread. Above the threshold, they pass for a plateau.
_GENTLE_WHEN_WEAK = 1.3  # So much longer a step shakes as much at a third of the field.
_TOLERANCE_SHARE = 0.01  # of the signal's amplitude
_FINEST_TOLERANCE = 3e-15  # The iteration of a step cannot get below rounding.


@dataclass(frozen=True)
class AutomaticNumerics:
    atom: Target
    laser: Laser
    span: tuple[float, float]  # of the energies that are asked for
    accuracy: float
    initial: InitialState
    needs: Needs

    @cached_property
    def top_energy(self) -> float:
        """The highest that has to be carried: what is asked for, and all that is abundant."""
        end, (low, high) = cutoff(self.laser), self.span
        returning = min(self.needs.frequency, 2 * end)
        return max(_ABUNDANT * end, min(high, 2 * max(end, low)), returning + self.initial.energy)

    @cached_property
    def main_energy(self) -> float:
        """Where the bulk of the spectrum ends: one photon above threshold, or the direct 2 Up."""
        binding, highest = -self.initial.energy, 0.0
        for colour in self.laser.colours:
            excess = colour.omega - binding if colour.omega > binding else colour.omega
            highest = max(highest, excess + colour.bandwidth)
        return min(self.top_energy, (math.sqrt(2 * highest) + self.laser.peak) ** 2 / 2)

    @property
    def top_speed(self) -> float:
        return math.sqrt(2 * self.top_energy)

    @property
    def main_speed(self) -> float:
        return math.sqrt(2 * self.main_energy)

    @property
    def expected_yield(self) -> float:
        if not self.has_plateau:
            return self._generous_yield
        binding, charge = -self.initial.energy, max(*self.atom.tail_charges, 0.0)
        rough = max(rough_yield(colour, binding, charge) for colour in self.laser.colours)
        return min(self._generous_yield, max(rough, _LEAST_GUESS * self._generous_yield))

    @property
    def _generous_yield(self) -> float:
        return max(ROUNDING_YIELD, min(_USUAL_YIELD, _YIELD_PER_A_SQUARED * self.laser.peak**2))

    @cached_property
    def has_plateau(self) -> bool:
        """Whether faint parts are promised beyond the first photon."""
        is_wanted = self.needs.decades > 0 or self.needs.frequency > 0
        return is_wanted and classical_cutoff(self.laser) > max(
            fundamental(self.laser), self.span[0]
        )

    @property
    def _plateau(self) -> Plateau:
        return Plateau(self.laser, self.needs.decades, self.top_speed)

    @property
    def is_light_alone(self) -> bool:
        """Whether only harmonics are wanted."""
        return bool(self.needs.frequency) and not (self.span[1] or self.needs.samples)

    @cached_property
    def _length(self) -> float:
        """Of the times with a field, in long pulses, and at least one."""
        return max(1.0, sum(end - start for start, end in self.laser.stretches) / _LONG_PULSE)

    def _digits(self, number: int) -> float:
        return max(_FEWEST_DIGITS, -math.log10(self.accuracy) - _FIRST_SHORTFALL) + number

    def in_plain_box(self, number: int, signal: float) -> Numerics:
        """`signal` is the probability within the span."""
        digits = self._digits(number)
        common = self._common(digits, number, signal)
        laser = Laser(self.laser.pulses, common["tails"]) if common["tails"] else self.laser
        extent = self._plain_extent(laser, digits, number)
        return Numerics(basis=self._basis(digits, number, extent), **common)

    def in_open_box(self, number: int, signal: float) -> Numerics:
        digits = self._digits(number)
        extent, boundary = self._open_box(digits, number)
        digits -= _CHEAPER_CHECK * bool(number)
        basis = self._basis(digits + _FINER_SMALL_BOX, number, extent)
        common = self._common(digits, number, signal, is_paced="splitting" in boundary)
        return Numerics(basis=basis, **boundary, **common)

    def _open_box(self, digits: float, number: int) -> tuple[float, dict[str, Any]]:
        """Its extent, and the setting that lets electrons out."""
        quiver = self.laser.quiver_radius
        if not self.is_light_alone:
            mask = self._mask(digits, number)
            travelled = self.top_speed * mask.interval + quiver
            return mask.centre + MASK_END * mask.width + travelled, {"splitting": mask}
        orbit = max(self._returning_orbit, _LEAST_ORBIT)
        orbit *= (orbit / _LEAST_ORBIT) ** _ORBIT_EXCESS
        scale = _ABSORBER_PER_DIGIT ** max(-0.5, digits - number - _MASK_DIGITS)
        scale *= _ABSORBER_PER_RUN**number
        start = scale * (2 * quiver + max(_CLEAR_ORBIT * orbit, self.initial.size))
        depth = scale * max(orbit, _LEAST_DEPTH)
        rate = _ABSORPTION_PER_DIGIT * digits * self.top_speed / depth
        return start + depth, {"absorber": Absorber(start=tidy(start), rate=tidy(rate))}

    @cached_property
    def _returning_orbit(self) -> float:
        """How far a Rydberg electron can get, and still be back while the field is strong."""
        strong = Laser(self.laser.pulses, _STRONG_FIELD).duration
        charge = max(*self.atom.tail_charges, 0.0)
        return float(2 * (charge * (strong / (2 * math.pi)) ** 2) ** (1 / 3))

    def max_l(self, digits: float, number: int) -> int | None:
        """None if the system has no partial waves."""
        return None

    def _common(
        self, digits: float, number: int, signal: float, is_paced: bool = False
    ) -> dict[str, Any]:
        return {
            "max_l": self.max_l(digits, number),
            # The steps' errors add up.
            "propagator": self._gauss(
                digits + math.log10(self._length) / 4, number, signal, is_paced
            ),
            # Harmonics are emitted by the whole pulse, tails and all.
            "tails": None if self.needs.frequency else self._tails(digits, signal),
        }

    def _tails(self, digits: float, signal: float) -> float | None:
        """A cut changes a one-photon spectrum by about its level. Its kink also ionizes."""
        kink = max(self.laser.peak * colour.bandwidth**2 for colour in self.laser.colours)
        harmless = self.initial.energy**2 * math.sqrt(signal) / (kink + 1e-30)
        level = max(1e-12, tidy(10**-digits * min(_LARGEST_TAIL, harmless)))
        if self.has_plateau and self.laser.rank > 1:
            level = max(1e-12, tidy(level * _TURNING_TAIL))
        return level if Laser(self.laser.pulses, level).kinks != self.laser.kinks else None

    def _plain_extent(self, laser: Laser, digits: float, number: int) -> float:
        if len(laser.kinks) == 2:
            speed = _FASTEST_SHARE * self.top_speed + _BULK_SHARE * self.main_speed
        else:
            # Electrons can leave at a kink, and faster ones that the wall reflects lose up to 2A.
            speed = self.top_speed + 2 * laser.peak
        duration = max(laser.end, self.needs.last_time) - laser.start
        reach = max(
            speed * duration + 2 * laser.quiver_radius + self.initial.size, self.needs.radius
        )
        extent = reach * _BOX_PER_DIGIT ** (digits - _USUAL_DIGITS) / (1 - FRINGE)
        least = _FEWEST_ELEMENTS * self._width(digits) * _BOX_PER_RUN**number
        return max(extent, least) * _BOX_PER_LATE_RUN ** max(0, number - 1)

    def _mask(self, digits: float, number: int) -> Mask:
        quiver, charge = self.laser.quiver_radius, max(self.atom.tail_charges)
        rydberg, is_linear = _RYDBERG_RADIUS / max(1.0, charge) ** 0.5, self.laser.rank == 1
        if self.has_plateau and not self.needs.samples:
            orbit = max(_ORBIT_MARGIN * self._returning_orbit, _LEAST_ORBIT)
            clear = min(orbit + _SPARE_QUIVERS * quiver, rydberg + 2 * quiver)
            clear, per_run = max(clear, _RETURNING_QUIVERS * quiver), _STRONG_MASK_PER_RUN
        else:
            clear, per_run = rydberg + 2 * quiver, MASK_PER_RUN
        clear += self.initial.size
        clear *= _MASK_PER_DIGIT ** max(-0.5, digits - number - _MASK_DIGITS)
        orbit = 2 * turning_point(self.atom, self.needs.level)
        clear = max(clear, orbit, _BEYOND_GRID * self.needs.radius)
        orbits = self._length**_ORBIT_POWER * _ORBITS_PER_RUN**number if charge > 0 else 0.0
        centre = clear * max(per_run**number, orbits)
        # Fewer pieces need a longer box. Within half a cycle, α would not come near zero.
        crossing = centre / self.top_speed
        half_cycle = max(math.pi / colour.omega for colour in self.laser.colours)
        shortest = 1.1 * half_cycle if is_linear else _TURNING_CROSSINGS * crossing
        longest = _MOST_CROSSINGS * crossing
        top = 1.01 * max(self.top_energy, _MESH_REACH * cutoff(self.laser))
        top *= _MESH_REACH_PER_RUN**number
        mesh_step = _MESH_STEP * _MESH_PER_DIGIT ** (digits - _USUAL_DIGITS)
        return Mask(
            centre=tidy(centre),
            width=tidy((centre - quiver - self.initial.size / 2) / _MASK_WIDTHS),
            interval=tidy(max(crossing / 2, shortest if shortest < longest else 0.0)),
            max_energy=tidy(min(top, HIGHEST_ENERGY)),
            resolution=tidy(max(_MESH_LIMITS[0], min(_MESH_LIMITS[1], mesh_step))),
        )

    def _width(self, digits: float) -> float:
        widest = min(
            _FAINT_PHASE / self.top_speed, _STRONG_PHASE / self.main_speed, self.initial.size
        )
        return widest * _WIDTH_PER_DIGIT ** (digits - _USUAL_DIGITS)

    def _basis(self, digits: float, number: int, extent: float) -> Multiresolution:
        width = min(
            self._width(digits), self._plateau.width(number) if self.has_plateau else math.inf
        )
        charge = self.atom.nuclear_charge
        core = min(_CORE / charge if charge > 0.01 else _SMOOTH_CORE * width, _WIDEST_CORE * width)
        core *= _CORE_PER_DIGIT ** (digits - _USUAL_DIGITS) / 2**number
        return Multiresolution(
            extent=tidy(extent),
            width=tidy(width),
            core_width=tidy(max(1e-6, core)),
            core_tolerance=tidy(max(1e-14, 10 ** -(digits + _CORE_DIGITS))),
        )

    def _gentle_step(self, centre: float, allowed: float) -> float:
        """The longest that frees no more than the `allowed` probability by itself."""
        rate = centre - self.initial.energy + fundamental(self.laser)
        exposure = self.laser.peak**2 * sum(end - start for start, end in self.laser.stretches)
        return (allowed / (_SHAKEN * exposure + 1e-300)) ** (1 / _SHAKEN_POWER) / rate

    def _gauss(self, digits: float, number: int, signal: float, is_paced: bool) -> Gauss:
        typical = self.main_energy / 2
        centre = (self.initial.energy + typical) / 2
        allowed = max(signal * 10**-digits, math.sqrt(signal * ROUNDING_YIELD))

        def longest(top_energy: float) -> float:
            steps = [
                _FAINT_TURN / (top_energy - centre),
                _STRONG_TURN / (self.main_energy - centre),
            ]
            if self.needs.frequency:
                steps.append(_HARMONIC_TURN / self.needs.frequency)
            step = min(steps) * _STEP_PER_DIGIT ** (digits - _USUAL_DIGITS)
            return min(step, self._gentle_step(centre, allowed))

        step = longest(self.top_energy)
        weak_field_step = longest(
            max(self.main_energy, self.top_energy - classical_cutoff(self.laser))
        )
        amplitude = _TOLERANCE_SHARE * math.sqrt(signal)
        iteration = threshold = amplitude * 10**-digits
        if self.has_plateau:
            threshold, iteration = self._plateau.tolerances(number, signal, threshold)
            gentle = self._gentle_step(centre, _SHAKEN_ELEMENTS * threshold**2)
            step = min(step, self._plateau.step(number, gentle))
            weak_field_step = min(weak_field_step, _GENTLE_WHEN_WEAK * gentle)
            amplitude = _TOLERANCE_SHARE * math.sqrt(self._generous_yield)
        is_paced &= self.has_plateau and not self.needs.samples and weak_field_step > step
        return Gauss(
            # Only a safety net. A tight one would chase faint electrons far above the spectrum.
            tolerance=tidy(max(10 * _FINEST_TOLERANCE, amplitude * 10 ** -(1.5 + digits / 2))),
            iteration_tolerance=tidy(max(_FINEST_TOLERANCE, iteration)),
            threshold=tidy(max(_FINEST_TOLERANCE, threshold)) if self.has_plateau else None,
            max_step=tidy(step),
            weak_field_step=tidy(weak_field_step) if is_paced else None,
            typical_energy=tidy(typical),
        )
