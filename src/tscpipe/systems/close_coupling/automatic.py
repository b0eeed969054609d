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
from tscpipe.physics.pulses import Laser
from tscpipe.systems.close_coupling.sampler import total_level
from tscpipe.systems.close_coupling.settings import (
    MOST_POWERS,
    MOST_SHELLS,
    MOST_TOTAL_L,
    CoupledNumerics,
    NearSet,
)
from tscpipe.systems.convergence import Parameter
from tscpipe.systems.two_electron.automatic import DEFAULT_ACCURACY
from tscpipe.systems.two_electron.photoelectron import Photoelectron
from tscpipe.systems.two_electron.photons import rough_ground_state
from tscpipe.systems.two_electron.targets import PairAtom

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
_TAIL_DECAY = 8.0  # e-folds of the initial level before the mask sets in
_TURN, _STEP_PER_RUN = 2.2, 0.8  # radians, by which the fastest abundant wave turns in a step
# A sweep shrinks the change by the step times the couplings, over four.
_REPULSION_STEP, _LIGHT_STEP = 2.5, 1.2
_ITERATION, _ITERATION_PER_RUN, _BELOW_ITERATION = 1e-4, 0.2, 0.01  # of the signal's amplitude
_SAFETY_NET = 0.05  # of that amplitude: the most that a step's own estimate may be


@dataclass(frozen=True)
class AutomaticCoupledNumerics:
    atom: PairAtom
    laser: Laser
    span: tuple[float, float]  # of the energies that are asked for
    accuracy: float
    needs: Needs

    @cached_property
    def electron(self) -> Photoelectron:
        charge, wishes = self.atom.charge - self.atom.repulsion, (self.span, self.accuracy)
        ground = rough_ground_state(self.atom)
        return Photoelectron(ground, max(charge, 0.0), self.laser, *wishes, self.needs)

    def _near(self, fineness: float) -> NearSet:
        """A shell is held from a little below its doubly excited levels, where it shapes others."""
        charge = self.atom.charge
        ultraviolet = any(not self.electron.is_infrared(colour) for colour in self.laser.colours)
        highest = -(charge**2) / 2 + (
            self.electron.abundant_energy if ultraviolet else self.electron.main_energy
        )
        reached = sum(highest > -((charge / n) ** 2) for n in range(1, MOST_SHELLS + 1))
        # A strong field dresses 1s with further powers. They then also serve for the correlation.
        dressing = round(_DRESSING_POWERS * self.laser.peak / charge)
        shells = min(max(reached, 1 if dressing else 2), _USUAL_SHELLS + int(fineness / 2))
        powers = [max(0, 2 + int(fineness + 0.5) - n) for n in range(shells)]
        powers = [min(MOST_POWERS, more) for more in (powers[0] + dressing, *powers[1:])]
        return NearSet(reach=tidy(_REACH.at(fineness) * shells / charge), powers=tuple(powers))

    def _mask(self, fineness: float, inner: float) -> Mask:
        """It leaves all within `inner` alone."""
        laser, charge = self.laser, max(1.0, self.electron.ion_charge)
        fills_rydberg = any(
            c.omega - c.bandwidth < self.electron.ground.binding for c in self.electron.ionizing
        )
        fills_rydberg &= laser.duration * charge**2 > _RYDBERG_TIME
        centre = (_RYDBERG_MASK if fills_rydberg else _MASK) / math.sqrt(charge)
        centre = max(centre + _RETURNING_QUIVERS * laser.quiver_radius, 2 * inner)
        centre *= _MASK_PER_RUN**fineness
        width = min(centre / _MASK_WIDTHS, 0.98 * (centre - inner) / MASK_REACH)
        crossing = centre / math.sqrt(2 * self.electron.top_energy)
        half_cycle = max((math.pi / c.omega for c in self.electron.strong), default=0.0)
        return Mask(
            centre=tidy(centre),
            width=tidy(min(width, (centre - laser.quiver_radius) / (MASK_REACH + 1))),
            interval=tidy(max(crossing / 2, min(1.1 * half_cycle, 2 * crossing))),
            max_energy=tidy(_TOP.at(fineness) * self.electron.top_energy),
            resolution=tidy(max(_FINEST_MESH, _MESH_STEP.at(fineness))),
        )

    def _levels_size(self) -> float:
        """Beyond it, the initial level and those that are followed have died away."""
        ground, threshold = rough_ground_state(self.atom), -(self.atom.charge**2) / 2
        size = _TAIL_DECAY / ground.decay
        if self.needs.samples:
            binding = threshold - total_level(self.needs.level, threshold)
            size = max(size, self.electron.ion_charge / binding + 2 / math.sqrt(2 * binding))
        return size

    def _gauss(self, fineness: float, signal: float) -> Gauss:
        atom, speed = self.atom, math.sqrt(2 * self.electron.main_energy)
        fastest = max(
            self.electron.main_energy + self.electron.ground.binding, 0.7 * self.needs.frequency
        )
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

    def numerics(self, number: int, signal: float | None = None) -> CoupledNumerics:
        fineness = number + max(0.0, math.log10(DEFAULT_ACCURACY / self.accuracy))
        signal, charge = signal or self.electron.expected_yield, self.atom.charge
        speed, near = math.sqrt(2 * self.electron.top_energy), self._near(fineness)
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
            max_total_l=min(MOST_TOTAL_L, self.atom.level.total_l + self.electron.waves(fineness)),
            propagator=self._gauss(fineness, signal),
            splitting=mask,
            tails=self.electron.tails(fineness, signal),
        )
