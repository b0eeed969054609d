"""The stage `spectrum`."""

from dataclasses import replace

import numpy as np
import xarray as xr

from tscpipe.analysis import readouts
from tscpipe.analysis.angles import PartialWaves
from tscpipe.analysis.continuum import THRESHOLD
from tscpipe.analysis.readouts import Spectrum
from tscpipe.arrays import Real
from tscpipe.bases.elements import ElementBasis
from tscpipe.case.energies import EnergyGrid
from tscpipe.case.harmonics import HarmonicGrid
from tscpipe.case.numerics import Readout
from tscpipe.engine.stage import Context, Demand, Inputs, Stage, joined, warnings_of
from tscpipe.model.spherical import unit_vectors
from tscpipe.stages.cost import projection_seconds
from tscpipe.stages.frame import TIME, Frame
from tscpipe.stages.harmonics import harmonic_variables
from tscpipe.stages.health import health_warnings
from tscpipe.stages.legs import total_cost
from tscpipe.stages.outcome import OUTCOME
from tscpipe.stages.splitting import detector_for
from tscpipe.storage.datasets import complex_values, dataset, variable

_MOST_ANGULAR_VALUES = 2e6  # Beyond it, the angles are those that the interface promises.
_FIELD_SAMPLES_PER_CYCLE, _MOST_FIELD_SAMPLES = 16, 20_000
AMPLITUDE_UNIT = "hartree^-0.5"


def scattered(frame: Frame, inputs: Inputs, energies: Real, phased: bool = True) -> Spectrum:
    """By projection, from the inputs `packet` and `basis`."""
    energies = energies.clip(THRESHOLD)
    if frame.splitting is None:
        return readouts.scattering(frame.packet(inputs), energies, phased)
    basis = frame.space.build()
    assert isinstance(basis, ElementBasis)
    detector = detector_for(basis, frame.laser, frame.splitting)
    total = complex_values(inputs["packet"]["outflow"])
    return Spectrum.of(detector.amplitudes(total, energies, phased))


