"""The dipole, the populations and the values of one electron's packet."""

from abc import abstractmethod
from functools import cached_property

import numpy as np

from tscpipe.arrays import Complex, Integer, Real
from tscpipe.numerics.bases.elements import ElementBasis
from tscpipe.numerics.evolution import Evolution
from tscpipe.numerics.kernels.force import position_sums
from tscpipe.numerics.projection.bound import BoundStates
from tscpipe.numerics.projection.initial import InitialLevels
from tscpipe.observables.solution import Sample
from tscpipe.physics.spherical import spherical_harmonics
from tscpipe.systems.one_electron.length_gauge import LengthGauge
from tscpipe.systems.one_electron.levels import FollowedLevels
from tscpipe.systems.open_box import OpenBoxSampler
from tscpipe.systems.setup import Setup

_NUCLEUS = 1e-7  # bohr: where u/r stands for its value at r = 0


class OneElectronSampler(OpenBoxSampler):
    def __init__(self, setup: Setup, basis: ElementBasis, max_level: float, points: Real) -> None:
        atom = setup.atom
        super().__init__(setup, basis)
        self._basis, self._atom = basis, atom
        self._points = points @ self._axes.T  # in the frame of the channels
        self._followed = self._follow(max_level)
        self.levels, self.waves = self._followed.energies, self._followed.waves
        self.beats = len(atom.initial_terms) > 1
        self._pairs, self._vectors = setup.orientation.direction_couplings(basis.channels)
        states = BoundStates.in_initial_waves(basis, atom)
        self._initial = InitialLevels.of(states, basis, atom, setup.orientation)
        # Ψ is to be real at t = 0, and positive near the nucleus.
        is_signed = atom.is_superposition or not len(points)
        sign = 1.0 if is_signed else states.sign_at_nucleus(basis, self._initial.places[0])
        self._turn = sign * np.exp(-1j * self._initial.energy * setup.start)

    def _follow(self, max_level: float) -> FollowedLevels:
        return FollowedLevels.of(self._basis, self._atom, max_level)

    @abstractmethod
    def _overlaps(self, packet: Complex, initial: Complex, potential: Real) -> tuple[complex, Real]:
        """The overlap with the initial state, and the populations. Both are on the levels' rows."""

    @abstractmethod
    def _values(self, state: Complex) -> Complex: ...

    def sample(self, evolution: Evolution[ElementBasis], time: float) -> Sample:
        return self._sample(evolution.state, evolution.time)

    def before_field(self, time: float) -> Sample:
        turn = np.exp(-1j * self._initial.energy * (time - self._setup.start))
        return self._sample(self._initial.at(time) * turn, time)

    def free_position(self, time: float) -> Real:
        return self._position(self._initial.at(time)) @ self._axes

    def _sample(self, state: Complex, time: float) -> Sample:
        potential, rows = self._laser.vector(np.array([time]))[:, 0], self._followed.rows
        overlap, populations = self._overlaps(state[rows], self._initial.at(time, rows), potential)
        values = np.zeros(0, complex)
        if len(self._points):
            phases = self._points @ potential - self._path.phase(time)
            values = self._values(state) * self._turn * np.exp(1j * phases)
        return Sample(self._dipole(state, time), abs(overlap) ** 2, populations, values)

    def _position(self, state: Complex) -> Real:
        sums = np.zeros(len(self._pairs), complex)
        position_sums(np.ascontiguousarray(state), self._pairs, self._basis.quadrature[0], sums)
        return np.asarray((sums @ self._vectors).real)

    @cached_property
    def _gradient(self) -> Real:
        return self._basis.integrals()[1]

    def _momentum(self, state: Complex) -> Real:
        """From l - 1 to l, the gradient takes ∂ - l/r."""
        lower, l = state[:, self._pairs[:, 1]], self._basis.channels.l[self._pairs[:, 0]]
        turning = np.outer(self._basis.inverse_radius[1:-1], l)
        acted = -1j * (self._gradient @ lower - turning * lower)
        sums = np.einsum("rp,rp->p", state[:, self._pairs[:, 0]].conj(), acted)
        return np.asarray((sums @ self._vectors).real)


class LineSampler(OneElectronSampler):
    def _overlaps(self, packet: Complex, initial: Complex, potential: Real) -> tuple[complex, Real]:
        places = self._basis.quadrature[0][self._followed.rows]
        values = packet[:, 0] * np.exp(1j * potential[2] * places)
        return complex(np.vdot(initial, values)), abs(self._followed.vectors @ values) ** 2

    @cached_property
    def _functions(self) -> Real:
        return self._basis.functions(self._points[:, 2], 0)

    def _values(self, state: Complex) -> Complex:
        return self._functions @ state[:, 0]


class AtomSampler(OneElectronSampler):
    @cached_property
    def _gauge(self) -> LengthGauge:
        radii = self._basis.quadrature[0][self._followed.rows]
        highest_l = max([self._atom.initial_l, *self.waves.tolist()])
        return LengthGauge(self._basis.channels, radii, highest_l, self._setup.laser.peak)

    def _overlaps(self, packet: Complex, initial: Complex, potential: Real) -> tuple[complex, Real]:
        waves = self._gauge.applied(packet, potential)
        initial = self._gauge.turned(initial, potential, self._atom.initial_l)
        amplitudes = np.einsum("mnr,nr->mn", waves[:, self.waves], self._followed.vectors)
        return complex(np.vdot(initial, waves[:, : initial.shape[1]])), (abs(amplitudes) ** 2).sum(
            axis=0
        )

    @cached_property
    def _functions(self) -> tuple[Real, Integer, Complex]:
        """The radial functions at the distinct radii, each point's radius, and its Y/r."""
        points = self._points.copy()
        points[np.linalg.norm(points, axis=1) < _NUCLEUS] = 0, 0, _NUCLEUS
        distances, channels = np.linalg.norm(points, axis=1), self._basis.channels
        radii, which = np.unique(distances.round(10), return_inverse=True)
        places, m, factors = self._setup.orientation.unfolded(channels)
        harmonics = spherical_harmonics(channels.l[places], m, points / distances[:, None])
        angular = np.zeros((len(channels), len(points)), complex)
        np.add.at(angular, places, (harmonics * factors).T / radii[which])
        return self._basis.functions(radii, 0), which, angular.T.copy()

    def _values(self, state: Complex) -> Complex:
        radial, which, angular = self._functions
        return np.einsum("pc,pc->p", (radial @ state)[which], angular)
