"""Two electrons: the reference cases on two threads, and the cost of a step."""

import json
import time

import numpy as np
import xarray as xr

from benchmarks.kernel import matrix_product_rate
from benchmarks.timing import REFERENCE, Options, reference_case, run_ours, table
from tscpipe.numerics.bases.multiresolution import Multiresolution
from tscpipe.planning.case import Case
from tscpipe.planning.plan import Plan
from tscpipe.systems.two_electron.basis import PairBasis
from tscpipe.systems.two_electron.electrons import UNITARY, Electrons
from tscpipe.systems.two_electron.repulsion import Repulsion
from tscpipe.systems.two_electron.settings import PairNumerics
from tscpipe.systems.two_electron.setup import PairSetup

_STEP, _REPEATS = 0.05, 20


def _scalars(result: xr.Dataset) -> dict[str, float]:
    joint, first, second = (result[name] for name in ("d2P_dE1dE2", "energy_1", "energy_2"))
    values = {
        "ground_loss": 1 - result["survival"],
        "single_1": result["single_ionization"][0],
        "single_2": result["single_ionization"][1],
        "double": result["double_ionization"],
        "mean_energy": (joint * (first + second)).sum() / joint.sum(),
        "mean_gap": (joint * abs(first - second)).sum() / joint.sum(),
        "mean_cosine": result["mean_cosine"],
    }
    return {name: float(value) for name, value in values.items()}


def share_of_allowance(result: xr.Dataset, name: str) -> float:
    """The worst gap to the reference, over 3% plus its uncertainty (for a mean, twice that)."""
    known = json.loads((REFERENCE / f"two_electrons/{name}.json").read_text())
    return float(
        max(
            abs(value - known[key])
            / (3e-2 * abs(known[key]) + (1 + key.startswith("mean")) * known["uncertainty"][key])
            for key, value in _scalars(result).items()
        )
    )


def references(options: Options) -> str:
    rows = []
    for name in ("helium_100ev", "helium_42ev", "line_helium"):
        usage, result = run_ours(reference_case(f"two_electrons/{name}"), threads=2)
        result.to_netcdf(options.output / f"{name}.nc")
        estimates = (f"{float(result[k]):.1e}" for k in ("error_estimate", "double_error_estimate"))
        cost = f"{usage.wall:.0f}", f"{usage.megabytes:.0f}"
        rows.append((f"`{name}`", *cost, *estimates, f"{share_of_allowance(result, name):.2f}"))
    header = ("case", "s", "MB", "estimate, single", "double", "worst gap over its allowance")
    return table(header, rows)


def _seconds(setup: PairSetup, basis: PairBasis) -> tuple[float, float]:
    """Of the electrons' own motion and of the repulsion, on one thread."""
    electrons, repulsion = Electrons(setup.hamiltonian(basis), basis, 1e-7), Repulsion(basis, 1e-7)
    state = np.random.default_rng(0).random(basis.shape).astype(complex)
    own, repelled = [], []
    for _ in range(_REPEATS):
        began = time.perf_counter()
        electrons.move(state, 0.0, _STEP, UNITARY)
        own.append(time.perf_counter() - began)
        repulsion.turn(state, _STEP, 1.0)
        repelled.append(time.perf_counter() - began - own[-1])
    return float(np.median(own)), float(np.median(repelled))


def step(_options: Options) -> str:
    case = Case.parse(reference_case("two_electrons/helium_100ev"))
    numerics, rows, peak = Plan(case).likely_numerics, [], matrix_product_rate()
    assert isinstance(numerics, PairNumerics)
    for extent in (60, 120, 240, 480):
        settings = Multiresolution(extent=extent, width=4, degree=8, core_width=2)
        setup = PairSetup.of_pair(case.atom, case.pulse, numerics, None, settings)
        own, repelled = _seconds(setup, basis := setup.basis())
        # Each electron and pole takes two sweeps, with (degree + 3) complex products and sums.
        flops = np.prod(basis.shape) * 2 * len(UNITARY.poles) * 8 * (settings.degree + 3)
        times = f"{1e3 * (own + repelled):.1f}", f"{1e3 * own:.1f}"
        rows.append((basis.functions, *times, f"{flops / own / 1e9 / peak:.0%}"))
    header = ("functions", "ms a step", "of it, the banded solves", "their share of BLAS's speed")
    return table(header, rows)
