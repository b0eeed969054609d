"""Single ionization by the ion's level, with its amplitudes, and the stage that reads it."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import xarray as xr

from tscpipe.arrays import Real, padded, relative_error
from tscpipe.engine.stage import Demand, Inputs
from tscpipe.io.datasets import scalar, variable
from tscpipe.numerics.projection.angles import PartialWaves
from tscpipe.observables.energies import EnergyGrid
from tscpipe.observables.solution import Comparison, Solution, Variables
from tscpipe.observables.spectrum.amplitudes import level_angle_variables, wave_variables
from tscpipe.observables.spectrum.observable import directions_error, spectrum_among
from tscpipe.physics.spherical import unit_vectors
from tscpipe.systems.chain import SpectrumStage
from tscpipe.systems.close_coupling.amplitudes import LevelAmplitudes
from tscpipe.systems.close_coupling.cost import reading_demand
from tscpipe.systems.close_coupling.orbitals import ripples
from tscpipe.systems.close_coupling.setup import CoupledSetup
from tscpipe.systems.two_electron.photoelectron import FAINTEST_SIGNAL

_LOOSER_DIRECTIONS = 2  # The angles may differ this many times more than the spectra.
# At the mask the electron still polarises the ion. That passes for this share of the spectrum's
# peak in the higher levels, at any energy.
_POLARISED = 1e-6


def _spectrum(waves: PartialWaves) -> Real:
    return np.asarray(np.vecdot(waves.amplitudes.T, waves.amplitudes.T).real)


@dataclass(frozen=True)
class _Comparison(Comparison):
    by_level: Real
    directions: Real
    ionization: Real
    least_error: float
    signal: float

    def distance(self, coarse: Self) -> float:
        return max(
            self.least_error,
            relative_error(padded(coarse.by_level, self.by_level.shape), self.by_level),
            relative_error(coarse.directions, self.directions) / _LOOSER_DIRECTIONS,
            relative_error(coarse.ionization, self.ionization),
        )


class CoupledSolution(Solution):
    electrons = 2
    setup: CoupledSetup

    @property
    def initial_energy(self) -> float:
        return float(self.records["initial_energy"])

    @property
    def binding_energy(self) -> float:
        return float(self.setup.space.orbitals.energies[0]) - self.initial_energy

    @property
    def least_error(self) -> float:
        return ripples(self.setup.space.near.powers) * min(1.0, self.setup.atom.repulsion)

    @cached_property
    def _reader(self) -> LevelAmplitudes:
        return LevelAmplitudes(self.setup.space, self.laser, self.records)

    @cached_property
    def _found(self) -> dict[EnergyGrid, list[PartialWaves]]:
        return {}

    def waves(self, energies: EnergyGrid) -> list[PartialWaves]:
        """By shell. A member is a state of the ion, and they are counted by n, l and m."""
        if energies not in self._found:
            reader, found = self._reader, []
            turn = np.exp(-1j * self.initial_energy * self.setup.start)  # It is real at t = 0.
            for shell in range(len(reader.thresholds)):
                ion_l, ion_m, l, m = reader.labels(shell)
                member = sum(n * n for n in range(shell + 1)) + ion_l * (ion_l + 1) + ion_m
                amplitudes = reader.of_shell(shell, energies.values) * turn
                found.append(PartialWaves(l, m, member, amplitudes, self.setup.orientation.axes))
            self._found[energies] = found
        return self._found[energies]

    def spectra(self, energies: EnergyGrid) -> dict[str, Real]:
        by_level = np.array(list(map(_spectrum, self.waves(energies))))
        return {"dP_dE": by_level.sum(axis=0), "dP_dE_channel": by_level}

    def spectrum_comparison(self, energies: EnergyGrid) -> Comparison:
        phi = np.linspace(0.3, 5.3, 1 if self.laser.rank == 1 else 5)  # on no plane of symmetry
        probes = unit_vectors(np.linspace(0, np.pi, 7)[:, None], phi) @ self.laser.axes
        directions = np.sum([own.distribution(probes) for own in self.waves(energies)], axis=0)
        by_level = self.spectra(energies)["dP_dE_channel"]
        signal = float(np.trapezoid(by_level.sum(axis=0), energies.values))
        ionization = np.array(self.records["level_yield"].values.sum())
        signal = max(signal, FAINTEST_SIGNAL)
        return _Comparison(by_level, directions, ionization, self.least_error, signal)

    def yields(self, energies: EnergyGrid) -> Variables:
        data, yields = self.records, self.records["level_yield"].values
        return {
            "single_ionization": variable("ion_level", yields, "1", "probability of that level"),
            "ionization": scalar(yields.sum(), "1", "probability that just one electron leaves"),
            "unlisted_ionization": scalar(
                float(data["unlisted_yield"]), "1", "that the ion is left higher, or ionized too"
            ),
            "survival": scalar(
                float(data["last_overlap"]) ** 2, "1", "probability left in the initial state"
            ),
        }

    def spectrum_variables(self, energies: EnergyGrid) -> Variables:
        spectra, thresholds = self.spectra(energies), self._reader.thresholds
        levels = np.arange(len(thresholds)) + 1
        return {
            "ion_level": variable("ion_level", levels, "1", "the ion's shell; on the line, level"),
            "ion_energy": variable("ion_level", thresholds, "hartree", "its energy"),
            "dP_dE": variable("energy", spectra["dP_dE"], "1/hartree", "single ionization"),
            "dP_dE_channel": variable(
                "ion_level energy", spectra["dP_dE_channel"], "1/hartree", "the same, by level"
            ),
            **self._amplitude_variables(energies),
            **level_angle_variables(self.waves(energies), self.setup.orientation.is_axial),
            **(self._moment_variables(energies) if self.laser.rank == 1 else {}),
            **self.yields(energies),
        }

    def _amplitude_variables(self, energies: EnergyGrid) -> Variables:
        waves = self.waves(energies)
        names = ("l", "m", "member", "amplitudes")
        joined = {name: np.concatenate([getattr(own, name) for own in waves]) for name in names}
        ion_l, ion_m = np.hstack([self._reader.labels(n)[:2] for n in range(len(waves))])
        shells = np.repeat(np.arange(len(waves)) + 1, [len(own.l) for own in waves])
        return wave_variables(replace(waves[0], **joined)) | {
            "channel_member": variable("channel", joined["member"], "1", "the ion's state"),
            "channel_ion_level": variable("channel", shells, "1", "its shell"),
            "channel_ion_l": variable("channel", ion_l, "1", "its angular momentum"),
            "channel_ion_m": variable("channel", ion_m, "1", "its m, in the same frame"),
        }

    def _moment_variables(self, energies: EnergyGrid) -> Variables:
        waves = self.waves(energies)
        orders = np.arange(2 * max(own.l.max(initial=0) for own in waves) + 1)
        cosines, weights = np.polynomial.legendre.leggauss(len(orders))
        rule = 2 * np.pi * weights * np.polynomial.legendre.legvander(cosines, orders[-1]).T
        directions = unit_vectors(np.arccos(cosines), np.zeros(1)) @ self.setup.orientation.axes
        return {
            "legendre_order": variable("legendre_order", orders, "1", "n"),
            "legendre_moment": variable(
                "ion_level legendre_order energy",
                [rule @ own.distribution(directions) for own in waves],
                "1/hartree",
                "dP_dE_channel times the mean of P_n(cos theta)",
            ),
            "field_axis": variable("axis", self.axes[2], "1", "from which theta counts"),
        }

    def further_errors(self, result: xr.Dataset, coarse: Self, energies: EnergyGrid) -> Variables:
        """Amplitudes a that err by ε move at most 2|a|ε + ε² between the directions."""
        spectra = result["dP_dE_channel"]
        result["dP_dE_channel_error"].values[1:] += _POLARISED * float(result["dP_dE"].max())
        distances = np.sqrt(spectra.values)  # if the coarser run lacks the level
        for n, pair in enumerate(zip(self.waves(energies), coarse.waves(energies), strict=False)):
            if all(len(own.l) for own in pair):
                distances[n] = pair[0].distance(pair[1])
        moved = distances * (2 * np.sqrt(spectra.values) + distances)
        unlisted = [float(each.records["unlisted_yield"]) for each in (self, coarse)]
        return {
            "directions_error": directions_error(spectra, moved, result),
            # Pseudostates give only its size.
            "unlisted_ionization_error": scalar(max(unlisted), "1", "its estimated error"),
        }


class CoupledReading(SpectrumStage):
    setup: CoupledSetup

    def solution(self, inputs: Inputs) -> CoupledSolution:
        return CoupledSolution(self.setup, inputs["packet"])

    def demand(self) -> Demand:
        return reading_demand(self.setup.space, spectrum_among(self.observables).points or 0)
