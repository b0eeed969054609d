"""What the scaled equation does to each of two electrons by itself."""

import itertools
import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.polynomial import Polynomial

from tscpipe.arrays import Array, Complex, Integer, Real
from tscpipe.numerics.bases.elements import FRINGE, ElementBasis
from tscpipe.numerics.hamiltonian import Hamiltonian
from tscpipe.numerics.kernels.simd import LANES, unrolled, zero_packs
from tscpipe.numerics.kernels.threads import for_each, granted
from tscpipe.numerics.resolvent import Resolvent
from tscpipe.systems.two_electron.basis import PairBasis
from tscpipe.systems.two_electron.electron_kernels import add_gradient, apply_rational

_GAUSS_NODES = 0.5 + np.array([-0.5, 0.5]) / math.sqrt(3)
_ABSORPTION = 9.0  # the fastest wave of the grid then returns with exp(-6) of its amplitude
_ELEMENTS_PAST_CORNER = 2  # A step's solve carries nothing farther than this.
_STIFF_TOLERANCE = 1e-3  # of the field's series on the fastest waves, which only must not grow


@dataclass(frozen=True, eq=False)
class Pade:
    """exp(z) as limit + Σ residue / (z - pole)."""

    limit: float
    poles: Complex
    residues: Complex

    @classmethod
    def of(cls, above: list[float], below: list[float]) -> "Pade":
        poles = Polynomial(below).roots().astype(complex)
        residues = Polynomial(above)(poles) / Polynomial(below).deriv()(poles)
        return cls(above[-1] / below[-1], poles, np.asarray(residues, complex))


UNITARY = Pade.of([1, 1 / 2, 1 / 12], [1, -1 / 2, 1 / 12])
DAMPING = Pade.of([1, 1 / 3, 0], [1, -2 / 3, 1 / 6])
# Of order five, and zero for the grid's stiffest waves. Under UNITARY those turn slowly again, and
# two of them at the nucleus can pass for a resonance of a singlet at the energy of a collision.
FILTERING = Pade.of([1, 2 / 5, 1 / 20, 0], [1, -3 / 5, 3 / 20, -1 / 60])


def _terms(size: float, tolerance: float) -> int:
    return next(
        n for n in itertools.count(2) if size ** (n + 1) < tolerance * math.factorial(n + 1)
    )


def field_series(stiff: float, typical: float, tolerance: float) -> tuple[int, int]:
    """Into how many parts a kick of the field is cut, and the terms of each.

    Its phase is `stiff` on the grid's fastest wave, and `typical` on a bound electron.
    """
    repeats = max(1, math.ceil(stiff / 2))
    stable = _terms(stiff / repeats, _STIFF_TOLERANCE)
    return repeats, max(stable, _terms(typical / repeats, tolerance))


def absorption_rates(electron: ElementBasis, wall: float) -> Real:
    """At the places of a grid, for a wall at that distance."""
    fastest = 1.2 * electron.degree / (electron.edges[-1] - electron.edges[-2])
    depth = (1 - (1 - abs(electron.places) / wall) / FRINGE).clip(0)
    return np.asarray(_ABSORPTION * fastest / (FRINGE * wall) * depth**2)


