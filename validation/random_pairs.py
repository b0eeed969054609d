"""Seeded cases of two electrons, and much finer numerics for them."""

import json
import math
from typing import Any

import numpy as np
import xarray as xr

import tscpipe
from tscpipe.systems.two_electron_molecule.settings import MOST_SHELLS
from validation.random_cases import log_uniform

Case = dict[str, Any]


def pair_case(seed: int) -> Case:
    """Of four seeds, one is on the line and one has double ionization in 3D."""
    random = np.random.default_rng([seed, 8])
    level = str(random.choice(["1^1S", "1^1S", "2^3S", "2^1S", "2^1P"]))
    atom: Case = {"kind": "two_electron", "charge": random.uniform(2, 3)}
    if seed % 4 == 0:
        atom = {"kind": "two_electron_1d", "softening": random.uniform(0.7, 1.1)}
        omega = random.uniform(2.7, 4) / atom["softening"]
    elif seed % 4 == 1:
        omega = atom["charge"] ** 2 * random.uniform(0.95, 1.3)
    else:
        atom["initial"] = level
        omega = atom["charge"] ** 2 * random.uniform(
            *(0.33, 0.6) if level == "1^1S" else (0.1, 0.3)
        )
    pulse = {
        "omega": omega,
        "intensity": log_uniform(random, 1e10, 1e13),
        "cycles": random.uniform(3, 5),
    }
    accuracy = float(random.choice([1e-1, 3e-2]))
    return {"atom": atom, "pulse": pulse, "double_ionization": seed % 4 < 2, "accuracy": accuracy}


def _finer_square_box(numerics: Case) -> Case:
    """Every error is about a quarter of what it was."""
    basis, propagator = numerics["basis"], numerics["propagator"]
    basis.update(extent=1.15 * basis["extent"], width=0.85 * basis["width"])
    basis.update(core_width=basis["core_width"] / 1.5, core_tolerance=basis["core_tolerance"] / 20)
    propagator.update(max_step=propagator["max_step"] / 2, growth=propagator["growth"] / 2)
    propagator["tolerance"] /= 20
    if "ion_extent" in propagator:
        propagator["ion_extent"] *= 1.4
    if "max_l" in numerics:
        numerics["max_l"] = math.ceil(1.5 * numerics["max_l"])
    numerics["after_pulse"]["duration"] *= 4
    if "max_l" not in numerics and numerics["readout"] == "scattering":
        # A line would grow too large to project. The modulus needs 100 times the flight.
        numerics["after_pulse"]["duration"] *= 100
        numerics["readout"] = "density"
    mask, single = numerics["splitting"], numerics["single_ionization"]
    mask.update(centre=1.3 * mask["centre"], width=1.3 * mask["width"])
    mask.update(max_energy=1.2 * mask["max_energy"], interval=mask["interval"] / 1.1)
    single.update(levels=2 * single["levels"], tolerance=single["tolerance"] / 3)
    return numerics


def infrared_case(seed: int) -> Case:
    """An XUV pulse in an infrared one. Some turn, and some have the dipole or the harmonics."""
    random = np.random.default_rng([seed, 10])
    charge, level = [(2, "1^1S"), (1, "1^1S"), (2, "2^3S"), (3, "1^1S"), (2, "2^1S")][seed % 5]
    binding = {1: 0.028, 2: 0.9, 3: 2.78}[charge] if level == "1^1S" else 0.16
    omega = binding + charge**2 * random.uniform(0.03, 0.3)
    probe = {
        "omega": omega,
        "intensity": log_uniform(random, 1e9, 1e11),
        "cycles": random.uniform(3, 6),
    }
    slow = omega / random.uniform(6, 10)
    dressing = {
        "omega": slow,
        "peak_field": slow**2 * log_uniform(random, 0.1, 0.6) / charge,
        "cycles": random.uniform(1.5, 2.5),
        "phase": random.uniform(0, 6.3),
        "delay": random.uniform(-2, 2) / slow,
    }
    if seed % 3 == 0:
        dressing["ellipticity"] = probe["ellipticity"] = random.uniform(0.3, 1)
    case: Case = {"atom": {"kind": "two_electron", "charge": charge, "initial": level}}
    case |= {"pulse": [dressing, probe], "double_ionization": False}
    if seed % 4 == 1:
        case["dynamics"] = {"points": 30}
    if seed % 4 == 3:
        case["harmonics"] = {"min": omega / 2, "max": 1.5 * omega}
    return case | {"accuracy": float(random.choice([1e-1, 3e-2]))}


