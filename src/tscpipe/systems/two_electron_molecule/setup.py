"""How a molecule's two electrons go through the pulse: their spaces, their actions, their cost."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Self

import numpy as np
import xarray as xr

from tscpipe.arrays import Complex, Real
from tscpipe.engine.stage import Demand
from tscpipe.io.datasets import variable
from tscpipe.io.settings import Count, PositiveLength
from tscpipe.numerics.bases.elements import ElementBasis
from tscpipe.numerics.evolution import Action, Evolution
from tscpipe.numerics.exits import Exits
from tscpipe.numerics.settings import Mask
from tscpipe.observables.base import Needs
from tscpipe.observables.solution import Operators, Variables
from tscpipe.physics.pulses import Laser, Pulses
from tscpipe.systems.setup import Setup
from tscpipe.systems.two_electron.decay import small_extent
from tscpipe.systems.two_electron.setup import Balance
from tscpipe.systems.two_electron.strang import PairConditions, Strang
from tscpipe.systems.two_electron_molecule.channels import Blocks, Species, reached
from tscpipe.systems.two_electron_molecule.cost import WITH_FIELD, steps_demand
from tscpipe.systems.two_electron_molecule.emission import WaysOut
from tscpipe.systems.two_electron_molecule.exits import MoleculeSplitting, Removal
from tscpipe.systems.two_electron_molecule.initial import PairMoleculeSettings
from tscpipe.systems.two_electron_molecule.ion import ion_levels
from tscpipe.systems.two_electron_molecule.sampler import MoleculePairOperators
from tscpipe.systems.two_electron_molecule.settings import PairMoleculeNumerics
from tscpipe.systems.two_electron_molecule.space import MoleculePairSpace
from tscpipe.systems.two_electron_molecule.targets import AnyPairDiatomic, TwoElectronDiatomic

_PARALLEL = 1e-9  # a component of a unit vector that counts as zero
_USUAL_SHELLS = 5
_SAMPLE = 1.5  # the cost of the dipole and the survival at one time, over that of a step


class PairMoleculeSetup(Setup):
    """With `splitting`, the electron leaves during the pulse, and there is no double ionization."""

    atom: AnyPairDiatomic
    space: PairMoleculeSettings
    photons: Count
    shells: Count  # of the ion, in which single ionization is read
    ion_extent: PositiveLength | None = None
    has_spectrum: bool = True

    @classmethod
    def of(
        cls, atom: TwoElectronDiatomic, pulse: Pulses, numerics: PairMoleculeNumerics, both: bool
    ) -> Self:
        wanted, top = numerics.single_ionization, numerics.far_l or numerics.max_l
        is_along = atom.orientation(Laser(pulse), ((0, 0),), False).rank == 1
        highest_m = numerics.max_m
        if numerics.far_l and not is_along:
            highest_m = min(top, highest_m + numerics.photons)
        space = PairMoleculeSettings(
            atom=atom.replaced(axis="z"),
            basis=numerics.basis,
            max_l=top,
            near_l=numerics.max_l,
            near_m=numerics.max_m,
            far_m=highest_m,
            rank=1 if is_along else 3,
            conserved=tuple(range(-highest_m, highest_m + 1)) if is_along else (0,),
        )
        return cls(
            atom=atom,
            space=space,
            pulse=pulse,
            tails=numerics.tails,
            splitting=None if both else numerics.splitting,
            photons=numerics.photons,
            shells=wanted.levels if wanted else _USUAL_SHELLS,
            ion_extent=numerics.propagator.ion_extent,
        )

    @cached_property
    def direction(self) -> Real:
        """Of the field, along the molecule's own axes."""
        along = self.orientation.axes @ self.laser.axes[2]
        if self.space.rank == 1:
            return np.array([0.0, 0.0, np.sign(along[2])])
        return np.asarray(along * (abs(along) > _PARALLEL))

    @cached_property
    def freed(self) -> Blocks:
        """Of the species that the photons reach."""
        x, _, z = self.direction
        changes = {change for change, part in ((0, z), (1, x), (-1, x)) if part}
        limits, highest = self.space.limits, self.space.near_m + self.space.far_m
        species = reached(self.space.initial_species, self.photons, changes, limits.has_parity)
        kept = sorted(each for each in species if each.total_m <= highest)
        return Blocks(limits, tuple(kept), self.atom.level.triplet)

    @cached_property
    def blocks(self) -> Blocks:
        """With the initial level's species."""
        species: list[Species] = [self.space.initial_species, *self.freed.species]
        return self.freed.of_species(*dict.fromkeys(species))

    def space_of(self, blocks: Blocks, extent: float = math.inf) -> MoleculePairSpace:
        count, repulsion = self.space.count_within(extent), self.atom.united.repulsion
        near = self.space.count_within(min(extent, self.ion_extent or math.inf))
        return MoleculePairSpace(
            self.space.electron, blocks, count, near, repulsion, self.direction
        )

    def space_at(
        self, doublings: int = 0, stored_basis: xr.Dataset | None = None
    ) -> MoleculePairSpace:
        return self.space_of(self.blocks)

    def reaching(self, extent: float) -> Self:
        """With a grid that is at least so long."""
        basis = self.space.basis.replaced(extent=max(extent, self.space.basis.extent))
        return self.replaced(space=self.space.replaced(basis=basis))

    def for_decay(self, splitting: Mask) -> Self:
        return self if self.splitting else self.reaching(small_extent(splitting))

    @cached_property
    def screened_grid(self) -> ElementBasis:
        """Of an electron that leaves the other one bound."""
        basis, atom = self.space.electron.basis, self.atom.united.screened()
        return ElementBasis(atom, basis.channels, basis.edges, basis.degree)

    @cached_property
    def ways_out(self) -> WaysOut:
        ion = ion_levels(self.space, self.shells)
        return WaysOut(ion, self.freed, self.screened_grid, self.direction)

    @property
    def turned_laser(self) -> Laser:
        return self.orientation.turned(self.laser)

    def packet_variables(self, evolution: Evolution[MoleculePairSpace]) -> Variables:
        return {"coefficients": variable("coefficient", evolution.packet, "1", "its stored blocks")}

    def initial(
        self, space: MoleculePairSpace, bound_states: xr.Dataset
    ) -> tuple[Complex, PairConditions]:
        """The initial level is held outside of the packet, which so starts empty."""
        level = self.space.restored_level(bound_states)
        return np.zeros(space.shape, complex), PairConditions(level.energy, ground=level)

    def actions(
        self, space: MoleculePairSpace, state: Complex, propagator: Strang, is_recorded: bool
    ) -> Sequence[Action]:
        if not self.splitting:
            return [Balance(None)]
        if self.has_spectrum:
            return [MoleculeSplitting(space, self.ways_out, self.turned_laser, self.splitting)]
        return [Removal(space, Exits(self.screened_grid, 0), self.turned_laser, self.splitting)]

    def operators(self, space: MoleculePairSpace) -> Operators:
        return MoleculePairOperators(self, space, self.space.initial_level.on(space)[1])

    def demand(self, blocks: Blocks, extent: float, steps: float) -> Demand:
        """Of so many steps without a field."""
        return steps_demand(blocks, self.space.basis, (extent, self.ion_extent or extent), steps)

    def pulse_demand(self, propagator: Strang, needs: Needs) -> Demand:
        duration = WITH_FIELD * self.laser.duration + max(0.0, needs.last_time - self.laser.end)
        steps = duration / propagator.pace.longest + _SAMPLE * needs.samples
        return self.demand(self.blocks, self.space.basis.extent, steps)
