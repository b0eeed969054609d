"""Two electrons: the reference cases on two threads, and the cost of a step."""

import time

import numpy as np

import tscpipe
from benchmarks.kernel import matrix_product_rate
from benchmarks.timing import Options, run_ours, table
from tscpipe.numerics.bases.multiresolution import Multiresolution
from tscpipe.planning.case import Case
from tscpipe.planning.plan import Plan
from tscpipe.studies.helium.spectra import LIU
from tscpipe.systems.two_electron.basis import PairBasis
from tscpipe.systems.two_electron.electrons import UNITARY, Electrons
from tscpipe.systems.two_electron.repulsion import RepulsionKick
from tscpipe.systems.two_electron.settings import PairNumerics
from tscpipe.systems.two_electron.setup import PairSetup
from tscpipe.systems.two_electron.targets import TwoElectrons
from validation.references import reference_case, share_of_allowance

_STEP, _REPEATS = 0.05, 20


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


def cross_section(options: Options) -> str:
    """Helium's, from one pulse at the default accuracy, beside Liu's calculation."""
    pulse = {"photon_energy": "38 eV", "intensity": 1e9, "cycles": 3}
    usage, result = run_ours({"atom": "two_electron", "pulse": pulse}, threads=2)
    result.to_netcdf(options.output / "helium_cross_section.nc")
    sigma = tscpipe.in_ev_and_fs(tscpipe.cross_section(result))
    rows = []
    for energy, published in LIU.items():
        ours, error = (float(part.interp(photon_energy=energy)) for part in (sigma, sigma["error"]))
        gap = f"{ours / published - 1:+.1%}"
        rows.append((energy, f"{ours:.3f}", f"{error:.3f}", published, gap))
    header = ("eV", "ours, Mb", "its error bar", "Liu", "ours against Liu")
    return f"{table(header, rows)}\n\nIt took {usage.wall:.0f} s on two threads."


def _seconds(setup: PairSetup, basis: PairBasis) -> tuple[float, float]:
    """Of the electrons' own motion and of the repulsion, on one thread."""
    common = 1e-7, basis.reach(None)
    electrons = Electrons(setup.hamiltonian(basis), *common)
    repulsion = RepulsionKick(basis, *common)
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
        setup = PairSetup.of(TwoElectrons(), case.pulse, numerics.replaced(basis=settings))
        own, repelled = _seconds(setup, basis := setup.space_at())
        # Each electron and pole takes two sweeps, with (degree + 3) complex products and sums.
        flops = np.prod(basis.shape) * 2 * len(UNITARY.poles) * 8 * (settings.degree + 3)
        times = f"{1e3 * (own + repelled):.1f}", f"{1e3 * own:.1f}"
        rows.append((basis.functions, *times, f"{flops / own / 1e9 / peak:.0%}"))
    header = ("functions", "ms a step", "of it, the banded solves", "their share of BLAS's speed")
    return table(header, rows)
