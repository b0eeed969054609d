"""The mean over all orientations, for `axis: all`.

The cosine of the angle between the axis and the field is integrated by Clenshaw and Curtis's rule.
Its points are nested, so they are doubled until the mean settles, and the last change joins the
error bar. In a linear field the turn about it is done in closed form. In any other it takes equal
steps. Equal charges need only half of the sphere.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial

import numpy as np
import xarray as xr

from tscpipe.arrays import Real, padded, relative_error
from tscpipe.engine.job import Job
from tscpipe.engine.stage import Context, Demand, Inputs, Stage, joined, log, warnings_of
from tscpipe.io.datasets import scalar, variable
from tscpipe.observables.base import Observable
from tscpipe.observables.results import from_moments
from tscpipe.observables.spectrum.amplitudes import angle_variables, stored_waves
from tscpipe.observables.yields import level_labels
from tscpipe.physics.spherical import unit_vectors
from tscpipe.systems.average import AverageStage
from tscpipe.systems.convergence import Convergence, Fineness
from tscpipe.systems.error_bar import with_error_bar
from tscpipe.systems.molecule.targets import Diatomic
from tscpipe.systems.refinement import Refinement
from tscpipe.systems.two_electron.angles import NAME as PAIRS
from tscpipe.systems.two_electron.angles import about_the_field, relative_gaps

Point = tuple[Fraction, Fraction]  # θ over π, and φ over 2π, in the field's frame
_MOST_LINEAR, _MOST_TURNING, _USUAL = 64, 16, 8  # intervals in θ
_LOOSER_DIRECTIONS = 5  # as between two runs
_SHARE = 0.5  # of the accuracy. The members' own errors are mostly far below the other half.
_VECTORS = ("acceleration", "harmonic_amplitude", "dipole", "dipole_change")
_BY_STATE = ("population", "population_error", "population_history", "population_history_error")
_SPECTRA = {
    "dP_dE": "error_estimate",
    "d2P_dE1dE2": "double_error_estimate",
    "harmonic_spectrum": "harmonic_error_estimate",
}


def rule(intervals: int, is_linear: bool, is_even: bool) -> dict[Point, float]:
    """The points with their weights, which add up to one."""
    theta, n = np.pi * np.arange(intervals + 1) / intervals, np.arange(intervals + 1)
    integrals = np.where(n % 2, 0.0, 1 / (1 - n**2 + n % 2))
    weights = np.linalg.solve(np.cos(np.outer(n, theta)), integrals)
    found: dict[Point, float] = {}
    for ring, weight in enumerate(weights.tolist()):
        count = 1 if is_linear or ring in (0, intervals) else 2 * intervals
        for step in range(count):
            point = Fraction(ring, intervals), Fraction(step, count)
            opposite = 1 - point[0], (point[1] + Fraction(count > 1, 2)) % 1
            point = min(point, opposite) if is_even else point
            found[point] = found.get(point, 0.0) + weight / count
    return found


class OrientationStage(Stage):
    rule = "propagate_converged"

    refinement: Refinement
    observables: tuple[Observable, ...]

    def weights(self, intervals: int) -> dict[Point, float]:
        atom, is_linear = self.refinement.atom, self.refinement.laser.rank == 1
        assert isinstance(atom, Diatomic)
        # Turning the molecule over reverses its m, which only a turning field can tell.
        is_even = not atom.dipole and (is_linear or not atom.initial_terms[0].m)
        return rule(intervals, is_linear, is_even)

    def member(self, point: Point) -> Job:
        theta, phi = np.pi * np.array([float(point[0]), 2 * float(point[1])])
        axis = (unit_vectors(theta, phi) @ self.refinement.laser.axes).round(15)
        atom = self.refinement.atom.replaced(axis=tuple(axis.tolist()))
        return with_error_bar(self.refinement.replaced(atom=atom), self.observables)

    def compute(self, inputs: Inputs, context: Context) -> xr.Dataset:
        means = _Means(self, context)
        found, members = means.converged(), means.members
        result, change = _with_change(found.coarse, found.fine), _change(found.coarse, found.fine)
        warnings = warnings_of(result)
        if change > self.refinement.accuracy:
            warnings.append(
                f"ACCURACY NOT MET: the mean over {len(members)} orientations still changes by "
                f"{change:.1e}. This is the best result; see its error bars."
            )
        result["orientations"] = scalar(len(members), "1", "how many were solved")
        return result.assign_attrs(warnings=joined(warnings))

    def stripped(self, member: xr.Dataset) -> xr.Dataset:
        """Without its amplitudes, and in a linear field as its mean over a turn about that."""
        laser = self.refinement.laser
        if laser.rank == 1:
            along = xr.DataArray(laser.axes[2], dims="axis")
            for name in member.keys() & _VECTORS:
                own = member[name]
                projected = ((own * along).sum("axis") * along).transpose(*own.dims)
                member[name] = own.copy(data=projected.values)
            member = about_the_field(member.drop_dims(["theta", "phi"], errors="ignore"))
            if "amplitude" in member and "legendre_moment" not in member:
                member = member.assign(_moments(member, laser.axes))
        return member.drop_dims("channel", errors="ignore").drop_vars("molecule_frame")

    def mean(self, members: list[xr.Dataset], weights: tuple[float, ...]) -> xr.Dataset:
        inputs = dict(enumerate(_on_common_levels(members)))
        stage = AverageStage(weights=weights, observables=self.observables)
        mean = stage.compute({str(n): each for n, each in inputs.items()}, Context())
        if "legendre_moment" not in mean:
            return mean
        if "ion_energy" in mean:  # A member may have needed fewer levels than another.
            levels = xr.concat([each["ion_energy"] for each in members], "member", join="outer")
            mean["ion_energy"] = levels.mean("member", keep_attrs=True)
        axis, moments = self.refinement.laser.axes[2], mean["legendre_moment"]
        distribution = partial(from_moments, moments, axis)
        return mean.assign(angle_variables(distribution, mean.sizes["energy"], axis[2] == 1))

    def demand(self) -> Demand:
        one = self.member((Fraction(1, 4), Fraction(0)))
        return one.peak_demand()._replace(
            seconds=one.total_seconds() * (len(self.weights(_USUAL)) - 1)
        )


class _Means(Convergence[xr.Dataset]):
    """Each doubles the intervals of the last, and solves only the points that are new."""

    parameters = ("orientations",)

    def __init__(self, stage: OrientationStage, context: Context) -> None:
        self._stage, self._context = stage, context
        most = _MOST_LINEAR if stage.refinement.laser.rank == 1 else _MOST_TURNING
        self.most_runs = round(math.log2(most))
        self.members: dict[Point, xr.Dataset] = {}

    def run(self, fineness: Fineness, coarse: xr.Dataset | None) -> xr.Dataset:
        stage, members = self._stage, self.members
        weights = stage.weights(2 * 2 ** fineness["orientations"])
        share = 1 / max(len(weights), len(stage.weights(_USUAL)))
        for point in sorted(weights.keys() - members.keys()):
            part = self._context.within(len(members) * share, share)
            part = replace(part, run=f"orientation {len(members) + 1}")
            members[point] = stage.stripped(stage.member(point).evaluate(part))
        return stage.mean([members[point] for point in weights], tuple(weights.values()))

    def excess(self, fine: xr.Dataset, coarse: xr.Dataset) -> float:
        change = _change(coarse, fine)
        log.info("%d orientations change the mean by %.1e", len(self.members), change)
        return change / (_SHARE * self._stage.refinement.accuracy)


def _moments(member: xr.Dataset, axes: Real) -> dict[str, xr.Variable]:
    waves = stored_waves(member)
    orders = np.arange(2 * waves.l.max() + 1)
    cosines, weights = np.polynomial.legendre.leggauss(len(orders))
    phi = 2 * np.pi * np.arange(len(orders)) / len(orders)
    rings = [
        waves.distribution(unit_vectors(t, phi) @ axes).mean(axis=0) for t in np.arccos(cosines)
    ]
    moments = 2 * np.pi * weights * np.polynomial.legendre.legvander(cosines, orders[-1]).T @ rings
    text = "dP_dE times the mean of P_n(cos theta)"
    return {
        "legendre_order": variable("legendre_order", orders, "1", "n"),
        "legendre_moment": variable("legendre_order energy", moments, "1/hartree", text),
        "field_axis": variable("axis", axes[2], "1", "from which theta counts"),
    }


def _on_common_levels(members: Sequence[xr.Dataset]) -> list[xr.Dataset]:
    """Those that fit every box. A level that a member's symmetry forbids is empty."""
    if "state" not in members[0].dims:
        return list(members)
    places, energies = list[dict[tuple[int, ...], int]](), dict[tuple[int, ...], float]()
    for member in members:
        keys = level_labels(member)
        places.append({key: n for n, key in enumerate(keys)})
        energies |= zip(keys, member["level"].values.tolist(), strict=True)

    def fits(key: tuple[int, ...]) -> bool:
        return all(key in own or (*key[:2], 0) not in own for own in places)

    kept = sorted(filter(fits, energies), key=energies.__getitem__)
    l, m, _ = np.array(kept).T
    common = {"level": [energies[key] for key in kept], "state_l": l, "state_m": m}
    aligned = []
    for member, own in zip(members, places, strict=True):
        chosen = member.isel(state=[own.get(key, 0) for key in kept])
        present = xr.DataArray([key in own for key in kept], dims="state")
        filled = {name: chosen[name].where(present, 0.0) for name in chosen.keys() & _BY_STATE}
        aligned.append(
            chosen.assign(filled | {n: chosen[n].copy(data=v) for n, v in common.items()})
        )
    return aligned


