"""The correlated initial state of two electrons: the ground state, or a low excited level.

It fills the channels of one L. It is found in the innermost elements alone, by LOBPCG
(Knyazev, SIAM J. Sci. Comput. 23, 517 (2001)). The preconditioner is the exact inverse without the
repulsion, so the number of iterations does not grow with the grid's stiffness.
"""

import math
import threading
import warnings
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy
import xarray as xr

from tscpipe.arrays import Complex, Real
from tscpipe.engine.stage import Demand
from tscpipe.errors import InputError
from tscpipe.io.datasets import dataset, scalar, variable
from tscpipe.numerics.bases.elements import ElementBasis
from tscpipe.systems.cost import seconds_for
from tscpipe.systems.space import ElementSpace
from tscpipe.systems.two_electron.basis import PairBasis
from tscpipe.systems.two_electron.channels import PairChannels
from tscpipe.systems.two_electron.multipoles import multipoles
from tscpipe.systems.two_electron.targets import AnyPairAtom, PairAtom

_DECAY = 16.0  # e-folds of the amplitude within the box: the energy is then right to 1e-11
_RESIDUAL, _MOST_ITERATIONS = 1e-8, 600
CLEARANCE = 1.15  # The preconditioner's pole lies this much deeper than the lowest such level.
_WARNING_FILTERS = threading.Lock()  # Two threads in `catch_warnings` would restore each other's.


@dataclass(frozen=True, eq=False)
class InitialLevel(ABC):
    energy: float
    threshold: float  # the ion's lowest level

    @abstractmethod
    def on(self, basis: Any, scale: float = 1.0) -> tuple[slice, Complex]:
        """Its channels there, and the normalised state, without the phase of Eq. 7."""

    @property
    def binding(self) -> float:
        return self.threshold - self.energy

    @property
    def decay(self) -> float:
        """The κ of the tail exp(-κr)."""
        return math.sqrt(2 * max(self.binding, 1e-12))


@dataclass(frozen=True, eq=False)
class GroundState(InitialLevel):
    basis: ElementBasis
    vector: Real  # (stored channel of its L, function, function)

    def on(self, basis: PairBasis, scale: float = 1.0) -> tuple[slice, Complex]:
        first = [total for *_, total in basis.channels.stored].index(basis.atom.level.total_l)
        state = basis.sampled(self.basis, self.vector, scale, first)
        return slice(first, first + len(self.vector)), state / math.sqrt(basis.norm(state))


def lowest_states(
    apply: Callable[[Real], Real], precondition: Callable[[Real], Real], start: Real, scale: float
) -> tuple[Real, Real]:
    """As many as `start` has columns. `scale` is the size of their energies."""
    with _WARNING_FILTERS, warnings.catch_warnings():
        # LOBPCG warns if rounding stops it short of the tolerance, which does no harm here.
        warnings.filterwarnings("ignore", "Exited|Failed|eigh failed", UserWarning)
        energies, states = scipy.sparse.linalg.lobpcg(
            apply, start, M=precondition, largest=False,
            tol=_RESIDUAL * scale, maxiter=_MOST_ITERATIONS,
        )  # fmt: skip
    return energies, states


def inner_part(basis: ElementBasis, radius: float) -> ElementBasis:
    """The fewest elements that reach so far."""
    beyond = basis.edges[min(int(np.searchsorted(basis.edges, radius)), len(basis.edges) - 1)]
    edges = basis.edges[abs(basis.edges) <= beyond * (1 + 1e-12)]
    return ElementBasis(basis.atom, basis.channels, edges, basis.degree)


def ground_state(atom: PairAtom, basis: ElementBasis) -> GroundState:
    """Widen the box until the state's tail fits."""
    radius = 1.75 * _DECAY * atom.level.n / atom.charge  # enough for helium
    while True:
        found = _lowest(atom, inner_part(basis, radius))
        if found.basis.extent >= min(_DECAY / found.decay, basis.extent):
            break
        radius = min(1.05 * _DECAY / found.decay, 3 * radius)
    if found.energy >= found.threshold:
        raise InputError(
            "atom: the nucleus does not bind a second electron within this basis. "
            "Raise atom.charge, lower atom.repulsion, or choose a lower level."
        )
    return found


