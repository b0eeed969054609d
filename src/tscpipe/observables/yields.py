"""The error bars of single numbers: the yields, the survival and the populations.

Two curves cannot agree everywhere by chance, but two numbers can. So the distance between two runs
is never taken alone. It is raised to that of a curve, or of a list, which the number belongs to.
"""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from tscpipe.arrays import Real, padded
from tscpipe.io.datasets import variable
from tscpipe.observables.base import TABLE_FACTOR, Estimate
from tscpipe.observables.solution import Variables

# Each yield, with the spectrum whose integral it is.
SPECTRA = {
    "ionization": "dP_dE",
    "single_ionization": "dP_dE_channel",
    "double_ionization": "d2P_dE1dE2",
}
YIELDS = (*SPECTRA, "survival", "population")
_NORM_ROUNDING = 3e-12  # of a probability near one, after some thousand steps
_AMPLITUDE_ROUNDING = 1e-13
# A level that fits has up to 1e-11 at the wall, and the packet up to 1e-6 of what has left.
_OVERLAP_AT_WALL = 3e-9
_MOST_OF_A_LEVEL = 0.01  # Two runs would hardly agree by chance on a level that errs by more.


def add_yield_errors(
    result: xr.Dataset, coarse: Variables, readings: Sequence[Variables]
) -> list[Estimate]:
    """From the yields of a coarser run, and of a table's `readings`, best first.

    The spectra must have their error bars already. The estimate is that of `ionization`.
    """
    fine = {str(name): values.variable for name, values in result.data_vars.items()}
    numerical = _distances(fine, coarse)
    spreads = [_distances(readings[0], other) for other in readings[1:]]
    errors, estimates = {}, []
    for name, gap in numerical.items():
        value = fine[name].values
        from_tables = TABLE_FACTOR * np.max(
            [0 * value, *(padded(spread[name], value.shape) for spread in spreads)], axis=0
        )
        errors[name] = np.maximum(gap + from_tables, _spectrum_error(result, name))
        errors[name] += _NORM_ROUNDING * value + 2 * _AMPLITUDE_ROUNDING * np.sqrt(value)
        if name == "ionization" and value:
            estimates.append(Estimate(float(gap / value), float(from_tables / value), name=name))
    if {"population", "ionization"} <= errors.keys():
        errors["population"] = np.maximum(errors["population"], _like_continuum(result, errors))
    if "survival" in errors:
        errors = _within_unit_norm(result, errors)
    for name, error in errors.items():
        dims = list(map(str, fine[name].dims))
        result[f"{name}_error"] = variable(dims, error, "1", f"estimated error of {name}")
    return estimates


def _distances(fine: Variables, other: Variables) -> dict[str, Real]:
    """A level of the ion that the other run lacks is uncertain by all that it holds."""
    found = {
        name: abs(fine[name].values - padded(other[name].values, fine[name].shape))
        for name in YIELDS
        if name in fine and name in other and name != "population"
    }
    if "single_ionization" in found:
        found["single_ionization"] += _of_empty_levels(fine["single_ionization"].values)
    if "population" in fine and "population" in other:
        found["population"] = _population_distances(fine, other)
    return found


def _of_empty_levels(yields: Real) -> Real:
    """A molecular ion's level may lack its waves. It could hold as much as the levels above it."""
    above = np.maximum.accumulate(yields[::-1])[::-1]
    return np.where(yields == 0, above, 0.0)


def level_labels(levels: Variables | xr.Dataset) -> list[tuple[int, int, int]]:
    """Each level's l, its |m| where that tells levels apart, and its place among those alike."""
    waves = levels["state_l"].values.tolist()
    projections = levels["state_m"].values.tolist() if "state_m" in levels else [0] * len(waves)
    symmetries = list(zip(waves, projections, strict=True))
    return [(l, m, symmetries[:n].count((l, m))) for n, (l, m) in enumerate(symmetries)]


def _population_distances(fine: Variables, other: Variables) -> Real:
    """A level is as uncertain, relative to itself, as the levels of its symmetry are on average.

    That also serves the levels which do not fit in the other run's box.
    """
    known = dict(zip(level_labels(other), other["population"].values, strict=True))
    labels, own = level_labels(fine), fine["population"].values
    gaps = abs(own - np.array([known.get(label, np.nan) for label in labels]))
    at_wall = _OVERLAP_AT_WALL * np.sqrt(abs(1 - fine["survival"].values))
    shares = (gaps / (own + 1e-300)).clip(max=1)
    for symmetry in {label[:2] for label in labels}:
        alike = np.array([label[:2] == symmetry for label in labels])
        is_compared = alike & np.isfinite(gaps)
        is_missing = alike & ~is_compared
        if is_compared.any():
            gaps[alike] = np.fmax(gaps, own * np.median(shares[is_compared]))[alike]
        worst = shares[is_compared].max() if is_compared.any() else 1.0
        gaps[is_missing] = worst * own[is_missing]
    # A wave that was too faint to be carried holds nothing, but less than any wave that was.
    gaps[own == 0] += own[own > 0].min(initial=1.0)
    return gaps + at_wall * (2 * np.sqrt(own) + at_wall)


def _like_continuum(result: xr.Dataset, errors: dict[str, Real]) -> Real:
    """A level's amplitude may err by as much as that of the whole continuum does."""
    own, ionization = result["population"].values, result["ionization"].values
    alike = errors["ionization"] * np.sqrt(own / (ionization + 1e-300))
    is_initial = np.isclose(own, result["survival"].values, 1e-9, 0)
    return np.minimum(alike, _MOST_OF_A_LEVEL * own) * ~is_initial


def _spectrum_error(result: xr.Dataset, name: str) -> Real | float:
    """The spectrum's relative error, times the part of the yield that lies within its energies."""
    if (spectrum := SPECTRA.get(name, "")) not in result or f"{spectrum}_error" not in result:
        return 0.0
    values, errors = result[spectrum].values, result[f"{spectrum}_error"].values
    for energy in reversed(result[spectrum].dims[result[name].ndim :]):
        values, errors = (np.trapezoid(each, result[energy].values) for each in (values, errors))
    return errors / (values + 1e-300) * np.minimum(values, result[name].values)


def _within_unit_norm(result: xr.Dataset, errors: dict[str, Real]) -> dict[str, Real]:
    """What is wrongly ionized or excited is missing from the initial state."""
    lost = errors.get("ionization", 0.0)
    if "population" in errors:
        is_initial = np.isclose(result["population"].values, result["survival"].values, 1e-9, 0)
        lost = lost + errors["population"][~is_initial].sum()
        errors["population"][is_initial] = np.maximum(errors["survival"], lost)
    return errors | {"survival": np.maximum(errors["survival"], lost)}
