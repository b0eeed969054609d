"""Numerics of close coupling from the physics. Each run is finer than the last in all respects.

The rules are written in the `fineness`, which is 0 for the first run at the default accuracy, and
grows by one with each run and each further digit. They only have to start close.
"""

import math
from dataclasses import dataclass
from functools import cached_property

from tscpipe.numerics.bases.multiresolution import Multiresolution
from tscpipe.numerics.propagators.gauss import Gauss
from tscpipe.numerics.settings import MASK_END, MASK_REACH, Mask, tidy
from tscpipe.observables.base import Needs
from tscpipe.observables.energies import classical_cutoff, cutoff
from tscpipe.physics.ionization_rate import rough_yield
from tscpipe.physics.pulses import Laser
from tscpipe.physics.pulses.base import Colour
from tscpipe.systems.close_coupling.sampler import total_level
from tscpipe.systems.close_coupling.settings import (
    MOST_POWERS,
    MOST_SHELLS,
    MOST_TOTAL_L,
    CoupledNumerics,
    NearSet,
)
from tscpipe.systems.close_coupling.solution import FAINTEST_SIGNAL
from tscpipe.systems.convergence import Parameter
from tscpipe.systems.two_electron.automatic import DEFAULT_ACCURACY
from tscpipe.systems.two_electron.photons import Absorption, rough_ground_state
from tscpipe.systems.two_electron.targets import PairAtom

_NEGLIGIBLE = 0.1  # of the accuracy: a process that is this much weaker than the leading one
_STRONG = 1e-3  # of the leading yield: an infrared pulse that ionizes this much by itself
_YIELD_PER_A_SQUARED, _USUAL_YIELD = 10.0, 1e-2  # a first guess; a fainter signal is run again
_DRESSED = 1e-4  # Without a spectrum, the signal is a population as small as this.
_ABUNDANT = 0.7  # of one electron's cut-off, whose end is many decades down
_USUAL_SHELLS = 3  # The higher ones hold under 1% of helium's ionization.
_DRESSING_POWERS = 2.3  # times A/Z. The phase exp(-iAz) then errs by 1e-3 hartree or less.
_REACH = Parameter(13.0, 1.05)  # times n/Z. A wall there raises the shell n by less than 1e-6 Z².
_PHASE, _WIDEST, _WIDTH = 15.0, 16.0, Parameter(1.0, 0.87)  # radians, bohr times Z, and a factor
_SPARE_SPEED = 0.3  # that the ion's tail adds to a slow electron
_CORE, _CORE_TOLERANCE = Parameter(4.0, 0.8), 1e-4  # The first is in bohr, times Z.
_MASK, _RYDBERG_MASK, _MASK_PER_RUN = 50.0, 75.0, 1.3  # bohr, for a unit charge of the ion
_RYDBERG_TIME = 100.0  # In a shorter pulse, no slow electron gets as far as the nearer mask.
_RETURNING_QUIVERS, _MASK_WIDTHS = 2.6, 6.0  # within the mask's centre
_TOP, _MESH_STEP, _FINEST_MESH = Parameter(1.01, 1.05), Parameter(1.2, 0.85), 0.3
_DRIVEN_PER_RUN = 1.1  # of the waves that the field fills
_DIRECT_SHARE, _QUIVER_SHARE, _DRIFT_SHARE = 5.4, 0.56, 1.6  # as for one electron
_TAIL_DECAY = 8.0  # e-folds of the initial level before the mask sets in
_STRONG_FIELD_WAVES = 3  # beyond the quiver's. The angles then hold to a few percent.
_DRESSING = 8.0  # bohr: the gauge's phase A·r, over the size of the lowest excited levels
_TURN, _STEP_PER_RUN = 2.2, 0.8  # radians, by which the fastest abundant wave turns in a step
# A sweep shrinks the change by the step times the couplings, over four.
_REPULSION_STEP, _LIGHT_STEP = 2.5, 1.2
_ITERATION, _ITERATION_PER_RUN, _BELOW_ITERATION = 1e-4, 0.2, 0.01  # of the signal's amplitude
_SAFETY_NET = 0.05  # of that amplitude: the most that a step's own estimate may be
_LARGEST_TAIL, _KINK_SHARE, _TAIL_PER_RUN = (
    0.01,
    0.03,
    0.2,
)  # of the peak; of the signal's amplitude


def _is_infrared(atom: PairAtom, colour: Colour) -> bool:
    """Whether it takes several of its photons to ionize."""
    ground = rough_ground_state(atom)
    return colour.omega + colour.bandwidth < ground.threshold - ground.energy


