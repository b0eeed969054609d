"""One electron in a fixed potential. The line and the atom complete it."""

from dataclasses import dataclass
from typing import ClassVar

from tscpipe.engine.job import Job
from tscpipe.errors import InputError
from tscpipe.numerics.bases.multiresolution import Multiresolution
from tscpipe.numerics.settings import Numerics
from tscpipe.observables.spectrum.observable import spectrum_among
from tscpipe.systems.base import InitialState, Observables, System
from tscpipe.systems.chain import Chain
from tscpipe.systems.one_electron.initial_state import initial_state, level_warnings
from tscpipe.systems.one_electron.levels import default_max_level
from tscpipe.systems.one_electron.refinement import OneElectronRefinement
from tscpipe.systems.one_electron.solution import OneElectronReading
from tscpipe.systems.one_electron.subtraction import LevelSubtraction

_LEAST_ROOM = 3  # widths between a mask's centre and the wall


def _check_absorber(numerics: Numerics, observables: list[str]) -> None:
    if observables != ["harmonics"] or numerics.splitting or numerics.scaling:
        raise InputError(
            "numerics.absorber: what it takes is lost, so it serves only harmonics, without "
            "splitting or scaling. Set 'spectrum: false', or remove the absorber."
        )
    basis, absorber = numerics.basis, numerics.absorber
    if absorber and isinstance(basis, Multiresolution) and absorber.start >= basis.extent:
        raise InputError("numerics.absorber.start: it lies beyond the basis. Lower it.")


@dataclass(frozen=True)
class OneElectron(System):
    refinement_type: ClassVar[type[OneElectronRefinement]]
    chain_type: ClassVar[type[Chain[OneElectronReading]]] = Chain
    default_energies_hold_yield = True

    aligned: bool = False  # The target's m is along the field's own axis, as in an average.

    def check(self, observables: Observables) -> None:
        if self.readout:
            raise InputError(
                "readout: it chooses for the automatic numerics of two electrons. "
                "Use numerics.readout, or remove the key."
            )
        if self.double_ionization is not None:
            raise InputError("double_ionization: this target has one electron. Remove the key.")
        if self.numerics and self.numerics.absorber:
            _check_absorber(self.numerics, [each.key for each in observables])
        if self.numerics:
            self._check_numerics(self.numerics, [o.key for o in observables if o.for_propagation()])
        super().check(observables)

    def _check_numerics(self, numerics: Numerics, recording: list[str]) -> None:
        """The paper's bases and propagators serve a linear field, and a spectrum of electrons."""
        wishes = [f"'{key}'" for key in recording]
        if numerics.splitting:
            wishes.append("'splitting'")
        scaling, mask = numerics.scaling, numerics.splitting
        if scaling and (mask or (recording and scaling.start != "pulse_end")):
            raise InputError(f"numerics.scaling: it does not go with {wishes[-1]}. Remove it.")
        if self.laser.rank > 1:
            wishes.append("a field that is not linear")
        kinds = {each.kind for each in numerics.bases} | {p.method for p in numerics.propagators}
        if wishes and (others := sorted(kinds - {"multiresolution", "gauss"})):
            raise InputError(
                f"numerics: '{others[0]}' cannot be used with {wishes[-1]}. Use the basis "
                "'multiresolution' and the propagator 'gauss', or remove 'numerics'."
            )
        if mask and (numerics.after_pulse or numerics.readout != "scattering"):
            raise InputError(
                "numerics.splitting: it projects at once. Remove after_pulse and readout."
            )
        end = mask.centre + _LEAST_ROOM * mask.width if mask else 0.0
        if isinstance(numerics.basis, Multiresolution) and end > numerics.basis.extent:
            raise InputError(f"numerics.basis.extent: the mask ends at {end:g}. Go beyond that.")

    def check_initial_state(self) -> None:
        """A Coulomb tail binds every level, and a named well on the line at least one."""
        is_lowest = not any(term.index_in_wave for term in self.atom.initial_terms)
        is_named = self.atom.kind not in ("table", "formula")
        if not (max(self.atom.tail_charges) > 0 or (is_lowest and is_named)):
            super().check_initial_state()

    @property
    def initial_state(self) -> InitialState:
        return initial_state(self.atom)

    @property
    def highest_followed_level(self) -> float:
        return default_max_level(self.atom)

    def refinement(self, observables: Observables) -> OneElectronRefinement:
        return self.refinement_type(
            atom=self.atom,
            pulse=self.pulses,
            accuracy=self.accuracy,
            observables=observables,
            aligned=self.aligned,
        )

    def chain(self, observables: Observables) -> Chain[OneElectronReading]:
        if self.numerics is None:
            raise InputError(
                "numerics: a case whose packet or steps are shown needs them. Add them."
            )
        kinds = self.refinement_type
        setup = kinds.setup_type.of(self.atom, self.pulses, self.numerics, self.aligned)
        return self.chain_type(
            setup, self.numerics, LevelSubtraction, kinds.reading_type, observables
        )

    def by_hand(self, observables: Observables) -> Job:
        return self.chain(observables).spectrum

    def worth_keeping(self, observables: Observables) -> list[Job]:
        flies_on = self.numerics and self.numerics.after_pulse
        return [self.chain(observables).pulse.job] if flies_on else []

    @property
    def warnings(self) -> list[str]:
        return level_warnings(self.atom)

    @property
    def facts(self) -> dict[str, str]:
        if not self.atom.is_superposition:
            return {}
        shares = (
            f"{abs(term.coefficient) ** 2:.1%} in {self.atom.level_name(*term[:2])}"
            for term in self.atom.initial_terms
        )
        return {"initial state": f"{', '.join(shares)}, once normalised"}

    def result_bytes(self, observables: Observables) -> float:
        energies = spectrum_among(observables).points or 0
        return self.refinement_type.reading_type.solution_type.memory(energies, 1) / 3
