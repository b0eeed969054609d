"""The flight of two electrons that have left a molecule.

Scaling would move the nuclei. So the packet first flies on among them, unscaled, while the ion's
lowest levels are damped as in `two_electron/flight.py`. A free electron never comes back to the
nuclei, and one in a high level not yet. What is left is therefore a packet of the united atom,
about the centre of charge, and the scaled flight is that atom's. The atom conserves L and M, so
its channels are coupled again.
"""

import math
from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np
import xarray as xr

from tscpipe.arrays import Complex
from tscpipe.engine.stage import Context, Demand, Inputs
from tscpipe.io.datasets import variable
from tscpipe.numerics.evolution import Action, Evolution
from tscpipe.numerics.hamiltonian import Hamiltonian
from tscpipe.systems.propagation import FlightStage, frame_variables
from tscpipe.systems.time_loop import run_until, total_cost
from tscpipe.systems.two_electron.basis import PairBasis
from tscpipe.systems.two_electron.channels import PairChannels
from tscpipe.systems.two_electron.flight import TURN_WHEN_DAMPED
from tscpipe.systems.two_electron.recoupling import Channel, clebsch_gordan
from tscpipe.systems.two_electron.setup import COEFFICIENTS, PairSetup
from tscpipe.systems.two_electron.strang import PairConditions, Strang
from tscpipe.systems.two_electron_molecule.channels import Waves
from tscpipe.systems.two_electron_molecule.ion import IonState, ion_states
from tscpipe.systems.two_electron_molecule.setup import PairMoleculeSetup
from tscpipe.systems.two_electron_molecule.space import MoleculePairSpace
from tscpipe.systems.two_electron_molecule.spherical import SphericalWaves

# Radians by which a level turns until it is down to 1/e. With fewer, the damping would cut too
# sharply in energy, and what it leaves of the high levels would reach back to the nuclei.
_LEAST_TURN = 4.0
_LATEST = 0.5  # of the time among the nuclei: a deep level is down to 1/e by then
_BEGUN = 1e-2  # A level whose exponent stays below this is left to the atom.


@dataclass(frozen=True)
class UnitedChannels(PairChannels):
    """Those of a molecule's species. Each is (l₁, l₂, L, M), and with M > 0 stands for -M too."""

    symmetries: tuple[tuple[int, int], ...] = ()  # M, and the parity of l₁ + l₂

    @cached_property
    def ordered(self) -> list[Channel]:
        waves = range((self.max_l or 0) + 1)
        return [
            (first, second, total, total_m)
            for total_m, parity in self.symmetries
            for total in range(total_m, self.max_total_l + 1)
            if total_m or total % 2 == parity  # Σ⁺ has only the natural parity.
            for first, second in product(waves, waves)
            if (first + second) % 2 == parity and abs(first - second) <= total <= first + second
        ]

    def __len__(self) -> int:
        return len(self.stored)

    @property
    def joined(self) -> float:
        return len(self) / (len(self.bounds) - 1)


class UnitedSetup(PairSetup):
    symmetries: tuple[tuple[int, int], ...]
    triplet: bool

    @cached_property
    def channels(self) -> PairChannels:
        limits = self.space.max_l, self.max_total_l
        return UnitedChannels(*limits, triplet=self.triplet, symmetries=self.symmetries)


def united_packet(space: MoleculePairSpace, state: Complex, atom: PairBasis) -> Complex:
    nuclei, count = space.electron.basis.atom, atom.functions
    spherical = SphericalWaves(space.electron, atom.electron, nuclei.dipole / nuclei.total_charge)
    uncoupled: dict[tuple[int, int], Any] = defaultdict(complex)  # by (radius, l, radius, l)
    for first, second in (pair for pair in space.blocks.images if pair[0].m + pair[1].m >= 0):
        block, factor = space.block(state, (first, second))
        half = factor * spherical.converted(second, block.T)
        both = spherical.converted(first, half.reshape(-1, half.shape[2]).T)
        uncoupled[first.m, second.m] += both.reshape(*both.shape[:2], count, -1)
    found = np.zeros(atom.shape, complex)
    for own, (a, b, total, total_m) in zip(found, atom.channels.stored, strict=True):
        for (m, other), values in uncoupled.items():
            if m + other == total_m and (weight := clebsch_gordan((a, b, total), m, total_m)):
                mirrored = math.sqrt(2) if total_m else 1.0
                own[:count, :count] += mirrored * weight * values[:, a - abs(m), :, b - abs(other)]
    return found


class IonDamping(Action):
    """A level is left with exp(-(t/τ)⁴), at the time t of a flight of this `duration`."""

    def __init__(self, states: list[IonState], growth: float, duration: float) -> None:
        self._kets: dict[Waves, list[tuple[float, Complex]]] = defaultdict(list)
        for state in states:
            gentle = min(TURN_WHEN_DAMPED / growth / -state.energy, _LATEST * duration)
            time = max(gentle, _LEAST_TURN / -state.energy)
            self._kets[state.waves].append((time, state.vector + 0j))

    def after_step(
        self, evolution: Evolution[MoleculePairSpace], start: float, step: float
    ) -> None:
        before, after, tables = start - evolution.start, evolution.time - evolution.start, {}
        for waves, own in self._kets.items():
            times, kets = map(np.array, zip(*own, strict=True))
            shares = -np.expm1((before / times) ** 4 - (after / times) ** 4)
            tables[waves] = tables[waves.mirrored()] = kets, shares[:, None] * kets
        for pair, block in evolution.space.each_stored(evolution.state):
            for waves, side in zip(pair, (block, block.T), strict=True):
                if waves in tables:
                    kets, bras = (own[:, : len(side)] for own in tables[waves])
                    side -= kets.T @ (bras @ side)


class HandoverStage(FlightStage):
    """The packet comes in the space of `molecule`. `setup` is that of the united atom."""

    setup: UnitedSetup
    molecule: PairMoleculeSetup
    propagator: Strang

    @property
    def _among_nuclei(self) -> tuple[float, float]:
        return self.setup.laser.end, self.setup.scaling_function.start

    def compute(self, inputs: Inputs, context: Context) -> xr.Dataset:
        before, (start, end) = inputs["packet"], self._among_nuclei
        source, state = self.molecule.restored(before)
        later = self.molecule.reaching(self.setup.space.basis.extent)
        space, shallowest = later.space_of(later.freed), _LEAST_TURN * _BEGUN**0.25 / (end - start)
        damping = IonDamping(
            ion_states(later.space, -shallowest), self.propagator.growth, end - start
        )
        hamiltonian, state = Hamiltonian(space, later.laser), space.take_over(source, state)
        evolution = Evolution(
            hamiltonian, self.propagator, PairConditions(), start, state, [damping]
        )
        cost = run_until(evolution, end, context, context.named("among the nuclei"))
        atom = self.setup.space_at()
        state = united_packet(space, evolution.packet, atom)
        del evolution
        handed = frame_variables(atom, end, 1.0)
        handed["coefficients"] = variable(COEFFICIENTS, state, "1", "the united atom's packet")
        data = (
            before.drop_vars("coefficients").assign(handed).assign_attrs(total_cost(before, cost))
        )
        return super().compute({**inputs, "packet": data}, context)

    def demand(self) -> Demand:
        (start, end), scaled = self._among_nuclei, super().demand()
        steps = (end - start) / self.propagator.pace.longest
        own = self.molecule.demand(self.molecule.freed, self.setup.space.basis.extent, steps)
        return Demand(max(own.memory, scaled.memory), own.seconds + scaled.seconds, own.threads)
