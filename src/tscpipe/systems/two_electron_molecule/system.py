"""Two electrons and two fixed nuclei, in a linear field."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

from tscpipe.engine.job import Job
from tscpipe.errors import InputError
from tscpipe.numerics.settings import Numerics
from tscpipe.observables.base import Needs
from tscpipe.observables.spectrum.observable import spectrum_among
from tscpipe.systems.base import SYSTEMS, Observables
from tscpipe.systems.molecule.orientations import OrientationStage
from tscpipe.systems.molecule.system import check_mean, moving_nuclei
from tscpipe.systems.two_electron.ground_state import InitialLevel
from tscpipe.systems.two_electron.photons import Absorption
from tscpipe.systems.two_electron.refinement import ChainRefinement
from tscpipe.systems.two_electron.system import ChainSystem
from tscpipe.systems.two_electron_molecule.automatic import AutomaticMoleculeNumerics
from tscpipe.systems.two_electron_molecule.chain import PairMoleculeChain, molecule_chain
from tscpipe.systems.two_electron_molecule.initial import rough_level
from tscpipe.systems.two_electron_molecule.settings import PairMoleculeNumerics
from tscpipe.systems.two_electron_molecule.targets import AnyPairDiatomic, TwoElectronDiatomic

_WIDEST = 10.0  # bohr. Farther apart, an electron on one nucleus needs more l than can be afforded.


class PairMoleculeRefinement(ChainRefinement):
    numerics_type = PairMoleculeNumerics
    parameters = PairMoleculeNumerics.parameters

    atom: AnyPairDiatomic

    def chain(self, numerics: PairMoleculeNumerics) -> PairMoleculeChain:
        return molecule_chain(self.atom, self.pulse, numerics, self.observables, self.both)

    def suspects(self, coarse: Numerics, finer: Numerics, is_faint: bool) -> Collection[str]:
        """The waves converge most slowly, and cost the least on the first run's grid."""
        return "waves", "levels of the ion"

    def choices(self, number: int) -> Mapping[str, PairMoleculeNumerics]:
        wishes = self.spectrum.span, self.accuracy, Needs.of(self.observables)
        both = self.both and bool(self.spectrum.max)
        rules = AutomaticMoleculeNumerics(self.atom, self.laser, *wishes, both, self.pair_accuracy)
        return rules.choices(number)


@dataclass(frozen=True)
class PairMolecule(ChainSystem):
    name = "two_electron_molecule"
    numerics_type = PairMoleculeNumerics

    atom: TwoElectronDiatomic
    numerics: PairMoleculeNumerics | None = None

    @classmethod
    def takes_over(cls, given: Mapping[str, Any]) -> bool:
        return isinstance(given.get("atom"), TwoElectronDiatomic) and not given.get("projectile")

    @property
    def ground(self) -> InitialLevel:
        return rough_level(self.atom)

    def check(self, observables: Observables) -> None:
        if self.atom.separation > _WIDEST:
            raise InputError(f"atom.separation: for two electrons, give at most {_WIDEST:g} bohr.")
        if self.laser.rank > 1:
            raise InputError(
                "pulse: a molecule's two electrons are solved only in a linear field. Remove "
                "'ellipticity' and give all pulses one 'polarization', or use one electron."
            )
        if self.atom.axis == "all":
            check_mean(self, observables)
        both = self._both and spectrum_among(observables).points != 0
        if self.numerics and self.numerics.far_l and both:
            raise InputError(
                "numerics.far_l: it keeps one electron near the nuclei. "
                "Set 'double_ionization: false', or remove it and propagator.ion_extent."
            )
        if self.readout and self.numerics:
            raise InputError("readout: it is for automatic numerics. Use numerics.readout instead.")
        super().check(observables)

    @property
    def top_energy(self) -> float:
        if self._both:
            return Absorption(self.ground, self.laser, self.accuracy / 10).top_energy
        wishes = (0.0, 0.0), self.accuracy, Needs(), False
        return AutomaticMoleculeNumerics(self.atom, self.laser, *wishes).electron.abundant_energy

    def refinement(self, observables: Observables) -> PairMoleculeRefinement:
        return self._refinement(PairMoleculeRefinement, observables)

    def converged(self, propagated: Observables, observables: Observables) -> Job:
        if self.atom.axis != "all":
            return super().converged(propagated, observables)
        return Job(
            OrientationStage(refinement=self.refinement(propagated), observables=observables)
        )

    def _chain(self, observables: Observables) -> PairMoleculeChain:
        assert self.numerics is not None
        return molecule_chain(self.atom, self.pulses, self.numerics, observables, self._both)

    @property
    def warnings(self) -> list[str]:
        return moving_nuclei(self.atom, self.laser)

    def result_bytes(self, observables: Observables) -> float:
        return 1e7 * self._both + 1e5 * (spectrum_among(observables).points or 0)


SYSTEMS[PairMolecule.name] = PairMolecule
