"""In three dimensions an electron leaves in partial waves, which give its angles."""

from typing import Self

import numpy as np
import xarray as xr

from tscpipe.arrays import Real
from tscpipe.io.datasets import variable
from tscpipe.numerics.projection.angles import PartialWaves
from tscpipe.numerics.projection.readouts import Spectrum
from tscpipe.observables.energies import EnergyGrid
from tscpipe.observables.solution import Variables
from tscpipe.observables.spectrum.amplitudes import (
    angle_variables,
    drop_insignificant_digits,
    stored_waves,
    wave_variables,
)
from tscpipe.observables.spectrum.observable import directions_error
from tscpipe.physics.spherical import unit_vectors
from tscpipe.systems.one_electron.solution import OneElectronReading, OneElectronSolution

_VALUES_PER_ENERGY = 600  # of the angles, with their copies


class AtomSolution(OneElectronSolution):
    def direction_variables(self, spectrum: Spectrum) -> Variables:
        channels, orientation = self.channels, self.setup.orientation
        by_wave = channels.by_wave(spectrum.parts)
        variables = {
            "l": variable("l", channels.waves, "1", "angular momentum"),
            "dP_dE_wave": variable(
                "l energy", by_wave, "1/hartree", "spectrum of each partial wave"
            ),
        }
        if spectrum.amplitudes is None:
            return variables
        waves = PartialWaves.of(spectrum.amplitudes, channels, orientation)
        angles = angle_variables(waves.distribution, by_wave.shape[1], orientation.is_axial)
        return variables | wave_variables(waves) | angles

    def partial_spectra(self, spectrum: Spectrum) -> dict[str, Real]:
        return {"dP_dE_wave": self.channels.by_wave(spectrum.parts)}

    def further_errors(self, result: xr.Dataset, coarse: Self, energies: EnergyGrid) -> Variables:
        """Amplitudes a that err by ε move at most 2|a|ε + ε² between the directions."""
        amplitudes = coarse.unphased(energies).amplitudes
        assert amplitudes is not None
        other = PartialWaves.of(amplitudes, coarse.channels, coarse.setup.orientation)
        distance = stored_waves(result).distance(other)
        if self.setup.space.rank > 1:
            drop_insignificant_digits(result["amplitude"].values, distance)
        moved = distance * (2 * np.sqrt(result["dP_dE"].values) + distance)
        return {"directions_error": directions_error(result["dP_dE"], moved, result)}

    def some_directions(self, spectrum: Spectrum) -> Real:
        assert spectrum.amplitudes is not None
        is_simple = self.setup.orientation.rank == 1 and len(self.setup.waves) == 1
        phi = np.linspace(0.3, 5.3, 1 if is_simple else 5)  # on no plane of symmetry
        probes = unit_vectors(np.linspace(0, np.pi, 7)[:, None], phi) @ self.laser.axes
        channels, orientation = self.channels, self.setup.orientation
        return PartialWaves.of(spectrum.amplitudes, channels, orientation).distribution(probes)

    @staticmethod
    def memory(energies: int, channels: int) -> float:
        return OneElectronSolution.memory(energies, channels) + 8.0 * energies * _VALUES_PER_ENERGY


class AtomReading(OneElectronReading):
    solution_type = AtomSolution
