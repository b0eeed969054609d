"""Whether every error bar holds, on seeded cases of every system.

Each variable and each derived quantity that has an error bar is held against a closed form, or
against a much finer run of our own. A single number must lie within twice its bar, and a curve at
nine points in ten. A miss is excused only by a warning about the accuracy or the error bar, or by
one of the function that derived the quantity.
"""

import math
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import scipy
import xarray as xr

import tscpipe
from tscpipe.arrays import Real, padded
from tscpipe.io.units import MEGABARN, SPEED_OF_LIGHT
from tscpipe.observables.yields import level_labels
from validation import random_cases, random_pairs
from validation.random_cases import log_uniform

Case = dict[str, Any]
_SHARE_OF_CURVE = 0.9
_YARDSTICK_ROUNDING = 5e-10  # A much finer run takes so many steps that its norm drifts by this.
_EXCUSES = ("NOT MET", "is not resolved", "is not converged", "may be too small")


class Finding(NamedTuple):
    name: str
    ratio: float  # of the error to its bar. For a curve, nine points in ten have less.
    is_warned: bool

    @property
    def is_silent_miss(self) -> bool:
        return not (self.ratio <= 2 or self.is_warned)


def _ratio(values: Any, bars: Any, truth: Any) -> float:
    """Over the points at which there is a value."""
    gaps = abs(np.asarray(values) - np.asarray(truth))
    ratios = (gaps / (np.asarray(bars) + _YARDSTICK_ROUNDING * abs(np.asarray(truth)) + 1e-300))[
        np.isfinite(gaps)
    ]
    return float(np.quantile(ratios, _SHARE_OF_CURVE, method="inverted_cdf"))


def _like(values: xr.DataArray, result: xr.Dataset, finer: xr.Dataset) -> Real:
    """The finer run's values, for the same levels and waves."""
    truth = finer[values.name].values
    if "state" in values.dims and "incident_energy" not in values.dims:
        rows = {label: n for n, label in enumerate(level_labels(finer))}
        places = np.array([rows.get(label, -1) for label in level_labels(result)])
        return np.where(places >= 0, truth[..., places], np.nan)
    return padded(truth, values.shape)


def of_variables(result: xr.Dataset, finer: xr.Dataset) -> Iterator[Finding]:
    is_warned = any(excuse in result.attrs["warnings"] for excuse in _EXCUSES)
    for name, values in result.data_vars.items():
        if f"{name}_error" in result:
            ratio = _ratio(values, result[f"{name}_error"], _like(values, result, finer))
            yield Finding(str(name), ratio, is_warned)
    if "dipole" in result:
        size = max(1.0, float(abs(result["dipole"]).max()))
        gap = float(abs(result["dipole"] - finer["dipole"]).max()) / size
        yield Finding("dipole", gap / float(result["dynamics_error_estimate"]), is_warned)
    if "directions_error" in result:
        yield of_derived(tscpipe.anisotropy, result, tscpipe.anisotropy(finer), is_warned)
    if "pair_angles_error_estimate" in result:
        angles = partial(tscpipe.pair_angles, theta_1=65, share=0.3)
        yield of_derived(angles, result, angles(finer), is_warned)


def of_derived(
    function: Callable[[xr.Dataset], xr.DataArray],
    result: xr.Dataset,
    truth: xr.DataArray | Callable[[xr.DataArray], Any],
    is_warned: bool = False,
) -> Finding:
    """A `truth` that is a function is given what was derived, for its coordinates."""
    with warnings.catch_warnings(record=True, action="always") as said:
        found = function(result)
    if isinstance(truth, xr.DataArray):
        last = found.dims[-1]  # Two runs' thresholds differ a little, and so their photon energies.
        exact = truth.interp({last: found[last]}) if last == "photon_energy" else truth
        exact = exact.reindex_like(found) if "l" in found.dims else exact
    else:
        exact = truth(found)
    return Finding(str(found.name), _ratio(found, found["error"], exact), is_warned or bool(said))


def one_electron(maker: Callable[[int, Path], Case], seed: int, folder: Path) -> list[Finding]:
    result = tscpipe.solve(case := maker(seed, folder))
    return list(of_variables(result, random_cases.much_finer(case, result)))


