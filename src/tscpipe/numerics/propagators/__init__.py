"""The propagators. A new one is a `Method` with its `PropagatorSettings`, listed here."""

from typing import Annotated

from pydantic import BeforeValidator

from tscpipe.io.settings import Registry
from tscpipe.numerics.propagators.base import PropagatorSettings
from tscpipe.numerics.propagators.fatunla import Fatunla
from tscpipe.numerics.propagators.gauss import Gauss
from tscpipe.numerics.propagators.predictor_corrector import PredictorCorrector
from tscpipe.numerics.propagators.runge_kutta import RungeKutta

PROPAGATORS = Registry("method", Gauss, Fatunla, RungeKutta, PredictorCorrector, default="gauss")
AnyPropagator = Annotated[PropagatorSettings, BeforeValidator(PROPAGATORS.pick)]

__all__ = ["PROPAGATORS", "AnyPropagator", "PropagatorSettings"]
