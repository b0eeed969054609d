"""The setup of a molecule: its own elements, and what can be measured while it is propagated.

The force is singular at the nuclei, and its integrals converge slowly. It is therefore taken as the
rate of change of ⟨p⟩, which the collocation polynomial gives at each stage.
"""

from typing import Annotated

from pydantic import BeforeValidator

from tscpipe.arrays import Real
from tscpipe.numerics.evolution import Evolution
from tscpipe.observables.solution import Operators, Sampler
from tscpipe.physics.targets import pick_target
from tscpipe.systems.molecule.basis import SpheroidalBasis, spheroidal_basis
from tscpipe.systems.molecule.sampler import MoleculeSampler
from tscpipe.systems.molecule.step import SpheroidalGaussMethod
from tscpipe.systems.molecule.targets import Diatomic
from tscpipe.systems.one_electron.propagation import OneElectronSetup
from tscpipe.systems.setup import Setup
from tscpipe.systems.space import ElementSpace

AnyDiatomic = Annotated[Diatomic, BeforeValidator(pick_target)]


class MoleculeOperators(Operators):
    def __init__(self, setup: Setup, basis: SpheroidalBasis) -> None:
        self._setup, self._basis, self.laser = setup, basis, setup.laser

    def forces(self, evolution: Evolution[SpheroidalBasis]) -> Real:
        method, orientation = evolution.method, self._setup.orientation
        assert isinstance(method, SpheroidalGaussMethod)
        rates = method.momentum_rates(orientation.directions)
        return rates @ orientation.directions @ orientation.axes

    def sampler(self, max_level: float, points: Real) -> Sampler:
        return MoleculeSampler(self._setup, self._basis, max_level, points)


class MoleculeSpace(ElementSpace):
    atom: AnyDiatomic

    def constructed(self, vectors: Real | None = None) -> SpheroidalBasis:
        return spheroidal_basis(self.atom, self.channels, self.basis)


class MoleculeSetup(OneElectronSetup):
    space_type = MoleculeSpace

    def operators(self, space: SpheroidalBasis) -> Operators:
        return MoleculeOperators(self, space)
