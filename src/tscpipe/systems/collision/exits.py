"""The exits of a collision that have amplitudes: a low level, and the wave that leaves it behind.

An exit is named by n, l and l' - L. Its amplitude is i^(L - l') exp(iσ' - iσ) S, where σ and σ' are
the Coulomb phases of the waves that come in and go out.
"""

from collections.abc import Sequence

import numpy as np

from tscpipe.arrays import Array, Complex, Real
from tscpipe.systems.two_electron.recoupling import Channel, legendre_element

STATES = ((2, 0), (2, 1), (3, 0), (3, 1), (3, 2))  # n and l
EXITS = tuple((n, l, change) for n, l in ((1, 0), *STATES) for change in range(-l, l + 1, 2))


def by_state(values: Array) -> Array:
    """The sums over the exits of 1s and of each of the `STATES`, along the first axis."""
    return np.add.reduceat(
        values, [place for place, (_, l, change) in enumerate(EXITS) if change == -l]
    )


def among_exits(amplitudes: Complex, channels: Sequence[Channel]) -> Complex:
    """From (shell, channel, energy) to (exit, energy)."""
    found, total = np.zeros((len(EXITS), amplitudes.shape[2]), complex), channels[0][2]
    for place, (n, l, change) in enumerate(EXITS):
        if (channel := (l, total + change, total)) in channels:
            found[place] = amplitudes[n - 1, channels.index(channel)]
    return found


def mixed_to_the_end(
    amplitudes: Complex, channels: Sequence[Channel], n: int, charge: float, flown: Real
) -> Complex:
    """The levels of a shell have dipoles between them, so the electron goes on mixing them.

    With the centrifugal term, they make a matrix A/2r² (Seaton, Proc. Phys. Soc. 77, 174 (1961)).
    On the way out from r it gives the phase A/2kr, of which the projection has only the diagonal.
    The amplitudes are by (channel, energy), and `flown` is kr.
    """
    own = [place for place, channel in enumerate(channels) if channel[0] < n]
    l, free, _ = np.array([channels[place] for place in own]).T
    angular = np.array([[legendre_element(channels[a], 1, channels[b]) for b in own] for a in own])
    dipoles = -1.5 * n / charge * np.sqrt(n * n - np.maximum.outer(l, l) ** 2) * angular
    barriers = free * (free + 1.0)
    values, vectors = np.linalg.eigh(np.diag(barriers) + 2 * dipoles)
    inner = vectors.T @ (amplitudes[own] * np.exp(0.5j * barriers[:, None] / flown))
    mixed = amplitudes.copy()
    mixed[own] = vectors @ (inner * np.exp(-0.5j * values[:, None] / flown))
    return mixed
