"""Seeded pulses, written as spectrometers and retrieval programs write them, and read back."""

import math
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from tscpipe.arrays import Complex, Real
from tscpipe.io import units
from tscpipe.planning.case import Case
from validation.random_tables import Random, TableOutcome, judged

_AXES: dict[str, Callable[[Real], Real]] = {
    "Wavelength (nm)": lambda omega: _wavelength(omega) / units.LENGTH.sizes["nm"],
    "lambda_nm": lambda omega: _wavelength(omega) / units.LENGTH.sizes["nm"],
    "Frequency [THz]": lambda omega: omega / (2 * np.pi) / units.FREQUENCY.sizes["THz"],
    "Energy (eV)": lambda omega: omega * units.HARTREE_IN_EV,
}
_INTENSITIES = ("Intensity", "Counts", "Power (mW)", "Norm. intensity", "Measured signal")
_PHASES = ("Phase", "Retrieved phase (rad)", "phi_fit", "Argument (rad)", "Phase [deg]", "Theta")
_EXTRAS = ("Pixel", "Intensity error", "Real", "Reference")


def _wavelength(omega: Real) -> Real:
    return 2 * np.pi * units.SPEED_OF_LIGHT / omega


def _spectrum(case: Case, omega: Real) -> Complex:
    """The transform of the field, for which E(t) = Re ∫ Ẽ exp(iωt) dω / π."""
    times = np.linspace(case.laser.start, case.laser.end, 4000)
    field = -case.laser.vector_potential(times, 1)
    return np.exp(-1j * np.outer(omega, times)) @ field * (times[1] - times[0])


def _against_colour(random: Random, case: Case, count: int) -> tuple[str, Real, Complex]:
    (colour,), heading = case.laser.colours, str(random.choice(list(_AXES)))
    reach = colour.bandwidth * random.uniform(1.1, 3)
    ends = np.array([max(colour.omega - reach, 0.3 * colour.omega), colour.omega + reach])
    per_wavelength = "nm" in heading
    omega = np.linspace(ends[0], ends[1], count)
    if per_wavelength:
        omega = 1 / np.linspace(1 / ends[0], 1 / ends[1], count)
    return heading, _AXES[heading](omega), _spectrum(case, omega) * omega**per_wavelength


def _against_time(random: Random, case: Case, count: int) -> tuple[str, Real, Complex]:
    (colour,) = case.laser.colours
    times = np.linspace(-1, 1, count) * case.laser.end * random.uniform(0.7, 2)
    omega = np.linspace(0, 2 * colour.omega, 1500)
    amplitude = np.exp(1j * np.outer(times, omega - colour.omega)) @ _spectrum(case, omega)
    heading = str(random.choice(["Time (fs)", "Delay [fs]", "t_fs"]))
    return heading, times / units.FEMTOSECOND, amplitude


def _recorded(random: Random, intensity: Real, flaws: list[str]) -> Real:
    """In counts, with a peak of 30000."""
    values, ramp = intensity / intensity.max(), np.linspace(-1, 1, len(intensity))
    if random.random() < 0.6:
        flaws.append(f"dark level {(dark := 10 ** random.uniform(-3, -0.7)):.0e}")
        values = values + dark * (1 + ramp * random.choice([0, 0.2]))
    if random.random() < 0.6:
        flaws.append(f"noise {(noise := 10 ** random.uniform(-4.5, -2.3)):.0e}")
        shot = np.sqrt(1 + random.choice([0, 10]) * intensity / intensity.max())
        values = values + noise * shot * random.standard_normal(len(values))
        if random.random() < 0.2:
            flaws.append("hot pixel")
            values[random.integers(len(values) // 10)] += 0.1
        if random.random() < 0.2:
            flaws.append("clipped")
            values = values.clip(0)
    if random.random() < 0.2:
        flaws.append("whole counts")
        return np.round(30_000 * values)
    return 30_000 * values


def _retrieved_phase(random: Random, amplitude: Complex, flaws: list[str]) -> Real:
    phase = np.unwrap(-np.angle(amplitude))
    phase -= 2 * np.pi * np.round(phase[abs(amplitude).argmax()] / (2 * np.pi))
    if random.random() < 0.4:
        flaws.append("wrapped")
        phase = -np.angle(amplitude)
    wings = abs(amplitude) ** 2 < 10 ** random.uniform(-5, -3) * abs(amplitude).max() ** 2
    blanks: dict[str, Any] = {"": phase, "NaN in the wings": np.nan, "zeros in the wings": 0.0}
    flaws.append(blank := str(random.choice(list(blanks))))
    return np.where(wings, blanks[blank], phase)


def check_instrument(seed: int, folder: Path) -> TableOutcome:
    random, flaws = np.random.default_rng(seed), list[str]()
    omega = random.uniform(0.15, 0.8)
    fwhm = random.uniform(2.5, 6) * 2 * np.pi / omega
    pulse = {
        "omega": omega,
        "intensity": 10 ** random.uniform(13, 14),
        "envelope": "gaussian",
        "fwhm": fwhm,
        "gdd": fwhm**2 / (4 * math.log(2)) * random.choice([0, random.uniform(-1.5, 1.5)]),
        "phase": random.uniform(0, 6),
    }
    formula: dict[str, Any] = {
        "atom": {"kind": "soft_coulomb", "softening": random.uniform(1, 2)},
        "pulse": pulse,
        "spectrum": {"min": 0.02, "max": 1.5, "points": 300},
    }
    case, in_time = Case.parse(formula), random.random() < 0.35
    count = int(random.choice([128, 256, 1024, 2048]))
    heading, axis, amplitude = (_against_time if in_time else _against_colour)(random, case, count)
    columns = {heading: axis}
    columns[str(random.choice(_INTENSITIES))] = _recorded(random, abs(amplitude) ** 2, flaws)
    name = str(random.choice(_PHASES))
    columns[name] = _retrieved_phase(random, amplitude, flaws) * (
        180 / np.pi if "deg" in name else 1
    )
    for extra in random.choice(_EXTRAS, random.choice([0, 0, 1, 2]), replace=False):
        columns[str(extra)] = random.random(count)

    mark, path = str(random.choice([",", "\t", ";"])), folder / f"instrument{seed}.txt"
    title, footer = (str(random.choice(["", text])) for text in ("Shot 7 of 20\n", "End of data"))
    rows, header = np.column_stack(list(columns.values())), title + mark.join(columns)
    np.savetxt(path, rows, "%.8g", mark, header=header, footer=footer, comments="")
    peak = abs(case.laser.vector_potential(case.laser.sample_times(2000), 1)).max()
    table = {"file": str(path), "peak_field": float(peak), **({"omega": omega} if in_time else {})}
    flaws += [f"{count} rows", *columns]
    # No reader could know what these two headings mean.
    is_ordinary = not {"Measured signal", "Theta"} & columns.keys()
    outcome = TableOutcome(seed, ", ".join(filter(None, flaws)), is_ordinary)
    return judged(outcome, formula, {**formula, "pulse": table})
