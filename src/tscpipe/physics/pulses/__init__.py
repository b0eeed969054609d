"""The pulses: an envelope's formula, a train of harmonics, or a table."""

from typing import Annotated, Any

from pydantic import BeforeValidator, Field, ValidationInfo, WrapValidator

from tscpipe.io.settings import canonical_keys
from tscpipe.physics.pulses.base import BasePulse
from tscpipe.physics.pulses.envelopes import ENVELOPES, with_exponent
from tscpipe.physics.pulses.laser import Laser
from tscpipe.physics.pulses.table import TabulatedPulse
from tscpipe.physics.pulses.train import PulseTrain


def _pick(raw: Any, info: ValidationInfo) -> Any:
    if isinstance(raw, BasePulse):
        return raw
    named = canonical_keys(raw)
    if "file" in named or "table" in named:
        return TabulatedPulse.model_validate(named, context=info.context)
    if "harmonics" in named:
        return PulseTrain.model_validate(named, context=info.context)
    return ENVELOPES.pick(with_exponent(named), info)


def _one_or_many(raw: Any, validate: Any, info: ValidationInfo) -> Any:
    return validate(raw if isinstance(raw, list | tuple) else [_pick(raw, info)])


Pulses = Annotated[
    tuple[Annotated[BasePulse, BeforeValidator(_pick)], ...],
    Field(min_length=1, max_length=200),
    WrapValidator(_one_or_many),
]

__all__ = ["ENVELOPES", "BasePulse", "Laser", "Pulses", "TabulatedPulse"]
