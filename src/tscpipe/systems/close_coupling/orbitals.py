"""The orbitals of the near electron, and a larger set on which the exchange acts.

The near set holds the ion's lowest shells exactly. To each shell n it adds the Sturmian functions
r^k exp(-Zr/n) of some further powers k. They hold what a field makes of that shell, and the
correlation with the other electron. The set diagonalises the ion, so its higher members are
pseudostates, as in Bray and Stelbovics, Phys. Rev. A 46, 6995 (1992).
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from tscpipe.arrays import Integer, Real
from tscpipe.numerics.bases.elements import ElementBasis
from tscpipe.physics.channels import Channels
from tscpipe.systems.two_electron.multipoles import multipoles

_DISTINCT = 0.02  # A function with less norm than this outside the earlier ones is left out.
_EXCHANGE_POWERS, _EXCHANGE_DISTINCT = 1, 2e-3
# Beside the cusp the far electron needs steeper functions too. With them, a level among the short
# functions is within 1e-6 of that on the grid.
_STEEP_COUNT, _STEEP_SHELL = 2, 0.4
_SLOW = 1.0  # times Z²: the highest energy of a slow wave
# With three powers for 1s: the exchange that the short functions may miss, times Z, and the ripples
# that its reflection then leaves on a spectrum. Each further power lowers both by the last factor.
_LEAST_EXCHANGE, _RIPPLES, _PER_POWER = 6e-6, 3e-3, 0.25
_RARER = 5  # The ion is left in the shell n about this power of n less often.
_CUT_POWER = 8  # The Sturmians are brought to zero at the reach by 1 - (r/reach)^8.


def ripples(powers: Sequence[int]) -> float:
    """As a share of a spectrum. They move from run to run, so two runs may agree by chance."""
    return _RIPPLES * _PER_POWER ** (powers[0] - 3)


def radial_hamiltonian(grid: ElementBasis, l: int) -> Real:
    """On all nodes. The wave is free at the last one, where its slope then tends to vanish."""
    matrix = np.zeros((len(grid.nodes),) * 2)
    for members, block in zip(grid.members, grid.kinetic, strict=True):
        matrix[np.ix_(members, members)] += block
    return matrix + np.diag(l * (l + 1) / 2 * grid.inverse_radius**2 + grid.potential(1.0))


def enlarged(rows: Real, candidates: Real, least: float) -> tuple[Real, Integer]:
    """Orthonormal `rows`, followed by what each candidate adds. Also which candidates did."""
    found, count, taken = np.concatenate([rows, candidates]), len(rows), []
    for place, candidate in enumerate(candidates):
        rest = candidate / np.linalg.norm(candidate)
        for _ in range(2):  # Once would leave rounding, magnified by 1 / least.
            rest = rest - (found[:count] @ rest) @ found[:count]
        if (size := np.linalg.norm(rest)) > least:
            found[count], count = rest / size, count + 1
            taken.append(place)
    return found[:count], np.array(taken, int)


def _sturmians(grid: ElementBasis, labels: Sequence[tuple[float, int]]) -> Real:
    """As rows, for each shell n and power k."""
    r, charge = grid.nodes, _charge(grid)
    cut = np.sqrt(grid.weights) * (1 - (r / r[-1]) ** _CUT_POWER)
    return np.array([r**k * np.exp(-charge * r / n) * cut for n, k in labels]).reshape(-1, len(r))


def _labels(l: int, powers: Sequence[int]) -> list[tuple[float, int]]:
    """Those nearest to a shell's own power come first."""
    labels = [(n, k) for n, more in enumerate(powers, 1) for k in range(l + 1, n + more + 1)]
    return sorted(labels, key=lambda label: label[1] - label[0])


def _charge(grid: ElementBasis) -> float:
    return grid.atom.tail_charges[0]


def _states(grid: ElementBasis, l: int) -> Real:
    """As rows: the ion's levels, and the slow waves of its box."""
    energies, vectors = np.linalg.eigh(radial_hamiltonian(grid, l)[1:-1, 1:-1])
    return np.pad(vectors.T[energies < _SLOW * _charge(grid) ** 2], ((0, 0), (1, 1)))


