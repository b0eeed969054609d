"""Seeded cases over every kind of atom and pulse, each checked against a much finer run."""

import json
import math
import warnings
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

import tscpipe
from tscpipe.arrays import Real, relative_error
from tscpipe.physics.pulses import Laser
from tscpipe.planning.case import Case

ATOM_KINDS = (
    "gaussian",
    "soft_coulomb",
    "hydrogen",
    "helium",
    "neon",
    "argon",
    "x table",
    "r table",
)
PULSE_KINDS = ("cos2", "gaussian", "trapezoid", "sum", "table")
Random = np.random.Generator
_FIRST_ELLIPSE = 712  # From this seed on, a strong field turns.


class Outcome(NamedTuple):
    accuracy: float
    error: float
    estimate: float
    direction_error: float
    runs: int
    warning: str
    faint_error: float = 0.0  # the largest, of the mean over a photon's energy
    covered: float = 1.0  # the share of the points within twice `dP_dE_error`

    @property
    def passes(self) -> bool:
        honest = self.error <= max(2 * self.estimate, 1e-7)
        is_accurate = self.error <= self.accuracy and self.direction_error <= 10 * self.accuracy
        return is_accurate and honest and self.faint_error <= 0.1 and self.covered >= 0.9

    @property
    def warned(self) -> bool:
        return "ACCURACY NOT MET" in self.warning and self.error <= 2 * self.estimate


def log_uniform(random: Random, low: float, high: float) -> float:
    return float(low * (high / low) ** random.random())


def _save(path: Path, header: str, axis: Real, values: Real) -> str:
    np.savetxt(path, np.c_[axis, values], header=header, comments="")
    return str(path)


def _atom(random: Random, kind: str, folder: Path) -> dict[str, Any]:
    level, size = int(random.integers(2)), log_uniform(random, 0.6, 2)
    if kind == "gaussian":
        return {"kind": kind, "depth": random.uniform(1, 3), "beta": 0.2 / size, "initial": level}
    if kind == "soft_coulomb":
        separation = random.uniform(1, 5) * int(random.integers(2))
        return {
            "kind": kind,
            "softening": size,
            "charge": random.uniform(1, 2),
            "separation": separation,
            "initial": level,
        }
    if kind == "hydrogen":
        shell, m = [("1s", 0), ("2s", 0), ("2p", 1), ("3d", -2), ("3p", 0)][random.integers(5)]
        return {"kind": kind, "charge": int(random.integers(1, 4)), "initial": shell, "m": m}
    if kind == "x table":
        x = np.linspace(-60, 60, 1201)
        well = (
            -np.exp(-((x - 1) ** 2) / size) - 0.6 * np.exp(-((x + 2) ** 2)) - level / np.hypot(x, 2)
        )
        return {"kind": "table", "file": _save(folder / "atom.txt", "x potential", x, well)}
    if kind == "r table":
        r = np.geomspace(1e-4, 80, 700)
        well = -(level + 2 * np.exp(-r / size)) / r
        return {"kind": "table", "file": _save(folder / "atom.txt", "r potential", r, well)}
    return {"kind": kind, "m": level * (kind != "helium")}


def _pulse(random: Random, kind: str, folder: Path, lowest_omega: float) -> Any:
    omega, cycles = log_uniform(random, lowest_omega, 2.5), random.uniform(2, 8)
    amplitude = log_uniform(random, 0.003, 0.8)
    carrier = {
        "omega": omega,
        "intensity": 3.51e16 * (amplitude * omega) ** 2,
        "phase": random.uniform(0, 6.3),
    }
    if kind == "gaussian":
        return {**carrier, "envelope": kind, "fwhm": 1.5 * cycles / omega}
    if kind == "trapezoid":
        return {**carrier, "envelope": kind, "cycles": round(cycles), "ramp": 1}
    if kind == "sum":
        probe = _pulse(random, "cos2", folder, lowest_omega)
        return [
            {**carrier, "cycles": cycles},
            {**probe, "delay": random.uniform(-1, 1) * math.pi * cycles / omega},
        ]
    if kind == "table":
        phase = np.pi * cycles * np.sin(np.linspace(-1, 1, 900)) / math.sin(1)  # unevenly spaced
        chirped = (
            amplitude
            * np.cos(phase / cycles / 2) ** 4
            * np.sin(phase + 0.1 * phase**2 / cycles / np.pi)
        )
        return {
            "file": _save(folder / "pulse.txt", "time vector_potential", phase / omega, chirped)
        }
    return {**carrier, "cycles": cycles}


