"""The stage `spectrum`."""

import numpy as np
import xarray as xr

from tscpipe.analysis import readouts
from tscpipe.analysis.readouts import Spectrum
from tscpipe.arrays import Real
from tscpipe.bases import Basis
from tscpipe.case.energies import EnergyGrid
from tscpipe.case.numerics import Readout
from tscpipe.engine.stage import Context, Demand, Inputs, Stage, joined, warnings_of
from tscpipe.stages.basis import wave_coordinate
from tscpipe.stages.frame import Frame
from tscpipe.stages.health import health_warnings
from tscpipe.stages.legs import total_cost
from tscpipe.stages.subtract import OUTCOME
from tscpipe.storage.datasets import dataset, variable

THETA = np.linspace(0, 180, 181)


class SpectrumStage(Stage):
    """`packet` is the last packet, and `outcome` the dataset of the subtraction."""

    rule = "spectrum"

    frame: Frame
    energies: EnergyGrid
    readout: Readout = "scattering"

    def compute(self, inputs: Inputs, context: Context) -> xr.Dataset:
        packet, last, outcome = self.frame.packet(inputs), inputs["packet"], inputs["outcome"]
        energies = self.energies.values
        readable = energies.clip(readouts.THRESHOLD)
        if self.readout == "density":
            spectrum = readouts.density(packet, readable, self.frame.laser.centre)
        else:
            spectrum = readouts.PROJECTIONS[self.readout](packet, readable)
        variables = _spectrum_variables(spectrum, energies, packet.basis)
        variables.update({name: outcome[name].variable for name in OUTCOME})
        warnings = warnings_of(last) + health_warnings(last, float(outcome["ionization"]))
        cost = total_cost(last)
        return dataset(variables, "Photoelectron spectrum", warnings=joined(warnings), **cost)

    def demand(self) -> Demand:
        space, points = self.frame.space, self.energies.points or 0
        memory = space.demand().memory + spectrum_memory(
            points, space.atom.dimensions, space.channel_count
        )
        return Demand(memory, space.demand().seconds + 1e-7 * points * space.coefficients)


def spectrum_memory(points: int, dimensions: int, channels: int) -> float:
    return 8.0 * points * (24 * channels + 4 * len(THETA) * (dimensions == 3))


def _spectrum_variables(spectrum: Spectrum, energies: Real, basis: Basis) -> dict[str, xr.Variable]:
    variables = {
        "energy": variable("energy", energies, "hartree", "photoelectron energy"),
        "dP_dE": variable("energy", spectrum.total, "1/hartree", "photoelectron spectrum"),
    }
    if basis.atom.dimensions == 3:
        variables |= wave_coordinate(basis)
        description = "spectrum of each partial wave"
        variables["dP_dE_wave"] = variable("l energy", spectrum.parts, "1/hartree", description)
    if spectrum.amplitudes is None:
        return variables
    if basis.atom.dimensions == 1:
        return variables | {
            "side": variable("side", ["left", "right"], "1", "direction; right is +x"),
            "dP_dE_side": variable("side energy", spectrum.parts, "1/hartree", "spectrum by side"),
        }
    angles = readouts.angular_distribution(
        spectrum.amplitudes, basis.channels.l[0], np.radians(THETA)
    )
    return variables | {
        "theta": variable("theta", THETA, "degree", "angle from the direction of positive A"),
        "d2P_dEdOmega": variable("theta energy", angles, "1/(hartree sr)", "spectrum by angle"),
    }