class Electrons:
    def __init__(
        self, hamiltonian: Hamiltonian[PairBasis], tolerance: float, reach: Integer
    ) -> None:
        self._reach, basis = reach, hamiltonian.space
        self._hamiltonian, self._basis, self._tolerance = hamiltonian, basis, tolerance
        electron, stored = basis.electron, basis.channels.stored
        self._degree = unrolled(electron.degree)
        wall = electron.degree * int(reach.min()) - 1
        self._wall_rows = slice(wall, wall + LANES)
        is_cut = reach.min() < reach.max()
        self._corner = wall + _ELEMENTS_PAST_CORNER * electron.degree if is_cut else 0
        self._views = np.array(
            [[basis.view(c, swapped) for c in stored] for swapped in (False, True)]
        )
        self._work = [zero_packs(3, len(electron.nodes)) for _ in range(granted())]
        self._factored: dict[tuple[float, ...], tuple[Complex, Complex, float, Real]] = {}

    def _function(
        self, time: float, step: float, pade: Pade
    ) -> tuple[Complex, Complex, float, Real]:
        """For H averaged over the step, as `apply_rational` wants it."""
        electron, scaling = self._basis.electron, self._hamiltonian.scaling
        times = time + step * _GAUSS_NODES
        key = step, scaling(times[0]), scaling(times[1])
        if key not in self._factored:
            scales, _, accelerations = scaling.motions(times)
            kinetic = float((scales**-2).mean())
            potential = (electron.potential(key[1]) + electron.potential(key[2])) / 2
            potential += (scales * accelerations / 2).mean() * electron.nodes**2
            span = step * kinetic  # H is divided by the weight of its kinetic term.
            factors = [
                Resolvent(electron.kinetic, diagonal + potential / kinetic).factored(
                    1j * pade.poles / span
                )
                for diagonal in electron.kinetic_diagonal
            ]
            kept = self._basis.padded(np.exp(-span * absorption_rates(electron, electron.extent)))
            self._factored = {
                key: (np.array(factors, order="C"), 1j * pade.residues / span, pade.limit, kept)
            }
        return self._factored[key]

    def move(self, state: Complex, time: float, step: float, pade: Pade) -> None:
        """Without the field, in place. What reaches the fringe at the wall is absorbed."""
        flat, function, parts = state.reshape(-1), self._function(time, step, pade), len(self._work)

        def act(electron: int) -> None:
            own = self._reach, self._views[electron], self._basis.waves[electron]
            for_each(
                lambda n: apply_rational(
                    self._degree, flat, *own, *function, self._work[n], n, parts
                ),
                range(parts),
            )

        act(0)
        act(1)
        if self._corner:
            self._restore_exchange(state)

    def _restore_exchange(self, state: Complex) -> None:
        """At the corner of a cut box, the two electrons' moves do not commute.

        That breaks the symmetry of exchange, which the repulsion takes for granted. What has the
        wrong symmetry would then grow from step to step.
        """
        channels = self._basis.channels
        for part, (first, second, _) in zip(state, channels.stored, strict=True):
            if first == second:
                near = part[: self._corner, : self._corner]
                near[...] = (near + channels.exchange * near.T) / 2

    @cached_property
    def _couplings(self) -> list[tuple[Array, Real]]:
        """For each electron, the views of each channel's sources and their weights."""
        basis = self._basis
        found: list[tuple[Array, Real]] = []
        for order in ((0, 1, 2), (1, 0, 2)):
            views, weights = (
                np.zeros((basis.shape[0], 4, 3), np.int64),
                np.zeros((basis.shape[0], 4, 2)),
            )
            for n, channel in enumerate(basis.channels.stored):
                target = channel[order[0]], channel[order[1]], channel[2]
                for k, (source, *pair) in enumerate(basis.channels.sources[target]):
                    views[n, k], weights[n, k] = basis.view(source), pair
            if order[0]:
                weights *= basis.channels.exchange
            found.append((views, weights))
        return found

    @cached_property
    def _largest_momentum(self) -> float:
        electron = self._basis.electron
        turning = (electron.channels.l[-1] + 1) * electron.inverse_radius.max()
        return float(np.linalg.norm(electron.gradient, 2, axis=(1, 2)).max() + turning / 2)

    @cached_property
    def _spares(self) -> list[Complex]:
        return [np.zeros(self._basis.shape, complex) for _ in range(2)]

    def _add_gradient(
        self, state: Complex, base: Complex, out: Complex, strength: float, flow: Real
    ) -> None:
        electron, parts = self._basis.electron, len(self._work)
        radial = electron.gradient, electron.inverse_radius[1:], flow

        def act(which: int, onto: Complex) -> None:
            arrays = state.reshape(-1), onto.reshape(-1), out.reshape(-1)
            tables = self._reach, self._views[which], *self._couplings[which], *radial
            for_each(
                lambda n: add_gradient(
                    self._degree, *arrays, strength, *tables, self._work[n], n, parts
                ),
                range(parts),
            )

        # The last long strip also holds the wall of the short ones, and the first turn skips that.
        out[:, self._wall_rows] = base[:, self._wall_rows]
        act(0, base)
        act(1, out)

    def driven(self, state: Complex, time: float, kick: float) -> Complex:
        """exp(-i kick A (p/R + Ṙξ)) of both electrons, by its series. `state` is used up."""
        electron, scaling = self._basis.electron, self._hamiltonian.scaling
        scale, rate, _ = scaling.motion(time)
        shift = kick * float(self._hamiltonian.laser.vector_potential(np.array([time]))[0]) / scale
        flow = self._basis.padded(scaling.drift_term * rate * scale * electron.places)
        momenta = self._largest_momentum, electron.atom.tail_charges[0] * scale
        stiff, typical = (2 * abs(shift) * (momentum + abs(flow).max()) for momentum in momenta)
        repeats, terms = field_series(stiff, typical, self._tolerance)
        for _ in range(repeats * bool(shift)):
            latest = state
            for term in range(terms, 0, -1):
                self._add_gradient(
                    latest, state, self._spares[term % 2], -shift / repeats / term, flow
                )
                latest = self._spares[term % 2]
            state, self._spares[1] = latest, state
        return state
