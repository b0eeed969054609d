"""The propagators. A new one is a `Method` with its `PropagatorSettings`, listed here."""

from typing import Annotated

from pydantic import BeforeValidator

from tscpipe.inputs.settings import Registry
from tscpipe.propagators.base import PropagatorSettings
from tscpipe.propagators.fatunla import Fatunla
from tscpipe.propagators.gauss import Gauss
from tscpipe.propagators.predictor_corrector import PredictorCorrector
from tscpipe.propagators.runge_kutta import RungeKutta
from tscpipe.propagators.split import Split

PROPAGATORS = Registry(
    "method", Gauss, Fatunla, RungeKutta, PredictorCorrector, Split, default="gauss"
)
AnyPropagator = Annotated[PropagatorSettings, BeforeValidator(PROPAGATORS.pick)]

__all__ = ["PROPAGATORS", "AnyPropagator", "PropagatorSettings"]
