"""The spectrum of one electron, read from its packet, and the stage `spectrum` that does so."""

from abc import abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar, Self

import numpy as np
import xarray as xr

from tscpipe.arrays import Real, relative_error
from tscpipe.engine.stage import Demand, Inputs
from tscpipe.io.datasets import complex_values, variable
from tscpipe.numerics.actions.splitting import detector_for
from tscpipe.numerics.projection import readouts
from tscpipe.numerics.projection.continuum import THRESHOLD
from tscpipe.numerics.projection.readouts import Spectrum
from tscpipe.numerics.settings import Readout
from tscpipe.observables.energies import EnergyGrid, classical_cutoff, fundamental
from tscpipe.observables.faint_parts import FaintParts
from tscpipe.observables.solution import Comparison, Solution, Variables
from tscpipe.observables.spectrum.observable import spectrum_among
from tscpipe.physics.channels import Channels
from tscpipe.systems.chain import SpectrumStage
from tscpipe.systems.cost import seconds_for
from tscpipe.systems.one_electron.cost import filled_channels, projection_seconds
from tscpipe.systems.one_electron.health import health_warnings
from tscpipe.systems.one_electron.propagation import OUTCOME, stored_packet
from tscpipe.systems.setup import Setup

ROUNDING_YIELD = 1e-24  # amplitudes of 1e-12: what is left of a packet of norm one
_FAINTEST = 1e3 * ROUNDING_YIELD  # per hartree. There rounding is a few percent of a spectrum.
_LOOSER_DIRECTIONS = 5  # Sides and angles may differ this many times more than the spectra.


@dataclass(frozen=True)
class _Comparison(Comparison):
    spectrum: Real
    directions: Real
    faint: FaintParts
    ionization: Real
    signal: float

    def faint_distance(self, coarse: Self) -> float:
        return self.faint.error(self.spectrum, coarse.spectrum)

    def distance(self, coarse: Self) -> float:
        return max(
            relative_error(coarse.spectrum, self.spectrum),
            relative_error(coarse.directions, self.directions) / _LOOSER_DIRECTIONS,
            relative_error(coarse.ionization, self.ionization),
        )


@dataclass(frozen=True, eq=False)
class OneElectronSolution(Solution):
    setup: Setup
    packet: xr.Dataset
    outcome: xr.Dataset  # of the subtraction
    stored_basis: xr.Dataset | None = None
    readout: Readout = "scattering"

    @abstractmethod
    def direction_variables(self, spectrum: Spectrum) -> Variables: ...

    @abstractmethod
    def partial_spectra(self, spectrum: Spectrum) -> dict[str, Real]:
        """The variable that splits the spectrum by its exits."""

    @abstractmethod
    def some_directions(self, spectrum: Spectrum) -> Real:
        """The spectra in enough directions to tell whether two runs agree on all."""

    @staticmethod
    def memory(energies: int, channels: int) -> float:
        return 8.0 * energies * 9 * channels

    @property
    def initial_energy(self) -> float:
        return float(self.records["initial_energy"])

    @cached_property
    def channels(self) -> Channels:
        """Of its spectra. Behind a mask, only those that the electrons have reached."""
        every = self.setup.space.channels
        return every.among(self.packet["outflow_channel"].values) if self.setup.splitting else every

    def _projected(self, energies: Real, phased: bool) -> Spectrum:
        setup, energies = self.setup, energies.clip(THRESHOLD)
        if setup.splitting is None:
            packet = stored_packet(setup, self.packet, self.stored_basis)
            return readouts.scattering(packet, energies, phased)
        detector = detector_for(setup.space.elements(), setup.laser, setup.splitting)
        reader = detector.among(self.packet["outflow_channel"].values)
        return Spectrum.of(
            reader.amplitudes(complex_values(self.packet["outflow"]), energies, phased)
        )

    def _read(self, energies: Real) -> Spectrum:
        if self.readout == "scattering":
            return self._projected(energies, phased=True)
        packet = stored_packet(self.setup, self.packet, self.stored_basis)
        energies = energies.clip(THRESHOLD)
        if self.readout == "density":
            return readouts.density(packet, energies, self.laser.centre)
        return readouts.PROJECTIONS[self.readout](packet, energies)

    def spectrum_variables(self, energies: EnergyGrid) -> Variables:
        spectrum = self._read(energies.values)
        if spectrum.amplitudes is not None:  # The initial state is to be real at t = 0.
            spectrum.amplitudes[...] *= np.exp(-1j * self.initial_energy * self.setup.start)
        variables = {
            "dP_dE": variable("energy", spectrum.total, "1/hartree", "photoelectron spectrum"),
            **self.direction_variables(spectrum),
            **self.yields(energies),
        }
        if self.readout == "density":  # Its phases are those of the scaled packet.
            del variables["amplitude"]
        return variables

    def yields(self, energies: EnergyGrid) -> Variables:
        return {name: self.outcome[name].variable for name in OUTCOME if name in self.outcome}

    def spectra(self, energies: EnergyGrid) -> dict[str, Real]:
        spectrum = self.unphased(energies)
        return {"dP_dE": spectrum.total, **self.partial_spectra(spectrum)}

    def unphased(self, energies: EnergyGrid) -> Spectrum:
        """Its amplitudes lack a phase that all channels share. Several error bars need it."""
        if energies not in self._unphased:
            self._unphased[energies] = self._projected(energies.values, phased=False)
        return self._unphased[energies]

    @cached_property
    def _unphased(self) -> dict[EnergyGrid, Spectrum]:
        return {}

    def spectrum_comparison(self, energies: EnergyGrid) -> Comparison:
        spectrum = self._projected(energies.values, phased=False)
        signal = max(ROUNDING_YIELD, float(np.trapezoid(spectrum.total, energies.values)))
        limits = classical_cutoff(self.laser), energies.promised_decades, _FAINTEST
        faint = FaintParts(energies.values, fundamental(self.laser), *limits)
        ionization = self.outcome["ionization"].values
        return _Comparison(
            spectrum.total, self.some_directions(spectrum), faint, ionization, signal
        )


class OneElectronReading(SpectrumStage):
    solution_type: ClassVar[type[OneElectronSolution]]

    def solution(self, inputs: Inputs) -> OneElectronSolution:
        last, outcome = inputs["packet"], inputs["outcome"]
        records = inputs.get("pulse", outcome)
        return self.solution_type(self.setup, records, last, outcome, inputs["basis"], self.readout)

    def warnings(self, inputs: Inputs) -> list[str]:
        ionization = float(inputs["outcome"]["ionization"])
        return super().warnings(inputs) + health_warnings(inputs["packet"], ionization)

    def demand(self) -> Demand:
        space, points = self.setup.space, spectrum_among(self.observables).points or 0
        memory = self.solution_type.memory(points, round(filled_channels(self.setup)))
        seconds = 0.0 if self.setup.splitting else projection_seconds(self.setup, points)
        if space.atom.geometry.mixes_waves:
            seconds += seconds_for(angular_state=points * space.channel_count)
        basis = space.demand()
        return Demand(basis.memory + memory, basis.seconds + seconds + seconds_for(result=memory))
