"""Single and double ionization, and how two free electrons are correlated.

Both spectra are first read on meshes of their own, which resolve all that the pulse and the
resonances can put into them. The user's energies are then interpolated.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
import scipy
import xarray as xr

from tscpipe.arrays import Real, padded, relative_error
from tscpipe.io.datasets import scalar, variable
from tscpipe.observables.energies import EnergyGrid
from tscpipe.observables.solution import Comparison, Solution, Variables
from tscpipe.observables.spectrum.observable import directions_error
from tscpipe.physics.geometry import LINE
from tscpipe.systems.setup import Setup
from tscpipe.systems.two_electron import angles
from tscpipe.systems.two_electron.double_ionization import quadrature
from tscpipe.systems.two_electron.single_ionization import LevelSpectra

FEWEST_NODES = 60  # of the mesh on which double ionization is read
_MOST_JOINT_POINTS = 400  # along each axis of the result
_SHARES, _ANGLES = np.linspace(0, 1, 41), np.linspace(0, 180, 37)
_COMPARED_MOMENTS = 3  # The spectrum, its asymmetry and its β.
_LOOSER_ANGLES = 2  # The mean cosine may differ by this many times the accuracy.
_FAINTEST = 1e-7  # double over single ionization: the flight's damping leaves about this much
_NEARBY = 0.1  # of each axis of the joint spectrum. It spans several of those lines.
_LEAST_SHARE = 0.02  # of the double ionization. With less, the energies hold only its far wings.


def _joint_energies(energies: EnergyGrid) -> Real:
    return np.linspace(*energies.span, min(energies.points or 0, _MOST_JOINT_POINTS))


def _without_dips(joint: xr.DataArray, bars: xr.DataArray) -> xr.Variable:
    """Two runs cross along lines. So the amplitude's error is at least its mean nearby."""
    sizes, width = np.sqrt(joint.values), math.ceil(_NEARBY * len(joint))
    gaps = np.sqrt(joint.values + bars.values) - sizes
    means = scipy.ndimage.uniform_filter(gaps, width | 1, mode="nearest")
    return bars.variable.copy(data=np.maximum(bars.values, means * (2 * sizes + means)))


@dataclass(frozen=True)
class _Comparison(Comparison):
    solution: "PairSolution"
    energies: EnergyGrid

    @cached_property
    def _singles(self) -> Real:
        """By (Legendre moment, energy). They are means, since no grid follows every resonance."""
        values, singles = self.energies.values, self.solution.singles
        moments = map(singles.moment, range(min(_COMPARED_MOMENTS, len(singles.moments))))
        return np.array([m.means(values, values[1] - values[0]).sum(axis=0) for m in moments])

    def distance(self, coarse: Self) -> float:
        fine, total = self.solution, max(float(self._singles[0].sum()), 1e-300)
        pairs = zip(coarse._singles, self._singles, strict=False)
        errors = [float(abs(other - own).sum()) / total for other, own in pairs]
        errors.append(
            abs(coarse.solution.ionization - fine.ionization) / (fine.ionization + 1e-300)
        )
        if fine.has_doubles and not fine.is_faint:
            errors.append(fine.double_distance(coarse.solution, self.energies))
            errors.append(abs(coarse.solution.mean_cosine - fine.mean_cosine) / _LOOSER_ANGLES)
        return max(errors)


