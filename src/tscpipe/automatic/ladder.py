"""Numerics from the physics: a ladder whose every rung is finer than the last in all respects.

These rules only have to start close. The error is measured between rungs, never assumed.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from tscpipe.automatic.probe import InitialState, nuclear_charge
from tscpipe.bases.elements import FRINGE
from tscpipe.bases.multiresolution import Multiresolution
from tscpipe.case.energies import cutoff
from tscpipe.case.numerics import MOST_WAVES, Numerics, Splitting
from tscpipe.model.atoms import Atom
from tscpipe.model.pulses import Laser
from tscpipe.model.pulses.base import Colour
from tscpipe.propagators.gauss import Gauss

ROUNDING_YIELD = 1e-24  # amplitudes of 1e-12: what is left of a packet of norm one
_RYDBERG_RADIUS = 95.0  # bohr. The shells beyond take longer for an orbit than a short pulse lasts
_LONG_PULSE = 5000.0  # atomic units: at this length, that distance just meets the default accuracy
_CHEAPER_CHECK = 0.3  # digits. With splitting the second rung gains 0.7, which is a fifth less work
_FEWEST_ELEMENTS = 40  # so that the fringe is smooth on the scale of an element
_FINEST_TOLERANCE = 3e-15  # the iteration of a step cannot get below rounding


@dataclass(frozen=True)
class Ladder:
    atom: Atom
    laser: Laser
    span: tuple[float, float]  # of the energies that are asked for
    accuracy: float
    initial: InitialState
    highest_harmonic: float | None = None

    @cached_property
    def top_energy(self) -> float:
        """The highest that has to be carried: what is asked for, and all that is abundant."""
        end, (low, high) = cutoff(self.laser), self.span
        returning = min(self.highest_harmonic or 0, 2 * end)
        return max(0.6 * end, min(high, 2 * max(end, low)), returning + self.initial.energy)

    @cached_property
    def main_energy(self) -> float:
        """Where the bulk of the spectrum ends: one photon above threshold, or the direct 2 Up."""
        binding, highest = -self.initial.energy, 0.0
        for colour in self.laser.colours:
            excess = colour.omega - binding if colour.omega > binding else colour.omega
            highest = max(highest, excess + colour.bandwidth)
        return min(self.top_energy, (math.sqrt(2 * highest) + self.laser.peak) ** 2 / 2)

    @property
    def expected_yield(self) -> float:
        """A first guess at the probability in the spectrum, which sets the size of the signal."""
        return max(ROUNDING_YIELD, min(1e-2, 10 * self.laser.peak**2))

    @cached_property
    def _length(self) -> float:
        """Of the times with a field, in long pulses, and at least one."""
        return max(1.0, sum(end - start for start, end in self.laser.stretches) / _LONG_PULSE)

    def rungs(self, number: int, signal: float) -> list[Numerics]:
        """In a plain box, and with splitting. `signal` is the probability within the span."""
        digits = max(1.5, -math.log10(self.accuracy) - 0.5) + number
        checked = digits - _CHEAPER_CHECK * (number > 0)
        plain, split = self._common(digits, number, signal), self._common(checked, number, signal)
        extent = self._plain_extent(Laser(self.laser.pulses, plain["tails"]), digits, number)
        splitting = self._splitting(digits, number)
        travelled = math.sqrt(2 * self.top_energy) * splitting.interval + self.laser.quiver_radius
        # A packet crosses this box many times over, and narrower elements cost little in it.
        small = self._basis(
            checked + 0.7, number, splitting.centre + 2.5 * splitting.width + travelled
        )
        return [
            Numerics.model_construct(basis=self._basis(digits, number, extent), **plain),
            Numerics.model_construct(basis=small, splitting=splitting, **split),
        ]

    def _common(self, digits: float, number: int, signal: float) -> dict[str, Any]:
        return {
            "max_l": self._max_l(digits, number),
            # The steps' errors add up.
            "propagator": self._gauss(digits + math.log10(self._length) / 4, signal),
            # The window of the harmonics spans the whole pulse, so then its tails stay.
            "tails": None if self.highest_harmonic else self._tails(digits, signal),
        }

    def _tails(self, digits: float, signal: float) -> float | None:
        """A cut changes a one-photon spectrum by about its level. Its kink also ionizes."""
        kink = max(self.laser.peak * colour.bandwidth**2 for colour in self.laser.colours)
        level = tidy(
            10**-digits * min(0.3, self.initial.energy**2 * math.sqrt(signal) / (kink + 1e-30))
        )
        shortened = Laser(self.laser.pulses, max(level, 1e-12)).kinks != self.laser.kinks
        return level if shortened else None

    def _plain_extent(self, laser: Laser, digits: float, number: int) -> float:
        fastest, bulk = math.sqrt(2 * self.top_energy), math.sqrt(2 * self.main_energy)
        # In one smooth pulse the fastest electrons leave near its peak. At a kink, or in a sum,
        # they can leave at the start, and faster ones that the wall reflects lose up to 2A.
        smooth = len(laser.kinks) == 2
        speed = 0.7 * fastest + 0.3 * bulk if smooth else fastest + 2 * laser.peak
        reach = speed * laser.duration + 2 * laser.quiver_radius + self.initial.size
        extent = reach * 1.1 ** (digits - 3) / (1 - FRINGE)
        # Where two rungs do not suffice, faint and very fast electrons are the usual cause.
        least = _FEWEST_ELEMENTS * self._width(digits) * 1.25**number
        return max(extent, least) * 1.4 ** max(0, number - 1)

    def _splitting(self, digits: float, number: int) -> Splitting:
        """The error falls like the square of the mask's distance, so each rung halves it."""
        quiver, charge = self.laser.quiver_radius, max(self.atom.tail_charges)
        clear = _RYDBERG_RADIUS / max(1.0, charge) ** 0.5 + 2 * quiver + self.initial.size
        clear *= 2.3 ** max(-0.5, digits - number - 2.5)
        # Rydberg states that reach the mask miss the rest of the pulse, which would ionize some.
        # That error grows like the pulse's length, and falls like the mask's distance to the 3.4.
        orbits = self._length**0.3 * 1.25**number * (charge > 0)
        centre = clear * max(1.45**number, orbits)
        fastest = math.sqrt(2 * self.top_energy)
        # Fewer pieces need a longer box. Within half a cycle, α would not come near zero.
        half_cycle = max(math.pi / c.omega for c in self.laser.colours) * (self.laser.rank == 1)
        return Splitting.model_construct(
            centre=tidy(centre),
            width=tidy((centre - quiver - self.initial.size / 2) / 7),
            interval=tidy(min(max(0.5 * centre / fastest, 1.1 * half_cycle), centre / fastest)),
            max_energy=tidy(1.01 * max(self.top_energy, 0.8 * cutoff(self.laser))),
            resolution=tidy(max(0.2, min(1.3, 1.15 * 0.8 ** (digits - 3)))),
        )

    def _width(self, digits: float) -> float:
        fastest, bulk = math.sqrt(2 * self.top_energy), math.sqrt(2 * self.main_energy)
        # An element of degree 12 carries about 19 radians of a faint wave, and 13 of a strong one.
        return min(19 / fastest, 13 / bulk, self.initial.size) * 0.86 ** (digits - 3)

    def _basis(self, digits: float, number: int, extent: float) -> Multiresolution:
        width = self._width(digits)
        core = 0.6 / nuclear_charge(self.atom) if nuclear_charge(self.atom) > 0.01 else width / 256
        return Multiresolution.model_construct(
            extent=tidy(extent),
            width=tidy(width),
            core_width=tidy(max(1e-6, min(core, width / 8) * 0.8 ** (digits - 3) / 2**number)),
            core_tolerance=tidy(max(1e-14, 10 ** -(digits + 3.5))),
        )

    def _max_l(self, digits: float, number: int) -> int | None:
        if self.atom.dimensions == 1:
            return None
        # An electron of momentum k that quivers over α has an angular momentum of about αk.
        quivering = 0.56 * self.laser.quiver_radius * math.sqrt(2 * self.top_energy)
        quivering = max(quivering, *map(self._turning, self.laser.colours))
        waves = (3 + 1.5 * digits + quivering) * 1.12**number
        return min(MOST_WAVES, self.atom.initial_l + math.ceil(waves))

    def _turning(self, colour: Colour) -> float:
        """The angular momentum that a turning field gives to the electrons that it frees.

        They drift at a right angle to their offset α, and each photon that lifts them to the
        threshold adds one more. The factors fit hydrogen and helium at 400 to 800 nm, for
        ellipticities from 0.3 to 1.
        """
        drift = colour.amplitude + math.sqrt(2 * (colour.omega + colour.bandwidth))
        gained = (1.6 * colour.amplitude * drift - 0.8 * self.initial.energy) / colour.omega
        return math.sqrt(abs(colour.ellipticity)) * gained

    def _gauss(self, digits: float, signal: float) -> Gauss:
        typical = self.main_energy / 2
        centre = (self.initial.energy + typical) / 2
        # The angle through which a wave may turn in a step. The error goes like its 8th power.
        turns: tuple[float, ...] = (
            4 / (self.top_energy - centre),
            2.2 / (self.main_energy - centre),
        )
        if self.highest_harmonic:
            turns += (3 / self.highest_harmonic,)
        amplitude = 0.01 * math.sqrt(signal)
        return Gauss.model_construct(
            # Only a safety net. A tight one would chase faint electrons far above the spectrum.
            tolerance=tidy(max(10 * _FINEST_TOLERANCE, amplitude * 10 ** -(1.5 + digits / 2))),
            iteration_tolerance=tidy(max(_FINEST_TOLERANCE, amplitude * 10**-digits)),
            max_step=tidy(min(turns) * 0.78 ** (digits - 3)),
            typical_energy=tidy(typical),
        )


def tidy(value: float) -> float:
    return float(f"{value:.3g}")