def _exchanged(waves: Real, l: int, exact: list[Real], kernels: Real) -> Real:
    """What the exchange with each of the ion's levels makes of these waves, by its importance."""
    return np.concatenate(
        [
            waves * level @ kernels[abs(l - other)] * level / (2 * max(l, other) + 1) / n**_RARER
            for other, levels in enumerate(exact)
            for n, level in enumerate(levels, other + 1)
        ]
    )


def _completed(rows: Real, wanted: Real, least: float) -> Real:
    """With the directions in which they miss more than `least` of the wanted rows."""
    _, sizes, directions = np.linalg.svd(wanted - wanted @ rows.T @ rows, full_matrices=False)
    return enlarged(rows, directions[sizes > least], _DISTINCT)[0]


@dataclass(frozen=True, eq=False)
class Orbitals:
    """Functions are rows on the nodes of `grid`, and vanish at both its ends.

    `short[l]` begins with the near set of that l, and goes on with the rest for the exchange.
    """

    grid: ElementBasis
    shells: int  # that are exact
    levels: list[Real]  # by l, the energies of the near set
    short: list[Real]
    multipoles: Real  # of 1/r₁₂, by (order, node, node)

    @classmethod
    def on(cls, grid: ElementBasis, powers: Sequence[int]) -> Self:
        """`powers` says for each shell how many further ones it gets."""
        wider = [more + _EXCHANGE_POWERS for more in powers]
        waves = max(n + more for n, more in enumerate(wider, 1))
        kernels = multipoles(grid.with_edges(grid.edges, Channels(waves)))
        kernels = np.pad(kernels, ((0, 0), (1, 1), (1, 1)))
        states = [_states(grid, l) for l in range(waves)]
        exact = [own[: max(0, len(powers) - l)] for l, own in enumerate(states)]
        levels, short = [], []
        for l in range(waves):
            near = enlarged(exact[l], _sturmians(grid, _labels(l, powers)), _DISTINCT)[0]
            if len(near):
                energies, mixing = np.linalg.eigh(near @ radial_hamiltonian(grid, l) @ near.T)
                near = mixing.T @ near
                near *= np.sign(near @ (grid.nodes * np.exp(-_charge(grid) * grid.nodes) ** 4))[
                    :, None
                ]
                levels.append(energies)
            steep = [(_STEEP_SHELL, l + 1 + k) for k in range(_STEEP_COUNT if len(near) else 0)]
            own = enlarged(near, _sturmians(grid, _labels(l, wider) + steep), _EXCHANGE_DISTINCT)[0]
            exchanged = _exchanged(states[l] - states[l] @ near.T @ near, l, exact, kernels)
            least = _LEAST_EXCHANGE * _PER_POWER ** (powers[0] - 3) * _charge(grid)
            short.append(_completed(own, exchanged, least))
        return cls(grid, len(powers), levels, short, kernels)

    def count(self, l: int) -> int:
        """Of the near set."""
        return len(self.levels[l]) if l < len(self.levels) else 0

    def of_wave(self, l: int) -> Real:
        """Its short functions. High waves have none."""
        return self.short[l] if l < len(self.short) else self.short[0][:0]

    # The near set, in one list that is sorted by l.

    @cached_property
    def l(self) -> Integer:
        return np.repeat(np.arange(len(self.levels)), list(map(len, self.levels)))

    @cached_property
    def slots(self) -> Integer:
        """The place of each among those of its l."""
        return np.concatenate([np.arange(len(own)) for own in self.levels])

    @cached_property
    def energies(self) -> Real:
        return np.concatenate(self.levels)

    @cached_property
    def near(self) -> Real:
        return np.concatenate([self.short[l][: len(own)] for l, own in enumerate(self.levels)])

    @property
    def shell_numbers(self) -> Integer:
        """They are those of true levels up to `shells`."""
        return self.l + self.slots + 1
