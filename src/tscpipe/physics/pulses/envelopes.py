"""The envelopes by their names. A new one is a subclass of `CarrierPulse`, listed here."""

import re
from typing import Any

from tscpipe.errors import InputError
from tscpipe.io.settings import Registry
from tscpipe.io.text import canonical_name
from tscpipe.physics.pulses.formula import CosinePower, CosineSquared, Gaussian, Sech, Trapezoid

ENVELOPES = Registry(
    "envelope", CosineSquared, CosinePower, Gaussian, Sech, Trapezoid, default="cos2"
)


def with_exponent(named: dict[str, Any]) -> dict[str, Any]:
    """`envelope: cos4` is short for `envelope: cosn, exponent: 4`."""
    found = re.fullmatch(r"(?:cos|sin)\^?(\d+)", canonical_name(named.get("envelope")))
    if not found or found[1] == "2":
        return named
    if "exponent" in named:
        raise InputError("the envelope's name gives its exponent. Remove the key 'exponent'.")
    return named | {"envelope": "cosn", "exponent": int(found[1])}
