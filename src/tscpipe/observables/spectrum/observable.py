"""The spectrum of the electrons. Each system knows its own scattering states, and reads it."""

from collections.abc import Sequence
from typing import ClassVar, Self

import numpy as np
import xarray as xr

from tscpipe.arrays import Real
from tscpipe.io.datasets import scalar, variable
from tscpipe.numerics.projection.angles import PartialWaves
from tscpipe.observables.base import OBSERVABLES, Check, Estimate, Needs, Observable, error_variable
from tscpipe.observables.energies import EnergyGrid, fundamental
from tscpipe.observables.faint_parts import trusted_level, without_dips
from tscpipe.observables.solution import Comparison, Problem, Solution, Variables
from tscpipe.observables.spectrum.amplitudes import stored_waves, wave_variables
from tscpipe.observables.yields import level_labels

_WHOLE = 0.97  # of the yield, which the default energies should hold
_ROUNDING = 1e-16  # A smaller yield is partly rounding, which lies at every energy.
_AMPLITUDE_ROUNDING = 1e-13  # that some thousand steps leave of a packet of norm one
_PARTS = ("dP_dE_side", "dP_dE_wave", "dP_dE_channel")
_OF_PAIRS = ("dP_dshare", "dP_dcos")  # the integrals of the joint spectrum


class Spectrum(EnergyGrid, Observable):
    """The energies of the electrons' spectrum. What is left out follows from the pulse.

    Args:
        min: The lowest energy.
        max: The highest. A lower one makes a run cheaper.
        points: How many, evenly spaced.
        decades: How far below its peak the spectrum is to be right to 10%, up to the classical
            cut-off. By default 8.

    Examples:
        >>> energies = tscpipe.Spectrum(max="30 eV", points=300)
    """

    key = "spectrum"
    is_default = True
    estimates: ClassVar = {"dP_dE": "error_estimate", "d2P_dE1dE2": "double_error_estimate"}
    means = (
        "dP_dE_wave",
        "directions_error",
        "d2P_dEdOmega",
        "legendre_moment",
        "ionization",
        "survival",
        "trusted_level",
        # Of two electrons.
        "dP_dE_channel",
        "d2P_dEdOmega_channel",
        "single_ionization",
        "double_ionization",
        "dP_dshare",
        "dP_dcos",
        "d3P_dshare_dOmega1_dOmega2",
        "pair_angles_error_estimate",
    )

    def completed(self, problem: Problem) -> Self:
        return self.up_to(problem.top_energy, problem.laser)

    @property
    def needs(self) -> Needs:
        return Needs(decades=self.promised_decades)

    @property
    def facts(self) -> dict[str, str]:
        return {"spectrum": self.summary}

    def variables(self, solution: Solution) -> Variables:
        energy = variable("energy", self.values, "hartree", "photoelectron energy")
        return {"energy": energy, **solution.spectrum_variables(self)}

    def curves(self, solution: Solution) -> dict[str, Real]:
        return solution.spectra(self)

    def yields(self, solution: Solution) -> Variables:
        return solution.yields(self)

    def comparison(self, solution: Solution, spacing: float) -> Comparison:
        return solution.spectrum_comparison(self.for_comparison(spacing))

    def rounding(self, values: Real) -> Real:
        return _AMPLITUDE_ROUNDING * (2 * np.sqrt(abs(values)) + _AMPLITUDE_ROUNDING)

    def add_errors(
        self, result: xr.Dataset, solutions: Sequence[Solution], readings: Sequence[Solution]
    ) -> dict[str, Estimate]:
        estimates, (coarse, fine) = super().add_errors(result, solutions, readings), solutions
        for name, warning in fine.unconverged(result, coarse, self).items():
            estimates[name] = estimates[name]._replace(excuse=warning)
        spectrum, error = result["dP_dE"].values, result["dP_dE_error"].values
        error[...] = without_dips(self.values, spectrum, error, fundamental(fine.laser))
        result.update(fine.further_errors(result, coarse, self))
        _no_better_than(result, _PARTS, (error / (spectrum + 1e-300)).clip(max=1))
        if "double_error_estimate" in result:
            _no_better_than(result, _OF_PAIRS, min(1.0, float(result["double_error_estimate"])))
        for part in result.keys() & {"dP_dE_wave_error", "dP_dE_channel_error"}:
            # An exit may hold nothing but error, up to the square of the whole amplitude's.
            result[part].values += (np.sqrt(spectrum + error) - np.sqrt(spectrum)) ** 2
        level = trusted_level(self.values, spectrum, error, fundamental(fine.laser))
        result["trusted_level"] = scalar(
            level, "1/hartree", "above it, the mean of dP_dE is right to 10%"
        )
        return estimates

    def aligned(self, results: list[xr.Dataset]) -> list[xr.Dataset]:
        """A partial wave or a level of the ion that a result lacks holds no probability."""
        if not all("legendre_order" in result.coords for result in results):  # Some fields turn.
            results = [result.drop_dims("legendre_order", errors="ignore") for result in results]
            results = [result.drop_vars("field_axis", errors="ignore") for result in results]
        for label in {"l", "ion_level", "legendre_order"} & results[0].coords.keys():
            values = np.unique(np.concatenate([result[label].values for result in results]))
            fills = dict.fromkeys(results[0].data_vars.keys() - {"ion_energy"}, 0.0)
            results = [result.reindex({label: values}, fill_value=fills) for result in results]
        return _on_common_angles(results) if any("phi" in r.coords for r in results) else results

    def averaged(self, members: Sequence[xr.Dataset], weights: Sequence[float]) -> Variables:
        """Electrons add as probabilities."""
        variables = super().averaged(members, weights)
        if "state_l" in members[0] and "ion_level" not in members[0].dims:
            variables |= _mean_levels(members, weights)
        if "mean_cosine" in members[0]:
            variables |= _mean_cosine(members, weights)
        if "amplitude" in members[0]:
            variables |= wave_variables(_joined_waves(members, weights))
        return variables


