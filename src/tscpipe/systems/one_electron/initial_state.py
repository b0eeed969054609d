"""What the choice of numerics needs to know about an atom, from a small calculation."""

import math
from functools import lru_cache

import numpy as np

from tscpipe.errors import InputError
from tscpipe.numerics.bases.multiresolution import Multiresolution
from tscpipe.physics.targets import InitialState, Target

_TAIL = 1e-18  # the probability beyond what counts as the state's size
_BOXES = 32.0 * 2.0 ** np.arange(12)
_ELEMENTS = 16
_DEEP, _SHALLOW = -2.5, -0.1  # hartree: deeper than any outer shell, and above them all


def _core_width(atom: Target) -> float:
    return 0.5 / max(atom.nuclear_charge, 10.0)


def initial_levels(atom: Target) -> list[InitialState]:
    well, terms = atom.in_lowest_state(), atom.initial_terms
    return atom.own_levels or [_bound_state(well, term.index_in_wave, term.l) for term in terms]


def initial_state(atom: Target) -> InitialState:
    """Of a superposition, the lowest level and the largest size."""
    found = initial_levels(atom)
    return InitialState(min(each.energy for each in found), max(each.size for each in found))


@lru_cache(maxsize=256)
def _bound_state(atom: Target, index: int, l: int) -> InitialState:
    """Double a box until the state fits in."""
    levels = 0
    for extent in _BOXES[min(atom.reach / 50, _BOXES[-1]) <= _BOXES].tolist():
        settings = Multiresolution(
            extent=extent, width=extent / _ELEMENTS, core_width=_core_width(atom)
        )
        basis = settings.build(atom, atom.geometry.channels(l), None)
        energies, vectors = basis.bound_states(basis.shape[1] - 1)
        levels = len(energies)
        if index < levels:
            density, distance = vectors[:, index] ** 2, abs(basis.quadrature[0])
            order = np.argsort(-distance)
            size = float(distance[order][np.searchsorted(np.cumsum(density[order]), _TAIL)])
            if size < 0.9 * extent:
                return InitialState(float(energies[index]), size)
    if levels > index:
        raise InputError(
            f"atom.initial: this level reaches beyond {math.ceil(_BOXES[-1])} bohr. "
            "Choose a lower one, or a deeper well."
        )
    raise InputError(
        f"atom.initial: the potential binds {levels} level{'s' * (levels != 1)} of that symmetry, "
        "and this is not among them. Choose a lower one, or a deeper well."
    )


def level_warnings(atom: Target) -> list[str]:
    """A user's own potential names no filled shells, so its default is the very lowest level."""
    if atom.kind not in ("table", "formula") or "initial" in atom.model_fields_set:
        return []
    if (lowest := initial_state(atom).energy) > _DEEP:
        return []
    settings = Multiresolution(extent=120, width=8, core_width=_core_width(atom))
    basis = settings.build(atom, atom.geometry.channels(3), None)
    levels = sorted(
        (energy, atom.level_name(n, l))
        for l in range(basis.shape[1])
        for n, energy in enumerate(basis.bound_states(l)[0].tolist())
        if energy < _SHALLOW
    )
    listed = ", ".join(f"{name} at {energy:.4g}" for energy, name in levels[-12:])
    return [
        f"atom.initial is not given, so the electron starts in the lowest level, at {lowest:.4g} "
        f"hartree. An outer one may be meant, and is far quicker. The levels end with {listed}."
    ]
