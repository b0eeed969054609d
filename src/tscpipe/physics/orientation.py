"""How the initial state lies in the frame of the field, and which channels it can reach."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tscpipe.arrays import Complex, Integer, Real
from tscpipe.physics.channels import Channels, Symmetry
from tscpipe.physics.spherical import turning_matrix

_ABSENT = 1e-10  # of an amplitude: what rounding leaves in a turned state


@dataclass(frozen=True, eq=False)
class Orientation:
    """`m` is along the laboratory's z, or if `aligned` along the third of the field's `axes`."""

    rank: int
    axes: Real
    l: int = 0
    m: int = 0
    aligned: bool = False

    @cached_property
    def shares(self) -> dict[int, complex]:
        """The initial state's coefficient for each m of the field's frame."""
        axes = np.eye(3) if self.aligned else self.axes
        column = turning_matrix(self.l, axes)[:, self.l + self.m].tolist()
        return {m: share for m, share in enumerate(column, -self.l) if abs(share) > _ABSENT}

    @property
    def symmetry(self) -> Symmetry:
        labels = {{1: abs(m), 2: (self.l + m) % 2, 3: 0}[self.rank] for m in self.shares}
        return Symmetry(self.rank, tuple(sorted(labels)))

    def _carried(self, m: int) -> complex:
        """In a linear field, the channel |m| carries both signs."""
        if self.rank > 1:
            return self.shares.get(m, 0.0)
        return float(np.linalg.norm([self.shares.get(sign, 0.0) for sign in {m, -m}]))

    def coefficients(self, channels: Channels) -> Complex:
        return (channels.l == self.l) * np.array(
            [self._carried(m) for m in channels.m.tolist()], complex
        )

    def unfolded(self, channels: Channels) -> tuple[Integer, Integer, Complex]:
        """For every (l, m) that the state really has: its channel, its m, and the factor."""
        if self.rank > 1:
            return np.arange(len(channels)), channels.m, np.ones(len(channels), complex)
        rows = [
            (channel, m, share / self._carried(abs(m)))
            for channel, size in enumerate(channels.m.tolist())
            for m, share in self.shares.items()
            if abs(m) == size
        ]
        places, signed, factors = map(np.array, zip(*rows, strict=True))
        return places, signed, factors.astype(complex)
