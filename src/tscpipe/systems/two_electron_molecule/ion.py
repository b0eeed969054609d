"""The levels of the molecular ion, and their states among the waves that the two electrons have."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from tscpipe.arrays import Real
from tscpipe.numerics.bases.multiresolution import Multiresolution
from tscpipe.physics.channels import Channels, Symmetry
from tscpipe.systems.molecule.basis import SpheroidalBasis, spheroidal_basis
from tscpipe.systems.molecule.bound import MolecularStates
from tscpipe.systems.molecule.levels import Name
from tscpipe.systems.molecule.nuclei import TwoCentres
from tscpipe.systems.two_electron_molecule.channels import Waves
from tscpipe.systems.two_electron_molecule.initial import PairMoleculeSettings

_ONE_ENERGY = 1e-7  # relative: levels that are closer count as one
_SPARE_WAVES = 12  # beyond the highest shell, for the exact levels


class IonState(NamedTuple):
    """With m > 0 it stands for its mirror image too."""

    name: Name
    energy: float
    waves: Waves
    vector: Real  # by (place × l), on all of the electron's grid


def shell_limit(nuclei: TwoCentres, shells: int) -> float:
    """Halfway between that shell of the united atom and the next."""
    return -((nuclei.total_charge / (shells + 0.5)) ** 2) / 2


def _extent(nuclei: TwoCentres, below: float) -> float:
    """That holds the levels below this energy."""
    return nuclei.half - nuclei.total_charge / below + 25 / math.sqrt(-2 * below)


def _named(basis: SpheroidalBasis, below: float) -> tuple[list[Name], MolecularStates]:
    states = MolecularStates.found(basis, 1.0, basis.channels.bounds[:-1].tolist(), below)
    symmetries = list(
        zip(basis.channels.l[states.channels].tolist(), states.state_m.tolist(), strict=True)
    )
    return [Name(symmetries[:n].count(own), *own) for n, own in enumerate(symmetries)], states


@lru_cache(maxsize=8)
def _exact_levels(
    separation: float, charges: tuple[float, float], shells: int
) -> dict[Name, float]:
    nuclei = TwoCentres.model_construct(kind="", separation=separation, charges=charges)
    below = shell_limit(nuclei, shells)
    extent, top = _extent(nuclei, below), shells + _SPARE_WAVES + math.ceil(separation)
    grid = Multiresolution(extent=extent, width=extent / 12, core_width=0.01, core_tolerance=1e-10)
    channels = Channels(top, Symmetry(1, tuple(range(shells))))
    names, states = _named(spheroidal_basis(nuclei, channels, grid), below)
    return {names[n]: float(states.energies[n]) for n in np.argsort(states.energies)}


def ion_states(settings: PairMoleculeSettings, below: float) -> list[IonState]:
    """They are found in a longer box, whose first elements are the electron's own."""
    atom, electron, found = settings.atom, settings.electron, []
    longer = settings.basis.replaced(extent=max(settings.basis.extent, _extent(atom, below)))
    channels = Channels(settings.near_l, Symmetry(1, tuple(range(settings.near_m + 1))))
    names, states = _named(spheroidal_basis(atom, channels, longer), below)
    for n, name in enumerate(names):
        waves = next(w for w in settings.limits.near if w.m == name.projection and name.l in w.l)
        radial = states.vectors[n, : electron.basis.shape[0]]
        product = np.outer(radial, states.angular[n, list(waves.l)]).ravel()
        vector = electron.overlap_power(waves, 0.5) @ product
        found.append(IonState(name, float(states.energies[n]), waves, vector))
    return found


@dataclass(frozen=True, eq=False)
class IonLevels:
    """All levels of the lowest shells, from the lowest on.

    A level whose l or m the two electrons lack has no state, and so stays empty. It is listed all
    the same, so that a level has the same number in every run.
    """

    energies: Real  # the mean of each one's states
    states: list[IonState]
    level_of: list[int]  # for each state

    @classmethod
    def of(cls, settings: PairMoleculeSettings, shells: int) -> "IonLevels":
        atom = settings.atom
        exact = _exact_levels(atom.separation, atom.charges, shells)
        values = np.array(list(exact.values()))
        is_new = np.diff(values, prepend=-np.inf) > _ONE_ENERGY * abs(values)
        numbers = dict(zip(exact, (np.cumsum(is_new) - 1).tolist(), strict=True))
        # Too few waves raise a level a little.
        found = ion_states(settings, 0.9 * shell_limit(atom, shells))
        states = sorted((s for s in found if s.name in exact), key=lambda s: numbers[s.name])
        level_of, energies = [numbers[state.name] for state in states], values[is_new]
        for level in set(level_of):
            energies[level] = np.mean([s.energy for s in states if numbers[s.name] == level])
        return cls(energies, states, level_of)


@lru_cache(maxsize=2)
def ion_levels(settings: PairMoleculeSettings, shells: int) -> IonLevels:
    return IonLevels.of(settings, shells)
