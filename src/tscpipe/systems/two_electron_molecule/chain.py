"""The paper's chain for a molecule's two electrons, and its stage `subtract`."""

from dataclasses import dataclass
from functools import cached_property, partial

import xarray as xr

from tscpipe.engine.job import Job
from tscpipe.engine.stage import Context, Demand, Inputs
from tscpipe.io.datasets import dataset, variable
from tscpipe.observables.base import Observable
from tscpipe.observables.spectrum.observable import spectrum_among
from tscpipe.physics.pulses import Laser, Pulses
from tscpipe.systems.chain import Chain, PacketJob
from tscpipe.systems.two_electron.decay import REST, DecayStage, small_extent
from tscpipe.systems.two_electron.ground_state import PairSpace
from tscpipe.systems.two_electron.settings import SingleIonization
from tscpipe.systems.two_electron_molecule.emission import MoleculeEmission
from tscpipe.systems.two_electron_molecule.flight import HandoverStage, UnitedSetup
from tscpipe.systems.two_electron_molecule.settings import PairMoleculeNumerics
from tscpipe.systems.two_electron_molecule.setup import PairMoleculeSetup
from tscpipe.systems.two_electron_molecule.solution import (
    PairMoleculeReading,
    piece_variables,
    stored_pieces,
)
from tscpipe.systems.two_electron_molecule.targets import TwoElectronDiatomic


class MoleculeSubtraction(DecayStage):
    setup: PairMoleculeSetup

    def subtracted(self, inputs: Inputs, context: Context) -> xr.Dataset:
        before, setup = inputs["packet"], self.setup.for_decay(self.splitting)
        space, state = self.setup.restored(before)
        _, initial = self.setup.space.restored_level(inputs["bound_states"]).on(space)
        state = state - space.inner(initial, state) * initial
        wide = setup.space_of(setup.freed)
        spaces = wide, setup.space_of(setup.freed, small_extent(self.splitting))
        during = stored_pieces(setup, self.splitting, before)
        emission = MoleculeEmission(spaces, wide.take_over(space, state), self.splitting, during)
        decay, data = self.decayed(emission, before, context)
        variables = piece_variables(decay.summed()[0])
        variables["coefficients"] = variable("coefficient", state, "1", REST)
        return data.assign(dataset(variables, ""))

    def demand(self) -> Demand:
        setup = self.setup
        small = setup.demand(setup.freed, small_extent(self.splitting), self.usual_steps)
        wide = setup.demand(setup.blocks, setup.space.basis.extent, 0)
        return small._replace(memory=small.memory + wide.memory)


@dataclass(frozen=True)
class PairMoleculeChain(Chain[PairMoleculeReading]):
    setup: PairMoleculeSetup
    numerics: PairMoleculeNumerics

    @cached_property
    def united(self) -> UnitedSetup:
        numerics, molecule, atom = self.numerics, self.setup, self.setup.atom.united
        basis = numerics.after_pulse.basis or numerics.basis
        symmetries = {
            (total_m, parity)
            for total_m, is_odd in molecule.freed.species
            for parity in ((0, 1) if molecule.atom.dipole else (int(is_odd),))
        }
        return UnitedSetup(
            atom=atom,
            space=PairSpace(atom=atom, basis=basis, max_l=numerics.max_l),
            pulse=molecule.pulse,
            tails=molecule.tails,
            scaling=numerics.scaling,
            max_total_l=numerics.max_total_l,
            symmetries=tuple(sorted(symmetries)),
            triplet=molecule.atom.level.triplet,
        )

    @cached_property
    def ionized(self) -> PacketJob:
        return super().ionized if self.setup.has_spectrum else self.pulse

    @cached_property
    def after_pulse(self) -> PacketJob:
        after, start = self.numerics.after_pulse, self.ionized
        stage = HandoverStage(
            setup=self.united,
            space=self.united.space,
            propagator=after.propagator or self.numerics.propagator,
            final_time=self.final_time(after),
            molecule=self.setup,
        )
        return PacketJob(Job(stage, start.inputs), self.united, start.basis)

    @cached_property
    def last(self) -> PacketJob:
        return self.ionized if self.setup.splitting else self.after_pulse

    @cached_property
    def last_stage(self) -> PairMoleculeReading:
        readout = self.numerics.readout
        return self.reading(setup=self.united, observables=self.observables, readout=readout)


def molecule_chain(
    atom: TwoElectronDiatomic,
    pulses: Pulses,
    numerics: PairMoleculeNumerics,
    observables: tuple[Observable, ...],
    both: bool,
) -> PairMoleculeChain:
    """`both` says whether double ionization is wanted."""
    has_spectrum, mask = bool(spectrum_among(observables).max), numerics.splitting
    setup = PairMoleculeSetup.of(atom, pulses, numerics, both and has_spectrum)
    setup = setup.replaced(has_spectrum=has_spectrum)
    wanted = numerics.single_ionization or SingleIonization()
    subtraction = partial(
        MoleculeSubtraction, propagator=numerics.propagator, splitting=mask, wanted=wanted
    )
    reading = partial(
        PairMoleculeReading,
        molecule=setup.for_decay(mask),
        splitting=mask,
        final_time=None if setup.splitting else numerics.after_pulse.end(Laser(pulses)),
        max_energy=mask.max_energy,
    )
    return PairMoleculeChain(setup, numerics, subtraction, reading, observables)
