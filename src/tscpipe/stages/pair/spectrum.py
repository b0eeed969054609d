"""The stage `spectrum`: single and double ionization, and how two free electrons are correlated."""

import math

import numpy as np
import scipy
import xarray as xr

from tscpipe.analysis.continuum import THRESHOLD
from tscpipe.analysis.doubles import Doubles, by_modulus, by_projection, quadrature
from tscpipe.analysis.packet import Packet
from tscpipe.arrays import Real
from tscpipe.case.energies import EnergyGrid, resolution
from tscpipe.case.numerics import Readout
from tscpipe.engine.stage import Context, Demand, Inputs, Stage, joined, warnings_of
from tscpipe.stages.legs import total_cost
from tscpipe.stages.pair.frame import PairFrame
from tscpipe.stages.pair.subtract import single_spectra
from tscpipe.stages.spectrum import field_variables
from tscpipe.storage.datasets import dataset, scalar, variable

MOST_JOINT_POINTS = 400  # along each axis
_SHARES = 41


def joint_energies(energies: EnergyGrid) -> Real:
    return np.linspace(*energies.span, min(energies.points or 0, MOST_JOINT_POINTS))


class PairSpectrumStage(Stage):
    """`packet` is that of the flight, and `outcome` the subtraction."""

    rule = "spectrum"

    frame: PairFrame
    energies: EnergyGrid
    readout: Readout = "scattering"

    def doubles(self, flown: xr.Dataset, energies: Real) -> Doubles:
        basis, state = self.frame.restored(flown)
        packet = Packet(basis.electron, np.zeros(0, complex), float(flown["time"]), self.frame.scaling_function)
        energies = energies.clip(THRESHOLD)
        if self.readout == "density":
            return Doubles(basis, state, by_modulus(packet, energies, self.frame.laser.centre))
        return Doubles(basis, state, by_projection(packet, energies))

    def quadrature(self, top: float) -> tuple[Real, Real]:
        """For all of double ionization. `top` is the highest energy of single ionization."""
        return quadrature(top, min(MOST_JOINT_POINTS, 80 + math.ceil(top / resolution(self.frame.laser))))

    def compute(self, inputs: Inputs, context: Context) -> xr.Dataset:
        flown, outcome = inputs["packet"], inputs["outcome"]
        top, curves = float(outcome["mesh_energy"].values.max()), single_spectra(outcome)
        energies, joint = self.energies.values, joint_energies(self.energies)
        by_level = np.array([curve(energies.clip(max=top)).clip(0) * (energies <= top) for curve in curves])
        singles = np.array([curve.integrate(0, top) for curve in curves]).clip(0)
        correlation = self._correlation(flown, top)
        total = singles.sum() + float(correlation["double_ionization"])
        variables = {
            "energy": variable("energy", energies, "hartree", "photoelectron energy"),
            "ion_level": variable("ion_level", np.arange(len(curves)) + (self.frame.space.atom.dimensions == 3), "1", "the ion's shell n; on the line its level, from 0"),
            "dP_dE": variable("energy", by_level.sum(axis=0), "1/hartree", "spectrum of single ionization"),
            "dP_dE_channel": variable("ion_level energy", by_level, "1/hartree", "the same by the ion's level"),
            "single_ionization": variable("ion_level", singles, "1", "probability of leaving the ion in that level"),
            **{f"energy_{n}": variable(f"energy_{n}", joint, "hartree", f"energy of electron {n}") for n in (1, 2)},
            "d2P_dE1dE2": variable("energy_1 energy_2", self.doubles(flown, joint).joint, "1/hartree^2", "spectrum of double ionization"),
            **correlation,
            "ionization": scalar(total, "1", "probability that one electron leaves, or both"),
            "ion_energy": variable("ion_level", outcome["ion_energy"].values, "hartree", "level of the ion"),
            **{name: outcome[name].variable for name in ("survival", "initial_energy")},
            **field_variables(self.frame),
        }
        warnings, cost = joined(warnings_of(outcome, flown)), total_cost(outcome, flown)
        return dataset(variables, "Spectra of two electrons", warnings=warnings, **cost)

    def _correlation(self, flown: xr.Dataset, top: float) -> dict[str, xr.Variable]:
        energies, weights = self.quadrature(top)
        doubles = self.doubles(flown, energies)
        moments = doubles.moments(weights)
        total = max(float(moments[0]), 1e-300)
        shares, sharing = _sharing(energies, doubles.joint)
        variables = {
            "double_ionization": scalar(moments[0], "1", "probability that both electrons leave"),
            "mean_cosine": scalar(moments[1] / total, "1", "of the angle between their momenta"),
            "share": variable("share", shares, "1", "one electron's share of their energy"),
            "dP_dshare": variable("share", sharing, "1", "energy sharing of double ionization"),
        }
        if self.frame.space.atom.dimensions == 3:
            angles = np.linspace(0, 180, 37)
            series = moments * (np.arange(len(moments)) + 0.5)
            values = np.polynomial.legendre.legval(np.cos(np.radians(angles)), series).clip(0)
            variables["theta_12"] = variable("theta_12", angles, "degree", "angle between their momenta")
            variables["dP_dcos"] = variable("theta_12", values, "1", "double ionization per cosine of that angle")
        return variables

    def demand(self) -> Demand:
        memory = 64 * len(self.frame.channels) * min(self.energies.points or 0, MOST_JOINT_POINTS) ** 2
        return Demand(self.frame.demand(0, 100).memory + memory, 1.0)


def _sharing(energies: Real, joint: Real) -> tuple[Real, Real]:
    """dP/ds is the integral of E times the joint spectrum at (sE, (1 - s)E)."""
    surface = scipy.interpolate.RectBivariateSpline(*[np.sqrt(energies)] * 2, joint)
    shares = np.linspace(0, 1, _SHARES)[:, None]
    totals, weights = quadrature(energies[-1], 2 * len(energies))
    values = surface(np.sqrt(shares * totals), np.sqrt((1 - shares) * totals), grid=False)
    return shares[:, 0], (values @ (weights * totals)).clip(0)
