"""SCID-TDSE, run from a binary that the user supplies. Hydrogen in one cos² pulse only."""

import math
import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.timing import Case, Usage, timed
from tscpipe.arrays import Real
from tscpipe.planning.case import load_case


class Grid(NamedTuple):
    box: float
    spacing: float
    first_point: float
    growth: float  # of the spacing, near the nucleus
    max_l: int
    step: float
    tolerance: float = 1e-5  # of the adaptive partial waves; the radius gets a tenth of it
    flux_radius: float = 0.0  # where its surface flux is read; the Coulomb tail ends before it


_ANGLES = 24


def _circular(grid: Grid, amplitude: float, omega: float, duration: float) -> dict[str, object]:
    return {
        "sd_mmin": -grid.max_l,
        "sd_mmax": grid.max_l,
        "vp_shape": "'xy Sin2'",
        "vp_scale_x": amplitude,
        "vp_param_x(1:4)": f"{omega}, {math.pi / 2}, {duration / 2}, {duration}",
    }


def _flux(grid: Grid) -> dict[str, object]:
    return {
        "cap_name": "'manolopoulos'",
        "pot_mask": "'becke-3'",
        "pot_mask_r0": 0.4 * grid.flux_radius,
        "pot_mask_rx": grid.flux_radius,
        "sts_rmatch": grid.flux_radius + 0.13,
        "sts_coulomb_atend": ".false.",
        "sts_volkov": ".true.",
        "sts_volkov_atend": ".true.",
        "sts_dgrid_ntheta": _ANGLES,
        "sts_volkov_table": "'waves'",
        "sts_volkov_opendx": "' '",
    }


def run_peer(binary: Path, raw: Case, grid: Grid) -> tuple[Usage, Real]:
    case = load_case(raw)
    (colour,), duration, k = (
        case.laser.colours,
        case.laser.duration,
        np.sqrt(2 * case.energies.values),
    )
    steps = math.ceil(duration / grid.step)
    settings: dict[str, object] = {
        "omp_num_threads": 1,
        "initial_wfn": "'single'",
        "initial_wfn_energy": "(-0.5, 0)",
        "initial_wfn_index": "0, 0, 1",
        "pot_name": "'hydrogenic'",
        "pot_param": 1.0,
        "sd_rgrid": "'log-uniform'",
        "sd_nradial": round(grid.box / grid.spacing) + 30,
        "sd_rgrid_dr": grid.spacing,
        "sd_rgrid_r0": grid.first_point,
        "sd_rgrid_scale": grid.growth,
        "sd_lmax": grid.max_l,
        "sd_mmin": 0,
        "sd_mmax": 0,
        "sd_tolerance_l": grid.tolerance,
        "sd_tolerance_r": grid.tolerance / 10,
        "dt": duration / steps,
        "timesteps": steps,
        "dt_subdivision": "'off'",
        "vp_shape": "'z Sin2'",
        "vp_scale": colour.amplitude,
        "vp_param(1:4)": f"{colour.omega}, 0, {duration / 2}, {duration}",
        "skip_left_propagation": ".true.",
        "do_dipole": ".false., .false., .false.",
        "do_dipole_plasma": ".false.",
        "composition_threshold": -1,
        "output_each": steps,
        "sts_coulomb_atend": ".true.",
        "sts_rmatch": -2,
        "sts_kgrid": "'read'",
        "sts_kgrid_file": "'momenta'",
        "sts_kgrid_count": len(k),
        "sts_dgrid_ntheta": 2,
        "sts_dgrid_nphi": 1,
        "sts_coulomb_waves": "'waves'",
        **dict.fromkeys(("field_preview", "detail_output", "sts_coulomb_opendx"), "' '"),
    }
    if colour.ellipticity:
        settings |= _circular(grid, colour.amplitude, colour.omega, duration)
    if grid.flux_radius:
        settings |= _flux(grid)
    namelist = "".join(f" {key} = {value}\n" for key, value in settings.items())
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        np.savetxt(folder / "momenta", k)
        usage = timed([binary.absolute()], folder, f"&sph_tdse\n{namelist}/\n")
        columns = np.loadtxt(folder / "waves").T
    if grid.flux_radius:  # by momentum and direction, in whatever order
        size, theta, _, real, imaginary = columns[3:8]
        rings = (real**2 + imaginary**2) * np.sin(np.radians(theta)) * 2 * np.pi**2 / _ANGLES
        return usage, k * np.bincount(abs(size[:, None] - k).argmin(axis=1), rings)
    squares = columns[-2] ** 2 + columns[-1] ** 2
    return usage, squares.reshape(-1, len(k)).sum(axis=0) / (2 * np.pi * k)
