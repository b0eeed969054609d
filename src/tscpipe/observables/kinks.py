"""A warning for yields that come from the kinks of an envelope, which no laser has.

Where the nth derivative of A jumps by J, the field has the spectrum J/ωⁿ at high frequencies. So
a single photon from there lifts the electron with the probability f J² / 2ω²ⁿ⁺¹, where f is the
oscillator strength. The rest of the pulse easily frees what has been lifted.
"""

from typing import Self

import numpy as np
import xarray as xr

from tscpipe.observables.base import Check
from tscpipe.observables.results import threshold_of
from tscpipe.physics.pulses import BasePulse, Laser, TabulatedPulse

_ORDERS = np.arange(1, 5)
_STRENGTH, _GAP = 0.5, 0.75  # as for Lyman α: f, and its energy over the binding
_NOTICEABLE = 0.3  # of the ionization
_JUST_BEFORE = 1e-7  # atomic units of time


class Kinks(Check):
    squared_jumps: tuple[float, ...]  # by order, summed over the kinks

    @classmethod
    def of(cls, pulses: tuple[BasePulse, ...]) -> list[Self]:
        """A table's kinks may be a laser's own."""
        if not (formulas := [each for each in pulses if not isinstance(each, TabulatedPulse)]):
            return []
        laser = Laser(formulas)
        times = np.sort(np.add.outer(laser.kinks, [-_JUST_BEFORE, _JUST_BEFORE]), axis=None)
        sides = np.array([laser.vector(times, order) for order in _ORDERS.tolist()])
        squares = ((sides[..., 1::2] - sides[..., ::2]) ** 2).sum(axis=(1, 2))
        return [cls(squared_jumps=[float(f"{square:.2g}") for square in squares])]

    def warnings(self, result: xr.Dataset) -> list[str]:
        if "ionization" not in result:
            return []
        gap = _GAP * float(threshold_of(result))
        if (result["colour_energy"].values + result["colour_width"].values).max() > gap:
            return []  # The light's own band does more.
        lifted = float(_STRENGTH / 2 * np.sum(self.squared_jumps / gap ** (2 * _ORDERS + 1)))
        if lifted <= _NOTICEABLE * float(result["ionization"]):
            return []
        return [
            f"the kinks of the envelope lift about {lifted:.0e} of the electron with a single "
            f"photon, beside an ionization of {float(result['ionization']):.0e}. No laser has such "
            "kinks. Choose a smoother envelope, such as cos4 or gaussian."
        ]
