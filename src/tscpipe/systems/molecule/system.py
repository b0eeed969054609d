"""One electron and two fixed nuclei, in any field."""

from dataclasses import dataclass

import numpy as np

from tscpipe.engine.job import Job
from tscpipe.errors import InputError
from tscpipe.io.units import FEMTOSECOND
from tscpipe.numerics.settings import Numerics
from tscpipe.physics.pulses import Laser
from tscpipe.physics.scaling import scaling_for
from tscpipe.systems.base import SYSTEMS, Observables, System
from tscpipe.systems.molecule.flight import MoleculeChain
from tscpipe.systems.molecule.orientations import OrientationStage
from tscpipe.systems.molecule.refinement import MoleculeRefinement
from tscpipe.systems.molecule.targets import Diatomic
from tscpipe.systems.one_electron.system import OneElectron

_VIBRATIONS = {1: ("H₂⁺", 15), 2: ("H₂", 8)}  # in fs, by the number of electrons


def check_mean(system: System, observables: Observables) -> None:
    """For `axis: all`."""
    if system.numerics:
        raise InputError(
            "numerics: 'axis: all' takes as many orientations as the accuracy needs. "
            "Remove 'numerics', or scan atom.axis."
        )
    if system.atom.is_superposition or any(getattr(o, "has_packet", False) for o in observables):
        raise InputError(
            "atom.axis: the mean over orientations takes a single initial level, and gives no "
            "density or wave function. Choose one axis."
        )


def moving_nuclei(atom: Diatomic, laser: Laser) -> list[str]:
    """A warning, if the time from the first half maximum of an intensity to the last is long."""
    name, period = _VIBRATIONS[atom.electrons]
    strong = []
    for pulse, span in zip(laser.pulses, laser.spans, strict=True):
        times = np.linspace(*span, 2001)
        intensity = pulse.outline(times) ** 2
        strong += times[intensity >= intensity.max() / 2][[0, -1]].tolist()
    if (length := (max(strong) - min(strong)) / FEMTOSECOND) <= period / 2 or 0 in atom.charges:
        return []
    return [
        f"the field lasts {length:.3g} fs, in which real nuclei would move: {name} vibrates in "
        f"{period} fs. Here they are fixed. Scan atom.separation to see what that changes."
    ]


@dataclass(frozen=True)
class Molecule(OneElectron):
    name = Diatomic.system
    refinement_type = MoleculeRefinement
    chain_type = MoleculeChain

    atom: Diatomic

    def check(self, observables: Observables) -> None:
        if self.atom.axis == "all":
            check_mean(self, observables)
        if self.numerics:
            self._check_by_hand(self.numerics)
        super().check(observables)

    def _check_by_hand(self, numerics: Numerics) -> None:
        kinds = {each.kind for each in numerics.bases} | {p.method for p in numerics.propagators}
        after, scaling = numerics.after_pulse, numerics.scaling
        if others := sorted(kinds - {"multiresolution", "gauss"}):
            raise InputError(
                f"numerics: '{others[0]}' is made for one centre, and would converge only slowly "
                "on the cusps of two. Use the basis 'multiresolution' and the propagator 'gauss'."
            )
        if not scaling:
            if numerics.readout != "scattering" or (after and after.basis):
                raise InputError(
                    "numerics: without scaling, a molecule keeps its basis and is read by "
                    "'scattering'. Remove readout and after_pulse.basis, or add scaling."
                )
            return
        is_late = scaling_for(scaling, self.laser).start >= self.laser.end
        if not (is_late and after and after.subtract and numerics.readout == "density"):
            raise InputError(
                "numerics.scaling: it would move the nuclei, so only the ionized packet is scaled. "
                "Let it start at pulse_end or later, add after_pulse, and set readout: density."
            )
        if self.atom.total_charge <= 0:
            raise InputError("numerics.scaling: it needs a positive total charge. Remove the key.")

    def check_initial_state(self) -> None:
        terms = self.atom.initial_terms
        if len({term[:3] for term in terms}) < len(terms):
            raise InputError("atom.initial: a level is listed twice. Give it once.")

    def converged(self, propagated: Observables, observables: Observables) -> Job:
        if self.atom.axis != "all":
            return super().converged(propagated, observables)
        refinement = MoleculeRefinement(
            atom=self.atom, pulse=self.pulses, accuracy=self.accuracy, observables=propagated
        )
        return Job(OrientationStage(refinement=refinement, observables=observables))

    @property
    def warnings(self) -> list[str]:
        return moving_nuclei(self.atom, self.laser)

    @property
    def facts(self) -> dict[str, str]:
        pairs = zip(self.atom.levels, self.atom.initial_terms, strict=True)
        shares = [f"{abs(term.coefficient) ** 2:.1%} in {level.name}" for level, term in pairs]
        return {"initial state": ", ".join(shares).removeprefix("100.0% in ")}


SYSTEMS[Molecule.name] = Molecule
