"""Two electrons in 3D with `double_ionization: false`: one stays near the ion, in any light."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import xarray as xr

from tscpipe.engine.job import Job
from tscpipe.errors import InputError
from tscpipe.io.text import canonical_name
from tscpipe.observables.base import Check, Needs, recording
from tscpipe.observables.spectrum.observable import spectrum_among
from tscpipe.systems.base import SYSTEMS, Observables
from tscpipe.systems.close_coupling.automatic import AutomaticCoupledNumerics
from tscpipe.systems.close_coupling.refinement import CoupledRefinement
from tscpipe.systems.close_coupling.settings import CoupledNumerics
from tscpipe.systems.close_coupling.setup import CoupledSetup
from tscpipe.systems.close_coupling.solution import CoupledReading
from tscpipe.systems.propagation import PulseStage
from tscpipe.systems.space import BasisStage, BoundStatesStage
from tscpipe.systems.two_electron.system import PairAtomSystem
from tscpipe.systems.two_electron.targets import TwoElectrons

_NOISE = 1e-12  # a probability well above what the iteration of the steps leaves in fast waves
_FOLLOWED_SHELL = 3.5  # The levels below this principal quantum number are followed by default.


class IonStaysListed(Check):
    accuracy: float

    def warnings(self, result: xr.Dataset) -> list[str]:
        if "unlisted_ionization" not in result:
            return []
        unlisted = float(result["unlisted_ionization"])
        share = unlisted / (unlisted + float(result["ionization"]) + _NOISE)
        if share <= self.accuracy:
            return []
        return [
            "the light also frees the ion's own electron, or lifts it above the shells that are "
            f"solved. That is about {share:.0%} of the ionization, and the spectrum leaves it out. "
            "Without infrared light, remove 'double_ionization: false'."
        ]


@dataclass(frozen=True)
class CloseCoupling(PairAtomSystem):
    name = "close_coupling"
    numerics_type = CoupledNumerics

    numerics: CoupledNumerics | None = None

    @classmethod
    def takes_over(cls, given: Mapping[str, Any]) -> bool:
        """Numerics without a near set are those of the square box."""
        if not isinstance(given.get("atom"), TwoElectrons) or given.get("projectile"):
            return False
        if isinstance(numerics := given.get("numerics"), Mapping):
            return "near" in map(canonical_name, numerics)
        if numerics is None:
            return given.get("double_ionization") is False
        return isinstance(numerics, CoupledNumerics)

    def check(self, observables: Observables) -> None:
        if self.double_ionization is not False:
            raise InputError(
                "numerics.near: it keeps one electron near the nucleus. "
                "Set 'double_ionization: false', or remove the key."
            )
        if self.laser.rank > 1 and self.atom.level.total_l:
            raise InputError(
                f"atom.initial: {self.atom.level} starts with M = 0 along a linear field, and "
                "this field is not linear. Start from an S level, or remove 'ellipticity' and "
                "give all pulses one 'polarization'."
            )
        super().check(observables)

    @property
    def top_energy(self) -> float:
        rules = AutomaticCoupledNumerics(self.atom, self.laser, (0, 0), self.accuracy, Needs())
        return rules.electron.abundant_energy

    @property
    def highest_followed_level(self) -> float:
        ion_charge = max(0.0, self.atom.charge - self.atom.repulsion)
        shell = max(_FOLLOWED_SHELL, self.atom.level.n + 0.5)
        binding = (ion_charge / shell) ** 2 / 2 or self.binding_energy / 2
        return -(self.atom.charge**2) / 2 - binding

    @property
    def checks(self) -> list[Check]:
        return [*super().checks, IonStaysListed(accuracy=self.accuracy)]

    def refinement(self, observables: Observables) -> CoupledRefinement:
        return CoupledRefinement(
            atom=self.atom, pulse=self.pulses, accuracy=self.accuracy, observables=observables
        )

    def by_hand(self, observables: Observables) -> Job:
        assert self.numerics is not None
        has_spectrum, propagator = bool(spectrum_among(observables).max), self.numerics.propagator
        setup = CoupledSetup.of(self.atom, self.pulses, self.numerics, has_spectrum)
        inputs = {"basis": Job(BasisStage(space=setup.space))}
        inputs["bound_states"] = Job(BoundStatesStage(space=setup.space), dict(inputs))
        stage = PulseStage(setup=setup, propagator=propagator, observables=recording(observables))
        reading = CoupledReading(setup=setup, observables=observables)
        return Job(reading, {"packet": Job(stage, inputs)})


SYSTEMS[CloseCoupling.name] = CloseCoupling
