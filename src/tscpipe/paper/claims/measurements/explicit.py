"""The steps, the norm and the speed of Fatunla's method."""

import math
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from tscpipe.engine.stage import Context, Inputs
from tscpipe.paper.claims.measurements.base import Measurement
from tscpipe.paper.claims.measurements.trials import EXACT, Flight, amended, variant
from tscpipe.planning.plan import Plan


def _fatunla(tolerance: float) -> dict[str, Any]:
    return {"method": "fatunla", "tolerance": tolerance}


class AgainstRungeKutta(Measurement):
    """The paper gives no tolerance for the Runge-Kutta pair, so tighter ones are tried too."""

    uses = ("fig6_fatunla", "fig6_runge_kutta")
    reuses = ("fig6_fatunla.pulse",)

    def compute(self, inputs: Inputs, context: Context) -> xr.Dataset:
        case, leg = self.cases["fig6_fatunla"], inputs["fig6_fatunla.pulse"]
        methods = [Plan(each).numerics.propagator.plain() for each in self.cases.values()]
        tolerances = methods[1]["tolerance"] * np.array([1, 1e-2, 1e-4])
        start = Flight.start(case)
        runs = [start.to(case.laser.end, {**methods[1], "tolerance": each}) for each in tolerances]
        basis, leads = Plan(case).numerics.basis.plain(), []
        for factor in (1, 2):  # the highest energy grows eightfold
            stiffer = {**basis, "size": factor * basis["size"], "alpha": factor**2 * basis["alpha"]}
            middle = Flight.start(variant(case, basis=stiffer)).to(0.0, EXACT)
            fatunla, runge_kutta = (
                middle.to(case.laser.end, method).typical_step for method in methods
            )
            leads.append(fatunla / runge_kutta)
        return self.found(
            fatunla_step=np.median(leg["step_size"]),
            fatunla_norm_error=float(leg["norm_error"]),
            tolerance=("tolerance", tolerances),
            runge_kutta_step=("tolerance", [run.typical_step for run in runs]),
            runge_kutta_norm_error=("tolerance", [run.norm_error for run in runs]),
            lead=leads[0],
            stiff_lead=leads[1],
        )


class NormFloor(Measurement):
    """The scaled case of Fig. 7, with a pulse of 12 cycles, at fixed steps."""

    uses = ("fig7_scaled",)

    def compute(self, inputs: Inputs, context: Context) -> xr.Dataset:
        case = amended(self.cases["fig7_scaled"], pulse={"cycles": 12})
        start, steps, numbers = Flight.start(case), [0.08, 0.04, 0.02, 0.01], {}
        for name, included in (("included", True), ("omitted", False)):
            method = {"method": "fatunla", "scaling_derivatives": included}
            runs = [start.to(case.laser.end, {**method, "fixed_step": step}) for step in steps]
            numbers[f"{name}_norm_error"] = ("step", [run.norm_error for run in runs])
        return self.found(step=("step", steps), **numbers)


class AgainstRadau(Measurement):
    """CPU times for 20 a.u. at the peak of Fig. 9's pulse, to an error of 1e-5 in the packet."""

    uses = ("fig9_unscaled",)

    def compute(self, inputs: Inputs, context: Context) -> xr.Dataset:
        case = self.cases["fig9_unscaled"]
        sturmians = {**Plan(case).numerics.basis.plain(), "size": 100}
        radau = {"method": "predictor_corrector", "predictor": False, "solver": "direct"}
        numbers = {}
        for name, basis in (
            ("sturmian", sturmians),
            ("atomic", {"kind": "atomic", "parent": sturmians}),
        ):
            start = Flight.start(amended(variant(case, basis=basis, max_l=5), pulse={"cycles": 2}))
            middle = start.to(0.0, {**radau, "tolerance": 1e-10})
            exact = middle.to(20.0, {**radau, "tolerance": 1e-11})
            for method, settings in (("fatunla", _fatunla(1)), ("radau", radau)):
                runs = (middle.to(20.0, {**settings, "tolerance": 10.0**-n}) for n in range(5, 12))
                good = next((run for run in runs if run.distance(exact) <= 1e-5), None)
                numbers[f"{name}_{method}_seconds"] = good.seconds if good else math.nan
        return self.found(**numbers)


class LateSteps(Measurement):
    """The paper gives no tolerance for Fig. 7: the loosest that keeps its norm to 1e-5 is used."""

    uses = ("fig7_scaled",)
    reuses = ("fig7_scaled.pulse", "fig7_scaled.ionized", "fig7_scaled.after_pulse")

    def compute(self, inputs: Inputs, context: Context) -> xr.Dataset:
        leg = inputs["fig7_scaled.after_pulse"]
        whole, ionized = (self.flight(inputs, name) for name in self.reuses[:2])
        end = float(leg["time"])
        for tolerance in (1e-5, 1e-6, 1e-7, 1e-8, 1e-9, 1e-10):
            subtracted = ionized.to(end, _fatunla(tolerance))
            if subtracted.norm_error <= 1e-5:
                break

        def late(flight: Flight) -> float:
            steps = flight.steps
            return replace(flight, steps=None if steps is None else steps[-22:-2]).typical_step

        return self.found(
            figure_step=np.median(leg["step_size"][-22:-2]),
            tolerance=tolerance,
            subtracted_step=late(subtracted),
            whole_step=late(whole.to(end, _fatunla(tolerance))),
        )
