"""Bound states, and the bases that must hold them as they shrink."""

import itertools

import numpy as np
import xarray as xr

from tscpipe.engine.stage import Context, Inputs
from tscpipe.numerics.bases import Basis
from tscpipe.numerics.bases.bspline import BSplines
from tscpipe.numerics.bases.multi_sturmian import MultiSturmian
from tscpipe.numerics.bases.multiresolution import Multiresolution
from tscpipe.numerics.bases.sturmian import Sturmian
from tscpipe.physics.channels import Channels
from tscpipe.studies.paper.chain import chain_of
from tscpipe.studies.paper.claims.measurements.base import Measurement
from tscpipe.studies.paper.claims.measurements.trials import EXACT, Trial, variant
from tscpipe.studies.paper.stages.shrinking import ShrinkingStage
from tscpipe.systems.space import SpaceSettings


class Levels(Measurement):
    uses = ("fig3", "fig8_unscaled")
    reuses = ("fig3.bound_states", "fig8_unscaled.bound_states")

    def compute(self, inputs: Inputs, context: Context) -> xr.Dataset:
        shallow, deep = (inputs[name]["level"].values for name in self.reuses)
        return self.found(
            shallow_count=len(shallow),
            shallow_level=shallow[0],
            deep_count=len(deep),
            deep_level=deep[0],
        )


class Widths(Measurement):
    uses = ("fig3",)

    def compute(self, inputs: Inputs, context: Context) -> xr.Dataset:
        space = SpaceSettings(
            atom=self.cases["fig3"].atom, basis=Multiresolution(extent=40, width=2)
        )
        delays = (0, 15, 40, 80, 250, 1000)
        stage = ShrinkingStage(
            space=space, asymptotic_velocity=0.1, exponent=4, delays=delays, extent=1
        )
        states = stage.compute({"basis": xr.Dataset()}, context)
        scales, widths = states["scale"].values, states["width"].values
        return self.found(
            exponent=np.polyfit(np.log(scales), np.log(widths), 1)[0],
        )


class Stiffness(Measurement):
    """'N of the order of 100' may count the functions, or the breakpoints of one side."""

    uses = ("fig6_fatunla",)

    def compute(self, inputs: Inputs, context: Context) -> xr.Dataset:
        case = self.cases["fig6_fatunla"]
        grids = [BSplines(size=size, extent=35, gamma=5) for size in (100, 202)]
        highest = [grid.build(case.atom, Channels(), None).eigenstates(0)[0][-1] for grid in grids]
        fatunla, gains = chain_of(case).numerics.propagator.plain(), []
        for grid in grids:
            splines, atomic = (
                Trial.start(variant(case, basis=basis)).to(0.0, EXACT).to(5.0, fatunla, 3000)
                for basis in (grid.plain(), {"kind": "atomic", "parent": grid.plain()})
            )
            gains.append(atomic.typical_step / splines.typical_step)
        return self.found(highest_energy=("grid", highest), gain=("grid", gains))


class SeveralKappas(Measurement):
    """The fewest functions that hold hydrogen's ground state at every R from 1 to 100."""

    uses = ("fig9_scaled",)

    def compute(self, inputs: Inputs, context: Context) -> xr.Dataset:
        atom, scales = self.cases["fig9_scaled"].atom, np.geomspace(1, 100, 14)
        exact = -(atom.tail_charges[1] ** 2) / 2

        def suffices(basis: Basis) -> bool:
            return all(abs(basis.eigenstates(0, r)[0][0] - exact) <= 1e-6 for r in scales.tolist())

        single = next(
            size
            for size in range(8, 400)
            if any(
                suffices(Sturmian(size=size, kappa=kappa).build(atom, Channels(0), None))
                for kappa in np.geomspace(5, 20, 9).tolist()
            )
        )
        trials = [
            MultiSturmian(size=size, kappas=tuple(np.geomspace(1.3, 80, count).tolist()))
            for count, size in itertools.product((2, 3, 4, 6, 8), (1, 2, 3, 4, 6, 8, 12))
        ]
        bases = [(trial, trial.build(atom, Channels(0), None)) for trial in trials]
        counts = [(basis.shape[0], len(trial.kappas)) for trial, basis in bases if suffices(basis)]
        several, kappas = min(counts, default=(np.nan, np.nan))
        return self.found(single_count=single, several_count=several, kappas=kappas)