def _finer_close_coupling(numerics: Case) -> Case:
    basis, propagator, mask, near = (
        numerics[k] for k in ("basis", "propagator", "splitting", "near")
    )
    basis.update(extent=1.5 * basis["extent"], width=0.85 * basis["width"])
    basis["core_width"] /= 1.5
    near.update(reach=1.2 * near["reach"], powers=[more + 1 for more in near["powers"]])
    numerics["max_total_l"] += 1
    propagator["max_step"] *= 0.75
    propagator["iteration_tolerance"] /= 10
    propagator["threshold"] /= 10
    mask.update({key: 1.5 * mask[key] for key in ("centre", "width", "interval")})
    mask["resolution"] *= 0.8
    return numerics


def molecule_case(seed: int) -> Case:
    """Of four seeds, one has double ionization, one a triplet, and one infrared light."""
    random = np.random.default_rng([seed, 11])
    charges = [1, 1] if seed // 4 % 2 == 0 else [random.uniform(1.2, 2), random.uniform(0.3, 1)]
    atom = {"kind": "diatomic", "electrons": 2, "charges": charges}
    atom |= {"separation": random.uniform(0.8, 2.2) / charges[0], "axis": "zx"[seed // 2 % 2]}
    size = (sum(charges) / 2) ** 2
    low, high = [(2.7, 3.3), (0.5, 0.7), (0.9, 1.3), (1.2, 1.8)][seed % 4]
    probe = {
        "omega": size * random.uniform(low, high),
        "intensity": log_uniform(random, 1e9, 1e11),
        "cycles": random.uniform(4, 6),
    }
    case: Case = {"atom": atom, "pulse": probe, "double_ionization": seed % 4 == 0, "accuracy": 0.1}
    if seed % 4 == 1:
        atom["initial"] = "triplet"
    if seed % 4 == 2:
        atom["axis"], slow = "z", probe["omega"] / random.uniform(5, 7)
        case["pulse"] = [{"omega": slow, "peak_field": 0.3 * slow**2, "cycles": 1.5}, probe]
    return case


def _finer_molecule(numerics: Case) -> Case:
    """Its errors are about a third of what they were. A quarter would take hours."""
    propagator, mask, single = (
        numerics[k] for k in ("propagator", "splitting", "single_ionization")
    )
    for basis in (numerics["basis"], numerics["after_pulse"]["basis"]):
        basis.update(extent=1.2 * basis["extent"], width=0.9 * basis["width"])
    propagator.update(max_step=0.65 * propagator["max_step"], growth=0.7 * propagator["growth"])
    for key in numerics.keys() & {"max_l", "max_m", "far_l", "max_total_l"}:
        numerics[key] += 1
    numerics["scaling"]["start"] *= 1.15
    numerics["after_pulse"]["duration"] *= 3
    mask.update(centre=1.2 * mask["centre"], width=1.2 * mask["width"])
    single.update(levels=min(MOST_SHELLS, single["levels"] + 2), tolerance=single["tolerance"] / 2)
    return numerics


def much_finer(case: Case, result: xr.Dataset) -> xr.Dataset:
    numerics = json.loads(result.attrs["numerics"])
    finer = _finer_close_coupling if "near" in numerics else _finer_square_box
    finer = _finer_molecule if "max_m" in numerics else finer
    return tscpipe.solve({**case, "numerics": finer(numerics)})
