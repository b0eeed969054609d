"""Ionization and excitation of hydrogen, or of an ion like it, by an electron."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

from tscpipe.engine.job import Job
from tscpipe.errors import InputError
from tscpipe.io.console import duration_text
from tscpipe.io.units import energy_text
from tscpipe.numerics.settings import Numerics
from tscpipe.observables.base import Check
from tscpipe.physics.projectile import Projectile
from tscpipe.systems.atom.targets import Hydrogen
from tscpipe.systems.base import SYSTEMS, InitialState, Observables, System
from tscpipe.systems.collision.automatic import DEFAULT_ACCURACY, bands
from tscpipe.systems.collision.cross_sections import CrossSectionStage
from tscpipe.systems.collision.partial_wave import PartialWaveStage
from tscpipe.systems.collision.settings import CollisionNumerics
from tscpipe.systems.two_electron.pair_accuracy import PairsMeetAccuracy

# Over the binding energy. Nearer the threshold, the electrons stay correlated over ever more waves
# and time. Far above it, Born's approximation is good, and the waves grow too many.
_LOWEST, _HIGHEST = 1.1, 80.0
_MOST_SECONDS = 30 * 86400.0  # on one thread
_MOST_WITH_ANGLES = 100  # energies. Each has a table of both electrons' directions.
_SIZE = 25.0  # of 1s, in units of 1/Z
_PACKET_REACH = 3.0  # spreads from its mean, beyond which its weight is too small to divide by


@dataclass(frozen=True)
class Collision(System):
    name = "collision"
    default_accuracy = DEFAULT_ACCURACY
    numerics_type = CollisionNumerics

    atom: Hydrogen
    numerics: CollisionNumerics | None = None

    @classmethod
    def takes_over(cls, given: Mapping[str, Any]) -> bool:
        return bool(given.get("projectile"))

    @property
    def _beam(self) -> Projectile:
        assert self.projectile is not None
        return self.projectile

    def check(self, observables: Observables) -> None:
        atom: object = self.atom
        if not (isinstance(atom, Hydrogen) and atom.initial == "1s" and atom.charge >= 1):
            raise InputError(
                "atom: a collision is solved as two electrons and a bare nucleus. Choose the kind "
                "'hydrogen' in 1s, with a charge of 1 or more."
            )
        if observables or self.double_ionization is not None:
            key = observables[0].key if observables else "double_ionization"
            raise InputError(
                f"{key}: it belongs to a pulse, and not to a projectile. Remove the key."
            )
        self._check_energies()
        if self._beam.angles:
            self._check_angles()
        if self.numerics and self.readout:
            raise InputError("readout: it is for automatic numerics. Use numerics.readout instead.")
        if self.numerics:
            self.numerics.check_collision(self._beam.model == "s_wave")
            packet, momenta = self.numerics.packet, (2 * self._beam.energies) ** 0.5
            if abs(momenta - packet.momentum).max() > _PACKET_REACH * packet.spread:
                raise InputError(
                    "numerics.packet: it hardly holds some of the energies. Raise its spread, or "
                    "narrow projectile.energy."
                )

    def has_pair_angles(self, observables: Collection[str]) -> bool:
        return self._beam.angles

    @property
    def checks(self) -> list[Check]:
        return [*PairsMeetAccuracy.of(self.pair_accuracy)]

    def _check_angles(self) -> None:
        if "density" in (self.readout, self.numerics and self.numerics.readout):
            raise InputError("readout: angles need the phases, which 'density' lacks. Remove it.")
        if len(self._beam.energies) > _MOST_WITH_ANGLES:
            raise InputError(
                f"projectile.energy: with angles, give at most {_MOST_WITH_ANGLES} points."
            )

    def _check_energies(self) -> None:
        energies, binding = self._beam.energies, self.binding_energy
        if energies[0] < _LOWEST * binding:
            reason = "The two slow electrons would need far too many waves and too long a flight."
            if energies[0] <= binding:
                reason = "It cannot ionize."
            raise InputError(
                f"projectile.energy: {energy_text(energies[0])} is too low, with the threshold at "
                f"{energy_text(binding)}. {reason} Give at least {energy_text(_LOWEST * binding)}."
            )
        if energies[-1] > _HIGHEST * binding:
            raise InputError(
                f"projectile.energy: {energy_text(energies[-1])} would need too many waves and too "
                f"fine a grid. Give at most {energy_text(_HIGHEST * binding)}. Above that, Born's "
                "approximation is good."
            )

    def check_initial_state(self) -> None:
        if (seconds := self._job().total_seconds()) > _MOST_SECONDS:
            raise InputError(
                f"projectile: this case would take about {duration_text(seconds)} on one thread. "
                "Lower the energy, ask for less accuracy, or take the model 's_wave'."
            )

    @property
    def initial_state(self) -> InitialState:
        return InitialState(-(self.atom.charge**2) / 2, _SIZE / self.atom.charge)

    def waves(self) -> dict[str, PartialWaveStage]:
        energies, is_s_wave, stages = self._beam.energies, self._beam.model == "s_wave", {}
        for number, band in enumerate([energies] if self.numerics else bands(energies), 1):
            first = PartialWaveStage(
                charge=self.atom.charge,
                energies=tuple(band.tolist()),
                total_l=0,
                triplet=False,
                is_s_wave=is_s_wave,
                has_angles=self._beam.angles,
                accuracy=None if self.numerics else self.accuracy,
                pair_accuracy=self.pair_accuracy,
                readout=self.readout,
                numerics=self.numerics,
            )
            for total in range(first.numerics_at(0).max_total_l + 1):
                for spin in ("singlet", "triplet"):
                    stage = first.replaced(total_l=total, triplet=spin == "triplet")
                    stages[f"packet {number}, L = {total}, {spin}"] = stage
        return stages

    def _job(self) -> Job:
        stage = CrossSectionStage(
            charge=self.atom.charge,
            accuracy=None if self.numerics else self.accuracy,
            is_s_wave=self._beam.model == "s_wave",
        )
        return Job(stage, {label: Job(wave) for label, wave in self.waves().items()})

    def by_hand(self, observables: Observables) -> Job:
        return self._job()

    def converged(self, propagated: Observables, observables: Observables) -> Job:
        return self._job()

    def likely_numerics(self, propagated: Observables) -> Numerics:
        return next(iter(self.waves().values())).numerics_at(1)

    @property
    def facts(self) -> dict[str, str]:
        energies, waves = self._beam.energies, self.waves().values()
        packets, most = len({wave.energies for wave in waves}), max(w.total_l for w in waves)
        return {
            "incident energy": " to ".join(dict.fromkeys(map(energy_text, energies[[0, -1]]))),
            "jobs": f"{len(waves)}, from {packets} packet{'s' * (packets > 1)} and L up to {most}",
        }

    def result_bytes(self, observables: Observables) -> float:
        return (1e6 if self._beam.angles else 2000.0) * len(self._beam.energies)


SYSTEMS[Collision.name] = Collision