def _dynamics_change(coarse: xr.Dataset, fine: xr.Dataset) -> float:
    if "dipole" not in fine:
        return 0.0
    gaps = [abs(fine["dipole"] - coarse["dipole"]) / max(1.0, float(abs(fine["dipole"]).max()))]
    gaps.append(abs(fine["survival_history"] - coarse["survival_history"]))
    if fine.sizes["state"] == coarse.sizes["state"]:
        gaps.append(abs(fine["population_history"] - coarse["population_history"]))
    return max(float(gap.max()) for gap in gaps)


def _change(coarse: xr.Dataset, fine: xr.Dataset) -> float:
    """In the measures that `accuracy` bounds."""
    looser = dict.fromkeys((*_SPECTRA, "ionization"), 1) | {"d2P_dEdOmega": _LOOSER_DIRECTIONS}
    changes = [
        relative_error(coarse[n].values, fine[n].values) / looser[n] for n in looser if n in fine
    ]
    return max([*changes, _dynamics_change(coarse, fine)])


def _level_changes(coarse: xr.Dataset, fine: xr.Dataset, name: str) -> Real:
    """A level that the coarser mean lacks is uncertain by all that it holds."""
    rows = {label: n for n, label in enumerate(level_labels(coarse))}
    places = np.array([rows.get(label, -1) for label in level_labels(fine)])
    return abs(fine[name].values - coarse[name].values[..., places] * (places >= 0))


