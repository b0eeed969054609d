"""Two electrons in a low bound level."""

import math
from abc import abstractmethod
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any, TypeVar

from tscpipe.engine.job import Job
from tscpipe.errors import InputError
from tscpipe.io.units import energy_text
from tscpipe.observables.base import Check
from tscpipe.observables.spectrum.observable import Spectrum
from tscpipe.physics.geometry import LINE
from tscpipe.systems.base import SYSTEMS, InitialState, Observables, System
from tscpipe.systems.chain import Chain
from tscpipe.systems.line.system import check_along_line
from tscpipe.systems.two_electron.automatic import DEFAULT_ACCURACY
from tscpipe.systems.two_electron.ground_state import InitialLevel
from tscpipe.systems.two_electron.pair_accuracy import PairsMeetAccuracy
from tscpipe.systems.two_electron.photons import Absorption, rough_ground_state
from tscpipe.systems.two_electron.reading import PairReading
from tscpipe.systems.two_electron.refinement import ChainRefinement, PairRefinement, pair_chain
from tscpipe.systems.two_electron.settings import PairNumerics
from tscpipe.systems.two_electron.targets import PairAtom

_TAIL = 1e-18  # the probability beyond what counts as the outer electron's size
_ONE_LEAVES = "Set 'double_ionization: false'"

_Refinement = TypeVar("_Refinement", bound=ChainRefinement)


@dataclass(frozen=True)
class PairSystem(System):
    """What all systems of two electrons in light share."""

    default_accuracy = DEFAULT_ACCURACY

    @property
    @abstractmethod
    def ground(self) -> InitialLevel:
        """The initial level, roughly."""

    def check(self, observables: Observables) -> None:
        for each in observables:
            if getattr(each, "has_packet", False):
                raise InputError(
                    f"{each.key}: the packet's values are computed for one electron only. "
                    "Remove the key, or use the atom 'helium'."
                )
            if getattr(each, "decades", None):
                raise InputError(
                    f"{each.key}.decades: faint parts are refined for one electron only. Remove "
                    "the key. The result's 'trusted_level' says how far down it holds."
                )
        if self.readout and self.double_ionization is False:
            raise InputError("readout: it reads double ionization, which is off. Remove the key.")
        super().check(observables)

    @property
    def _both(self) -> bool:
        return self.double_ionization is not False

    def has_pair_angles(self, observables: Collection[str]) -> bool:
        return self._both and self.dimensions == 3 and Spectrum.key in observables

    @property
    def checks(self) -> list[Check]:
        return [*super().checks, *PairsMeetAccuracy.of(self.pair_accuracy)]

    @property
    def savings(self) -> dict[str, dict[str, bool]]:
        return {"double_ionization: false": {"double_ionization": False}} if self._both else {}

    @property
    def initial_state(self) -> InitialState:
        return InitialState(-self.ground.binding, -math.log(_TAIL) / 2 / self.ground.decay)

    @property
    def facts(self) -> dict[str, str]:
        return {"binding of both": energy_text(-self.ground.energy)}


@dataclass(frozen=True)
class PairAtomSystem(PairSystem):
    atom: PairAtom

    @property
    def ground(self) -> InitialLevel:
        return rough_ground_state(self.atom)


@dataclass(frozen=True)
class ChainSystem(PairSystem):
    """Solved by the paper's chain of stages."""

    @abstractmethod
    def _chain(self, observables: Observables) -> Chain[Any]:
        """With the numerics by hand."""

    def _refinement(self, kind: type[_Refinement], observables: Observables) -> _Refinement:
        return kind(
            atom=self.atom,
            pulse=self.pulses,
            accuracy=self.accuracy,
            observables=observables,
            readout=self.readout,
            both=self._both,
            pair_accuracy=self.pair_accuracy,
        )

    def by_hand(self, observables: Observables) -> Job:
        return self._chain(observables).spectrum

    def worth_keeping(self, observables: Observables) -> list[Job]:
        return [self._chain(observables).pulse.job] if self.numerics else []


@dataclass(frozen=True)
class TwoElectron(PairAtomSystem, ChainSystem):
    """In a square box, which both electrons may fill."""

    name = PairAtom.system
    numerics_type = PairNumerics

    numerics: PairNumerics | None = None

    def check(self, observables: Observables) -> None:
        if self.atom.geometry is LINE:
            check_along_line(self.laser)
        remedy = _ONE_LEAVES + ", and no numerics" * bool(self.numerics)
        if self.laser.rank > 1:
            raise InputError(
                "pulse: double ionization is solved only in a linear field. Any other would fill "
                f"every M, and take some ten times the memory. {remedy}. Or remove "
                "'ellipticity', and give all pulses one 'polarization'."
            )
        if any(each.key == "harmonics" for each in observables):
            remedy = "Use one electron" if self.atom.geometry is LINE else remedy
            raise InputError(
                f"harmonics: they are computed with one electron kept near the ion. {remedy}."
            )
        is_cut = self.numerics and self.numerics.propagator.ion_extent
        if is_cut and (self._both or self.atom.geometry is LINE):
            raise InputError(
                "numerics.propagator.ion_extent: it keeps one electron near the nucleus, and is "
                "for 3D. Set 'double_ionization: false', or remove the key."
            )
        if self.readout and self.numerics and self._both:
            raise InputError("readout: it is for automatic numerics. Use numerics.readout instead.")
        super().check(observables)

    @property
    def top_energy(self) -> float:
        return Absorption(self.ground, self.laser, self.accuracy / 10, self._both).top_energy

    def refinement(self, observables: Observables) -> PairRefinement:
        return self._refinement(PairRefinement, observables)

    def _chain(self, observables: Observables) -> Chain[PairReading]:
        assert self.numerics is not None
        return pair_chain(self.atom, self.pulses, self.numerics, observables, self._both)


SYSTEMS[TwoElectron.name] = TwoElectron
