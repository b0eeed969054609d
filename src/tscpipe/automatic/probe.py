"""What the choice of numerics needs to know about an atom, from a small calculation."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from tscpipe.bases.multiresolution import Multiresolution
from tscpipe.case.absorption import rough_ground_state
from tscpipe.errors import InputError
from tscpipe.model.atoms import Atom
from tscpipe.model.channels import Channels

_TAIL = 1e-18  # the probability beyond what counts as the state's size
_BOXES = 32.0 * 2.0 ** np.arange(12)
_ELEMENTS = 16
_DEEP, _SHALLOW = -2.5, -0.1  # hartree: deeper than any outer shell, and above them all


@dataclass(frozen=True)
class InitialState:
    energy: float
    size: float


def nuclear_charge(atom: Atom) -> float:
    """The Z of the potential's -Z/r at the origin."""
    radius = np.array([1e-6])
    return abs(float(radius[0] * atom.potential(radius)[0])) if atom.dimensions == 3 else 0.0


@lru_cache(maxsize=256)
def initial_state(atom: Atom) -> InitialState:
    """Double a box until the state fits in. Of two electrons, it is that of the outer one."""
    if atom.electrons == 2:
        ground = rough_ground_state(atom)
        return InitialState(ground.energy - ground.threshold, -math.log(_TAIL) / 2 / ground.decay)
    core = 0.5 / max(nuclear_charge(atom), 10.0)
    levels = 0
    for extent in _BOXES[min(atom.reach / 50, _BOXES[-1]) <= _BOXES].tolist():
        settings = Multiresolution(extent=extent, width=extent / _ELEMENTS, core_width=core)
        basis = settings.build(
            atom, Channels(atom.initial_l if atom.dimensions == 3 else None), None
        )
        energies, vectors = basis.bound_states(basis.shape[1] - 1)
        levels = len(energies)
        if atom.initial_index < levels:
            density, distance = vectors[:, atom.initial_index] ** 2, abs(basis.quadrature[0])
            order = np.argsort(-distance)
            size = float(distance[order][np.searchsorted(np.cumsum(density[order]), _TAIL)])
            if size < 0.9 * extent:
                return InitialState(float(energies[atom.initial_index]), size)
    if levels > atom.initial_index:
        raise InputError(
            f"atom.initial: this level reaches beyond {math.ceil(_BOXES[-1])} bohr. "
            "Choose a lower one, or a deeper well."
        )
    raise InputError(
        f"atom.initial: the potential binds {levels} level{'s' * (levels != 1)} of that symmetry, "
        "and this is not among them. Choose a lower one, or a deeper well."
    )


def check_initial_state(atom: Atom) -> None:
    """A Coulomb tail binds every level, and a well given by formula on the line at least one."""
    certain = max(atom.tail_charges) > 0 or (atom.kind != "table" and atom.initial_index == 0)
    if atom.electrons == 2 or not certain:
        initial_state(atom)


def doubts_about_level(atom: Atom) -> list[str]:
    """A table says nothing of the shells that are filled, so its default is the very lowest."""
    if atom.kind != "table" or "initial" in atom.model_fields_set:
        return []
    if (lowest := initial_state(atom).energy) > _DEEP:
        return []
    settings = Multiresolution(extent=120, width=8, core_width=0.5 / max(nuclear_charge(atom), 10))
    basis = settings.build(atom, Channels(3 if atom.dimensions == 3 else None), None)
    levels = sorted(
        (energy, f"{n + l + 1}{'spdf'[l]}" if atom.dimensions == 3 else str(n))
        for l in range(basis.shape[1])
        for n, energy in enumerate(basis.bound_states(l)[0].tolist())
        if energy < _SHALLOW
    )
    listed = ", ".join(f"{name} at {energy:.4g}" for energy, name in levels[-12:])
    return [
        f"atom.initial is not given, so the electron starts in the lowest level, at {lowest:.4g} "
        f"hartree. An outer one may be meant, and is far quicker. The levels end with {listed}."
    ]