def random_case(seed: int, folder: Path, lowest_omega: float = 0.08) -> dict[str, Any]:
    """Forty seeds in a row meet every pair of kinds once."""
    random = np.random.default_rng(seed)
    return {
        "atom": _atom(random, ATOM_KINDS[seed % len(ATOM_KINDS)], folder),
        "pulse": _pulse(random, PULSE_KINDS[seed % len(PULSE_KINDS)], folder, lowest_omega),
        "accuracy": float(random.choice([1e-3, 1e-5])),
    }


def random_long_case(seed: int, folder: Path) -> dict[str, Any]:
    """Long enough that splitting pays: tens of cycles, or two pulses far apart."""
    random = np.random.default_rng(seed)
    atom = _atom(random, ATOM_KINDS[seed % len(ATOM_KINDS)], folder)
    omega, kind = log_uniform(random, 0.08, 0.3), seed % 5
    carrier = {"omega": omega, "intensity": 3.51e16 * (omega * random.uniform(0.4, 0.9)) ** 2}
    cycles = round(random.uniform(1000, 2000) * omega / (2 * math.pi))
    pulses: list[Any] = [
        {**carrier, "cycles": cycles, "phase": random.uniform(0, 6.3)},
        {**carrier, "envelope": "gaussian", "fwhm": 2 * cycles / omega},
        {**carrier, "envelope": "trapezoid", "cycles": cycles, "ramp": 3},
        [
            {**carrier, "cycles": cycles},
            {**carrier, "omega": 2 * omega, "cycles": cycles, "phase": 1},
        ],
        [
            {"omega": random.uniform(0.5, 1.2), "intensity": 1e13, "cycles": 6},
            {**carrier, "cycles": random.uniform(3, 6), "delay": random.uniform(800, 4000)},
        ],
    ]
    return {
        "atom": atom,
        "pulse": pulses[kind],
        "accuracy": 1e-3 if seed % 8 else 1e-4,
    }


