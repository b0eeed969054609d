"""The settings of the space, and the level in which the two electrons start.

It is found as in an atom; see `two_electron/ground_state.py`.
"""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np
import xarray as xr

from tscpipe.arrays import Complex, Real
from tscpipe.engine.stage import Demand
from tscpipe.errors import InputError
from tscpipe.io.datasets import dataset, scalar, variable
from tscpipe.io.settings import Count
from tscpipe.numerics.bases.multiresolution import Multiresolution
from tscpipe.numerics.kernels.simd import LANES
from tscpipe.systems.cost import seconds_for
from tscpipe.systems.molecule.basis import SpheroidalBasis, spheroidal_basis
from tscpipe.systems.molecule.targets import Diatomic
from tscpipe.systems.space import ElementSpace
from tscpipe.systems.two_electron.ground_state import CLEARANCE, InitialLevel, lowest_states
from tscpipe.systems.two_electron_molecule.channels import Blocks, Species, WaveLimits
from tscpipe.systems.two_electron_molecule.electron import Electron
from tscpipe.systems.two_electron_molecule.space import MoleculePairSpace
from tscpipe.systems.two_electron_molecule.targets import AnyPairDiatomic, TwoElectronDiatomic

_DECAY = 13.0  # e-folds of the amplitude within the box: the energy is then right to 1e-9
_SPARE_GUESSES = 2  # The repulsion changes the order of the excited levels.
_ALONG = np.array([0.0, 0.0, 1.0])


@dataclass(frozen=True, eq=False)
class MoleculeLevel(InitialLevel):
    space: MoleculePairSpace
    vector: Real

    def on(self, basis: MoleculePairSpace, scale: float = 1.0) -> tuple[slice, Complex]:
        state = basis.take_over(self.space, self.vector)
        return basis.part_of(*self.space.blocks.species), state / np.sqrt(basis.norm(state))


