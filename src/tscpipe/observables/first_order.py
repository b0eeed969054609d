"""Whether a result is what first-order perturbation theory describes, and by how much it is not.

The field gives an electron of momentum k the phase k·α(t), where α is the integral of A (Volkov).
So the source of the electrons is A exp(ik·α), and first order keeps only A. The odd part of the
rest, A sin k·α, holds the processes of two photons, and A (cos k·α − 1) those of three.
"""

import json
import math

import numpy as np
import xarray as xr

from tscpipe.arrays import Real
from tscpipe.errors import InputError, warn
from tscpipe.observables.light import Light

_DEPLETED = 0.01  # of the initial state
_SHIFTED = 0.01  # Up over a colour's half-width, by which the field shifts the spectrum
_MIXED = 0.1  # the share of several photons that is worth a warning
# A lower photon is absorbed more readily than the one that it is mistaken for. In hydrogen, two
# of 15 eV give three times what Volkov's phase says.
_RESONANT = 10.0


def check_single_level(data: xr.Dataset, remedy: str = "Solve each state by itself.") -> None:
    if isinstance(initial := _atom_of(data).get("initial"), list) and len(initial) > 1:
        raise InputError(f"a superposition has no single threshold. {remedy}")


def _atom_of(data: xr.Dataset) -> dict[str, object]:
    return json.loads(data.attrs.get("case", "{}")).get("atom", {})


def _is_lopsided(data: xr.Dataset) -> bool:
    """Without a parity, one photon and two interfere even in the sum over all directions."""
    if "side" in data.dims:
        return _atom_of(data).get("kind") in ("table", "formula")
    is_scanned = "atom_charges" in data.attrs.get("scanned", "")
    return is_scanned or np.ptp(np.array(_atom_of(data).get("charges", 0))) > 0


def beyond_first_order(light: Light, photons: Real, by_direction: bool = False) -> Real:
    """The share of one point's spectrum that is not one photon's doing. It warns if that is large.

    The photon energies are those that the light covers.
    """
    data, power = light.data, light.power(photons)
    lost = max(0.0, 1 - float(data["survival"]))
    ponderomotive = float(np.nanmax((data["vector_potential"].values ** 2).sum(axis=-1))) / 4
    shifted = abs(light.power(photons + ponderomotive) / power - 1)

    speed = math.sqrt(2 * light.colours.max())
    odd, even = light.power_with_volkov_phase(photons, speed) / power
    mixed = _RESONANT * (odd + abs(even - 1))
    if by_direction or _is_lopsided(data):
        mixed += 2 * np.sqrt(_RESONANT * odd)

    remedy = "so this is more than one photon's doing. Lower the intensity."
    if lost > _DEPLETED:
        warn(f"the pulse takes {lost:.1%} out of the initial state, {remedy}")
    elif ponderomotive > _SHIFTED * data["colour_width"].values[light.is_probe].min():
        warn(f"the field shifts the spectrum by {ponderomotive:.2g} hartree, {remedy}")
    elif (mixed > _MIXED).any():
        low, high = photons[mixed > _MIXED][[0, -1]]
        warn(
            f"between {low:.3g} and {high:.3g} hartree, electrons of several photons land among "
            f"those of one, {remedy} Or solve each colour by itself."
        )
    return lost + shifted + mixed.clip(max=1)