def _lowest(atom: PairAtom, basis: ElementBasis) -> GroundState:
    level = atom.level
    channels = PairChannels(basis.channels.max_l, level.total_l, level.total_l, level.triplet)
    own = np.array([basis.resolvent(l).dense() for l in range(basis.shape[1])])
    levels, vectors = np.linalg.eigh(own)
    first, second, _ = np.array(channels.ordered).T
    mirrors = [channels.ordered.index((b, a, total)) for a, b, total in channels.ordered]
    repulsion = atom.repulsion * np.tensordot(channels.legendre, multipoles(basis), (0, 0))
    # Without the repulsion, the level would lie at the sum of two of the ion's.
    unrepelled = (
        levels[0, 0] + levels[level.total_l, level.n - level.total_l - 1 - level.lower_levels]
    )
    gaps = levels[first, :, None] + levels[second, None] - CLEARANCE * unrepelled

    def apply(columns: Real) -> Real:
        states = columns.T.reshape(-1, *gaps.shape)
        total = own[first] @ states + states @ own[second]
        total += np.einsum("abij,nbij->naij", repulsion, states)
        return with_exchange(total) / 2  # Rounding must not let in the other spin's levels.

    def with_exchange(states: Real) -> Real:
        both = states + channels.exchange * states[:, mirrors].swapaxes(2, 3)
        return np.asarray(both).reshape(len(states), -1).T

    def precondition(columns: Real) -> Real:
        turned = (
            vectors[first].swapaxes(1, 2) @ columns.T.reshape(-1, *gaps.shape) @ vectors[second]
        )
        return with_exchange(vectors[first] @ (turned / gaps) @ vectors[second].swapaxes(1, 2))

    guesses = np.zeros((level.lower_levels + 1, *gaps.shape))
    for lower, guess in enumerate(guesses[::-1]):
        outer = vectors[level.total_l, :, level.n - level.total_l - 1 - lower]
        guess[0] = np.outer(vectors[0, :, 0], outer)
    start = with_exchange(guesses)
    energies, found = lowest_states(apply, precondition, start, abs(levels[0, 0]))
    vector = found[:, -1].reshape(gaps.shape) * np.sign(found[:, -1] @ start[:, -1])
    return GroundState(float(energies[-1]), float(levels[0, 0]), basis, vector[first <= second])


class PairSpace(ElementSpace):
    """Of either electron. Its bound states are their initial state, and the ion's levels."""

    atom: AnyPairAtom

    def bound_states(self, stored_basis: xr.Dataset) -> xr.Dataset:
        basis = self.elements()
        ground = ground_state(self.atom, basis)
        variables = {
            "initial_energy": scalar(ground.energy, "hartree", "energy of the ground state"),
            "radius": scalar(ground.basis.extent, "bohr", "of the box in which it lies"),
            "vector": variable(
                "l function_1 function_2",
                ground.vector,
                "1",
                "its coefficients in the channels of its L",
            ),
            "ion_energy": variable(
                "ion_level", basis.bound_states(0)[0], "hartree", "level of the ion in this box"
            ),
        }
        return dataset(variables, "Ground state")

    def bound_states_demand(self) -> Demand:
        waves = self.wave_count
        return Demand(8e4 * (40 + waves) * waves, seconds_for(pair_wave=waves))


def restore_ground(data: xr.Dataset, basis: ElementBasis) -> GroundState:
    return GroundState(
        float(data["initial_energy"]),
        float(data["ion_energy"].values[0]),
        inner_part(basis, float(data["radius"]) * (1 - 1e-9)),
        data["vector"].values,
    )
