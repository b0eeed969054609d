"""What can be measured on one electron while it is propagated."""

from functools import cached_property

import numpy as np

from tscpipe.arrays import Complex, Integer, Real
from tscpipe.numerics.bases.elements import ElementBasis
from tscpipe.numerics.evolution import Evolution
from tscpipe.numerics.kernels import simd
from tscpipe.numerics.kernels.force import LEFT_MODES, RIGHT_MODES, pair_sums
from tscpipe.numerics.propagators.gauss_elements import ElementGaussMethod
from tscpipe.numerics.propagators.modes import FROM_MODES
from tscpipe.observables.solution import Operators, Sampler
from tscpipe.systems.one_electron.sampler import AtomSampler, LineSampler
from tscpipe.systems.setup import Setup

_TO_STAGES = FROM_MODES[:, LEFT_MODES.ravel()].conj() * FROM_MODES[:, RIGHT_MODES.ravel()]


class OneElectronOperators(Operators):
    def __init__(self, setup: Setup, basis: ElementBasis) -> None:
        self._setup, self._basis, self.laser = setup, basis, setup.laser

    @cached_property
    def _direction(self) -> tuple[Integer, Complex]:
        return self._setup.orientation.direction_couplings(self._basis.channels)

    def forces(self, evolution: Evolution[ElementBasis]) -> Real:
        method, (pairs, vectors) = evolution.method, self._direction
        assert isinstance(method, ElementGaussMethod)
        sums = np.zeros((len(pairs), simd.LANES, 2 * simd.LANES))
        pair_sums(*method.last_modes(), pairs, method.basis.potential_slope, sums)
        by_stage = _TO_STAGES @ simd.from_packs(sums).reshape(len(pairs), -1).T
        return -(by_stage @ vectors).real @ self._setup.orientation.axes

    def sampler(self, max_level: float, points: Real) -> Sampler:
        kind = LineSampler if self._basis.channels.max_l is None else AtomSampler
        return kind(self._setup, self._basis, max_level, points)
