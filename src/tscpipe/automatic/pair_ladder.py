"""Numerics for two electrons from the physics, as `ladder.py` has them for one.

Lengths are in the size of the ion's ground state, and energies in its binding, so that the rules
hold for any charge. Each rung is finer in all respects, by enough to halve every error.
"""

import math
from dataclasses import dataclass
from functools import cached_property

from tscpipe.automatic.ladder import tidy
from tscpipe.bases.elements import FRINGE
from tscpipe.bases.multiresolution import Multiresolution
from tscpipe.case.absorption import Absorption, rough_ground_state
from tscpipe.case.numerics import MOST_WAVES, AfterPulse, Numerics, SingleIonization, Splitting
from tscpipe.model.atoms import Atom, PairAtom
from tscpipe.model.pulses import Laser
from tscpipe.model.scaling import ScalingSettings
from tscpipe.propagators.split import Split

_USUAL_ACCURACY = 3e-2  # for which the first rung has the fineness 0
_GAIN = 2.2  # of accuracy, from one rung to the next
_DEGREE = 8  # Higher ones make the repulsion's splitting stiffer than they save in functions.
_LATER_FOR_DENSITY = 100.0  # The modulus converges later than a projection; see docs/helium.md.


@dataclass(frozen=True)
class PairLadder:
    atom: Atom
    laser: Laser
    span: tuple[float, float]
    accuracy: float

    @cached_property
    def _size(self) -> float:
        return (-2 * rough_ground_state(self.atom).threshold) ** -0.5

    def rungs(self, number: int) -> dict[str, Numerics]:
        """By readout."""
        fineness = max(-1.5, math.log(_USUAL_ACCURACY / self.accuracy, _GAIN)) + number
        negligible = _USUAL_ACCURACY / 4 * _GAIN**-fineness
        absorption = Absorption(self.atom, self.laser, negligible)
        # Energies that are asked for are carried, unless they lie photons beyond all that is there.
        top = max(
            absorption.top_energy, min(self.span[1], 1.5 * max(self.span[0], absorption.top_energy))
        )
        tails = tidy(max(1e-12, 1e-3 * negligible))
        laser = Laser(self.laser.pulses, tails)
        # This v leaves no phase in a packet that set out at the pulse's centre.
        velocity = 1 / (laser.end - laser.centre)
        max_l, max_total_l = self._waves(absorption.photons, fineness)
        common = Numerics.model_construct(
            basis=self._basis(laser, top, fineness),
            max_l=max_l,
            max_total_l=max_total_l,
            scaling=ScalingSettings(
                asymptotic_velocity=tidy(velocity), exponent=1, start="pulse_end"
            ),
            propagator=self._split(top, fineness),
            splitting=self._splitting(top, fineness),
            single_ionization=SingleIonization(
                levels=min(60, math.ceil(7 * 1.4**fineness)),
                tolerance=tidy(max(1e-6, 3e-2 * _GAIN**-fineness)),
                duration=tidy(1200 * self._size**2 * 1.4**fineness),
            ),
            tails=tails if laser.kinks != self.laser.kinks else None,
        )
        flight = max(1200 * self._size**2, 12 * laser.duration) * _GAIN**fineness
        return {
            readout: common.model_copy(
                update={
                    "readout": readout,
                    "after_pulse": AfterPulse(duration=tidy(later * flight)),
                }
            )
            for readout, later in (("scattering", 1), ("density", _LATER_FOR_DENSITY))
        }

    def _basis(self, laser: Laser, top: float, fineness: float) -> Multiresolution:
        fastest, on_line = math.sqrt(2 * top), self.atom.dimensions == 1
        tail = 11 / rough_ground_state(self.atom).decay
        # As for one electron: in a smooth pulse hardly any leaves at the very start.
        speed = fastest * (0.7 if len(laser.kinks) == 2 else 1.0) + laser.peak
        reach = max(speed * laser.duration + 2 * laser.quiver_radius + tail / 3, tail)
        width = min(11.5 / fastest, 12 * self._size) * 0.87**fineness
        return Multiresolution.model_construct(
            extent=tidy(reach * 1.07**fineness / (1 - FRINGE)),
            width=tidy(width),
            degree=_DEGREE,
            core_width=tidy(self._size * (0.1 if on_line else 2.6 * 0.87**fineness)),
            core_tolerance=tidy(max(1e-14, (1e-6 if on_line else 1e-4) * 0.2**fineness)),
        )

    def _waves(self, photons: int, fineness: float) -> tuple[int | None, int | None]:
        assert isinstance(self.atom, PairAtom)
        if self.atom.dimensions == 1:
            return None, None
        correlated = max(3, photons + 1) + round(fineness)
        waves = correlated if self.atom.repulsion else photons
        return min(waves, MOST_WAVES), min(photons, MOST_WAVES)

    def _split(self, top: float, fineness: float) -> Split:
        fastest = max(top, 1 / self._size**2, *(colour.omega for colour in self.laser.colours))
        return Split.model_construct(
            max_step=tidy(0.4 / fastest * 0.68**fineness),
            growth=tidy(max(1e-4, 0.035 * 0.75**fineness)),
            tolerance=tidy(max(1e-14, 1e-7 * 0.2**fineness)),
        )

    def _splitting(self, top: float, fineness: float) -> Splitting:
        centre = 50 * self._size * 1.3**fineness
        # No bound state may have the same phase per interval as an electron that is carried.
        ground = rough_ground_state(self.atom)
        unambiguous = 2 * math.pi / (top + ground.threshold - ground.energy)
        return Splitting.model_construct(
            centre=tidy(centre),
            width=tidy(centre / 7),
            interval=tidy(min(0.35 * centre / math.sqrt(2 * top), unambiguous)),
            max_energy=tidy(1.01 * top),
        )
