"""Seeded formulas, written as tables in the ways that people write them, and read back."""

import math
import re
import warnings
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import tscpipe
from tscpipe.arrays import Real, relative_error
from tscpipe.io import units
from tscpipe.physics.geometry import RADIUS
from tscpipe.planning.case import Case

Random = np.random.Generator
_CAUSES = re.compile("sampling|noise|rounding|net area|does not return|Coulomb tail|columns")


class TableOutcome(NamedTuple):
    seed: int
    flaws: str
    ordinary: bool  # as a careful person would write it
    error: float = math.nan
    estimate: float = math.nan
    warning: str = ""
    refusal: str = ""

    @property
    def is_covered(self) -> bool:
        return self.error <= 2 * self.estimate

    @property
    def is_honest(self) -> bool:
        return self.is_covered or bool(_CAUSES.search(self.warning + self.refusal))


def _axis(random: Random, low: float, high: float, count: int, flaws: list[str]) -> Real:
    axis = np.linspace(low, high, count)
    if random.random() < 0.4:
        flaws.append("uneven")
        axis[1:-1] += random.uniform(-0.4, 0.4, count - 2) * (axis[1] - axis[0])
    if random.random() < 0.12:
        flaws.append("hole")
        first = int(random.integers(count // 3, 2 * count // 3))
        axis = np.delete(axis, np.s_[first : first + int(random.integers(2, max(3, count // 10)))])
    return axis


def _write(
    random: Random, path: Path, columns: dict[str, tuple[Real, units.Dimension]], digits: int
) -> dict[str, Any]:
    chosen = {
        name: str(random.choice([*list(d.sizes)[:3], "a.u."])) for name, (_, d) in columns.items()
    }
    numbers = np.column_stack([v / units.unit_size(chosen[n], d) for n, (v, d) in columns.items()])
    layout, mark = int(random.integers(4)), str(random.choice([",", "\t", " ", ";"]))
    header = [
        mark.join(f"{name} ({unit})" for name, unit in chosen.items()),
        "# " + mark.join(chosen) + "\n# " + mark.join(f"[{unit}]" for unit in chosen.values()),
        "# "
        + ", ".join(f"{name} in {unit}" for name, unit in chosen.items())
        + "\n"
        + mark.join(chosen),
        "",
    ][layout]
    np.savetxt(path, numbers, ["%.12e", f"%.{digits}e"], mark, header=header, comments="")
    keys = {"columns": {name: n for n, name in enumerate(chosen, 1)}, "units": chosen}
    return {"file": str(path), **(keys if layout == 3 else {})}


def _pulse_table(random: Random, case: Case, path: Path, flaws: list[str]) -> dict[str, Any]:
    laser, is_field = case.laser, bool(random.integers(2))
    per_cycle = float(random.choice([4, 8, 15, 30, 60]))
    flaws += ["coarse"] * (per_cycle < 8)
    padding = laser.duration * float(random.choice([0, 0.3, 4]))
    count = per_cycle * (laser.duration + 2 * padding) * laser.colours[0].omega / (2 * np.pi)
    times = _axis(random, laser.start - padding, laser.end + padding, max(12, round(count)), flaws)
    if random.random() < 0.25:
        flaws.append("far rows")
        times = np.r_[times[0] - 3 * laser.duration, times, times[-1] + laser.duration]
    values = -laser.vector_potential(times, 1) if is_field else laser.vector_potential(times)
    peak, size = abs(values).max(), 10 ** random.uniform(-5, -2)
    flaw = str(random.choice(["", "", "noise", "offset", "drift", "rounding", "noise and drift"]))
    values = values + peak * size * (
        ("noise" in flaw) * random.standard_normal(len(times))
        + (flaw == "offset")
        + ("drift" in flaw) * (times - times[0]) / np.ptp(times)
    )
    if flaw == "rounding":
        values = np.round(values / (peak * size)) * peak * size
    flaws += [
        f"{flaw} {size:.0e}",
        f"{per_cycle:g} a cycle",
        f"padding {padding:.0f}",
        "E" if is_field else "A",
    ]
    name, dimension = (
        ("electric_field", units.FIELD)
        if is_field
        else ("vector_potential", units.VECTOR_POTENTIAL)
    )
    digits = int(random.choice([4, 6, 12]))
    return _write(random, path, {"time": (times, units.TIME), name: (values, dimension)}, digits)


def _potential_table(random: Random, case: Case, path: Path, flaws: list[str]) -> dict[str, Any]:
    spacing, radial = float(random.choice([0.03, 0.1, 0.25, 0.6])), case.atom.geometry is RADIUS
    flaws += ["coarse"] * (spacing > 0.3) + [f"spacing {spacing}"]
    axis = _axis(
        random, spacing if radial else -25, 25, round((25 if radial else 50) / spacing), flaws
    )
    tail = np.array([40.0, 100.0, 400.0]) if random.random() < 0.5 else np.arange(26.0, 300)
    axis = np.r_[[] if radial else -tail[::-1], axis, tail]
    columns = {
        "r" if radial else "x": (axis, units.LENGTH),
        "potential": (case.atom.potential_at(axis), units.ENERGY),
    }
    flaws.append(f"{(digits := int(random.choice([4, 6, 12])))} digits")
    return {"kind": "table", **_write(random, path, columns, digits)}


def check_table(seed: int, folder: Path) -> TableOutcome:
    random, flaws = np.random.default_rng(seed), list[str]()
    omega, cycles = random.uniform(0.15, 1.0), random.uniform(3, 8)
    envelope: dict[str, Any] = [
        {"cycles": cycles},
        {"envelope": "gaussian", "fwhm": 1.5 * cycles / omega},
        {"envelope": "trapezoid", "cycles": round(cycles), "ramp": 1},
    ][seed // 3 % 3]  # type: ignore[assignment]
    atoms: list[dict[str, Any]] = [
        {"kind": "soft_coulomb", "softening": random.uniform(1, 2)},
        {"kind": "gaussian", "depth": 1, "beta": random.uniform(0.3, 1)},
        {"kind": "helium"},
    ]
    formula: dict[str, Any] = {
        "atom": atoms[int(random.integers(2 if seed % 3 else 3))],
        "pulse": {
            "omega": omega,
            "intensity": 10 ** random.uniform(13, 14.3),
            "phase": random.uniform(0, 6),
            **envelope,
        },
        "spectrum": {"min": 0.02, "max": 2, "points": 200},
    }
    case, path = Case.parse(formula), folder / f"table{seed}.txt"
    key, writer = ("pulse", _pulse_table) if seed % 3 else ("atom", _potential_table)
    table = writer(random, case, path, flaws)
    outcome = TableOutcome(seed, ", ".join(flaws), not {"coarse", "hole"} & set(flaws))
    return judged(outcome, formula, {**formula, key: table})


def judged(outcome: TableOutcome, formula: dict[str, Any], table: dict[str, Any]) -> TableOutcome:
    with warnings.catch_warnings(action="ignore", category=tscpipe.AccuracyWarning):
        try:
            result = tscpipe.solve(table)
        except tscpipe.InputError as refusal:
            return outcome._replace(refusal=str(refusal))
        exact = tscpipe.solve({**formula, "accuracy": 1e-6})
    return outcome._replace(
        error=relative_error(result["dP_dE"].values, exact["dP_dE"].values),
        estimate=float(result["error_estimate"]),
        warning=result.attrs["warnings"],
    )
