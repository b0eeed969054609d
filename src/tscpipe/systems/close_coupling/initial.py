"""The settings of the coupled space, and the level in which the two electrons start."""

from functools import cached_property, lru_cache

import numpy as np
import xarray as xr

from tscpipe.arrays import Complex, Real
from tscpipe.errors import DivergedError, InputError
from tscpipe.io.datasets import dataset, scalar, variable
from tscpipe.io.settings import Count
from tscpipe.numerics.kernels.simd import LANES
from tscpipe.numerics.settings import Mask
from tscpipe.numerics.space import Instant
from tscpipe.systems.close_coupling.atoms import ScreenedAtoms
from tscpipe.systems.close_coupling.channels import CoupledChannels, Term, terms_in_field
from tscpipe.systems.close_coupling.contact import correlated_ground_energy
from tscpipe.systems.close_coupling.orbitals import Orbitals
from tscpipe.systems.close_coupling.repulsion import Repulsion
from tscpipe.systems.close_coupling.settings import NearSet
from tscpipe.systems.close_coupling.space import CoupledSpace
from tscpipe.systems.close_coupling.stationary import Box, Eigenstates, edges_up_to
from tscpipe.systems.space import ElementSpace
from tscpipe.systems.two_electron.targets import AnyPairAtom

_TRIAL_CONTACT = 3e-3  # about the strength that helium needs
_CONTACT_BOX = 60.0  # bohr, for a unit charge. It holds H⁻.
_SLOW = 0.05  # Bound levels need the waves of this energy above the threshold, for a unit charge.
_SMOOTHING_GAP = 0.25  # for a unit charge. So far below the level, no screened atom has one.
_RESIDUAL, _MOST_ROUNDS = 1e-11, 200


class CoupledSettings(ElementSpace):
    """`max_l` is that of the far electron. `build` gives its grid, in the field of the nucleus."""

    atom: AnyPairAtom
    near: NearSet
    max_total_l: Count
    mask: Mask

    @cached_property
    def orbitals(self) -> Orbitals:
        grid = self.elements()
        inner = grid.with_edges(edges_up_to(grid.edges, self.near.reach))
        return Orbitals.on(inner, self.near.powers)

    @cached_property
    def coupled_channels(self) -> CoupledChannels:
        return self._among(list(terms_in_field(self.rank, self.max_total_l)))

    def _among(self, terms: list[Term]) -> CoupledChannels:
        return CoupledChannels(self.orbitals, terms, self.rank, self.atom.level.triplet)

    def _space(self, channels: CoupledChannels, contact: float) -> CoupledSpace:
        grid = self.elements()
        repulsion = Repulsion(self.orbitals, grid.nodes, self.atom.repulsion, contact)
        return CoupledSpace(grid, channels, repulsion)

    def coupled(self) -> CoupledSpace:
        return _coupled(self)

    @cached_property
    def contact(self) -> float:
        """The strength that gives the ground level its correlated energy, by two secant steps."""
        charge, repulsion = self.atom.charge, self.atom.repulsion
        exact = charge**2 * correlated_ground_energy(repulsion / charge)
        if self.atom.level.triplet or not repulsion or exact >= self.orbitals.energies[0]:
            return 0.0
        channels = self._among([Term(0)])

        def excess(contact: float) -> float:
            box = self.bound_box(self._space(channels, contact), _CONTACT_BOX / charge)
            return float(Eigenstates(box, channels.blocks[0]).energies[0] - exact)

        without, contact = excess(0.0), _TRIAL_CONTACT * repulsion
        for _ in range(2):
            contact *= without / (without - excess(contact))
        return contact

    def bound_box(self, space: CoupledSpace, extent: float | None = None) -> Box:
        """For the bound levels. By default it ends where the mask has half its height."""
        top = self.orbitals.energies[0] + _SLOW * self.atom.charge**2
        return Box(space, extent or self.mask.centre, top, is_closed=True)

    @cached_property
    def initial_level(self) -> tuple[float, Real]:
        """Its energy, and its state by (node, channel of its own block)."""
        level = self.atom.level
        space = self._space(self._among([Term(level.total_l)]), self.contact)
        states = Eigenstates(self.bound_box(space, space.grid.extent), space.channels.blocks[0])
        if states.energies[level.lower_levels] >= self.orbitals.energies[0]:
            raise InputError(
                f"atom: its level {level} is not bound with this near set. Raise near.powers."
            )
        gap = _SMOOTHING_GAP * self.atom.charge**2
        energy, state = _polished(space, states, level.lower_levels, gap)
        far_out = np.argmax(abs(state[:, 0]) * space.places**4)
        return energy, state.real * np.sign(state.real[far_out, 0])

    @property
    def initial_state(self) -> Complex:
        """Among all channels."""
        channels, own = self.coupled_channels, self.initial_level[1]
        block = next(b for b in channels.blocks if b.term[:2] == (self.atom.level.total_l, True))
        state = np.zeros((len(own), len(channels)), complex)
        state[:, block.places[:, block.term.projections.index(0)]] = own
        return state

    def bound_states(self, stored_basis: xr.Dataset) -> xr.Dataset:
        energy, state = self.initial_level
        variables = {
            "initial_energy": scalar(energy, "hartree", "energy of the initial state"),
            "initial_state": variable("function channel", state, "1", "in its own block"),
        }
        return dataset(variables, "Bound states")


@lru_cache(maxsize=1)
def _coupled(settings: CoupledSettings) -> CoupledSpace:
    return settings._space(settings.coupled_channels, settings.contact)


def _polished(
    space: CoupledSpace, states: Eigenstates, number: int, gap: float
) -> tuple[float, Complex]:
    """The level on the whole grid. What it lacked would ring, and pass for a faint spectrum.

    The eigenstates take the slow part out of the residual, and the screened atoms the rest.
    """
    terms, rest = space.terms, Instant(np.zeros(3))
    within = [part for term in terms for part in term.within(space, rest)]
    hamiltonian = space.operator(within, space.parts(space.repelled))
    atoms, energy, state = ScreenedAtoms(space), states.energies[number], states.level(number)
    factors = atoms.factored(np.full(LANES, energy - gap + 0j))
    gaps = states.energies - energy
    gaps[number] = np.inf
    for turn in range(_MOST_ROUNDS):
        state /= np.sqrt(space.norm(state))
        acted = hamiltonian.apply(state)
        energy = space.inner(state, acted).real
        residual = acted - energy * state
        if space.norm(residual) < (_RESIDUAL * energy) ** 2:
            return energy, state
        if turn % 2:
            state -= states.state(states.overlaps(residual)[:, 0] / gaps)
        else:
            state -= atoms.solved(factors, residual)
        paired = space.paired(state)
        space.add_paired(state, (space.swapped(paired) - paired) / 2)
    raise DivergedError("The initial level does not converge. Raise numerics.basis.extent.")
