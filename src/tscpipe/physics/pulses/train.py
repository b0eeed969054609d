"""A train of attosecond pulses: harmonics of one colour, under a common envelope."""

from functools import cached_property
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, model_validator

from tscpipe.arrays import Real
from tscpipe.errors import InputError
from tscpipe.io.settings import Angle, Duration, Number, Positive
from tscpipe.io.text import canonical_name
from tscpipe.io.units import degrees_warning
from tscpipe.physics.pulses.base import BasePulse, Colour
from tscpipe.physics.pulses.carrier import FREQUENCY_KEYS, STRENGTH_KEYS, Pulse
from tscpipe.physics.pulses.envelopes import ENVELOPES, with_exponent
from tscpipe.physics.pulses.formula import Exponent

_BY_HARMONIC = ("harmonics", "phases", "weights")
_FEW = Field(min_length=1, max_length=200)


class PulseTrain(Pulse):
    """A train of attosecond pulses, as a sum of harmonics under one envelope.

    The colour is the fundamental's, and so are the periods that `cycles` and `ramp` count.

    Args:
        harmonics: Their orders.
        phases: The phase of each, to which `phase` is added. By default they are all 0.
        weights: The intensity of each, as a share of `intensity`. By default they are all 1.
        envelope: The name of any envelope, with that one's own keys.
        **beam: The colour, the strength and the other keys of every [`Pulse`][tscpipe.Pulse].

    Examples:
        >>> train = tscpipe.PulseTrain(
        ...     harmonics=[11, 13, 15], phases=[0, 0.2, 0.8],
        ...     wavelength="800 nm", intensity=1e10, cycles=8,
        ... )
    """

    harmonics: Annotated[tuple[Positive, ...], _FEW]
    phases: Annotated[tuple[Angle, ...], _FEW] | None = None
    weights: Annotated[tuple[Annotated[Number, Field(ge=0, le=1e6)], ...], _FEW] | None = None
    envelope: str = "cos2"
    cycles: Positive | None = None
    duration: Duration | None = None
    fwhm: Duration | None = None
    ramp: Positive | None = None
    exponent: Exponent | None = None
    _tails: float = 0.0

    @classmethod
    def prepared(cls, named: dict[str, Any]) -> dict[str, Any]:
        return with_exponent(named | {"envelope": canonical_name(named.get("envelope", "cos2"))})

    @model_validator(mode="after")
    def _complete(self) -> Self:
        self.given(FREQUENCY_KEYS, "fundamental's colour")
        self.given(STRENGTH_KEYS, "strength")
        for key, values in (("phases", self.phases), ("weights", self.weights)):
            if values is not None and len(values) != len(self.harmonics):
                raise InputError(
                    f"{key}: give one for each of the {len(self.harmonics)} harmonics."
                )
        if len(set(self.harmonics)) < len(self.harmonics):
            raise InputError("harmonics: an order is repeated. Keep each one once.")
        self._settle(envelope=self._members[0].plain()["envelope"])
        return self

    @cached_property
    def _members(self) -> list[BasePulse]:
        count, members = len(self.harmonics), []
        shared = {k: v for k, v in self.plain().items() if k not in _BY_HARMONIC + FREQUENCY_KEYS}
        phases, weights = self.phases or [0.0] * count, self.weights or [1.0] * count
        for order, phase, weight in zip(self.harmonics, phases, weights, strict=True):
            factors = {"cycles": order, "ramp": order, "intensity": weight}
            factors["peak_field"] = weight**0.5
            own = {key: factor * shared[key] for key, factor in factors.items() if key in shared}
            own |= {"omega": order * self.frequency, "phase": phase + (self.phase or 0.0)}
            members.append(ENVELOPES.parse(shared | own))
        return [m.without_tails(self._tails) for m in members] if self._tails else members

    def strand(self, number: int, times: Real, derivative: int = 0) -> Real:
        return np.sum([each.strand(number, times, derivative) for each in self._members], axis=0)

    def outline(self, times: Real) -> Real:
        return np.sum([each.outline(times) for each in self._members], axis=0)

    def ponderomotive_energies(self, times: Real) -> Real:
        return np.sum([each.ponderomotive_energies(times) for each in self._members], axis=0)

    @property
    def kinks(self) -> tuple[float, ...]:
        return self._members[0].kinks

    @property
    def colours(self) -> tuple[Colour, ...]:
        return tuple(colour for each in self._members for colour in each.colours)

    @property
    def warnings(self) -> list[str]:
        return super().warnings + degrees_warning("phases", max(self.phases or [0.0], key=abs))

    def without_tails(self, level: float) -> Self:
        cut = self.replaced()
        cut._tails = level
        return cut
