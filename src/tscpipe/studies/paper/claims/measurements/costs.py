"""What scaling and local refinement save, in counted work."""

import itertools
import math
from collections.abc import Iterable
from typing import Any

import numpy as np
import xarray as xr

from tscpipe.arrays import relative_error
from tscpipe.engine.stage import Context, Inputs
from tscpipe.numerics.hamiltonian import Hamiltonian
from tscpipe.numerics.matrices import Diagonals, LowRank
from tscpipe.numerics.projection import readouts
from tscpipe.physics.scaling import doublings_of
from tscpipe.planning.case import Case
from tscpipe.studies.paper.chain import chain_of
from tscpipe.studies.paper.claims.measurements.base import Measurement
from tscpipe.studies.paper.claims.measurements.trials import (
    Trial,
    amended,
    converged,
    error_of,
    solved,
    variant,
    work_of,
)

_TARGET = 1e-3


def _projected(case: Case, **numerics: Any) -> Case:
    return variant(case, after_pulse=None, readout="scattering", **numerics)


class ScalingCost(Measurement):
    """The figures' own runs, and the least work for an error of 1e-3 by projection."""

    uses = ("fig7_scaled", "fig9_scaled", "fig9_unscaled", "fig8_scaled", "fig8_unscaled")
    reuses = (
        *(
            f"fig{n}_{name}.{part}"
            for n in (8, 9)
            for name in ("scaled", "unscaled")
            for part in ("pulse", "spectrum")
        ),
        "fig9_converged.spectrum",
    )

    def _figure(self, inputs: Inputs, name: str) -> tuple[float, float]:
        """The numbers that a run holds, and its operations on them."""
        packet, case = self.packet(inputs, f"{name}.pulse"), self.cases[name]
        hamiltonian = Hamiltonian(packet.basis, case.laser, packet.scaling)
        within, between = hamiltonian.parts(*hamiltonian.instants(np.array([packet.time - 1])))
        matrices = [matrix for _, matrix in (*within, *between)]
        entries = sum(each.data.size for each in matrices if isinstance(each, Diagonals))
        factors = (part for each in matrices if isinstance(each, LowRank) for part in each.rows)
        entries += 2 * sum(part.size for part in factors)
        # Pseudostates are all eigenvectors: N² numbers, and about 9 N³ operations.
        size = packet.basis.shape[0] * (chain_of(case).numerics.readout == "pseudostates")
        return entries + size**2, 4 * entries * work_of(
            inputs[f"{name}.spectrum"], "products"
        ) + 9 * size**3

    def compute(self, inputs: Inputs, context: Context) -> xr.Dataset:
        numbers, exact = {}, converged(self.cases["fig7_scaled"])
        for name in ("unscaled", "scaled"):
            unscaling = {} if name == "scaled" else {"scaling": None}
            long_pulse, hydrogen = (
                _projected(self.cases[case], **unscaling) for case in self.uses[:2]
            )
            numbers[f"hermite_{name}_work"] = _hermite_work(long_pulse, exact)
            numbers[f"elements_{name}_work"] = _element_work(
                hydrogen, inputs["fig9_converged.spectrum"]
            )
        ratios = [
            np.divide(
                self._figure(inputs, f"fig{n}_scaled"), self._figure(inputs, f"fig{n}_unscaled")
            )
            for n in (8, 9)
        ]
        return self.found(
            memory_ratio=ratios[0][0],
            operations_ratio=("figure", [r[1] for r in ratios]),
            **numbers,
        )


def _hermite_work(case: Case, exact: xr.Dataset) -> float:
    """Products times functions, in the smallest basis that any α makes good enough."""
    for size in (100, 140, 200, 280, 400, 560, 800, 1120, 1600):
        runs = [
            solved(
                variant(
                    case,
                    basis={"kind": "hermite", "size": size, "alpha": alpha},
                    propagator={"tolerance": 1e-7},
                )
            )
            for alpha in (0.008, 0.016, 0.03, 0.06, 0.12)
        ]
        if good := [run for run in runs if error_of(run, exact) <= _TARGET]:
            return size * min(work_of(run, "products") for run in good)
    return math.nan


def _element_work(case: Case, exact: xr.Dataset) -> float:
    """Elements swept, at the widest elements that are good enough."""
    propagator = {"tolerance": 1e-5, "max_step": 3, "typical_energy": 0.2}
    for width in (24, 21, 18, 16, 14, 12, 10):
        run = solved(variant(case, basis={"extent": 1300, "width": width}, propagator=propagator))
        if error_of(run, exact) <= _TARGET:
            return work_of(run, "elements_swept")
    return math.nan


class LocalRefinement(Measurement):
    """The scaled runs of Figs. 8 and 9, against elements with no more functions.

    All are projected as the pulse ends, so the readout plays no part.
    """

    uses = ("fig8_scaled", "fig9_scaled")
    reuses = (
        *(f"{name}.ionized" for name in uses),
        "fig8_converged.spectrum",
        "fig9_converged.spectrum",
    )

    def compute(self, inputs: Inputs, context: Context) -> xr.Dataset:
        well, hydrogen = self.cases.values()
        # The suggestion answers the discrepancy of claim 15, which needs the early start.
        early = amended(well, numerics={"scaling": {"start": "pulse_start"}})
        packets = [self.packet(inputs, name) for name in self.reuses[:2]]
        trials = [
            (early, Trial.ionized(early).packet, inputs[self.reuses[2]], (70, 100, 130)),
            (hydrogen, packets[1], inputs[self.reuses[3]], (500, 650, 800)),
            (well, packets[0], inputs[self.reuses[2]], (70, 100, 130)),
        ]
        rows = []
        for case, packet, exact, boxes in trials:
            values = readouts.scattering(packet, case.energies.values).total
            size = packet.basis.shape[0]
            best = min(_refined(case, exact, size, boxes), default=(math.nan, math.nan))
            rows.append((relative_error(values, exact["dP_dE"].values), size, *best))
        names = ("paper_error", "paper_count", "refined_error", "refined_count")
        columns = zip(names, zip(*rows, strict=True), strict=True)
        return self.found(**{name: ("trial", list(column)) for name, column in columns})


def _refined(
    case: Case, exact: xr.Dataset, most: int, extents: Iterable[float]
) -> Iterable[tuple[float, float]]:
    """For each box and core: the error and the size of the finest basis within `most` functions."""
    for extent, core in itertools.product(extents, (0.5, 2.0, 4.0)):
        for elements in range(most // 12, 1, -1):
            basis = {"extent": extent, "width": extent / elements, "core_width": core}
            trial = _projected(case, basis=basis, propagator={"tolerance": 1e-7})
            setup = chain_of(trial).pulse.setup
            level = doublings_of(setup.scaling_function(case.laser.end))
            if (size := setup.space.build().after_doublings(level).shape[0]) <= most:
                if (run := solved(trial)) is not None:
                    yield error_of(run, exact), size
                break