def faint_case(seed: int, _folder: Path) -> Case:
    """A yield of 1e-6 to 1e-14, a narrow range of energies, and a loose accuracy."""
    random = np.random.default_rng([seed, 4])
    atoms = ["hydrogen", "argon", {"kind": "soft_coulomb", "softening": random.uniform(1, 1.6)}]
    omega = log_uniform(random, 0.06, 0.13)
    pulse = {
        "omega": omega,
        "intensity": log_uniform(random, 1e12, 6e12),
        "cycles": random.uniform(3, 5),
        "envelope": str(random.choice(["cos4", "cos6"])),
        "phase": random.uniform(0, 6.3),
    }
    spectrum = {"max": random.uniform(2, 12) * omega, "points": int(random.integers(30, 300))}
    accuracy = float(random.choice([1e-1, 1e-2, 1e-3]))
    return {"atom": atoms[seed % 3], "pulse": pulse, "spectrum": spectrum, "accuracy": accuracy}


def hydrogenic_cross_section(charge: Any, photons: Any) -> Any:
    """Of 1s, in Mb. Bethe and Salpeter's Eq. 71.7."""
    scaled = photons / charge**2
    k = np.sqrt(np.maximum(2 * scaled - 1, 1e-12))
    coulomb = np.exp(-4 * np.arctan(k) / k) / -np.expm1(-2 * np.pi / k)
    size = 2**9 * np.pi**2 / 3 / SPEED_OF_LIGHT * MEGABARN / charge**2
    return size * (0.5 / scaled) ** 4 * coulomb


def _coulomb_delay(charge: float, delays: xr.DataArray) -> Real:
    """Of the p wave, which is the only one that one photon reaches."""
    k = np.sqrt(2 * delays["energy"].values)
    delay = charge / k**3 * scipy.special.psi(2 - 1j * charge / k).real
    return np.where(delays["l"].values[:, None] == 1, delay, np.nan)


def one_photon(seed: int, _folder: Path) -> list[Finding]:
    """An ion like hydrogen, against closed forms. Some have a second colour, or are a scan."""
    random = np.random.default_rng([seed, 5])
    charge = random.uniform(1, 2)
    omega = charge**2 * random.uniform(0.7, 1.6)
    intensity = log_uniform(random, 1e9, 3e12) * charge**6
    pulses = [{"omega": omega, "intensity": intensity, "cycles": random.uniform(3, 10)}]
    if seed % 3 == 0:  # Two photons of the lower colour land in the band of the higher.
        weaker = intensity * log_uniform(random, 1e-4, 1)
        pulses.append({**pulses[0], "omega": omega * random.uniform(1.8, 2.2), "intensity": weaker})
    case: Case = {"atom": {"kind": "hydrogen", "charge": charge}, "pulse": pulses}
    case["accuracy"] = float(random.choice([1e-2, 1e-3, 1e-5]))
    if seed % 3 == 1:
        spectrum = {"max": 2 * omega, "points": int(random.integers(25, 80))}
        scan = tscpipe.scan(
            {**case, "spectrum": spectrum}, {"atom.charge": [charge, 1.07 * charge]}
        )
        return [
            of_derived(
                tscpipe.cross_section,
                scan,
                lambda own: hydrogenic_cross_section(own["atom_charge"], own["photon_energy"]),
            )
        ]
    result = tscpipe.solve(case)
    return [
        of_derived(
            tscpipe.cross_section,
            result,
            lambda own: hydrogenic_cross_section(charge, own["photon_energy"]),
        ),
        of_derived(tscpipe.wigner_delay, result, partial(_coulomb_delay, charge)),
    ]


def absorbing(seed: int, _folder: Path) -> list[Finding]:
    """A level or a superposition on the line, against a finer run with four times the times."""
    random = np.random.default_rng([seed, 6])
    states = [{"state": 0}, {"state": 1, "amplitude": 0.3, "phase": random.uniform(0, 6)}]
    atom = {
        "kind": "soft_coulomb",
        "softening": random.uniform(1, 2),
        "initial": states[: 1 + seed % 2],
    }
    omega, last = random.uniform(0.5, 1.0), random.uniform(120, 250)
    pulse = {
        "omega": omega,
        "intensity": log_uniform(random, 1e9, 1e12),
        "cycles": random.uniform(2, 5),
    }
    points = math.ceil(random.uniform(6, 12) * (last + 30) * omega / math.pi)
    case: Case = {"atom": atom, "pulse": pulse, "spectrum": False, "accuracy": 1e-3}
    result = tscpipe.solve({**case, "dynamics": {"max": last, "points": points}})
    finer = random_cases.much_finer(
        {**case, "dynamics": {"max": last, "points": 4 * points}}, result
    )
    return [of_derived(tscpipe.absorption, result, tscpipe.absorption(finer))]


