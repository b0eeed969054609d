"""The order and the efficiency of every propagator, and the workings of the corrector."""

from typing import Any

import numpy as np
import xarray as xr

from tscpipe.engine.stage import Context, Inputs
from tscpipe.studies.paper.chain import chain_of
from tscpipe.studies.paper.claims.measurements.base import Measurement
from tscpipe.studies.paper.claims.measurements.trials import (
    PRINTED,
    Trial,
    amended,
    variant,
    work_of,
)

# Each method's settings, and its longest step, from which the steps fall by factors of √2.
_METHODS: dict[str, tuple[dict[str, Any], float]] = {
    "fatunla": ({"method": "fatunla"}, 0.04),
    "fatunla_printed": ({**PRINTED, "scaling_derivatives": True}, 0.04),
    "fatunla_frozen": (PRINTED, 0.04),
    "runge_kutta": ({"method": "runge_kutta"}, 0.08),
    "predictor_corrector": ({"method": "predictor_corrector", "max_iterations": 200}, 0.32),
    "gauss": ({"method": "gauss"}, 0.45),
}


class Orders(Measurement):
    """A driven and scaled packet, in a basis small enough for the steps to resolve all of it."""

    uses = ("fig5",)

    def compute(self, inputs: Inputs, context: Context) -> xr.Dataset:
        basis = {"kind": "hermite", "size": 40, "alpha": 0.3}
        case = variant(self.cases["fig5"], basis=basis, after_pulse=None)
        case = amended(case, pulse={"omega": 0.7, "cycles": 2})
        # From within the pulse: in the ground state, the printed fit has only rounding to go by.
        finest, end = {"method": "gauss", "fixed_step": 0.03, "tolerance": 1e-15}, case.laser.end
        start = Trial.start(case).to(0.0, finest)
        exact = start.to(end, finest)
        numbers: dict[str, list[Any]] = {
            name: [] for name in ("step", "error", "products", "adaptive_error")
        }
        for settings, longest in _METHODS.values():
            steps = end / np.round(end / longest * 2 ** (np.arange(5) / 2))
            fixed = [
                start.to(end, {**settings, "fixed_step": h, "tolerance": 1e-14}) for h in steps
            ]
            adaptive = [
                start.to(end, {**settings, "tolerance": 10.0**-n}, 20_000) for n in range(5, 13)
            ]
            numbers["step"].append(steps)
            numbers["error"].append([run.distance(exact) for run in fixed])
            numbers["products"].append([run.counted("products") for run in adaptive])
            numbers["adaptive_error"].append([run.distance(exact) for run in adaptive])
        pairs = zip(numbers["step"], numbers["error"], strict=True)
        # The median slope, since one spurious frequency can spoil a run of the printed method.
        orders = [np.median(np.diff(np.log(e)) / np.diff(np.log(h))) for h, e in pairs]
        return self.found(
            method=("method", list(_METHODS)),
            order=("method", orders),
            **{name: ("method fixed", numbers[name]) for name in ("step", "error")},
            **{name: ("method adaptive", numbers[name]) for name in ("products", "adaptive_error")},
        )


class Corrector(Measurement):
    uses = ("fig8_unscaled", "fig9_unscaled")
    reuses = ("fig8_unscaled.pulse", "fig9_unscaled.pulse")

    def compute(self, inputs: Inputs, context: Context) -> xr.Dataset:
        propagations, plain, distances = [inputs[name] for name in self.reuses], [], []
        for case in self.cases.values():
            method, middle = (
                chain_of(case).numerics.propagator.plain(),
                Trial.start(case).to(0.0, {"tolerance": 1e-5}),
            )
            products, direct = (
                middle.to(1.0, {**method, "solver": s}) for s in ("plain_bicg", "direct")
            )
            plain.append(products.counted("linear_iterations") / products.counted("iterations") / 4)
            distances.append(products.distance(direct))
        tight = amended(self.cases["fig8_unscaled"], numerics={"propagator": {"tolerance": 1e-13}})
        propagated = chain_of(tight).pulse.job.evaluate()

        def each(counted: str, per: str, factor: float = 1.0) -> tuple[str, list[float]]:
            return "figure", [
                work_of(propagated, counted) / work_of(propagated, per) / factor
                for propagated in propagations
            ]

        return self.found(
            figure=("figure", [8, 9]),
            norm_error=("figure", [float(propagated["norm_error"]) for propagated in propagations]),
            iterations=each("iterations", "steps"),
            linear_iterations=each("linear_iterations", "iterations", 4),
            plain_iterations=("figure", plain),
            plain_distance=("figure", distances),
            tight_norm_error=float(propagated["norm_error"]),
            tight_iterations=work_of(propagated, "iterations") / work_of(propagated, "steps"),
        )