class PairSolution(Solution):
    """Its `records` are the dataset of `PairReading.read`."""

    setup: Setup

    @property
    def initial_energy(self) -> float:
        return float(self.records["initial_energy"])

    @cached_property
    def singles(self) -> LevelSpectra:
        names = ("mesh_level", "mesh_energy", "mesh_moment")
        levels, energies, moments = (self.records[name].values for name in names)
        return LevelSpectra(levels, energies, moments[0], moments)

    @cached_property
    def _surface(self) -> Any:
        nodes, values = (
            np.sqrt(self.records["node_energy"].values),
            self.records["node_joint"].values,
        )
        return scipy.interpolate.RectBivariateSpline(nodes, nodes, values, kx=5, ky=5)

    @property
    def has_doubles(self) -> bool:
        return "moments" in self.records

    @property
    def _moments(self) -> Real:
        return self.records["moments"].values

    @property
    def ionization(self) -> float:
        return float(self.singles.totals.sum() + (self._moments[0] if self.has_doubles else 0.0))

    @property
    def mean_cosine(self) -> float:
        return float(self._moments[1] / max(self._moments[0], 1e-300))

    @property
    def is_faint(self) -> bool:
        return bool(self._moments[0] < _FAINTEST * self.singles.totals.sum())

    def by_level(self, energies: Real, order: int = 0) -> Real:
        """Beside a resonance that the grid cannot resolve, the values are means. That keeps its
        area, where a point would miss it or hit it by chance. `order` is a Legendre moment's."""
        spectra = self.singles.moment(order) if order else self.singles
        values = spectra.at(energies)
        reach = min(float(np.diff(energies).min(initial=np.inf)), self.singles.top / FEWEST_NODES)
        narrow = self.records["pole_energy"].values[self.records["pole_width"].values < 2 * reach]
        near = (abs(energies[:, None] - narrow) < 3 * reach).any(axis=1)
        values[:, near] = spectra.means(energies[near], reach)
        return np.asarray(values)

    def joint(self, energies: Real) -> Real:
        roots, inside = np.sqrt(energies), energies <= self.singles.top
        values = self._surface(roots, roots).clip(0) * np.outer(inside, inside)
        return np.asarray(values + values.T) / 2

    def sharing(self, shares: Real) -> Real:
        """dP/ds is the integral of E times the joint spectrum at (sE, (1 - s)E)."""
        totals, weights = quadrature(2 * self.singles.top, 3 * self.records["node_energy"].size)
        first, second = np.outer(shares, totals), np.outer(1 - shares, totals)
        values = self._surface(np.sqrt(first), np.sqrt(second), grid=False)
        values *= np.maximum(first, second) <= self.singles.top
        return np.asarray(values @ (weights * totals)).clip(0)

    def _holds_doubles(self, energies: EnergyGrid) -> bool:
        values = np.linspace(*energies.span, _MOST_JOINT_POINTS // 2)
        held = np.trapezoid(np.trapezoid(self.joint(values), values), values)
        return bool(held >= _LEAST_SHARE * self._moments[0])

    def double_distance(self, coarse: Self, energies: EnergyGrid) -> float:
        """If the energies that were asked for miss the double ionization, it is measured whole."""
        values = _joint_energies(energies)
        if not self._holds_doubles(energies):
            values = np.linspace(0, self.singles.top, _MOST_JOINT_POINTS)
        return relative_error(coarse.joint(values), self.joint(values))

    def spectrum_comparison(self, energies: EnergyGrid) -> Comparison:
        return _Comparison(self, energies)

    def spectra(self, energies: EnergyGrid) -> dict[str, Real]:
        by_level = self.by_level(energies.values)
        spectra = {"dP_dE": by_level.sum(axis=0), "dP_dE_channel": by_level}
        if not self._is_radial:
            spectra["dP_dE_side"] = self._sides(energies.values)
        if self.has_doubles:
            spectra["d2P_dE1dE2"] = self.joint(_joint_energies(energies))
            spectra["dP_dshare"] = self.sharing(_SHARES)
        if self.has_doubles and self._is_radial:
            spectra["dP_dcos"] = self._by_cosine
        return spectra

    def yields(self, energies: EnergyGrid) -> Variables:
        freed = "one electron leaves, or both" if self.has_doubles else "just one electron leaves"
        variables = {
            "single_ionization": variable(
                "ion_level", self.singles.totals, "1", "probability of that level"
            ),
            "ionization": scalar(self.ionization, "1", f"probability that {freed}"),
            "survival": self.records["survival"].variable,
        }
        if self.has_doubles:
            text = "probability that both electrons leave"
            variables["double_ionization"] = scalar(self._moments[0], "1", text)
        return variables

    @property
    def _is_radial(self) -> bool:
        return self.setup.space.atom.geometry is not LINE

    def _legendre_moments(self, energies: Real) -> Real:
        """By (level, order, energy)."""
        orders = range(len(self.singles.moments))
        return np.stack([self.by_level(energies, order) for order in orders], axis=1)

    def _sides(self, energies: Real) -> Real:
        moments = self._legendre_moments(energies).sum(axis=0)
        return (np.array([[1, -1], [1, 1]]) @ moments / 2).clip(0)

    @property
    def _by_cosine(self) -> Real:
        series = self._moments * (np.arange(len(self._moments)) + 0.5)
        return np.polynomial.legendre.legval(np.cos(np.radians(_ANGLES)), series).clip(0)

    def unconverged(self, result: xr.Dataset, coarse: Self, energies: EnergyGrid) -> dict[str, str]:
        if not self.has_doubles:
            return {}
        if self.is_faint:
            return {
                "d2P_dE1dE2": f"double ionization is below {_FAINTEST:g} of single ionization, and "
                "is not resolved. Take its value as an upper limit."
            }
        if self._holds_doubles(energies):
            return {}
        result["double_error_estimate"].values[...] = self.double_distance(coarse, energies)
        return {
            "d2P_dE1dE2": "these energies hold almost none of the double ionization, so d2P_dE1dE2 "
            "is not converged. Its total, sharing and angles are. To see it, lower spectrum.min."
        }

    def spectrum_variables(self, energies: EnergyGrid) -> Variables:
        data, by_level = self.records, self.by_level(energies.values)
        levels = np.arange(len(by_level)) + self._is_radial
        return {
            "ion_level": variable("ion_level", levels, "1", "the ion's level; in an atom, shell"),
            "ion_energy": variable("ion_level", data["ion_energy"].values, "hartree", "its energy"),
            "dP_dE": variable("energy", by_level.sum(axis=0), "1/hartree", "single ionization"),
            "dP_dE_channel": variable(
                "ion_level energy", by_level, "1/hartree", "the same, by level"
            ),
            **self._direction_variables(energies.values),
            **(self._double_variables(_joint_energies(energies)) if self.has_doubles else {}),
            **self.yields(energies),
            "initial_energy": data["initial_energy"].variable,
        }

    def _moment_variables(self, energies: Real) -> Variables:
        orders, moments = np.arange(len(self.singles.moments)), self._legendre_moments(energies)
        return {
            "legendre_order": variable("legendre_order", orders, "1", "n"),
            "legendre_moment": variable(
                "ion_level legendre_order energy",
                moments,
                "1/hartree",
                "dP_dE_channel times the mean of P_n(cos theta)",
            ),
            "field_axis": variable("axis", self.axes[2], "1", "from which theta counts"),
        }

    def _direction_variables(self, energies: Real) -> Variables:
        """Of single ionization."""
        if not self._is_radial:
            sides = self._sides(energies)
            return {
                "side": variable("side", ["left", "right"], "1", "direction; right is +x"),
                "dP_dE_side": variable("side energy", sides, "1/hartree", "spectrum by side"),
            }
        variables = self._moment_variables(energies)
        orders, moments = (variables[name].values for name in ("legendre_order", "legendre_moment"))
        if self.axes[2, 2] == 1:
            theta = np.linspace(0, 180, 181)
            series = moments.sum(axis=0) * (2 * orders[:, None] + 1) / (4 * np.pi)
            values = np.polynomial.legendre.legval(np.cos(np.radians(theta)), series).T.clip(0)
            variables["theta"] = variable("theta", theta, "degree", "angle from +z")
            variables["d2P_dEdOmega"] = variable(
                "theta energy", values, "1/(hartree sr)", "single ionization by angle"
            )
        return variables

    @cached_property
    def pair_angles(self) -> Real:
        channels = list(map(tuple, self.records["pair_label"].values.tolist()))
        return angles.distribution(channels, self.records["pair_density"].values, self._pair_frame)

    @property
    def _pair_frame(self) -> Real | None:
        """The field's axes along those of the channels, unless all turns about it are alike."""
        return None

    def _moved(self, coarse: Self, energies: EnergyGrid) -> Real:
        """Between the directions, by (level, energy). Parseval and Schwarz give this bound."""
        moments = self._legendre_moments(energies.values)
        gaps = moments - padded(coarse._legendre_moments(energies.values), moments.shape)
        return np.asarray(np.sqrt((2 * np.arange(moments.shape[1]) + 1) @ gaps**2))

    def further_errors(self, result: xr.Dataset, coarse: Self, energies: EnergyGrid) -> Variables:
        errors = {}
        if self._is_radial:
            moved = self._moved(coarse, energies)
            errors["directions_error"] = directions_error(result["dP_dE_channel"], moved, result)
        if self.has_doubles:  # All moments cannot agree by chance, as the first alone could.
            own, other = (each._moments / (each._moments[0] + 1e-300) for each in (self, coarse))
            gap = abs(own - padded(other, own.shape)).max()
            errors["mean_cosine_error"] = scalar(gap, "1", "estimated error of mean_cosine")
            errors["d2P_dE1dE2_error"] = _without_dips(
                result["d2P_dE1dE2"], result["d2P_dE1dE2_error"]
            )
        if "pair_density" in self.records:
            outer = angles.outer_dimension(self.pair_angles)
            gaps = angles.relative_gaps(self.pair_angles, coarse.pair_angles, outer)
            errors["pair_angles_error_estimate"] = gaps
        return errors

    def _double_variables(self, energies: Real) -> Variables:
        variables = {
            "energy_1": variable("energy_1", energies, "hartree", "energy of one electron"),
            "energy_2": variable("energy_2", energies, "hartree", "energy of the other"),
            "d2P_dE1dE2": variable(
                "energy_1 energy_2", self.joint(energies), "1/hartree^2", "double ionization"
            ),
            "mean_cosine": scalar(self.mean_cosine, "1", "of the angle between their momenta"),
            "share": variable("share", _SHARES, "1", "one electron's share of their energy"),
            "dP_dshare": variable("share", self.sharing(_SHARES), "1", "energy sharing"),
        }
        if self._is_radial:
            variables |= angles.angle_variables(self.pair_angles)
            variables["theta_12"] = variable("theta_12", _ANGLES, "degree", "between their momenta")
            variables["dP_dcos"] = variable(
                "theta_12", self._by_cosine, "1", "per cosine of that angle"
            )
        return variables