class PairMoleculeSettings(ElementSpace):
    """`build` gives one electron's basis, whose `max_l` is that of the far waves."""

    atom: AnyPairDiatomic  # with its axis along z
    max_l: Count
    near_l: Count
    near_m: Count
    far_m: Count

    def constructed(self, vectors: Real | None = None) -> SpheroidalBasis:
        return spheroidal_basis(self.atom, self.channels, self.basis)

    @cached_property
    def electron(self) -> Electron:
        return Electron(self.constructed())

    @cached_property
    def limits(self) -> WaveLimits:
        return WaveLimits(self.near_l, self.near_m, self.max_l, self.far_m, not self.atom.dipole)

    @property
    def initial_species(self) -> Species:
        return Species(0, self.atom.is_odd)

    def count_within(self, radius: float) -> int:
        """Of the places, in whole tiles."""
        places = self.electron.basis.places
        wanted = int(np.searchsorted(places, radius)) + LANES - 1
        return LANES * max(1, min(wanted, len(places)) // LANES)

    def initial_space(self, count: int) -> MoleculePairSpace:
        limits = replace(self.limits, far_l=self.near_l, highest_m=self.near_m)
        blocks = Blocks(limits, (self.initial_species,), self.atom.level.triplet)
        repulsion = self.atom.united.repulsion
        return MoleculePairSpace(self.electron, blocks, count, count, repulsion, _ALONG)

    @property
    def threshold(self) -> float:
        count = self.count_within(np.inf)
        lowest = (own for own in self.limits.near if own.m == 0)
        return min(float(self.electron.eigenstates(own, count)[0][0]) for own in lowest)

    @cached_property
    def initial_level(self) -> MoleculeLevel:
        """Widen the box until the state's tail fits."""
        atom, most = self.atom, self.count_within(np.inf)
        radius = atom.half + _DECAY / np.sqrt(atom.nuclear_charge)
        while True:
            space = self.initial_space(self.count_within(radius))
            found = _lowest(space, atom.level.lower_levels)
            needed = atom.half + _DECAY / found.decay
            if space.count >= min(most, self.count_within(needed / 1.1)):
                break
            radius = min(needed, 3 * radius)
        if found.energy >= found.threshold:
            raise InputError(
                "atom: the nuclei do not bind a second electron within this basis. "
                "Raise atom.charges, lower atom.repulsion, or choose a lower level."
            )
        return found

    def bound_states(self, stored_basis: xr.Dataset) -> xr.Dataset:
        level = self.initial_level
        variables = {
            "initial_energy": scalar(level.energy, "hartree", "energy of the initial state"),
            "threshold": scalar(level.threshold, "hartree", "the ion's lowest level"),
            "places": scalar(level.space.count, "1", "of the box in which it lies"),
            "vector": variable("coefficient", level.vector, "1", "its stored blocks"),
        }
        return dataset(variables, "Ground state")

    def restored_level(self, data: xr.Dataset) -> MoleculeLevel:
        energies = float(data["initial_energy"]), float(data["threshold"])
        space = self.initial_space(int(data["places"]))
        return MoleculeLevel(*energies, space, data["vector"].values)

    def bound_states_demand(self) -> Demand:
        channels = (self.near_l + 1) ** 3 / 3 * (1 + bool(self.atom.dipole))
        return Demand(1e6 * channels, seconds_for(pair_wave=channels))


def _lowest(space: MoleculePairSpace, lower_levels: int) -> MoleculeLevel:
    electron, roots = space.electron, np.sqrt(space.weights)
    states = {
        pair: [electron.eigenstates(own, space.count) for own in pair] for pair in space.slices
    }
    sums = np.concatenate([np.add.outer(a, b).ravel() for (a, _), (b, _) in states.values()])
    gaps, ion = sums - CLEARANCE * sums.min(), space.within_waves(electron.hamiltonian)

    def turned(state: Real, is_back: bool) -> Real:
        """To the products of the ion's eigenstates, or back from them."""
        result = np.empty_like(state)
        for pair, ((_, first), (_, second)) in states.items():
            left, right = (first, second.T) if is_back else (first.T, second)
            space.stored(result, pair)[...] = left @ space.stored(state, pair) @ right
        space.restore_exchange(result)
        return result

    def apply(columns: Real) -> Real:
        acted = [ion(own) + space.repelled(own) for own in (columns.T / roots).copy()]
        for own in acted:
            space.restore_exchange(own)
        return np.transpose(acted * roots)

    def precondition(columns: Real) -> Real:
        return np.transpose([turned(turned(own, False) / gaps, True) for own in columns.T.copy()])

    wanted = lower_levels + 1 + _SPARE_GUESSES * bool(lower_levels)
    # A product may occur twice, or vanish in a triplet.
    lowest = np.argsort(sums)[: 3 * wanted + 3, None]
    guesses = np.array([turned(own, True) for own in 1.0 * (np.arange(len(sums)) == lowest)])
    start = _independent(guesses)[:wanted].T
    threshold = min(
        electron.eigenstates(own, space.count)[0][0] for own in space.blocks.limits.near
    )
    energies, found = lowest_states(apply, precondition, start, abs(threshold))
    vector = found[:, lower_levels] / roots
    sign = np.sign(vector @ guesses[int(abs(guesses @ vector).argmax())])
    return MoleculeLevel(float(energies[lower_levels]), float(threshold), space, sign * vector)


def _independent(rows: Real) -> Real:
    """Of rows that are equal, opposite, zero or orthogonal: the first of each kind."""
    overlaps = abs(rows @ rows.T) > 0.1
    return np.asarray(rows[overlaps.diagonal() & ~np.tril(overlaps, -1).any(axis=1)])


def rough_level(atom: TwoElectronDiatomic) -> MoleculeLevel:
    """Its binding energy is right to about 1% of itself."""
    return _rough_level(atom.replaced(axis="z"))


@lru_cache(maxsize=64)
def _rough_level(atom: TwoElectronDiatomic) -> MoleculeLevel:
    size, waves = 1 / atom.nuclear_charge, bound_waves(atom) - 1
    basis = Multiresolution(
        extent=atom.half + 60 * size, width=10 * size, degree=8, core_width=3 * size
    )
    return level_among(atom, basis, waves, 1)


def level_among(atom: Diatomic, basis: Multiresolution, max_l: int, max_m: int) -> MoleculeLevel:
    """The initial level of two electrons, with waves up to these."""
    projections = tuple(range(-max_m, max_m + 1))
    waves = {"max_l": max_l, "near_l": max_l, "near_m": max_m, "far_m": max_m}
    return PairMoleculeSettings(
        atom=atom, basis=basis, conserved=projections, **waves
    ).initial_level


def bound_waves(atom: TwoElectronDiatomic) -> int:
    """The l that holds an electron on one nucleus, with the correlation, to 1e-3 or so."""
    return max(3, round(0.7 + 3.0 * np.sqrt(atom.half * atom.nuclear_charge)))
