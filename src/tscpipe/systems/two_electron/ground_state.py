"""The correlated ground state of two electrons.

It has L = 0, so its channels are (l, l, 0). It is found in the innermost elements alone, by LOBPCG
(Knyazev, SIAM J. Sci. Comput. 23, 517 (2001)). The preconditioner is the exact inverse without the
repulsion, so the number of iterations does not grow with the grid's stiffness.
"""

import math
import threading
import warnings
from dataclasses import dataclass

import numpy as np
import scipy

from tscpipe.arrays import Real
from tscpipe.errors import InputError
from tscpipe.numerics.bases.elements import ElementBasis
from tscpipe.systems.two_electron.channels import PairChannels
from tscpipe.systems.two_electron.repulsion import multipoles
from tscpipe.systems.two_electron.targets import PairAtom

_DECAY = 16.0  # e-folds of the amplitude within the box: the energy is then right to 1e-11
_RESIDUAL, _MOST_ITERATIONS = 1e-8, 600
_WARNING_FILTERS = threading.Lock()  # Two threads in `catch_warnings` would restore each other's.


@dataclass(frozen=True, eq=False)
class GroundState:
    energy: float
    threshold: float  # the ion's lowest level
    basis: ElementBasis
    vector: Real  # (l, function, function)

    @property
    def decay(self) -> float:
        """The κ of the tail exp(-κr)."""
        return math.sqrt(2 * max(self.threshold - self.energy, 1e-12))


def inner_part(basis: ElementBasis, radius: float) -> ElementBasis:
    """The fewest elements that reach so far."""
    beyond = basis.edges[min(int(np.searchsorted(basis.edges, radius)), len(basis.edges) - 1)]
    edges = basis.edges[abs(basis.edges) <= beyond * (1 + 1e-12)]
    return ElementBasis(basis.atom, basis.channels, edges, basis.degree)


def ground_state(basis: ElementBasis) -> GroundState:
    """Widen the box until the state's tail fits."""
    radius = 1.75 * _DECAY / basis.atom.tail_charges[0]  # enough for helium
    while True:
        found = _lowest(inner_part(basis, radius))
        if found.basis.extent >= min(_DECAY / found.decay, basis.extent):
            break
        radius = min(1.05 * _DECAY / found.decay, 3 * radius)
    if found.energy >= found.threshold:
        raise InputError(
            "atom: the nucleus does not bind a second electron within this basis. "
            "Raise atom.charge, or lower atom.repulsion."
        )
    return found


def _lowest(basis: ElementBasis) -> GroundState:
    assert isinstance(basis.atom, PairAtom)
    own = np.array([basis.resolvent(l).dense() for l in range(basis.shape[1])])
    levels, vectors = np.linalg.eigh(own)
    legendre = PairChannels(basis.channels.max_l).legendre
    repulsion = basis.atom.repulsion * np.tensordot(legendre, multipoles(basis), (0, 0))
    # Without the repulsion the lowest level would lie at twice the ion's. This keeps clear of it.
    gaps = levels[:, :, None] + levels[:, None] - 2.3 * levels[0, 0]

    def apply(flat: Real) -> Real:
        state = flat.reshape(own.shape)
        total = own @ state + state @ own + np.einsum("abij,bij->aij", repulsion, state)
        return np.asarray(total).reshape(flat.shape)

    def precondition(flat: Real) -> Real:
        turned = vectors.swapaxes(1, 2) @ flat.reshape(own.shape) @ vectors
        state = vectors @ (turned / gaps) @ vectors.swapaxes(1, 2)
        return np.asarray(state + state.swapaxes(1, 2)).reshape(flat.shape)  # a singlet

    guess = np.zeros(own.shape)
    guess[0] = np.outer(vectors[0, :, 0], vectors[0, :, 0])
    with _WARNING_FILTERS, warnings.catch_warnings():
        # LOBPCG warns if rounding stops it short of the tolerance, which does no harm here.
        warnings.filterwarnings("ignore", "Exited|Failed|eigh failed", UserWarning)
        energies, found = scipy.sparse.linalg.lobpcg(
            apply, guess.reshape(-1, 1), M=precondition, largest=False,
            tol=_RESIDUAL * abs(levels[0, 0]), maxiter=_MOST_ITERATIONS,
        )  # fmt: skip
    vector = found.reshape(own.shape) * np.sign(found[:, 0] @ guess.ravel())
    return GroundState(float(energies[0]), float(levels[0, 0]), basis, vector)
