"""The dipole, the survival and the force of a molecule's two electrons, against time."""

import math
from functools import cached_property
from typing import Any

import numpy as np
import scipy

from tscpipe.arrays import Complex, Real
from tscpipe.numerics.evolution import Evolution
from tscpipe.numerics.propagators.tableau import STAGES
from tscpipe.numerics.settings import MASK_REACH
from tscpipe.observables.solution import Operators, Sample, Sampler
from tscpipe.systems.open_box import OpenBoxSampler
from tscpipe.systems.setup import Setup
from tscpipe.systems.two_electron_molecule.channels import Waves
from tscpipe.systems.two_electron_molecule.space import MoleculePairSpace, Operator
from tscpipe.systems.two_electron_molecule.step import MoleculeSplit

_LAST_TERM = 1e-9  # the size at which the series of the exponential ends
_NOTHING = np.zeros(0), np.zeros(0, complex)  # no level is followed, and no point


def _mean(space: MoleculePairSpace, operators: list[Operator], state: Complex) -> Complex:
    """Of a vector, from its operators along z and perhaps x."""
    z, *x = (space.inner(state, operator(state)) for operator in operators)
    return np.array([sum(x), 0.0, z])


def _in_plane(space: MoleculePairSpace, matrix: Any) -> list[Operator]:
    axes = np.eye(3)[[2, 0] if space.direction[0] else [2]]
    return [space.along(matrix, axis) for axis in axes]


def _split_step(evolution: Evolution[MoleculePairSpace]) -> MoleculeSplit:
    assert isinstance(evolution.method, MoleculeSplit)
    return evolution.method


class MoleculePairSampler(OpenBoxSampler):
    levels, waves = np.zeros(0), np.zeros(0, np.int64)

    def __init__(self, setup: Setup, space: MoleculePairSpace, initial: Complex) -> None:
        super().__init__(setup, space)
        self._space, self._initial = space, initial
        self._positions = _in_plane(space, space.electron.position)

    def _position(self, state: Complex) -> Real:
        return _mean(self._space, self._positions, state).real

    @cached_property
    def _far_gradients(self) -> list[Operator]:
        mask, electron = self._setup.splitting, self._space.electron
        assert mask is not None
        is_far = 1.0 * (electron.basis.places > mask.centre - MASK_REACH * mask.width)

        def gradient(vector: Real, target: Waves, source: Waves) -> Any:
            rows, columns = (
                scipy.sparse.diags_array(np.repeat(is_far, len(own.l))) for own in (target, source)
            )
            return (rows @ electron.gradient(vector, target, source) @ columns).tocsr()

        return _in_plane(self._space, gradient)

    def _momentum(self, state: Complex) -> Real:
        return _mean(self._space, self._far_gradients, state).imag

    @cached_property
    def _powers(self) -> Complex:
        """The bras (iz)ⁿ/n! of exp(iA·r), as far as the strongest A needs them."""
        space, terms = self._space, [self._initial]
        position, peak = space.along(space.electron.position, space.direction), self._laser.peak
        while math.sqrt(space.norm(terms[-1])) * peak ** (len(terms) - 1) > _LAST_TERM:
            terms.append(-1j / len(terms) * position(terms[-1]))
        return np.asarray(np.conj(terms) * space.weights, complex)

    def before_field(self, time: float) -> Sample:
        return Sample(self._dipole(self._initial, time), 1.0, *_NOTHING)

    def sample(self, evolution: Evolution[MoleculePairSpace], time: float) -> Sample:
        method, time = _split_step(evolution), evolution.time
        state = method.whole(time, evolution.state)
        potential = self._laser.vector(np.array([time]))[:, 0] @ self._space.direction
        overlap = np.polynomial.polynomial.polyval(potential, self._powers @ state)
        return Sample(self._dipole(state, time), abs(complex(overlap)) ** 2, *_NOTHING)


class MoleculePairOperators(Operators):
    """The force is singular at the nuclei. So it is the change of ⟨p⟩ over a step."""

    def __init__(self, setup: Setup, space: MoleculePairSpace, initial: Complex) -> None:
        self._setup, self._space, self.laser = setup, space, setup.laser
        self._initial = initial
        self._before: Real = np.zeros(3)

    @cached_property
    def _gradients(self) -> list[Operator]:
        return _in_plane(self._space, self._space.electron.gradient)

    def _momentum(self, evolution: Evolution[MoleculePairSpace]) -> Real:
        state = _split_step(evolution).with_ground(evolution.time, evolution.state)
        return _mean(self._space, self._gradients, state).imag

    def before_step(self, evolution: Evolution[MoleculePairSpace]) -> None:
        self._before = self._momentum(evolution)

    def forces(self, evolution: Evolution[MoleculePairSpace]) -> Real:
        rate = (self._momentum(evolution) - self._before) / evolution.history[-1][1]
        return np.tile(rate @ self._setup.orientation.axes, (STAGES, 1))

    def sampler(self, max_level: float, points: Real) -> Sampler:
        return MoleculePairSampler(self._setup, self._space, self._initial)
