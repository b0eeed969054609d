"""The dipole and the survival of two electrons, against time.

Between two steps the packet and the ground state both lack a half kick of the repulsion. That is a
phase at each place, and so changes neither ⟨z₁ + z₂⟩ nor ⟨ground| exp(iA(z₁ + z₂)) |Ψ⟩.
"""

import itertools

import numpy as np

from tscpipe.arrays import Real
from tscpipe.numerics.evolution import Evolution
from tscpipe.observables.solution import Operators, Sample, Sampler
from tscpipe.systems.setup import Setup
from tscpipe.systems.two_electron.basis import PairBasis
from tscpipe.systems.two_electron.strang import StrangMethod

_LAST_TERM = 1e-9  # the size at which the series of the exponential ends
_NOTHING = np.zeros(0), np.zeros(0, complex)  # no level is followed, and no point


class PairSampler(Sampler):
    levels, waves, removed = np.zeros(0), np.zeros(0, np.int64), np.zeros(1)

    def __init__(self, setup: Setup) -> None:
        self._setup = setup

    def before_field(self, time: float) -> Sample:
        return Sample(np.zeros(3), 1.0, *_NOTHING)

    def sample(self, evolution: Evolution[PairBasis], time: float) -> Sample:
        basis, time, method = evolution.space, evolution.time, evolution.method
        assert isinstance(method, StrangMethod)
        state = method.in_field(time, evolution.state)
        places = basis.padded(basis.electron.quadrature[0]) * self._setup.scaling_function(time)
        dipole = basis.inner(state, basis.along_places(state, places)).real

        (own, *square), ground = method.ground(time)
        nearby = state[:, square[0], square[1]]
        term = np.zeros_like(nearby)
        term[own] = ground
        potential, overlap = self._setup.laser.vector_potential(np.array([time]))[0], 0j
        for order in itertools.count(1):
            overlap += basis.inner(term, nearby)
            term = -1j * potential / order * basis.along_places(term, places[square[0]])
            if np.linalg.norm(term) < _LAST_TERM:
                break
        return Sample(dipole * self._setup.orientation.axes[2], abs(overlap) ** 2, *_NOTHING)


class PairOperators(Operators):
    def __init__(self, setup: Setup) -> None:
        self._setup, self.laser = setup, setup.laser

    def sampler(self, max_level: float, points: Real) -> Sampler:
        return PairSampler(self._setup)