def random_polarised_case(seed: int, folder: Path) -> dict[str, Any]:
    """Any direction and ellipticity, any state, and for every other seed the harmonics."""
    random = np.random.default_rng(seed)
    atom = _atom(random, ("hydrogen", "helium", "neon", "argon", "r table")[seed % 5], folder)
    if seed % 7 == 0:
        atom = {"kind": str(random.choice(["krypton", "xenon"])), "m": "all"}
    pulses = []
    for _ in range(1 + seed % 3 // 2):
        major, minor, _normal = np.linalg.qr(random.standard_normal((3, 3)))[0].tolist()
        pulse = _pulse(random, str(random.choice(PULSE_KINDS[:3])), folder, 0.2)
        ellipticity = float(random.choice([0, 1, -1, random.uniform(-1, 1)]))
        pulses.append(
            {**pulse, "polarization": major, "minor_axis": minor, "ellipticity": ellipticity}
        )
    accuracy = float(random.choice([1e-3, 1e-5]))
    return {"atom": atom, "pulse": pulses, "harmonics": bool(seed % 2), "accuracy": accuracy}


def random_strong_case(seed: int, folder: Path) -> dict[str, Any]:
    """A few cycles with a plateau. Every third has harmonics, and every sixth nothing else."""
    random = np.random.default_rng([seed, 2])
    kind = ("hydrogen", "argon", "soft_coulomb", "neon", "r table", "helium")[seed // 2 % 6]
    kind = "xenon" if seed >= _FIRST_ELLIPSE and kind == "soft_coulomb" else kind
    atom = {"kind": kind} if kind == "hydrogen" else _atom(random, kind, folder)
    omega, amplitude = log_uniform(random, 0.06, 0.12), random.uniform(0.7, 1.4)
    pulse = {
        "omega": omega,
        "intensity": 3.51e16 * (omega * amplitude) ** 2,
        "cycles": random.uniform(2.5, 4),
        "phase": random.uniform(0, 6.3),
    }
    if seed >= _FIRST_ELLIPSE:
        pulse["ellipticity"] = random.uniform(0.2, 1) * (-1) ** seed
    wishes = {"harmonics": seed % 3 == 0, "spectrum": seed % 6 > 0}
    return {"atom": atom, "pulse": pulse, "accuracy": 1e-3, **wishes}


def random_molecule_case(seed: int, folder: Path) -> dict[str, Any]:
    """Any charges, separation and low level. Of three seeds, two lie along the field."""
    random = np.random.default_rng([seed, 3])
    charges = [1.0, 1.0] if seed % 2 else random.uniform([0.8, -0.3], [2, 1.2]).tolist()
    atom = {
        "kind": "diatomic",
        "separation": log_uniform(random, 0.7, 6),
        "charges": charges,
        "initial": int(random.integers(2)),
        "m": int(random.choice([0, 0, 0, 1, -1])),
    }
    pulse = _pulse(random, PULSE_KINDS[seed % 3], folder, 0.2)
    if seed % 3 == 0:
        atom["axis"] = random.standard_normal(3).tolist()
        pulse = _pulse(random, "cos2", folder, 0.6) | {"ellipticity": seed % 4 // 2 * 0.6}
    accuracy = 1e-3 if seed % 3 == 0 else float(random.choice([1e-3, 1e-5]))
    return {"atom": atom, "pulse": pulse, "harmonics": seed % 5 == 0, "accuracy": accuracy}


def random_dynamics_case(seed: int, folder: Path) -> dict[str, Any]:
    """Short, polarised or long, with times around the pulse. Most start from a superposition."""
    random = np.random.default_rng([seed, 1])
    makers = (random_case, random_polarised_case, random_case, random_long_case)
    case = {**makers[seed // 8 % 4](seed, folder), "harmonics": False, "spectrum": seed % 3 > 0}
    atom, laser = case["atom"], Case.parse({**case, "spectrum": True}).laser
    states: dict[str, list[dict[str, Any]]] = {
        "hydrogen": [{"state": "1s"}, {"state": "2p", "m": 1}, {"state": "3d", "m": -1}],
        "helium": [{"state": "1s"}, {"state": "2p"}],
        "neon": [{"state": "2p", "m": 1}, {"state": "2p"}, {"state": "3s"}],
        "soft_coulomb": [{"state": 0}, {"state": 1}, {"state": 3}],
        "gaussian": [{"state": 0}, {"state": 1}],
    }
    if atom["kind"] in states:
        atom.pop("m", None)
        atom["initial"] = [
            {**state, "amplitude": random.uniform(0.2, 1), "phase": random.uniform(0, 6.3)}
            for state in states[atom["kind"]]
        ]
    first, last = np.array([laser.start, laser.end]) + random.uniform(-0.2, 0.4, 2) * laser.duration
    times = {"min": first, "max": last, "points": int(random.integers(20, 200))}
    return {**case, "dynamics": times}


def _in_plain_box(numerics: dict[str, Any], case: dict[str, Any]) -> dict[str, Any]:
    """The dipole of a split packet converges too slowly for a finer mask to be a yardstick."""
    if "dynamics" in case and (mask := numerics.pop("splitting", None)):
        laser = Case.parse(case).laser
        duration = max(laser.end, case["dynamics"]["max"]) - laser.start
        numerics["basis"]["extent"] += 0.8 * math.sqrt(2 * mask["max_energy"]) * duration
    return numerics


def _dynamics_error(result: xr.Dataset, finer: xr.Dataset) -> float:
    size = max(1.0, float(abs(finer["dipole"]).max()))
    gaps = [abs(result["dipole"] - finer["dipole"]) / size]
    gaps += [abs(result[name] - finer[name]) for name in ("population_history", "survival_history")]
    return max(float(gap.max()) for gap in gaps)


def _much_finer(numerics: dict[str, Any]) -> dict[str, Any]:
    basis, propagator = numerics["basis"], numerics["propagator"]
    # Long and strong cases are dear, and this gains them a digit.
    finer = 0.75 if "splitting" in numerics or "threshold" in propagator else 0.55
    basis.update(
        extent=1.4 * basis["extent"],
        width=finer * basis["width"],
        core_width=basis["core_width"] / 4,
    )
    basis["core_tolerance"] = max(1e-14, basis["core_tolerance"] / 100)
    propagator.update(
        max_step=propagator["max_step"] * finer, tolerance=propagator["tolerance"] / 3
    )
    propagator.pop("weak_field_step", None)
    propagator["iteration_tolerance"] = max(3e-15, propagator["iteration_tolerance"] / 300)
    if "threshold" in propagator:
        propagator["threshold"] = max(3e-15, propagator["threshold"] / 30)
    if absorber := numerics.get("absorber"):
        absorber["start"] *= 1.6
        basis["extent"] *= 1.2
    numerics.pop("tails", None)
    if splitting := numerics.get("splitting"):
        splitting.update(
            centre=2 * splitting["centre"], width=2 * splitting["width"], resolution=0.5
        )
        basis["extent"] *= 1.3
    if "max_l" in numerics:
        numerics["max_l"] = round(1.3 * numerics["max_l"]) + 3
    return numerics


def much_finer(case: dict[str, Any], result: xr.Dataset) -> xr.Dataset:
    """The yardstick of one electron's result."""
    numerics = _much_finer(json.loads(result.attrs["numerics"]))
    return tscpipe.solve({**case, "numerics": _in_plain_box(numerics, case)})


def faint_error(result: xr.Dataset, finer: xr.Dataset, laser: Laser) -> float:
    """Above 1e-8 of the peak and below the classical cut-off, for the electrons and the light."""
    errors, photon = [0.0], min(colour.omega for colour in laser.colours)
    for name, axis in (("dP_dE", "energy"), ("harmonic_spectrum", "photon_energy")):
        if name in result:
            energies, exact = result[axis].values, finer[name].values
            cutoff = 10 * laser.peak**2 / 4 if name == "dP_dE" else float(result.classical_cutoff)
            count = min(len(energies), max(1, round(photon / (energies[1] - energies[0]))))
            gaps, means = (
                np.convolve(each, np.ones(count) / count, "same")
                for each in (abs(result[name].values - exact), exact)
            )
            promised = (means > max(1e-8 * exact.max(), 1e-20)) & (energies < cutoff)
            errors += (gaps[promised] / means[promised]).tolist()
    return max(errors)


def _covered(result: xr.Dataset, finer: xr.Dataset) -> float:
    if "dP_dE" not in result:
        return 1.0
    return float((abs(result["dP_dE"] - finer["dP_dE"]) <= 2 * result["dP_dE_error"]).mean())


def check(case: dict[str, Any]) -> Outcome:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", tscpipe.AccuracyWarning)
        return judged(case, tscpipe.solve(case))


def judged(case: dict[str, Any], result: xr.Dataset) -> Outcome:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", tscpipe.AccuracyWarning)
        finer = much_finer(case, result)
    directions = "dP_dE_side" if "side" in result.dims else "d2P_dEdOmega"
    errors = [
        (relative_error(result[name].values, finer[name].values), float(result[estimate]))
        for name, estimate in (
            ("dP_dE", "error_estimate"),
            ("harmonic_spectrum", "harmonic_error_estimate"),
        )
        if name in result
    ]
    if "dynamics" in case:
        errors.append((_dynamics_error(result, finer), float(result["dynamics_error_estimate"])))
    turned = (
        relative_error(result[directions].values, finer[directions].values)
        if directions in result
        else 0
    )
    # Of the observables, the one that comes nearer to breaking its promise.
    error, estimate = max(
        errors, key=lambda pair: pair[0] / min(case["accuracy"], max(2 * pair[1], 1e-7))
    )
    return Outcome(
        case["accuracy"],
        error,
        estimate,
        turned,
        int(result.attrs["runs"]),
        result.attrs["warnings"],
        faint_error(result, finer, Case.parse(case).laser),
        _covered(result, finer),
    )