def _with_change(coarse: xr.Dataset, fine: xr.Dataset) -> xr.Dataset:
    """The finer mean, whose error bars gain its distance from the coarser."""
    gains: dict[str, Real | float] = {}
    for name in map(str, fine.data_vars):
        if f"{name}_error" in fine and "state" in fine[name].dims:
            gains[f"{name}_error"] = _level_changes(coarse, fine, name)
        elif f"{name}_error" in fine:
            gains[f"{name}_error"] = abs(
                fine[name].values - padded(coarse[name].values, fine[name].shape)
            )
    for name, estimate in _SPECTRA.items():
        if name in fine:
            gains[estimate] = relative_error(coarse[name].values, fine[name].values)
    if "d2P_dEdOmega" in fine:
        moved = abs(fine["d2P_dEdOmega"] - coarse["d2P_dEdOmega"])
        shares = fine.get("dP_dE_channel", fine["dP_dE"]) / (fine["dP_dE"] + 1e-300)
        gains["directions_error"] = 4 * np.pi * moved.max(moved.dims[:-1]).values * shares.values
    if PAIRS in fine:
        gaps = relative_gaps(fine[PAIRS].values, coarse[PAIRS].values)
        gains["pair_angles_error_estimate"] = gaps.values
    if "dipole" in fine:
        gains["dynamics_error_estimate"] = _dynamics_change(coarse, fine)
    return fine.assign(
        {name: fine[name].copy(data=fine[name].values + gain) for name, gain in gains.items()}
    )