@dataclass(frozen=True)
class AutomaticCoupledNumerics:
    atom: PairAtom
    laser: Laser
    span: tuple[float, float]  # of the energies that are asked for
    accuracy: float
    needs: Needs

    @cached_property
    def _binding(self) -> float:
        ground = rough_ground_state(self.atom)
        return ground.threshold - ground.energy

    @property
    def _ion_charge(self) -> float:
        return max(self.atom.charge - self.atom.repulsion, 0.0)

    def _rough_yield(self, colour: Colour) -> float:
        generous = min(_USUAL_YIELD, _YIELD_PER_A_SQUARED * colour.amplitude**2)
        return min(generous, rough_yield(colour, self._binding, self._ion_charge))

    @cached_property
    def expected_yield(self) -> float:
        if self.span[1]:
            return max(FAINTEST_SIGNAL, *map(self._rough_yield, self.laser.colours))
        weak = (_YIELD_PER_A_SQUARED * c.amplitude**2 for c in self.laser.colours if c.amplitude)
        return min([_DRESSED, *weak])

    @cached_property
    def _strong(self) -> list[Colour]:
        """The infrared colours that ionize by themselves, and do not just dress."""
        least = _STRONG * max(map(self._rough_yield, self.laser.colours))
        infrared = (colour for colour in self.laser.colours if _is_infrared(self.atom, colour))
        return [colour for colour in infrared if self._rough_yield(colour) >= least]

    @cached_property
    def abundant_energy(self) -> float:
        """Where the default spectrum ends."""
        slow = [c for c in self.laser.colours if 2 * (c.omega + c.bandwidth) < self._binding]
        plateau = max(_ABUNDANT * cutoff(self.laser), classical_cutoff(self.laser))
        plateau *= any(colour in self._strong for colour in slow)
        if len(slow) == len(self.laser.colours):
            return plateau
        photons = Absorption(self.atom, self.laser, _NEGLIGIBLE * self.accuracy, both=False)
        return max(photons.top_energy, plateau)

    @cached_property
    def _top_energy(self) -> float:
        """The highest that has to be carried."""
        end, (low, high) = self.abundant_energy, self.span
        return max(end, min(high, 2 * max(end, low)), self.needs.frequency - self._binding)

    @cached_property
    def _main_energy(self) -> float:
        """Where the bulk of the spectrum ends."""
        excess = (
            max(c.omega - self._binding, min(c.omega, self._binding)) + c.bandwidth / 2
            for c in self._ionizing
        )
        streaked = (math.sqrt(2 * max(excess)) + self.laser.peak) ** 2 / 2
        return min(self._top_energy, streaked)

    @property
    def _ionizing(self) -> list[Colour]:
        return self._strong + [c for c in self.laser.colours if not _is_infrared(self.atom, c)]

    def _near(self, fineness: float) -> NearSet:
        """A shell is held from a little below its doubly excited levels, where it shapes others."""
        charge = self.atom.charge
        ultraviolet = any(not _is_infrared(self.atom, colour) for colour in self.laser.colours)
        highest = -(charge**2) / 2 + (self.abundant_energy if ultraviolet else self._main_energy)
        reached = sum(highest > -((charge / n) ** 2) for n in range(1, MOST_SHELLS + 1))
        # A strong field dresses 1s with further powers. They then also serve for the correlation.
        dressing = round(_DRESSING_POWERS * self.laser.peak / charge)
        shells = min(max(reached, 1 if dressing else 2), _USUAL_SHELLS + int(fineness / 2))
        powers = [max(0, 2 + int(fineness + 0.5) - n) for n in range(shells)]
        powers = [min(MOST_POWERS, more) for more in (powers[0] + dressing, *powers[1:])]
        return NearSet(reach=tidy(_REACH.at(fineness) * shells / charge), powers=tuple(powers))

    def _max_total_l(self, fineness: float) -> int:
        laser, speed = self.laser, math.sqrt(2 * self._main_energy)
        # The dipole and the levels hardly depend on how an electron that has left is driven.
        angle = laser.quiver_radius * speed
        driven = angle + min(1.0, 2 * angle) if self.span[1] else _DRESSING * laser.peak
        if self._strong:
            field = sum(colour.amplitude * colour.omega for colour in self._strong)
            direct = _DIRECT_SHARE * math.sqrt(field / math.sqrt(2 * self._binding))
            quivering = min(direct, _QUIVER_SHARE * math.sqrt(2 * cutoff(laser)))
            driven = _STRONG_FIELD_WAVES + laser.quiver_radius * quivering
            driven = max(driven, *map(self._turning, self._strong))
        waves = 2 + fineness + driven * _DRIVEN_PER_RUN**fineness
        return min(MOST_TOTAL_L, self.atom.level.total_l + round(waves))

    def _turning(self, colour: Colour) -> float:
        """The angular momentum that a turning field gives to the electrons that it frees."""
        drift = colour.amplitude + math.sqrt(2 * (colour.omega + colour.bandwidth))
        energy = _DRIFT_SHARE * colour.amplitude * drift + self._binding
        return math.sqrt(abs(colour.ellipticity)) * energy / colour.omega

    def _mask(self, fineness: float, inner: float) -> Mask:
        """It leaves all within `inner` alone."""
        laser, charge = self.laser, max(1.0, self._ion_charge)
        fills_rydberg = any(c.omega - c.bandwidth < self._binding for c in self._ionizing)
        fills_rydberg &= laser.duration * charge**2 > _RYDBERG_TIME
        centre = (_RYDBERG_MASK if fills_rydberg else _MASK) / math.sqrt(charge)
        centre = max(centre + _RETURNING_QUIVERS * laser.quiver_radius, 2 * inner)
        centre *= _MASK_PER_RUN**fineness
        width = min(centre / _MASK_WIDTHS, 0.98 * (centre - inner) / MASK_REACH)
        crossing = centre / math.sqrt(2 * self._top_energy)
        half_cycle = max((math.pi / c.omega for c in self._strong), default=0.0)
        return Mask(
            centre=tidy(centre),
            width=tidy(min(width, (centre - laser.quiver_radius) / (MASK_REACH + 1))),
            interval=tidy(max(crossing / 2, min(1.1 * half_cycle, 2 * crossing))),
            max_energy=tidy(_TOP.at(fineness) * self._top_energy),
            resolution=tidy(max(_FINEST_MESH, _MESH_STEP.at(fineness))),
        )

    def _levels_size(self) -> float:
        """Beyond it, the initial level and those that are followed have died away."""
        ground, threshold = rough_ground_state(self.atom), -(self.atom.charge**2) / 2
        size = _TAIL_DECAY / ground.decay
        if self.needs.samples:
            binding = threshold - total_level(self.needs.level, threshold)
            size = max(size, self._ion_charge / binding + 2 / math.sqrt(2 * binding))
        return size

    def _gauss(self, fineness: float, signal: float) -> Gauss:
        atom, speed = self.atom, math.sqrt(2 * self._main_energy)
        fastest = max(self._main_energy + self._binding, 0.7 * self.needs.frequency)
        weak = min(_TURN / fastest, _REPULSION_STEP / (atom.charge * atom.repulsion + 1e-9))
        step = min(weak, _LIGHT_STEP / (self.laser.peak * (atom.charge + speed) + 1e-9))
        amplitude = math.sqrt(signal)
        iteration = max(1e-12, _ITERATION * amplitude * _ITERATION_PER_RUN**fineness)
        return Gauss(
            tolerance=tidy(max(1e-6, _SAFETY_NET * amplitude)),
            iteration_tolerance=tidy(iteration),
            threshold=tidy(_BELOW_ITERATION * iteration),
            max_step=tidy(step * _STEP_PER_RUN**fineness),
            weak_field_step=tidy(weak * _STEP_PER_RUN**fineness) if weak > step else None,
        )

    def _tails(self, fineness: float, signal: float) -> float | None:
        """A cut changes a one-photon spectrum by about its level. Its kink also ionizes."""
        laser = self.laser
        kink = max(laser.peak * colour.bandwidth**2 for colour in laser.colours)
        harmless = _KINK_SHARE * self._binding**2 * math.sqrt(signal) / (kink + 1e-30)
        level = max(1e-12, tidy(min(_LARGEST_TAIL, harmless) * _TAIL_PER_RUN**fineness))
        is_shorter = Laser(laser.pulses, level).kinks != laser.kinks
        return level if is_shorter and not self.needs.frequency else None

    def numerics(self, number: int, signal: float | None = None) -> CoupledNumerics:
        fineness = number + max(0.0, math.log10(DEFAULT_ACCURACY / self.accuracy))
        signal, charge = signal or self.expected_yield, self.atom.charge
        speed, near = math.sqrt(2 * self._top_energy), self._near(fineness)
        width = min(_PHASE / (speed + _SPARE_SPEED), _WIDEST / charge) * _WIDTH.at(fineness)
        mask = self._mask(fineness, max(near.reach + 1.01 * width, self._levels_size()))
        travelled = speed * mask.interval + self.laser.quiver_radius
        basis = Multiresolution(
            extent=tidy(mask.centre + MASK_END * mask.width + travelled),
            width=tidy(width),
            core_width=tidy(_CORE.at(fineness) / charge),
            core_tolerance=_CORE_TOLERANCE,
        )
        return CoupledNumerics(
            basis=basis,
            near=near,
            max_total_l=self._max_total_l(fineness),
            propagator=self._gauss(fineness, signal),
            splitting=mask,
            tails=self._tails(fineness, signal),
        )
