"""What can be measured on a molecule while it is propagated.

The force is singular at the nuclei, and its integrals converge slowly. It is therefore taken as the
rate of change of ⟨p⟩, which the collocation polynomial gives at each stage.
"""

import numpy as np

from tscpipe.arrays import Real
from tscpipe.numerics.kernels.simd import LANES
from tscpipe.numerics.propagators.evolution import Evolution
from tscpipe.numerics.propagators.tableau import GAUSS
from tscpipe.observables.solution import Sampler
from tscpipe.systems.molecule.basis import SpheroidalBasis
from tscpipe.systems.molecule.frame import MolecularOrientation
from tscpipe.systems.molecule.sampler import MoleculeSampler
from tscpipe.systems.molecule.step import SpheroidalGaussMethod
from tscpipe.systems.one_electron.operators import OneElectronOperators, operators_type

_TO_SLOPES = np.linalg.inv(GAUSS.matrix)
_TO_COMPLEX = np.kron([1, 1j], np.eye(LANES))  # from the columns of a pack


class MoleculeOperators(OneElectronOperators):
    def forces(self, evolution: Evolution) -> Real:
        method, orientation = evolution.method, self._setup.orientation
        assert isinstance(method, SpheroidalGaussMethod)
        assert isinstance(orientation, MolecularOrientation)
        stages, (start, step) = method.stage_values(), method.last_start
        rows, first = stages.reshape(-1, 2 * LANES), start.reshape(-1, 1).view(float)
        forces = np.zeros((LANES, 3))
        for direction in orientation.directions:
            slopes = method.gradient.of_packs(direction, stages).reshape(rows.shape)
            gaps = _TO_COMPLEX.conj() @ (rows.T @ slopes) - [1, -1j] @ (first.T @ slopes)
            # 2 Re ⟨dΨ/dt| -i∇ |Ψ⟩
            rates = 2 * np.diagonal(_TO_SLOPES @ gaps @ _TO_COMPLEX.T).imag / step
            forces += np.outer(rates, direction @ orientation.axes)
        return forces

    def sampler(self, max_level: float, points: Real) -> Sampler:
        assert isinstance(self._basis, SpheroidalBasis)
        return MoleculeSampler(self._setup, self._atom, self._basis, max_level, points)


@operators_type.register
def _operators(basis: SpheroidalBasis) -> type[OneElectronOperators]:
    return MoleculeOperators
