"""Partial-wave amplitudes, and the distribution over directions that they give."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np

from tscpipe.arrays import Array, Complex, Integer, Real
from tscpipe.physics.channels import Channels
from tscpipe.physics.orientation import Orientation
from tscpipe.physics.spherical import spherical_harmonics

_FAINT = 1e-14  # of the strongest channel's probability: such a channel is left out
_BLOCK = 1 << 20  # values computed at once


@dataclass(frozen=True, eq=False)
class PartialWaves:
    """The amplitude in a direction is the sum of `amplitudes` times Y_lm, in the frame `axes`."""

    l: Integer
    m: Integer
    member: Integer  # the initial state of an average, or the ion's state. These do not interfere
    amplitudes: Complex  # (channels, energies)
    axes: Real  # as rows; or by channel, if the members have frames of their own

    @classmethod
    def of(cls, amplitudes: Complex, channels: Channels, orientation: Orientation) -> Self:
        places, m, factors = orientation.unfolded(channels)
        sizes = np.vecdot(amplitudes, amplitudes).real[places]
        kept = sizes >= _FAINT * sizes.max() * (orientation.rank > 1)
        places, m, factors = places[kept], m[kept], factors[kept]
        unfolded = amplitudes[places]
        unfolded *= factors[:, None]
        return cls(channels.l[places], m, 0 * m, unfolded, orientation.axes)

    def among(self, chosen: Array) -> "PartialWaves":
        """Only those channels."""
        axes = self.axes if self.axes.ndim == 2 else self.axes[chosen]
        return PartialWaves(
            self.l[chosen], self.m[chosen], self.member[chosen], self.amplitudes[chosen], axes
        )

    @property
    def _labels(self) -> list[tuple[int, int, int]]:
        return list(zip(self.member, self.l, self.m, strict=True))

    def distance(self, other: Self) -> Real:
        """The norm of their difference by energy, apart from a phase that all channels share."""
        rows = {label: n for n, label in enumerate(other._labels)}
        places = np.array([rows.get(label, -1) for label in self._labels])
        norms, step = [], max(1, _BLOCK // len(places))
        for part in (slice(n, n + step) for n in range(0, self.amplitudes.shape[1], step)):
            own, matched = self.amplitudes[:, part], other.amplitudes[places, part]
            matched[places < 0] = 0.0
            turn = np.exp(1j * np.angle(np.vecdot(matched.T, own.T)))
            norms.append(np.linalg.norm(own - turn * matched, axis=0))
        return np.concatenate(norms)

    def toward(self, directions: Real) -> Iterator[Complex]:
        """For each member, its amplitudes by (..., energy) along unit vectors of the laboratory."""
        for member in np.unique(self.member):
            own = self.member == member
            axes = self.axes if self.axes.ndim == 2 else self.axes[own][0]
            harmonics = spherical_harmonics(
                self.l[own], self.m[own], directions.reshape(-1, 3) @ axes.T
            )
            values = harmonics @ (self.amplitudes if own.all() else self.amplitudes[own])
            yield values.reshape(*directions.shape[:-1], -1)

    def distribution(self, directions: Real) -> Real:
        """d²P/dE dΩ by (..., energy), for unit vectors (..., 3) in the laboratory."""
        flat, energies = directions.reshape(-1, 3), self.amplitudes.shape[1]
        total = np.zeros((len(flat), energies))
        step = max(16, _BLOCK // max(energies, len(self.l), 1))
        for part in (slice(first, first + step) for first in range(0, len(flat), step)):
            for values in self.toward(flat[part]):
                total[part] += values.real**2 + values.imag**2
        return total.reshape(*directions.shape[:-1], energies)
