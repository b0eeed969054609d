"""Single ionization of a molecule, by the state of its ion.

The method is an atom's; see `two_electron/single_ionization.py`. Beyond the mask the electron feels
only the ion's charge, and is read in spherical waves about the midpoint of the nuclei. A state of
the ion goes with only some of these waves, which fill its `slots`.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import scipy

from tscpipe.arrays import Complex, Integer, Real
from tscpipe.numerics.bases.elements import ElementBasis
from tscpipe.numerics.projection.continuum import Continuum
from tscpipe.numerics.projection.outflow import Detector
from tscpipe.numerics.settings import Mask
from tscpipe.physics.spherical import sphere_rule, spherical_harmonics
from tscpipe.systems.two_electron.decay import Emission
from tscpipe.systems.two_electron.single_ionization import Pieces
from tscpipe.systems.two_electron_molecule.channels import Blocks, Waves
from tscpipe.systems.two_electron_molecule.ion import IonLevels
from tscpipe.systems.two_electron_molecule.space import MoleculePairSpace
from tscpipe.systems.two_electron_molecule.spherical import SphericalWaves


@dataclass(frozen=True, eq=False)
class WaysOut:
    """`grid` is that of the electron that leaves, and `direction` that of the field."""

    ion: IonLevels
    blocks: Blocks
    grid: ElementBasis
    direction: Real

    @cached_property
    def states_by_waves(self) -> dict[Waves, list[int]]:
        found: dict[Waves, list[int]] = {}
        for number, state in enumerate(self.ion.states):
            found.setdefault(state.waves, []).append(number)
        return found

    def partners(self, waves: Waves) -> Iterator[tuple[Waves, slice]]:
        """The waves that leave beside an ion in these, each with its slots."""
        first = 0
        for other in self.blocks.limits.waves:
            if (waves, other) in self.blocks.images:
                yield other, slice(first, first := first + len(other.l))

    def channels_of(self, waves: Waves) -> Integer:
        channels = self.grid.channels
        return np.flatnonzero((channels.m == waves.m) & np.isin(channels.l, waves.l))

    @cached_property
    def slots(self) -> Integer:
        """By (slot, state): the channel of the grid, or -1."""
        rows = [
            [n for other, _ in self.partners(state.waves) for n in self.channels_of(other)]
            for state in self.ion.states
        ]
        most = max(map(len, rows))
        return np.transpose([row + [-1] * (most - len(row)) for row in rows])

    @cached_property
    def continuum(self) -> Continuum:
        channels = self.grid.atom.geometry.channels(self.blocks.limits.far_l)
        return Continuum(self.grid.with_edges(self.grid.edges, channels))

    @cached_property
    def legendre(self) -> Real:
        """By (order, channel, channel): the polynomials of the angle from the field."""
        channels, highest = self.grid.channels, 2 * self.blocks.limits.far_l
        directions, weights = sphere_rule(highest)
        harmonics = spherical_harmonics(channels.l, channels.m, directions)
        series = np.polynomial.legendre.legvander(directions @ self.direction, highest).T * weights
        return np.array([(harmonics.conj().T * own @ harmonics).real for own in series])


def either_way(waves: Waves) -> float:
    """Either electron may be the bound one, and an ion with m > 0 counts for -m too."""
    return 2.0 if waves.m else math.sqrt(2)


@dataclass(frozen=True, eq=False)
class MoleculePieces(Pieces):
    """In spherical waves. `outflow` is by (energy of the detector's mesh, slot, state)."""

    ways: WaysOut
    end: float  # of the pulse
    outflow: Complex
    detector: Detector | None  # of the pieces that have left during the pulse

    def analyser(self, energies: Real) -> Complex:
        placing = scipy.sparse.eye_array(self.ways.grid.shape[0])
        return self.ways.continuum.analyser(energies, placing)

    def amplitudes(self, number: int, energies: Real, analyser: Complex) -> tuple[Integer, Complex]:
        """Of that state of the ion: its channels, and their amplitudes at t = 0 by energy."""
        level, channels = self.ways.ion.states[number].energy, self.ways.slots[:, number]
        channels = channels[own := channels >= 0]
        rows = analyser[self.ways.grid.channels.l[channels]]
        first, later = self.first[own, number], self.later[:, own, number].transpose(1, 2, 0)
        found = (rows[..., : first.shape[1]] @ first[..., None])[..., 0]
        weights = self._weights(energies + level)[:, 1:]
        found += (rows[..., : later.shape[1]] @ later * weights).sum(axis=2)
        found *= np.exp(1j * energies * self.end)
        if self.detector:
            total = np.zeros((len(self.outflow), self.ways.grid.shape[1]), complex)
            total[:, channels] = self.outflow[:, own, number]
            found += self.detector.amplitudes(total, energies)[channels]
        return channels, found * np.exp(1j * level * self.end)

    def _moments(self, shell: int, energies: Real) -> Real:
        found = np.zeros((len(self.ways.legendre), len(energies)))
        numbers = np.flatnonzero(np.array(self.ways.ion.level_of) == shell).tolist()
        analyser = self.analyser(energies) if numbers else np.zeros(0, complex)
        for number in numbers:
            channels, rows = self.amplitudes(number, energies, analyser)
            legendre = self.ways.legendre[:, channels[:, None], channels]
            found += (rows.conj() * (legendre @ rows)).real.sum(axis=1)
        return found


class MoleculeEmission(Emission):
    """`during` is a set of pieces with only what has left during the pulse."""

    faintest = 3e-2  # What one shell of an atom's ion holds is spread over many states.
    # No recurrence follows all of a molecule's resonances. Its misfit would ripple the direct wave.
    early = 0.5

    small: MoleculePairSpace

    def __init__(
        self,
        spaces: tuple[MoleculePairSpace, MoleculePairSpace],
        state: Complex,
        splitting: Mask,
        during: MoleculePieces,
    ) -> None:
        (wide, self.small), self._ways, self._during = spaces, during.ways, during
        self._spherical = SphericalWaves(wide.electron, self._ways.grid)
        outside = splitting.mask(wide.places)
        self.first = self._overlaps(wide, state) * outside
        self.state = self.small.take_over(wide, wide.multiplied(state, 1 - outside))

    def _overlaps(self, space: MoleculePairSpace, state: Complex) -> Complex:
        found = np.zeros((*self._ways.slots.shape, space.count), complex)
        for waves, numbers in self._ways.states_by_waves.items():
            bras = either_way(waves) * np.array([self._ways.ion.states[n].vector for n in numbers])
            for other, slots in self._ways.partners(waves):
                block, factor = space.block(state, (waves, other))
                own = factor * bras[:, : len(block)] @ block
                found[slots, numbers] = own.reshape(len(numbers), space.count, -1).transpose(
                    2, 0, 1
                )
        return found

    def overlaps(self, state: Complex) -> Complex:
        return self._overlaps(self.small, state)

    def _in_spherical_waves(self, pieces: Complex) -> Complex:
        """By (piece, slot, state, place). An l of another band is faint, and is left out."""
        count = min(pieces.shape[-1] + 1, self._ways.grid.shape[0])
        found = np.zeros((*pieces.shape[:3], count), complex)
        for waves, numbers in self._ways.states_by_waves.items():
            for other, slots in self._ways.partners(waves):
                own = pieces[:, slots, numbers].transpose(3, 1, 0, 2)
                values = self._spherical.converted(other, own.reshape(len(own) * len(other.l), -1))
                values = values[:count, np.array(other.l) - abs(other.m)]
                found[:, slots, numbers] = values.reshape(count, *own.shape[1:]).transpose(
                    2, 1, 3, 0
                )
        return found

    def pieces(self, later: Complex, interval: float, coefficients: Complex) -> MoleculePieces:
        first, later = (
            self._in_spherical_waves(self.first[None])[0],
            self._in_spherical_waves(later),
        )
        return replace(self._during, first=first, later=later, coefficients=coefficients)
