"""The pulses. A new envelope is a subclass of `CarrierPulse`, listed here."""

from typing import Annotated, Any

from pydantic import BeforeValidator, Field, ValidationInfo, WrapValidator

from tscpipe.io.settings import Registry, canonical_keys
from tscpipe.physics.pulses.base import Pulse
from tscpipe.physics.pulses.formula import CosineSquared, Gaussian, Trapezoid
from tscpipe.physics.pulses.laser import Laser
from tscpipe.physics.pulses.table import TabulatedPulse

ENVELOPES = Registry("envelope", CosineSquared, Gaussian, Trapezoid, default="cos2")


def _pick(raw: Any, info: ValidationInfo) -> Any:
    if isinstance(raw, Pulse):
        return raw
    if "file" in canonical_keys(raw):
        return TabulatedPulse.model_validate(raw, context=info.context)
    return ENVELOPES.pick(raw, info)


def _one_or_many(raw: Any, validate: Any, info: ValidationInfo) -> Any:
    return validate(raw if isinstance(raw, list | tuple) else [_pick(raw, info)])


Pulses = Annotated[
    tuple[Annotated[Pulse, BeforeValidator(_pick)], ...],
    Field(min_length=1, max_length=200),
    WrapValidator(_one_or_many),
]

__all__ = ["ENVELOPES", "Laser", "Pulse", "Pulses", "TabulatedPulse"]
