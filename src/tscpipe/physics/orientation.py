"""How the initial state lies in the frame of the field, and which channels it can reach."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tscpipe.arrays import Complex, Integer, Real
from tscpipe.physics.channels import Channels, Symmetry, upward
from tscpipe.physics.pulses import Laser
from tscpipe.physics.spherical import turning_matrix

_ABSENT = 1e-10  # of an amplitude: what rounding leaves in a turned state

# r̂ is the sum over q of these vectors times cos θ, and sin θ exp(±iφ).
_COMPONENTS = {0: np.array([0, 0, 1]), 1: np.array([0.5, -0.5j, 0]), -1: np.array([0.5, 0.5j, 0])}

Wave = tuple[int, int]  # l and m


@dataclass(frozen=True, eq=False)
class Orientation:
    """`waves` are those of the initial state's terms.

    Their m is along the laboratory's z, or if `aligned` along the third of the field's `axes`.
    """

    rank: int
    axes: Real
    waves: tuple[Wave, ...] = ((0, 0),)
    aligned: bool = False

    def turned(self, laser: Laser) -> Laser:
        """With its components along the channels' axes."""
        return laser

    @cached_property
    def _shares(self) -> dict[Wave, dict[int, complex]]:
        """Each wave's coefficient for each m of the field's frame."""
        axes, found = np.eye(3) if self.aligned else self.axes, {}
        for l, m in self.waves:
            column = turning_matrix(l, axes)[:, l + m].tolist()
            found[l, m] = {n: share for n, share in enumerate(column, -l) if abs(share) > _ABSENT}
        return found

    @property
    def _is_folded(self) -> bool:
        """In a linear field ±m evolve alike. From a single wave, one channel carries both."""
        return self.rank == 1 and len(self._shares) == 1

    @property
    def directions(self) -> Real:
        """As rows: those of its own axes along which a vector's mean need not vanish."""
        return np.eye(3)

    @property
    def is_axial(self) -> bool:
        """Whether nothing depends on the azimuth about the laboratory's z."""
        return self.rank == 1 and self.axes[2, 2] == 1 and len({m for _, m in self.waves}) == 1

    @property
    def symmetry(self) -> Symmetry:
        labels = {
            {1: abs(m) if self._is_folded else m, 2: (l + m) % 2, 3: 0}[self.rank]
            for (l, _), shares in self._shares.items()
            for m in shares
        }
        return Symmetry(self.rank, tuple(sorted(labels)))

    def _carried(self, wave: Wave, m: int) -> complex:
        shares = self._shares[wave]
        if not self._is_folded:
            return shares.get(m, 0.0)
        return float(np.linalg.norm([shares.get(sign, 0.0) for sign in {m, -m}]))

    def coefficients(self, channels: Channels, wave: Wave) -> Complex:
        """Of one of the initial waves, by channel."""
        carried = np.array([self._carried(wave, m) for m in channels.m.tolist()], complex)
        return (channels.l == wave[0]) * carried

    def unfolded(self, channels: Channels) -> tuple[Integer, Integer, Complex]:
        """For every (l, m) that the state really has: its channel, its m, and the factor."""
        if not self._is_folded:
            return np.arange(len(channels)), channels.m, np.ones(len(channels), complex)
        ((wave, shares),) = self._shares.items()
        rows = [
            (channel, m, share / self._carried(wave, abs(m)))
            for channel, size in enumerate(channels.m.tolist())
            for m, share in shares.items()
            if abs(m) == size
        ]
        places, signed, factors = map(np.array, zip(*rows, strict=True))
        return places, signed, factors.astype(complex)

    def direction_couplings(self, channels: Channels) -> tuple[Integer, Complex]:
        """Pairs of channels (a, b), and the vectors w for which ⟨r̂⟩ = Re Σ w ⟨a|b⟩."""
        if channels.max_l is None:
            return np.zeros((1, 2), np.int64), np.array([[0, 0, 1 + 0j]])
        places, m, factors = self.unfolded(channels)
        labels = zip(channels.l[places].tolist(), m.tolist(), strict=True)
        present = dict(zip(labels, zip(places.tolist(), factors, strict=True), strict=True))
        found: dict[tuple[int, int], Complex] = {}
        for (l, upper_m), (upper, factor) in present.items():
            for q, components in _COMPONENTS.items():
                if (l - 1, upper_m - q) in present:
                    lower, other = present[l - 1, upper_m - q]
                    weight = 2 * factor.conjugate() * other * upward(l, upper_m, q) * components
                    found[upper, lower] = found.get((upper, lower), 0) + weight
        return np.array(list(found)), np.array(list(found.values()))
