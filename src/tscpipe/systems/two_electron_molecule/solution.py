"""What helium gives, for a molecule. Its single ionization keeps its amplitudes."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import xarray as xr

from tscpipe.arrays import Integer, Real
from tscpipe.io.datasets import complex_values, variable
from tscpipe.numerics.actions.splitting import detector_for
from tscpipe.numerics.projection.angles import PartialWaves
from tscpipe.numerics.projection.continuum import THRESHOLD
from tscpipe.numerics.settings import Mask
from tscpipe.observables.energies import EnergyGrid
from tscpipe.observables.solution import Variables
from tscpipe.observables.spectrum.amplitudes import level_angle_variables, wave_variables
from tscpipe.physics.spherical import sphere_rule
from tscpipe.systems.molecule.refinement import frame_variables
from tscpipe.systems.two_electron.reading import PairReading
from tscpipe.systems.two_electron.single_ionization import Pieces
from tscpipe.systems.two_electron.solution import PairSolution
from tscpipe.systems.two_electron_molecule.emission import MoleculePieces
from tscpipe.systems.two_electron_molecule.setup import PairMoleculeSetup

_PIECES = {
    "first": "slot ion_state wide_radius",
    "later": "piece slot ion_state small_radius",
    "coefficients": "term",
    "outflow": "outflow_mesh slot ion_state",
}
_STORED_AS = {"coefficients": "recurrence"}


def piece_variables(pieces: Pieces) -> Variables:
    return {
        _STORED_AS.get(name, name): variable(dims, values, "1", "of single ionization")
        for name, dims in _PIECES.items()
        if (values := getattr(pieces, name)).size
    }


def stored_pieces(setup: PairMoleculeSetup, splitting: Mask, data: xr.Dataset) -> MoleculePieces:
    """As far as the dataset has them."""
    ways, detector = setup.ways_out, None
    if setup.splitting:
        detector = detector_for(ways.grid, setup.turned_laser, splitting)
    empty = np.zeros((0, *ways.slots.shape, 0), complex)
    first, later, coefficients, outflow = (
        complex_values(data[key]) if (key := _STORED_AS.get(name, name)) in data else empty
        for name in _PIECES
    )
    series = first, later, splitting.interval, coefficients, ways.ion.energies
    return MoleculePieces(*series, ways, setup.laser.end, outflow, detector)


@dataclass(frozen=True, eq=False)
class PairMoleculeSolution(PairSolution):
    electrons = 2

    setup: PairMoleculeSetup
    splitting: Mask

    @property
    def binding_energy(self) -> float:
        return self.setup.space.threshold - self.initial_energy

    @property
    def _pair_frame(self) -> Real:
        z = self.setup.direction
        leaning = np.array([0.0, 0.0, 1.0]) - z[2] * z
        x = leaning / np.linalg.norm(leaning) if z[0] else np.array([1.0, 0.0, 0.0])
        return np.array([x, np.cross(z, x), z])

    def field_variables(self) -> Variables:
        return super().field_variables() | frame_variables(self.setup.orientation.axes)

    @cached_property
    def _found(self) -> dict[bytes, list[PartialWaves]]:
        return {}

    def _waves(self, energies: Real) -> list[PartialWaves]:
        """By level. A member is a state of the ion. Their sizes are those of `by_level`."""
        if (key := energies.tobytes()) not in self._found:
            self._found[key] = self._read(energies)
        return self._found[key]

    def _read(self, energies: Real) -> list[PartialWaves]:
        pieces = stored_pieces(self.setup, self.splitting, self.records)
        ion, grid = pieces.ways.ion, pieces.ways.grid
        inside = energies.clip(THRESHOLD, self.singles.top)
        analyser = pieces.analyser(inside)
        turn = np.exp(-1j * self.initial_energy * self.setup.start)  # It is real at t = 0.
        none: Integer = np.zeros(0, int)
        rows = [[(none, none, none, np.zeros((0, len(energies)), complex))] for _ in ion.energies]
        for number, (state, level) in enumerate(zip(ion.states, ion.level_of, strict=True)):
            channels, amplitudes = pieces.amplitudes(number, inside, analyser)
            l, m, member = grid.channels.l[channels], grid.channels.m[channels], 0 * channels
            signs = (1, -1) if state.waves.m else (1,)
            for n, sign in enumerate(signs):
                mirrored = turn * float(sign) ** m[:, None] * amplitudes / len(signs) ** 0.5
                rows[level].append((l, sign * m, member + 2 * number + n, mirrored))
        found = []
        for own, spectrum in zip(rows, self.by_level(energies), strict=True):
            l, m, member, amplitudes = map(np.concatenate, zip(*own, strict=True))
            amplitudes *= np.sqrt(spectrum / ((abs(amplitudes) ** 2).sum(axis=0) + 1e-300))
            found.append(PartialWaves(l, m, member, amplitudes, self.setup.orientation.axes))
        return found

    def _direction_variables(self, energies: Real) -> Variables:
        waves, axes = self._waves(energies), self.setup.orientation.axes
        names = ("l", "m", "member", "amplitudes")
        joined = {name: np.concatenate([getattr(own, name) for own in waves]) for name in names}
        levels = np.repeat(np.arange(len(waves)) + 1, [len(own.l) for own in waves])
        states = self.setup.ways_out.ion.states
        ion_m = [states[n // 2].waves.m * (-1) ** n for n in joined["member"].tolist()]
        own_axes = np.tile(axes, (len(levels), 1, 1))
        return {
            **self._moment_variables(energies),
            **wave_variables(replace(waves[0], **joined)),
            **level_angle_variables(waves, self.setup.orientation.is_axial),
            "channel_member": variable("channel", joined["member"], "1", "the ion's state"),
            "channel_ion_level": variable("channel", levels, "1", "its level"),
            "channel_ion_m": variable("channel", ion_m, "1", "its m about the molecule's axis"),
            "channel_frame": variable("channel frame_axis axis", own_axes, "1", "their own axes"),
            "frame": variable("frame_axis axis", self.axes, "1", "the axes of the field"),
        }

    def _moved(self, coarse: Self, energies: EnergyGrid) -> Real:
        """The moments leave out the turn about the field, so all directions are compared too."""
        found = super()._moved(coarse, energies)
        if self.setup.direction[0]:
            pairs = zip(self._waves(energies.values), coarse._waves(energies.values), strict=False)
            directions, weights = sphere_rule(self.setup.space.max_l)
            for level, (own, other) in enumerate(pairs):
                gaps = abs(own.distribution(directions) - other.distribution(directions))
                found[level] = np.maximum(found[level], weights @ gaps)
        return found


class PairMoleculeReading(PairReading):
    """`setup` is that of the united atom."""

    molecule: PairMoleculeSetup
    splitting: Mask

    def solution_of(self, records: xr.Dataset) -> PairMoleculeSolution:
        return PairMoleculeSolution(self.molecule, records, self.splitting)