class SpectrumStage(Stage):
    """`packet` is the last one, `outcome` the subtraction, and `pulse` the leg with the force."""

    rule = "spectrum"

    frame: Frame
    energies: EnergyGrid
    readout: Readout = "scattering"
    harmonics: HarmonicGrid | None = None

    def compute(self, inputs: Inputs, context: Context) -> xr.Dataset:
        frame, last, outcome = self.frame, inputs["packet"], inputs["outcome"]
        energies = self.energies.values
        readable = energies.clip(THRESHOLD)
        if self.readout == "scattering":
            spectrum = scattered(frame, inputs, energies)
        elif self.readout == "density":
            spectrum = readouts.density(frame.packet(inputs), readable, frame.laser.centre)
        else:
            spectrum = readouts.PROJECTIONS[self.readout](frame.packet(inputs), readable)
        if spectrum.amplitudes is not None:  # The initial state is to be real at t = 0.
            start = min(frame.laser.start, frame.scaling_function.start)
            turn = np.exp(-1j * float(outcome["initial_energy"]) * start)
            spectrum = replace(spectrum, amplitudes=spectrum.amplitudes * turn)
        variables = {
            "energy": variable("energy", energies, "hartree", "photoelectron energy"),
            "dP_dE": variable("energy", spectrum.total, "1/hartree", "photoelectron spectrum"),
            **(self._sides if frame.space.atom.dimensions == 1 else self._waves)(spectrum),
            **{name: outcome[name].variable for name in OUTCOME},
            **field_variables(frame),
        }
        if self.readout == "density":  # Its phases are those of the scaled packet.
            variables.pop("amplitude")
        if self.harmonics:
            variables |= harmonic_variables(frame, inputs["pulse"], self.harmonics)
        warnings = warnings_of(last) + health_warnings(last, float(outcome["ionization"]))
        cost = total_cost(last)
        return dataset(variables, "Photoelectron spectrum", warnings=joined(warnings), **cost)

    def _sides(self, spectrum: Spectrum) -> dict[str, xr.Variable]:
        if spectrum.amplitudes is None:
            return {}
        return {
            "side": variable("side", ["left", "right"], "1", "direction; right is +x"),
            "dP_dE_side": variable("side energy", spectrum.parts, "1/hartree", "spectrum by side"),
            "amplitude": variable(
                "side energy", spectrum.amplitudes, AMPLITUDE_UNIT, "amplitude by side"
            ),
        }

    def _waves(self, spectrum: Spectrum) -> dict[str, xr.Variable]:
        channels, orientation = self.frame.space.channels, self.frame.orientation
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
        variables |= wave_variables(waves)
        if orientation.rank == 1 and orientation.axes[2, 2] == 1:
            theta, dims = np.linspace(0, 180, 181), "theta energy"
            directions = unit_vectors(np.radians(theta), np.zeros(1))
        else:
            step = 5 if 37 * 72 * by_wave.shape[1] <= _MOST_ANGULAR_VALUES else 15
            theta, phi = np.arange(0.0, 181, step), np.arange(0.0, 360, step)
            directions, dims = (
                unit_vectors(np.radians(theta)[:, None], np.radians(phi)),
                "theta phi energy",
            )
            variables["phi"] = variable("phi", phi, "degree", "angle from +x toward +y")
        return variables | {
            "theta": variable("theta", theta, "degree", "angle from +z"),
            "d2P_dEdOmega": variable(
                dims, waves.distribution(directions), "1/(hartree sr)", "spectrum by angle"
            ),
        }

    def demand(self) -> Demand:
        space, points = self.frame.space, self.energies.points or 0
        memory = spectrum_memory(points, space.atom.dimensions, space.channel_count)
        seconds = 0.0 if self.frame.splitting else projection_seconds(self.frame, points)
        return Demand(
            space.demand().memory + memory, space.demand().seconds + seconds + 2e-9 * memory
        )


def spectrum_memory(points: int, dimensions: int, channels: int) -> float:
    return 8.0 * points * (12 * channels + 600 * (dimensions == 3))


def wave_variables(waves: PartialWaves) -> dict[str, xr.Variable]:
    return {
        "amplitude": variable(
            "channel energy", waves.amplitudes, AMPLITUDE_UNIT, "partial-wave amplitude"
        ),
        "channel_l": variable("channel", waves.l, "1", "its angular momentum"),
        "channel_m": variable("channel", waves.m, "1", "its projection on the frame's third axis"),
        "channel_member": variable(
            "channel", waves.member, "1", "its initial state, in an average"
        ),
        "frame": variable("frame_axis axis", waves.axes, "1", "the axes of the amplitudes"),
    }


def stored_waves(data: xr.Dataset) -> PartialWaves:
    """A point of a scan is padded with channels that it does not have."""
    own = np.isfinite(data["channel_l"].values)
    labels = (data[f"channel_{name}"].values[own].astype(int) for name in ("l", "m", "member"))
    l, m, member = labels
    axes = data["channel_frame"].values[own] if "channel_frame" in data else data["frame"].values
    return PartialWaves(l, m, member, complex_values(data["amplitude"])[own], axes)


def field_variables(frame: Frame) -> dict[str, xr.Variable]:
    times = frame.laser.sample_times(_FIELD_SAMPLES_PER_CYCLE, _MOST_FIELD_SAMPLES)
    potential, slope = (frame.laser.vector(times, n).T @ frame.orientation.axes for n in (0, 1))
    return {
        "axis": variable("axis", list("xyz"), "1", "axis of the laboratory"),
        "sample_time": variable("sample", times, TIME, "time of a sample of the field"),
        "vector_potential": variable("sample axis", potential, "hbar/e/bohr", "A, as it was used"),
        "electric_field": variable(
            "sample axis", 0.0 - slope, "hartree/e/bohr", "E, as it was used"
        ),
    }
