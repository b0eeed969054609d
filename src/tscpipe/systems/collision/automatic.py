"""Numerics for a collision from the physics.

Lengths are in the atom's size 1/Z, and times in 1/Z². Each run is finer in all respects.
"""

import math
from dataclasses import dataclass

import numpy as np

from tscpipe.arrays import Real
from tscpipe.numerics.bases.elements import FRINGE
from tscpipe.numerics.bases.multiresolution import Multiresolution
from tscpipe.numerics.settings import tidy
from tscpipe.systems.collision.settings import CollisionNumerics, IncomingPacket
from tscpipe.systems.convergence import Parameter
from tscpipe.systems.two_electron.pair_accuracy import further_digits
from tscpipe.systems.two_electron.strang import Strang

DEFAULT_ACCURACY = 5e-2  # for which the s-wave model's first run has the fineness 0
_GAIN, _COARSEST = 2.2, -1.0  # of accuracy from run to run; and the lowest fineness
# A packet's spread of momentum, over its mean. Six times it still stays clear of zero. At the ends
# of the widest band, the packet has half of its peak weight.
_SPREAD, _WIDEST_BAND = 0.17, 1.55
_START, _CLEAR = Parameter(12.0, 1.2), 2.5  # sizes between the atom and the packet, and its widths
_DEPARTURE = Parameter(24.0, 1.25)  # sizes that the electron has gone when n = 2 is read
_FLIGHT, _LATER_FOR_DENSITY = Parameter(500.0, _GAIN), 100.0
_FAST_SPREADS, _BOX_WIDTHS = Parameter(2.0, 1.1), 3.0  # of the packet, that the box holds
_DEGREE, _ELEMENT_PHASE, _WIDEST = 8, Parameter(10.0, 0.9), 7.0
_CORE, _CORE_TOLERANCE = Parameter(2.6, 0.87), Parameter(1e-4, 0.2)
_STEP_TURN, _STEP_GROWTH = Parameter(0.45, 0.7), Parameter(0.06, 0.75)
_SERIES_TOLERANCE = Parameter(1e-5, 0.2)
_FEWEST_WAVES, _WAVES_PER_RUN = 3, 1.5  # of the slower electron
_REACH, _REACH_PER_E_FOLD = 2.5, 1.0  # sizes: the impact parameter, and more for each 1/e asked
_FOR_ANGLES = 1.4  # times as far, where the approximate waves can take over
_LOTZ = 2.17  # bohr² hartree²: σ is about this times ln(E/I)/EI (Lotz, Z. Phys. 206, 205 (1967))


def bands(energies: Real) -> list[Real]:
    """The energies, shared out among as few packets as can hold them."""
    logs = np.log(energies / energies[0]) / 2
    count = max(1, math.ceil(logs[-1] / math.log(_WIDEST_BAND)))
    which = (count * logs / max(logs[-1], 1e-300)).astype(int).clip(max=count - 1)
    return [energies[which == number] for number in np.unique(which)]


@dataclass(frozen=True)
class AutomaticCollisionNumerics:
    """For one packet."""

    charge: float
    lowest: float  # incident energy
    highest: float
    accuracy: float
    is_s_wave: bool
    readout: str | None = None
    has_angles: bool = False
    pair_accuracy: float | None = None

    @property
    def _momenta(self) -> tuple[float, float]:
        return math.sqrt(2 * self.lowest) / self.charge, math.sqrt(2 * self.highest) / self.charge

    @property
    def max_total_l(self) -> int:
        reach = _REACH + _REACH_PER_E_FOLD * math.log(1 / min(self.accuracy, 0.3))
        reach += _REACH_PER_E_FOLD * further_digits(self.pair_accuracy)
        # An ion draws the electron in, from farther away.
        speed = math.sqrt(self._momenta[1] ** 2 + 2 * (1 - 1 / self.charge) / reach)
        reach *= _FOR_ANGLES if self.has_angles else 1.0
        return 0 if self.is_s_wave else math.ceil(reach * speed)

    def rough_cross_section(self, energies: Real) -> Real:
        binding = self.charge**2 / 2
        return np.asarray(_LOTZ * np.log(energies / binding) / (energies * binding))

    def numerics(self, number: int) -> CollisionNumerics:
        first = math.log(DEFAULT_ACCURACY / self.accuracy, _GAIN)
        if not self.is_s_wave:  # Most waves count little. One that needs more takes a third run.
            first -= 1
        fineness = max(_COARSEST, first) + number
        (low, high), size = self._momenta, 1 / self.charge
        momentum = (low + high) / 2
        spread = _SPREAD * momentum
        width, fastest = 1 / (2 * spread), high + _FAST_SPREADS.at(fineness) * spread
        lead = (_START.at(fineness) + _CLEAR * width) / low
        collision = _DEPARTURE.at(fineness) / math.sqrt(low**2 - 3 / 4)
        reach = math.hypot(fastest * max(lead, collision), self.max_total_l / low)
        flight = _FLIGHT.at(fineness) / min(1.0, low**2 - 1) ** 0.5
        flight *= _LATER_FOR_DENSITY if self.readout == "density" else 1.0
        for_pairs = further_digits(self.pair_accuracy) / math.log(_GAIN)
        flight *= _GAIN**for_pairs
        waves = _FEWEST_WAVES + math.ceil(_WAVES_PER_RUN * (fineness + for_pairs))
        return CollisionNumerics(
            basis=Multiresolution(
                extent=tidy(size * (reach + _BOX_WIDTHS * width) / (1 - FRINGE)),
                width=tidy(size * min(_ELEMENT_PHASE.at(fineness) / fastest, _WIDEST)),
                degree=_DEGREE,
                core_width=tidy(size * _CORE.at(fineness)),
                core_tolerance=tidy(max(1e-14, _CORE_TOLERANCE.at(fineness))),
            ),
            max_l=None if self.is_s_wave else waves,
            max_total_l=self.max_total_l,
            propagator=Strang(
                max_step=tidy(size**2 * _STEP_TURN.at(fineness) / ((high**2 + 1) / 2)),
                growth=tidy(min(0.1, max(1e-4, _STEP_GROWTH.at(fineness)))),
                tolerance=tidy(max(1e-14, _SERIES_TOLERANCE.at(fineness))),
            ),
            packet=IncomingPacket(
                momentum=tidy(momentum / size),
                spread=tidy(spread / size),
                lead=tidy(lead * size**2),
            ),
            collision_time=tidy(collision * size**2),
            final_time=tidy((collision + flight) * size**2),
            readout=self.readout or "scattering",
        )
