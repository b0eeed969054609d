"""One electron in a central potential, in any field."""

from dataclasses import dataclass, replace
from typing import Self

from tscpipe.errors import InputError
from tscpipe.observables.base import Check
from tscpipe.systems.atom.filled_shells import FilledShells
from tscpipe.systems.atom.refinement import AtomRefinement
from tscpipe.systems.atom.targets import RadialAtom
from tscpipe.systems.base import SYSTEMS, Observables
from tscpipe.systems.one_electron.system import OneElectron


@dataclass(frozen=True)
class Atom(OneElectron):
    name = RadialAtom.system
    refinement_type = AtomRefinement

    atom: RadialAtom

    def check(self, observables: Observables) -> None:
        if self.atom.m == "all" and any(getattr(o, "wave_function", False) for o in observables):
            raise InputError(
                "dynamics.wave_function: a mixture has none. Choose one m, or ask for the density."
            )
        super().check(observables)

    @property
    def members(self) -> dict[str, tuple[float, Self]]:
        """For `m: all`. Any axis serves, so it is the field's. In a linear field ±m are alike."""
        if self.atom.m != "all":
            return {}
        l, is_linear = self.atom.initial_l, self.laser.rank == 1
        members = {}
        for m in range(0 if is_linear else -l, l + 1):
            weight = (2 if is_linear and m else 1) / (2 * l + 1)
            is_turned = bool(self.laser.axes[2, 2] != 1)
            members[f"m{m}"] = (
                weight,
                replace(self, atom=self.atom.replaced(m=m), aligned=is_turned),
            )
        return members

    @property
    def checks(self) -> list[Check]:
        shells = self.atom.filled_shells
        return super().checks + ([] if shells == () else [FilledShells(names=shells)])

    @property
    def facts(self) -> dict[str, str]:
        if self.atom.is_superposition:
            return super().facts
        if self.atom.initial_l and "m" not in self.atom.model_fields_set:
            return {"initial state": "m = 0 along z, which is one orbital. For a gas, add m: all."}
        return {}


SYSTEMS[Atom.name] = Atom
