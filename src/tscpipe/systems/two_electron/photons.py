"""How many photons two electrons take, and so how fast they leave. These are estimates."""

import itertools
import math
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from tscpipe.numerics.bases.multiresolution import Multiresolution
from tscpipe.physics.channels import Channels
from tscpipe.physics.geometry import RADIUS
from tscpipe.physics.pulses import Laser
from tscpipe.physics.pulses.base import Colour
from tscpipe.systems.two_electron.ground_state import GroundState, InitialLevel, ground_state
from tscpipe.systems.two_electron.targets import PairAtom

_YIELD = 0.3  # of one photon, over A² T. Helium gives 0.33 at 42 eV
_SHAKE_OFF = 0.02  # double over single ionization by one photon, well above its threshold


@lru_cache(maxsize=64)
def rough_ground_state(atom: PairAtom) -> GroundState:
    """Its energy is right to some 1e-3 of itself."""
    charge, radial = atom.tail_charges[0], atom.geometry is RADIUS
    size = (
        1 / charge
        if radial
        else max(1 / charge, math.sqrt(-1 / atom.potential_at(np.zeros(1))[0] / 2))
    )
    settings = Multiresolution(
        extent=60 * size * atom.level.n,
        width=12 * size,
        degree=8,
        core_width=2 * size,
        core_tolerance=1e-4,
    )
    return ground_state(
        atom, settings.build(atom, Channels(2 + atom.level.total_l if radial else None), None)
    )


@dataclass(frozen=True)
class Absorption:
    """A further photon counts while its process is above `negligible` of the leading one."""

    ground: InitialLevel
    laser: Laser
    negligible: float
    both: bool = True  # whether the leading process frees both electrons, or else one

    @cached_property
    def _main(self) -> Colour:
        return max(self.laser.colours, key=lambda colour: colour.omega)

    @cached_property
    def _needed(self) -> int:
        """The fewest of the leading process. A faint wing of the band does not count."""
        omega, wing = self._main.omega, 0.3 * self._main.bandwidth
        binding = (0.0 if self.both else self.ground.threshold) - self.ground.energy
        return 1 if omega - wing > binding else max(2, math.ceil((binding - wing) / omega))

    def _further(self, colour: Colour) -> int:
        # A free electron takes n photons with the probability J_n(αk)².
        speed = math.sqrt(2 * max(0.0, self._needed * self._main.omega - self.ground.binding))
        ratio = (colour.amplitude / colour.omega * speed / 2) ** 2
        if colour.omega > -self.ground.threshold / 2:  # The ion takes them too.
            softness = min(1.0, (self.ground.threshold / colour.omega) ** 2)
            again = min(
                1.0, _YIELD * colour.amplitude**2 * 4 * math.pi / colour.bandwidth * softness
            )
            is_shaken_off = self.both and self._needed == 1
            ratio = max(ratio, min(again / _SHAKE_OFF, 1.0) if is_shaken_off else again)
        limit, step = math.log(self.negligible), math.log(max(ratio, 1e-300))
        start = max(1, int(math.sqrt(ratio)))
        return (
            next(n for n in itertools.count(start) if n * step - 2 * math.lgamma(n + 1) < limit) - 1
        )

    @cached_property
    def photons(self) -> int:
        return self._needed + sum(map(self._further, self.laser.colours))

    @cached_property
    def top_energy(self) -> float:
        """Of one electron, beside an ion in its lowest level."""
        main = self._main
        gained = sum(self._further(colour) * colour.omega for colour in self.laser.colours)
        band = main.bandwidth * 1.4 * math.sqrt(self._needed)
        return (
            self.ground.energy - self.ground.threshold + self._needed * main.omega + gained + band
        )
