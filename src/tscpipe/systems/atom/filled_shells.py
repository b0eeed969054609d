"""A result may be right for the one-electron model, although that has left the physics."""

import math

import numpy as np
import xarray as xr

from tscpipe.observables.base import Check
from tscpipe.physics.shells import name_of_shell

_FILLED_SHARE = 0.01  # of all that left the initial state
_ROUNDING = 1e-10  # of a population
_NEAR = 3.0  # half-widths of a colour from a transition
_RABI_ANGLE = 1.0  # radians. From here on a level may have been filled, and emptied again.


class FilledShells(Check):
    """The model does not keep its electron out of the shells that the others occupy."""

    names: tuple[str, ...] | None = None  # If they are not known, any below the initial level.

    def warnings(self, result: xr.Dataset) -> list[str]:
        if "population" not in result:  # Only the harmonics were asked for.
            return []
        levels, waves = result["level"].values, result["state_l"].values.astype(int)
        initial, lost = float(result["initial_energy"]), 1 - float(result["survival"])
        initial_l = waves[abs(levels - initial).argmin()]
        found = []
        for place, (level, l) in enumerate(zip(levels.tolist(), waves.tolist(), strict=True)):
            shell = name_of_shell(int((waves[:place] == l).sum()) + l + 1, l)
            if not (level < 1.001 * initial if self.names is None else shell in self.names):
                continue
            state = "full in a real atom" if self.names else "full if this is a real atom's core"
            population = float(result["population"][place])
            if population > max(_FILLED_SHARE * lost, _ROUNDING):
                event = f"a probability of {population:.2g} ends in {shell}"
            elif (
                abs(l - initial_l) == 1 and _rabi_angle(result, abs(level - initial)) > _RABI_ANGLE
            ):
                event = f"the light drives the electron into {shell} and back"
            else:
                continue
            found.append(
                f"{event}, which is {state}. The one-electron model does not hold here. "
                + _remedy(result, abs(level - initial))
            )
        return found


def _remedy(result: xr.Dataset, gap: float) -> str:
    if (abs(result["colour_energy"].values - gap) < _NEAR * result["colour_width"].values).any():
        return "Move the photon energy away from that transition, or weaken the pulse."
    return (
        "No colour is near that transition, so the kinks of the envelope or several photons "
        "drive it. Choose a smoother envelope, such as cos4, or weaken the pulse."
    )


def _rabi_angle(result: xr.Dataset, gap: float) -> float:
    """The pulse's area on a transition whose oscillator strength is one."""
    times, field = result["sample_time"].values, result["electric_field"].values
    if gap * np.median(np.diff(times)) > 1:  # It lies far above the field's own frequencies.
        return 0.0
    transform = np.trapezoid(np.exp(1j * gap * times)[:, None] * field, times, axis=0)
    return 2 * float(np.linalg.norm(transform)) / math.sqrt(2 * gap)
