"""The dipole, the force and the singly excited levels of two electrons, against time."""

from functools import cached_property
from itertools import product

import numpy as np
import scipy

from tscpipe.arrays import Complex, Real
from tscpipe.numerics.evolution import Evolution
from tscpipe.observables.solution import Operators, Sample, Sampler
from tscpipe.systems.close_coupling.initial import CoupledSettings
from tscpipe.systems.close_coupling.space import CoupledSpace, OneBody
from tscpipe.systems.close_coupling.stationary import Eigenstates
from tscpipe.systems.close_coupling.step import CoupledStep
from tscpipe.systems.open_box import OpenBoxSampler
from tscpipe.systems.setup import Setup

_TAIL = 1e-7  # the probability of a level that lies beyond the nodes on which it is read
_LAST_TERM = 1e-6  # the weight at which the series of the change of gauge ends


def total_level(level: float, threshold: float) -> float:
    """No singly excited level lies above the ion's. So a higher energy counts from there."""
    return level if level < threshold else threshold + level


class CoupledSampler(OpenBoxSampler):
    interpolates = True

    def __init__(
        self, setup: Setup, settings: CoupledSettings, space: CoupledSpace, max_level: float
    ) -> None:
        super().__init__(setup, space)
        self._space, self._initial = space, settings.initial_state
        highest, box = total_level(max_level, space.orbitals.energies[0]), settings.bound_box(space)
        rows, states, owners = [], [self._initial], []
        for block in (block for block in space.channels.blocks if block.term.is_natural):
            found, total = Eigenstates(box, block), block.term.total_l
            if not (count := np.searchsorted(found.energies, highest)) and total:
                break
            for number, projection in product(range(count), range(block.places.shape[1])):
                rows += [(found.energies[number], total)] * (projection == 0)
                owners.append(len(rows) - 1)
                states.append(self._beside_initial(found.level(number, projection)))
        self.levels, waves = np.array(rows).reshape(-1, 2).T
        self.waves, self._owners = waves.astype(int), np.array(owners, int)
        beyond = np.max([(abs(own[::-1]) ** 2).sum(axis=1).cumsum() for own in states], axis=0)
        self._rows = max(int((beyond > _TAIL).sum()), space.inner_nodes)
        bras = [space.dual(own[: self._rows]).real.ravel() for own in states]
        self._bras = scipy.sparse.csr_array(np.array(bras))
        self._inner_position = space.along_radius(space.places[: self._rows])

    def _beside_initial(self, level: Complex) -> Complex:
        """The initial state itself, or else orthogonal to it. That state is the more exact one."""
        overlap = self._space.inner(self._initial, level)
        return self._initial if abs(overlap) > 0.5 else level - overlap * self._initial

    def _position(self, state: Complex) -> Real:
        return self._space.mean(self._space.position, state).real

    def _momentum(self, state: Complex) -> Real:
        return self._space.mean(self._space.gradient, state, of_far=True).imag

    def sample(self, evolution: Evolution[CoupledSpace], time: float) -> Sample:
        assert isinstance(evolution.method, CoupledStep)
        share = 1 - (evolution.time - time) / evolution.history[-1][1]
        return self._sample(evolution.method.within_last_step(share), time)

    def before_field(self, time: float) -> Sample:
        return self._sample(self._initial, time)

    def _sample(self, state: Complex, time: float) -> Sample:
        inner = self._in_length_gauge(state[: self._rows], time)
        survival, *others = abs(self._bras @ inner.ravel()) ** 2
        populations = np.bincount(self._owners, others, len(self.levels)).astype(float)
        return Sample(self._dipole(state, time), survival, populations, np.zeros(0, complex))

    def _in_length_gauge(self, state: Complex, time: float) -> Complex:
        """Times exp(iA·(r₁ + r₂)), by its series in Chebyshev polynomials."""
        space, potential = self._space, self._laser.vector(np.array([time]))[:, 0]
        longest = space.places[len(state) - 1] + space.orbitals.grid.extent
        if not (angle := float(np.linalg.norm(potential)) * longest):
            return state
        weights = space.channels.strengths(potential * longest / angle) / longest
        total, before, term = scipy.special.j0(angle) * state, 0 * state, state
        order = 1
        while abs(bessel := scipy.special.jv(order, angle)) > _LAST_TERM or order < angle:
            factor = min(order, 2)
            before, term = (
                term,
                space.on_both(self._inner_position, factor * weights, term) - before,
            )
            total += 2 * 1j**order * bessel * term
            order += 1
        # The series errs alike on all of the ground state, so this takes that out of the survival.
        return np.asarray(total * np.sqrt(space.norm(state) / space.norm(total)))


class CoupledOperators(Operators):
    def __init__(self, setup: Setup, settings: CoupledSettings, space: CoupledSpace) -> None:
        self._setup, self._settings, self._space, self.laser = setup, settings, space, setup.laser

    @cached_property
    def _force(self) -> list[OneBody]:
        """Of the nucleus. The electrons' forces on each other cancel."""
        return self._space.along_radius(-self._settings.atom.charge / self._space.places**2)

    def forces(self, evolution: Evolution[CoupledSpace]) -> Real:
        assert isinstance(evolution.method, CoupledStep)
        means = [self._space.mean(self._force, own).real for own in evolution.method.last_stages()]
        return np.array(means) @ self._setup.orientation.axes

    def sampler(self, max_level: float, points: Real) -> Sampler:
        return CoupledSampler(self._setup, self._settings, self._space, max_level)
