"""SCID-TDSE, run from a binary that the user supplies. Hydrogen in one cos² pulse only."""

import math
import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np

from benchmarks.timing import Case, Usage, timed
from tscpipe.arrays import Real
from tscpipe.case.case import load_case


class Grid(NamedTuple):
    box: float
    spacing: float
    first_point: float
    growth: float  # of the spacing, near the nucleus
    max_l: int
    step: float
    tolerance: float = 1e-5  # of the adaptive partial waves; the radius gets a tenth of it


def run_peer(binary: Path, raw: Case, grid: Grid) -> tuple[Usage, Real]:
    case = load_case(raw)
    (colour,), duration, k = (
        case.laser.colours,
        case.laser.duration,
        np.sqrt(2 * case.energies.values),
    )
    steps = math.ceil(duration / grid.step)
    settings = {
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
    namelist = "".join(f" {key} = {value}\n" for key, value in settings.items())
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        np.savetxt(folder / "momenta", k)
        usage = timed([binary.absolute()], folder, f"&sph_tdse\n{namelist}/\n")
        *_, real, imaginary = np.loadtxt(folder / "waves").T
    return usage, (real**2 + imaginary**2).reshape(-1, len(k)).sum(axis=0) / (2 * np.pi * k)