def _no_better_than(result: xr.Dataset, names: tuple[str, ...], relative: Real | float) -> None:
    """Two runs can agree by chance on a part. It is held to be as uncertain as its whole."""
    for name in (name for name in names if f"{name}_error" in result):
        bars = result[f"{name}_error"].values
        np.maximum(bars, relative * result[name].values, out=bars)


def spectrum_among(observables: Sequence[Observable]) -> Spectrum:
    """With `spectrum: false`, it is one without energies."""
    empty = Spectrum.model_construct(min=0.0, max=0.0, points=0)
    return next((each for each in observables if isinstance(each, Spectrum)), empty)


def directions_error(spectrum: xr.DataArray, moved: Real, result: xr.Dataset) -> xr.Variable:
    """`moved` is the distance of two runs' distributions, integrated over all directions."""
    error = error_variable(spectrum, moved)
    least = result[f"{spectrum.name}_error"].values  # It also holds the uncertainty of a table.
    text = "estimated error of d2P_dEdOmega, integrated over all directions"
    return variable(list(map(str, error.dims)), np.maximum(error.values, least), "1/hartree", text)


class HoldsTheYield(Check):
    """For the default energies."""

    def warnings(self, result: xr.Dataset) -> list[str]:
        held = float(np.trapezoid(result["dP_dE"].values, result["energy"].values))
        ionization = float(result["ionization"])
        if ionization <= _ROUNDING or held >= _WHOLE * ionization:
            return []
        return [
            f"the default energies hold only {held / ionization:.0%} of the ionization. The "
            "numerics are not made for the rest, so its error bar may be too small. Raise "
            "spectrum.max or spectrum.points."
        ]


def _on_common_angles(points: list[xr.Dataset]) -> list[xr.Dataset]:
    """A point that is symmetric about z has the same values at every φ."""
    if all("phi" in point.coords for point in points):
        return points
    angles = next(point for point in points if "phi" in point.coords)
    names = [name for name in ("d2P_dEdOmega", "d2P_dEdOmega_channel") if name in angles]

    def on_angles(values: xr.DataArray, like: xr.DataArray) -> xr.DataArray:
        return values.sel(theta=like["theta"]).broadcast_like(like).transpose(*like.dims)

    return [
        point.drop_dims("theta").assign({n: on_angles(point[n], angles[n]) for n in names})
        for point in points
    ]


def _joined_waves(members: Sequence[xr.Dataset], weights: Sequence[float]) -> PartialWaves:
    parts = [stored_waves(member) for member in members]
    return PartialWaves(
        np.concatenate([part.l for part in parts]),
        np.concatenate([part.m for part in parts]),
        np.repeat(np.arange(len(parts)), [len(part.l) for part in parts]),
        np.concatenate([w**0.5 * p.amplitudes for w, p in zip(weights, parts, strict=True)]),
        parts[0].axes,
    )


def _mean_cosine(members: Sequence[xr.Dataset], weights: Sequence[float]) -> Variables:
    shares = np.multiply(weights, [float(each["double_ionization"]) + 1e-300 for each in members])
    return {
        name: members[0][name].variable.copy(
            data=np.array(np.average([float(each[name]) for each in members], weights=shares))
        )
        for name in ("mean_cosine", "mean_cosine_error")
    }


def _mean_levels(members: Sequence[xr.Dataset], weights: Sequence[float]) -> dict[str, xr.Variable]:
    """Those that fit the box of every member that can reach them."""
    fullest = min(members, key=lambda member: int(member["state_l"].min()))
    labels = level_labels(fullest)
    columns = {name: fullest[name].values for name in ("level", "state_l")}
    for name in (name for name in ("population", "population_error") if name in fullest):
        columns[name] = np.zeros(len(labels))
        for weight, member in zip(weights, members, strict=True):
            own = dict(zip(level_labels(member), member[name].values, strict=True))
            lowest = int(member["state_l"].min())  # A member's m rules out the waves below it.
            values = [own.get(label, 0.0 if label[0] < lowest else np.nan) for label in labels]
            columns[name] += weight * np.array(values)
    is_common = np.isfinite(columns["population"])
    return {
        name: variable("state", values[is_common], **fullest[name].attrs)
        for name, values in columns.items()
    }


OBSERVABLES[Spectrum.key] = Spectrum
