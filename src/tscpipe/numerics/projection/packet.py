"""A packet at one moment, and its values in the laboratory frame."""

import math
from dataclasses import dataclass

import numpy as np

from tscpipe.arrays import Complex, Real
from tscpipe.numerics.bases.base import Basis
from tscpipe.physics.scaling import Scaling


@dataclass(frozen=True, eq=False)
class Packet:
    basis: Basis
    state: Complex
    time: float
    scaling: Scaling

    @property
    def scale(self) -> float:
        return self.scaling(self.time)

    @property
    def chirp(self) -> float:
        return self.scaling.chirp(self.time)

    def unscaled_values(self, x: Real) -> Complex:
        """Ψ(x) by channel, from Eq. 7."""
        xi = x / self.scale
        phase = np.exp(1j * self.chirp * xi * xi) / math.sqrt(self.scale)
        return self.basis.evaluate(self.state, xi) * phase[:, None]
