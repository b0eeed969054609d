"""The main kernel's speed, and the cost of longer pulses."""

import json
import time

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.peer import Grid, run_peer
from benchmarks.timing import Options, median_run, run_ours, table
from tscpipe.arrays import relative_error
from tscpipe.numerics.bases.elements import DEGREE
from tscpipe.numerics.kernels.simd import LANES
from validation.references import reference_case


def _sweep_flops(p: int) -> int:
    """For one element: the laser's term, the mixing of the stages, and the solve."""
    laser = 6 * (p + 1) + 2 * (p + 1) ** 2 + 4 * p + 10 * p
    mixing = 8 * LANES * (p + 1) + 6 * p
    return LANES * (laser + mixing + 8 * (p - 1) ** 2 + 30 * (p - 1) + 28)


def matrix_product_rate() -> float:
    matrix, best = np.random.default_rng(0).random((1500, 1500)), np.inf
    with threadpool_limits(1):
        for _ in range(5):
            began = time.perf_counter()
            matrix @ matrix
            best = min(best, time.perf_counter() - began)
    return float(2 * len(matrix) ** 3 / best / 1e9)


def rate(_options: Options) -> str:
    _, result = run_ours({**reference_case("hydrogen_800nm"), "accuracy": 1e-5})
    flops = json.loads(result.attrs["work"])["elements_swept"] * _sweep_flops(DEGREE)
    rows = [
        (
            "the sweeps' operations, over the whole time of the propagation",
            f"{flops / result.attrs['propagation_seconds'] / 1e9:.0f}",
        ),
        ("a product of two real matrices, by NumPy's BLAS", f"{matrix_product_rate():.0f}"),
    ]
    return table(("on one core", "Gflop/s"), rows)


def length(options: Options) -> str:
    rows, peer = [], options.peer
    for cycles in (10, 100):
        case = reference_case("hydrogen_xuv")
        case["pulse"]["cycles"], case["spectrum"]["points"] = cycles, 35 * cycles
        usage, result = median_run(case)
        exact = run_ours({**case, "accuracy": 1e-6})[1]["dP_dE"].values
        runs = {"tscpipe, automatic": (usage, result["dP_dE"].values)}
        if peer:
            runs["SCID-TDSE"] = run_peer(peer, case, Grid(60 + 9 * cycles, 0.3, 0.3, 1.1, 4, 0.03))
        rows += [
            (
                cycles,
                name,
                f"{used.cpu:.1f}",
                f"{used.megabytes:.0f}",
                f"{relative_error(values, exact):.0e}",
            )
            for name, (used, values) in runs.items()
        ]
    return table(("cycles of `hydrogen_xuv`", "program", "CPU s", "MB", "error"), rows)
