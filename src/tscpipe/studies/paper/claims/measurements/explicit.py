"""The steps and the norm of Fatunla's method, as printed and with our guard."""

import math
from typing import Any

import numpy as np
import xarray as xr

from tscpipe.arrays import relative_error
from tscpipe.engine.stage import Context, Inputs
from tscpipe.numerics.projection import readouts
from tscpipe.studies.paper.chain import chain_of
from tscpipe.studies.paper.claims.measurements.base import Measurement
from tscpipe.studies.paper.claims.measurements.trials import (
    EXACT,
    PRINTED,
    Trial,
    amended,
    converged,
    variant,
)

_ENOUGH_STEPS = 3000  # for a median, where a method crawls


class AgainstRungeKutta(Measurement):
    """From the middle of Fig. 6's pulse, in its basis and in one eight times as stiff."""

    uses = ("fig6_fatunla", "fig6_runge_kutta")

    def compute(self, inputs: Inputs, context: Context) -> xr.Dataset:
        case = self.cases["fig6_fatunla"]
        guarded, runge_kutta = (
            chain_of(each).numerics.propagator.plain() for each in self.cases.values()
        )
        methods = {
            "guarded": guarded,
            "printed": {**guarded, **PRINTED},
            "runge_kutta": runge_kutta,
        }
        basis = chain_of(case).numerics.basis.plain()
        stiffer = {**basis, "size": 2 * basis["size"], "alpha": 4 * basis["alpha"]}
        middles = [
            Trial.start(variant(case, basis=each)).to(0.0, EXACT) for each in (basis, stiffer)
        ]
        numbers: dict[str, Any] = {}
        for name, method in methods.items():
            most = _ENOUGH_STEPS if name == "printed" else math.inf
            runs = [middle.to(case.laser.end, method, most) for middle in middles]
            numbers[f"{name}_step"] = ("basis", [run.typical_step for run in runs])
            numbers[f"{name}_norm_error"] = ("basis", [run.norm_error for run in runs])
        tolerances = [1e-8, 1e-12, 1e-16]
        steps = [
            middles[0].to(5.0, {**runge_kutta, "tolerance": t}).typical_step for t in tolerances
        ]
        return self.found(
            tolerance=("tolerance", tolerances), open_step=("tolerance", steps), **numbers
        )


class NormFloor(Measurement):
    """The second half of Fig. 7's scaled case, with a pulse of 12 cycles, at fixed steps."""

    uses = ("fig7_scaled",)

    def compute(self, inputs: Inputs, context: Context) -> xr.Dataset:
        case = amended(self.cases["fig7_scaled"], pulse={"cycles": 12})
        middle, steps, numbers = Trial.start(case).to(0.0, EXACT), [0.04, 0.02, 0.01], {}
        for name, method in (("printed", PRINTED), ("guarded", {"method": "fatunla"})):
            runs = [middle.to(case.laser.end, {**method, "fixed_step": step}) for step in steps]
            numbers[f"{name}_norm_error"] = ("step", [run.norm_error for run in runs])
        return self.found(step=("step", steps), **numbers)


class LateSteps(Measurement):
    uses = ("fig7_scaled", "fig7_unscaled")
    reuses = (
        "fig7_scaled.pulse",
        "fig7_scaled.ionized",
        "fig7_unscaled.ionized",
        "fig7_scaled.after_pulse",
    )

    def compute(self, inputs: Inputs, context: Context) -> xr.Dataset:
        case, propagated = self.cases["fig7_scaled"], inputs["fig7_scaled.after_pulse"]
        whole, ionized, unscaled = (self.trial(inputs, name) for name in self.reuses[:3])
        end, method = float(propagated["time"]), chain_of(case).numerics.propagator.plain()
        bands = {1e-5: 1e-6, 1e-9: 1e-10, 1e-12: 1e-16}
        tried = [
            ionized.to(end, {**method, "tolerance": t, "lower_tolerance": low})
            for t, low in bands.items()
        ]
        printed = Trial.start(case).to(case.laser.end, {**method, **PRINTED}, _ENOUGH_STEPS)
        return self.found(
            figure_step=np.median(propagated["step_size"][-22:-2]),
            whole_step=whole.to(end, method).late_step,
            unscaled_step=unscaled.to(end, method, _ENOUGH_STEPS).late_step,
            tolerance=("tolerance", list(bands)),
            open_step=("tolerance", [run.late_step for run in tried]),
            printed_reaches=int(
                printed.steps is not None and printed.packet.time == case.laser.end
            ),
        )


class BasisSizes(Measurement):
    """Whether the bases of Fig. 7 hold its ionized packet."""

    uses = ("fig7_scaled", "fig7_unscaled")
    reuses = ("fig7_scaled.ionized",)

    def compute(self, inputs: Inputs, context: Context) -> xr.Dataset:
        case, method = self.cases["fig7_unscaled"], {"method": "gauss", "tolerance": 1e-6}
        basis, times, numbers = chain_of(case).numerics.basis.plain(), [700.0, 4000.0], {}
        for name, size in (("whole", basis["size"]), ("half", basis["size"] // 2)):
            start = Trial.ionized(variant(case, basis={**basis, "size": size}, propagator=method))
            numbers[f"{name}_share"] = (
                "time",
                [start.to(time, method).edge_share for time in times],
            )
        scaled = self.trial(inputs, "fig7_scaled.ionized").to(times[-1], method)
        spectrum = readouts.scattering(scaled.packet, case.energies.values).total
        return self.found(
            time=("time", times),
            scaled_share=scaled.edge_share,
            scaled_error=relative_error(spectrum, converged(case)["dP_dE"].values),
            **numbers,
        )
