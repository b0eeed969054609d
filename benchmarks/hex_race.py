"""A collision against Hex, run from a binary of its `hex-ecs` that the user supplies.

The case is hydrogen at 17.6 eV. The error is the worst of three cross sections, elastic, 2s and 2p,
against convergent close coupling, whose own values scatter by 2%.
"""

import math
import re
import tempfile
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.timing import Options, Usage, run_ours, table, timed
from tscpipe.arrays import Real

_ENERGY = 0.647
# In bohr². After Bray, Fursa, Kheifets and Stelbovics, J. Phys. B 35, R117 (2002).
_PUBLISHED = np.array([12.27, 0.3549, 1.698])
_FINAL_STATES = (1, 0), (2, 0), (2, 1)


class Grid(NamedTuple):
    box: float  # of the real knots
    spacing: float
    turned: float  # the length of the complex ray
    lesser_l: int
    max_total_l: int
    tolerance: float


_GRIDS = (
    Grid(20, 1.5, 20, 2, 6, 1e-3),
    Grid(30, 1.5, 25, 2, 7, 1e-3),
    Grid(30, 1.5, 25, 3, 7, 1e-3),
    Grid(40, 1.25, 30, 3, 8, 1e-3),
)


def _input(grid: Grid, total_l: int) -> str:
    knots = round((grid.box - 3) / grid.spacing) + 1
    return f"""4
0.63
L 0 0 4
L 0.25 2 8
L 3 {grid.box} {knots}
-1
-1
G 0 {grid.turned} {grid.spacing} 1.15
-1
1 -1
*
*
1 2 -1
* *
-1
{total_l} * 0 {grid.lesser_l} {grid.lesser_l} 1
-1
E {2 * _ENERGY - 1} -1
-1
0
"""


def _cross_sections(rows: list[list[float]]) -> Real:
    """From rows of T. The amplitude is -ΣT Y/2π, in which the waves of all L interfere."""
    waves: dict[tuple[float, ...], complex] = defaultdict(complex)
    for *_, n, l, m, _, spin, _, wave, real, imaginary in rows:
        waves[n, l, m, spin, wave] += complex(real, imaginary)
    totals: dict[tuple[float, float], float] = defaultdict(float)
    for (n, l, _, spin, _), value in waves.items():
        slower = math.sqrt(1 - (1 - 1 / n**2) / (2 * _ENERGY))
        totals[n, l] += slower * (2 * spin + 1) / 4 * abs(value / (2 * math.pi)) ** 2
    return np.array([totals[state] for state in _FINAL_STATES])


def run_hex(binary: Path, grid: Grid) -> tuple[Usage, Real]:
    """One process for each L. They share their radial integrals through the folder."""
    options = "--tolerance", f"{grid.tolerance:g}", "--prec-tolerance", f"{grid.tolerance / 10:g}"
    command = [str(binary.absolute()), "--preconditioner", "KPA", *options]
    usages, rows = [], []
    with tempfile.TemporaryDirectory() as name:
        for total_l in range(grid.max_total_l + 1):
            Path(name, "ecs.inp").write_text(_input(grid, total_l))
            usages.append(timed(command, Path(name)))
        for path in Path(name).rglob("tmat*.sql"):
            found = re.findall(r'"tmat" VALUES \((.*)\)', path.read_text())
            rows += [list(map(float, row.split(","))) for row in found]
    cpu, wall = (sum(getattr(each, key) for each in usages) for key in ("cpu", "wall"))
    return Usage(cpu, wall, max(each.megabytes for each in usages)), _cross_sections(rows)


def _row(label: str, usage: Usage, values: Real) -> tuple[str, ...]:
    gaps = (f"{gap:+.1%}" for gap in values / _PUBLISHED - 1)
    return label, f"{usage.cpu:.0f}", f"{usage.megabytes:.0f}", *gaps


def measure(options: Options) -> str:
    beam = {"energy": _ENERGY, "angles": True}
    usage, result = run_ours({"atom": "hydrogen", "projectile": beam})
    excited = result["excitation_cross_section"].sum("spin").values[0, :2]
    values = np.append(result["elastic_cross_section"].sum().item(), excited)
    rows = [_row("tscpipe, with its error bars", usage, values)]
    for grid in _GRIDS if options.hex else ():
        assert options.hex is not None
        label = f"Hex: {grid.box:g} bohr, l ≤ {grid.lesser_l}, L ≤ {grid.max_total_l}"
        rows.append(_row(label, *run_hex(options.hex, grid)))
    return table(("program", "CPU s", "MB", "elastic", "2s", "2p"), rows)
