"""The stage `spectrum`: single and double ionization, and how two free electrons are correlated.

Both spectra are first read on meshes of their own, which resolve all that the pulse and the
resonances can put into them. The user's energies are then interpolated.
"""

import math
from typing import Any

import numpy as np
import scipy
import xarray as xr

from tscpipe.analysis.doubles import Doubles, by_modulus, by_projection, quadrature
from tscpipe.analysis.packet import Packet
from tscpipe.arrays import Real
from tscpipe.case.energies import EnergyGrid, resolution
from tscpipe.case.numerics import Readout
from tscpipe.engine.stage import Context, Demand, Inputs, Stage, joined, warnings_of
from tscpipe.inputs.settings import PositiveEnergy, Time
from tscpipe.stages.legs import total_cost
from tscpipe.stages.pair.frame import PairFrame
from tscpipe.stages.pair.subtract import single_spectra
from tscpipe.stages.spectrum import field_variables
from tscpipe.storage.datasets import dataset, scalar, variable

MOST_JOINT_POINTS = 400  # along each axis of the result
_FEWEST_NODES, _SHARES, _ANGLES = 60, 41, 37
_PROJECTION_SECONDS = 2.5e-7  # for one wave at one energy, and one radian of the fastest electron


def joint_energies(energies: EnergyGrid) -> Real:
    return np.linspace(*energies.span, min(energies.points or 0, MOST_JOINT_POINTS))


class Reading:
    """The dataset of `PairSpectrumStage.read`, at any energies."""

    def __init__(self, data: xr.Dataset) -> None:
        self.singles = single_spectra(data)
        self.top = self.singles.top
        nodes, values = np.sqrt(data["node_energy"].values), data["node_joint"].values
        self._surface: Any = scipy.interpolate.RectBivariateSpline(nodes, nodes, values, kx=5, ky=5)
        self._node_count = len(nodes)
        self._poles = np.array([data["pole_energy"].values, data["pole_width"].values])

    def by_level(self, energies: Real) -> Real:
        """Beside a resonance that the grid cannot resolve, the values are means. That keeps its
        area, where a point would miss it or hit it by chance."""
        values = self.singles.at(energies)
        reach = min(float(np.diff(energies).min(initial=np.inf)), self.top / _FEWEST_NODES)
        narrow = self._poles[0, self._poles[1] < 2 * reach]
        near = (abs(energies[:, None] - narrow) < 3 * reach).any(axis=1)
        values[:, near] = self.singles.means(energies[near], reach)
        return np.asarray(values)

    def joint(self, energies: Real) -> Real:
        roots, inside = np.sqrt(energies), energies <= self.top
        values = self._surface(roots, roots).clip(0) * np.outer(inside, inside)
        return np.asarray(values + values.T) / 2

    def sharing(self, shares: Real) -> Real:
        """dP/ds is the integral of E times the joint spectrum at (sE, (1 - s)E)."""
        totals, weights = quadrature(2 * self.top, 3 * self._node_count)
        first, second = np.outer(shares, totals), np.outer(1 - shares, totals)
        values = self._surface(np.sqrt(first), np.sqrt(second), grid=False)
        values *= np.maximum(first, second) <= self.top
        return np.asarray(values @ (weights * totals)).clip(0)