def scans(seed: int, _folder: Path) -> list[Finding]:
    """A sparse scan on the line against a dense one: of a RABBIT's delay, or of an intensity."""
    random = np.random.default_rng([seed, 7])
    atom = {"kind": "soft_coulomb", "softening": random.uniform(1.3, 1.5)}
    omega = random.uniform(0.14, 0.2)
    probe = {"omega": omega, "intensity": log_uniform(random, 1e11, 1e12), "cycles": 8}
    if seed % 2:
        top, case = log_uniform(random, 1e13, 6e13), {"atom": atom, "pulse": {**probe, "cycles": 4}}
        case["spectrum"] = {"min": 0.01, "max": 1, "points": 100}
        sparse, dense = (
            tscpipe.scan(case, {"pulse.intensity": np.geomspace(top / reach, top, count)})
            for reach, count in ((random.uniform(5, 30), random.integers(5, 10)), (300, 50))
        )
        return list(of_variables(tscpipe.focal_average(sparse), tscpipe.focal_average(dense)))
    comb = {**probe, "harmonics": [5, 7], "phases": [0, random.uniform(0, 3)], "cycles": 4}
    sparse, dense = (
        tscpipe.scan(
            {
                "atom": atom,
                "pulse": [probe, comb],
                "spectrum": {"min": 0.01, "max": 1.5, "points": n},
            },
            {"pulse.0.delay": (np.arange(count) - (count - 1) / 2) * math.pi / omega / count},
        )
        for n, count in ((int(random.integers(60, 200)), random.integers(3, 6)), (900, 12))
    )
    return [of_derived(tscpipe.sideband_phases, sparse, tscpipe.sideband_phases(dense))]


def two_electrons(seed: int, _folder: Path) -> list[Finding]:
    result = tscpipe.solve(case := random_pairs.pair_case(seed))
    finer = random_pairs.much_finer(case, result)
    sigma = of_derived(tscpipe.cross_section, result, tscpipe.cross_section(finer))
    return [*of_variables(result, finer), sigma]


def two_in_infrared(seed: int, _folder: Path) -> list[Finding]:
    result = tscpipe.solve(case := random_pairs.infrared_case(seed))
    return list(of_variables(result, random_pairs.much_finer(case, result)))


def two_in_a_molecule(seed: int, _folder: Path) -> list[Finding]:
    result = tscpipe.solve(case := random_pairs.molecule_case(seed))
    return list(of_variables(result, random_pairs.much_finer(case, result)))


def collision(seed: int, _folder: Path) -> list[Finding]:
    """In the s-wave model. Every tenth seed has all partial waves, and takes many minutes."""
    random = np.random.default_rng([seed, 9])
    charge, is_full = 1.0 if seed % 2 == 0 else random.uniform(1, 2), seed % 10 == 0
    lowest = charge**2 * random.uniform(0.75, 0.9 if is_full else 2.5)
    energies = {"min": lowest, "max": lowest * random.uniform(1.05, 1.5), "points": 5}
    case: Case = {
        "atom": {"kind": "hydrogen", "charge": charge},
        "accuracy": 0.1 if is_full else 0.05,
    }
    case["projectile"] = {"energy": energies} | ({} if is_full else {"model": "s_wave"})
    finer = tscpipe.solve({**case, "accuracy": case["accuracy"] / (3 if is_full else 6)})
    return list(of_variables(tscpipe.solve(case), finer))


FAMILIES: dict[str, Callable[[int, Path], list[Finding]]] = {
    "short, linear": partial(one_electron, random_cases.random_case),
    "faint yields": partial(one_electron, faint_case),
    "long": partial(one_electron, random_cases.random_long_case),
    "polarised, harmonics": partial(one_electron, random_cases.random_polarised_case),
    "molecules": partial(one_electron, random_cases.random_molecule_case),
    "dynamics": partial(one_electron, random_cases.random_dynamics_case),
    "one photon": one_photon,
    "absorption": absorbing,
    "scans": scans,
    "two electrons": two_electrons,
    "two electrons, infrared": two_in_infrared,
    "two electrons, molecules": two_in_a_molecule,
    "collisions": collision,
}
SEEDS: dict[str, range] = {
    "short, linear": range(4000, 4040),
    "faint yields": range(4000, 4012),
    "long": range(4001, 4003),
    "polarised, harmonics": range(4000, 4004),
    "molecules": range(4000, 4006),
    "dynamics": range(4000, 4008),
    "one photon": range(4000, 4018),
    "absorption": range(4000, 4006),
    "scans": range(4000, 4004),
    "two electrons": range(4000, 4012),
    "two electrons, infrared": range(4000, 4012),
    "two electrons, molecules": range(4000, 4008),
    "collisions": range(4001, 4005),
}


def findings(family: str, seed: int, folder: Path) -> list[Finding]:
    with warnings.catch_warnings(action="ignore", category=tscpipe.AccuracyWarning):
        return FAMILIES[family](seed, folder)
