"""One level of two nuclei, from a small calculation, and the names of the levels."""

import math
import re
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from tscpipe.errors import InputError
from tscpipe.numerics.bases.multiresolution import Multiresolution
from tscpipe.physics.channels import Channels, Symmetry
from tscpipe.physics.shells import name_of_shell, shell_numbers
from tscpipe.systems.molecule.basis import spheroidal_basis
from tscpipe.systems.molecule.bound import MolecularStates
from tscpipe.systems.molecule.nuclei import TwoCentres

_PROJECTIONS = ("sigma", "pi", "delta", "phi")
_GREEK = dict(zip("σπδφ", _PROJECTIONS, strict=True))
_TAIL = 1e-18  # the probability beyond what counts as the state's size
_BOXES, _ELEMENTS = 32.0 * 2.0 ** np.arange(9), 12
_SPARE_WAVES, _WAVES_PER_ROOT = 8, 5  # A state on one nucleus needs l like the root of aZ.


class Name(NamedTuple):
    """After the united atom."""

    index_in_wave: int
    l: int
    projection: int  # |m|
    parity: str = ""

    def __str__(self) -> str:
        shell, m = name_of_shell(self.index_in_wave + self.l + 1, self.l), self.projection
        parts = shell, _PROJECTIONS[m] if m < len(_PROJECTIONS) else f"m{m}", self.parity
        return "_".join(filter(None, parts))


class Level(NamedTuple):
    name: Name
    energy: float
    size: float


def parsed_name(text: str) -> Name:
    plain = "".join(_GREEK.get(letter, letter) for letter in text.lower() if letter not in "_- ")
    match = re.fullmatch(rf"(\d\d?[a-z])({'|'.join(_PROJECTIONS)})([gu]?)", plain)
    if not match:
        raise InputError(
            f"{text!r:.40} is not a level. Give its number from 0, or a name such as 2p_sigma_u."
        )
    (n, l), m = shell_numbers(match[1]), _PROJECTIONS.index(match[2])
    if m > l or match[3] not in ("", "gu"[l % 2]):
        raise InputError(
            f"the level {text!r:.40} does not exist. |m| is at most l, and even l go with g."
        )
    return Name(n - l - 1, l, m, match[3])


@lru_cache(maxsize=256)
def find_level(separation: float, charges: tuple[float, float], m: int, which: int | Name) -> Level:
    """By its name, or its number among those of that |m|. A box is doubled until it fits in."""
    nuclei = TwoCentres.model_construct(kind="", separation=separation, charges=charges)
    highest = which.l if isinstance(which, Name) else m + which
    spread = _WAVES_PER_ROOT * math.sqrt(nuclei.half * nuclei.nuclear_charge)
    channels = Channels(highest + _SPARE_WAVES + math.ceil(spread), Symmetry(1, (m,)))
    for extent in _BOXES.tolist():
        settings = Multiresolution(
            extent=extent, width=extent / _ELEMENTS, core_width=0.01, core_tolerance=1e-10
        )
        basis = spheroidal_basis(nuclei, channels, settings)
        states = MolecularStates.found(basis, 1.0, list(range(highest - m + 1)))
        waves = channels.l[states.channels]
        indices = np.arange(len(waves)) - np.searchsorted(waves, waves)
        if isinstance(which, Name):
            places = np.flatnonzero((waves == which.l) & (indices == which.index_in_wave))
        else:
            places = np.argsort(states.energies.round(10), kind="stable")[which:]
        for place in places[:1]:
            beyond = np.cumsum(states.vectors[place, ::-1] ** 2)
            size = float(basis.distances[-2::-1][np.searchsorted(beyond, _TAIL)])
            if size < 0.9 * extent:
                l = int(waves[place])
                name = Name(int(indices[place]), l, m, "" if nuclei.dipole else "gu"[l % 2])
                return Level(name, float(states.energies[place]), size)
    raise InputError(
        f"atom.initial: these nuclei do not bind that level within {_BOXES[-1]:.0f} bohr. "
        "Choose a lower one, or raise the charges."
    )