class PairSpectrumStage(Stage):
    """`packet` is that of the flight, and `outcome` the subtraction."""

    rule = "spectrum"

    frame: PairFrame
    final_time: Time
    max_energy: PositiveEnergy
    readout: Readout = "scattering"
    energies: EnergyGrid

    @property
    def _node_count(self) -> int:
        return _FEWEST_NODES + math.ceil(self.max_energy / resolution(self.frame.laser) / 1.5)

    def compute(self, inputs: Inputs, context: Context) -> xr.Dataset:
        return self.tabulated(self.read(inputs["packet"], inputs["outcome"]))

    def read(self, flown: xr.Dataset, outcome: xr.Dataset) -> xr.Dataset:
        basis, state = self.frame.restored(flown)
        energies, weights = quadrature(self.max_energy, self._node_count)
        packet = Packet(
            basis.electron, np.zeros(0, complex), float(flown["time"]), self.frame.scaling_function
        )
        if self.readout == "density":
            analyser = by_modulus(packet, energies, self.frame.laser.centre)
        else:
            analyser = by_projection(packet, energies)
        doubles = Doubles(basis, state, analyser)
        kept = outcome.drop_vars(["coefficients", "time", "scale", "refinements"]).data_vars
        variables = {
            **{str(name): values.variable for name, values in kept.items()},
            "node_energy": variable("node", energies, "hartree", "one electron's energy"),
            "node_joint": variable("node other_node", doubles.joint, "1/hartree^2", "d2P/dE1 dE2"),
            "moments": variable("order", doubles.moments(weights), "1", "of P_n(cos theta_12)"),
        }
        warnings, cost = joined(warnings_of(outcome, flown)), total_cost(outcome, flown)
        return dataset(variables, "Reading", warnings=warnings, **cost)

    def tabulated(self, data: xr.Dataset) -> xr.Dataset:
        reading, energies = Reading(data), self.energies.values
        by_level = reading.by_level(energies)
        singles = reading.singles.totals
        levels = np.arange(len(singles)) + (self.frame.space.atom.dimensions == 3)
        total = singles.sum() + data["moments"].values[0]
        variables = {
            "energy": variable("energy", energies, "hartree", "photoelectron energy"),
            "ion_level": variable("ion_level", levels, "1", "the ion's shell; on the line, level"),
            "ion_energy": variable("ion_level", data["ion_energy"].values, "hartree", "its energy"),
            "dP_dE": variable("energy", by_level.sum(axis=0), "1/hartree", "single ionization"),
            "dP_dE_channel": variable(
                "ion_level energy", by_level, "1/hartree", "the same, by level"
            ),
            "single_ionization": variable("ion_level", singles, "1", "probability of that level"),
            **self._doubles(reading, data["moments"].values),
            "ionization": scalar(total, "1", "probability that one electron leaves, or both"),
            **{name: data[name].variable for name in ("survival", "initial_energy")},
            **field_variables(self.frame),
        }
        warnings = joined(warnings_of(data))
        return dataset(variables, "Spectra of two electrons", warnings=warnings, **total_cost(data))

    def _doubles(self, reading: Reading, moments: Real) -> dict[str, xr.Variable]:
        energies, shares = joint_energies(self.energies), np.linspace(0, 1, _SHARES)
        cosine = moments[1] / max(moments[0], 1e-300)
        variables = {
            "energy_1": variable("energy_1", energies, "hartree", "energy of one electron"),
            "energy_2": variable("energy_2", energies, "hartree", "energy of the other"),
            "d2P_dE1dE2": variable(
                "energy_1 energy_2", reading.joint(energies), "1/hartree^2", "double ionization"
            ),
            "double_ionization": scalar(moments[0], "1", "probability that both electrons leave"),
            "mean_cosine": scalar(cosine, "1", "of the angle between their momenta"),
            "share": variable("share", shares, "1", "one electron's share of their energy"),
            "dP_dshare": variable("share", reading.sharing(shares), "1", "energy sharing"),
        }
        if self.frame.space.atom.dimensions == 3:
            angles, series = np.linspace(0, 180, _ANGLES), moments * (np.arange(len(moments)) + 0.5)
            values = np.polynomial.legendre.legval(np.cos(np.radians(angles)), series).clip(0)
            variables["theta_12"] = variable("theta_12", angles, "degree", "between their momenta")
            variables["dP_dcos"] = variable("theta_12", values, "1", "per cosine of that angle")
        return variables

    def demand(self) -> Demand:
        frame, nodes = self.frame, self._node_count
        memory = frame.demand(0, 100).memory + 100 * frame.channel_count * nodes**2
        phase = 2 * self.max_energy * (self.final_time - frame.laser.start)
        waves = frame.space.wave_count * (4 if frame.space.atom.dimensions == 1 else 1)
        projected = phase * (self.readout == "scattering")
        return Demand(
            memory + 1e4 * projected, 0.3 + _PROJECTION_SECONDS * projected * waves * nodes
        )
