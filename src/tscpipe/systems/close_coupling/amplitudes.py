"""The amplitudes of single ionization, at any energies, for each state of the ion.

They are those of the pieces, plus those of the rest that was still in the box at the end. As in
`numerics/projection/continuum.py`, the rest's are the values at the wall of χ = (H - E)⁻¹ Ψ, with
only outgoing waves. Among eigenstates of energies e, with the values w at the wall and the
amplitudes c, that is a small system for the open channels:

    (1 + R Σ) χ = Σ_k w_k c_k / (e_k - E),  with the R matrix  R = Σ_k w_k w_kᵀ / (e_k - E).

Σ is diagonal, and lets each channel's Coulomb wave out.
"""

from functools import cached_property

import numpy as np
import xarray as xr

from tscpipe.arrays import Array, Complex, Integer, Real
from tscpipe.io.datasets import complex_values
from tscpipe.numerics.actions.splitting import detector_for
from tscpipe.numerics.bases.elements import ElementBasis
from tscpipe.numerics.kernels.threads import for_each
from tscpipe.numerics.projection.continuum import THRESHOLD, Continuum
from tscpipe.physics.channels import Channels
from tscpipe.physics.pulses import Laser
from tscpipe.systems.close_coupling.initial import CoupledSettings
from tscpipe.systems.close_coupling.space import CoupledSpace
from tscpipe.systems.close_coupling.stationary import Box, edges_up_to

_REST_WIDTHS = 2.7  # of the mask, beyond its centre. It leaves less than 1e-4 of a wave there.
_FEWEST_LISTED = 3  # shells. Those that the light cannot reach are listed as empty.
_BATCH = 256  # energies
_YIELD_TOLERANCE, _MOST_HALVINGS = 1e-6, 24  # of an interval, as a share of the whole
_NOTABLE = 1e-5  # of the rest's probability: the mesh has a point at such an eigenstate


def screened_grid(
    settings: CoupledSettings, edges: Real, channels: Channels | None = None
) -> ElementBasis:
    """The far electron's, in the field of the ion."""
    atom, degree = settings.atom.screened(), settings.basis.degree
    return ElementBasis(atom, channels or settings.channels, edges, degree)


def _rest_extent(settings: CoupledSettings) -> float:
    return settings.mask.centre + _REST_WIDTHS * settings.mask.width


def rest_box(settings: CoupledSettings, space: CoupledSpace) -> Box:
    return Box(space, _rest_extent(settings), space.orbitals.energies[0] + settings.mask.max_energy)


class LevelAmplitudes:
    """`data` holds the variables of `LevelSplitting`."""

    def __init__(self, settings: CoupledSettings, laser: Laser, data: xr.Dataset) -> None:
        self._channels, self._data, self._end = settings.coupled_channels, data, laser.end
        self._top, orbitals = settings.mask.max_energy, settings.orbitals
        beyond = np.arange(orbitals.shells, _FEWEST_LISTED) + 1
        exact = orbitals.levels[0][: orbitals.shells]
        self.thresholds = np.append(exact, -((settings.atom.charge / beyond) ** 2) / 2)
        edges, waves = settings.elements().edges, Channels(settings.max_l)
        self._detector = detector_for(screened_grid(settings, edges, waves), laser, settings.mask)
        inner = edges_up_to(edges, _rest_extent(settings))
        self._continuum = Continuum(screened_grid(settings, inner, waves))
        self._blocks = [n for n in range(len(self._channels.blocks)) if f"rest{n}" in data]

    @cached_property
    def _exits(self) -> list[Integer]:
        """For each shell, its rows of the uncoupling that anything has reached."""
        channels, data = self._channels, self._data
        filled = [channels.blocks[n].places.ravel() for n in self._blocks]
        reached = channels.uncoupling[:, np.concatenate([[0], *filled])].nonzero()[0]
        rows = np.union1d(reached, data["outflow_exit"].values)
        orbitals = channels.ion_states[0][rows // (channels.max_l + 1) ** 2]
        shells = channels.orbitals.shell_numbers[orbitals]
        shells[shells > channels.orbitals.shells] = 0  # the pseudostates
        return [rows[shells == n + 1] for n in range(len(self.thresholds))]

    def labels(self, shell: int) -> tuple[Integer, ...]:
        """Of its amplitudes: the l and m of the ion, and those of the far electron."""
        channels = self._channels
        states, waves = np.divmod(self._exits[shell], (channels.max_l + 1) ** 2)
        orbitals, ion_m = (own[states] for own in channels.ion_states)
        l = np.sqrt(waves).astype(int)
        return channels.orbitals.l[orbitals], ion_m, l, waves - l * (l + 1)

    def of_shell(self, shell: int, energies: Real) -> Complex:
        """By (exit, energy of the far electron), at t = 0. The shells count from 0."""
        energies, exits, l = energies.clip(THRESHOLD), self._exits[shell], self.labels(shell)[2]
        if not len(exits):
            return np.zeros((0, len(energies)), complex)
        ones = np.ones((len(self._detector.basis.channels), len(energies)), complex)
        found = self._of_rest(shell, energies)
        found *= self._continuum.amplitudes(energies, ones, self._end)[l]
        stored, detector = self._data["outflow_exit"].values, self._detector
        if (own := np.isin(stored, exits)).any():
            rows = np.searchsorted(exits, stored[own])
            factors = detector.continuum.amplitudes(energies, ones, detector.centre)[l[rows]]
            outflow = complex_values(self._data["outflow"])[:, own]
            found[rows] += (
                detector.fine.interpolate(outflow, energies) * detector.flight(energies) * factors
            )
        return found * np.exp(1j * self.thresholds[shell] * self._end)

    def _of_rest(self, shell: int, energies: Real) -> Complex:
        at_wall = self._at_wall(self.thresholds[shell] + energies)
        return np.asarray(self._channels.uncoupling[self._exits[shell]] @ at_wall)

    def _at_wall(self, totals: Real) -> Complex:
        """The rest's χ, by (channel, total energy)."""
        channels = self._channels
        coupled = np.zeros((len(channels), len(totals)), complex)
        within = np.flatnonzero(totals < self.thresholds[0] + self._top)
        batches = [within[first : first + _BATCH] for first in range(0, len(within), _BATCH)]

        def fill(batch: int) -> None:
            own = batches[batch]
            ends = self._ends(totals[own])
            for n in self._blocks:
                places = channels.blocks[n].places[..., None]
                coupled[places, own] = self._solved(n, totals[own], ends)

        for_each(fill, range(len(batches)))
        return coupled

    def unlisted_rest(self) -> float:
        """The rest's probability of leaving the ion in a pseudostate, from its flux at the wall.

        What lies above the highest energy counts too. It has taken a further photon.
        """
        channels, orbitals = self._channels, self._channels.orbitals
        is_unlisted = orbitals.shell_numbers[channels.near] > orbitals.shells
        lowest, highest = (
            orbitals.energies[channels.near][is_unlisted],
            self.thresholds[0] + self._top,
        )
        totals = np.linspace(lowest.min(initial=highest), highest, _BATCH)
        speeds = -self._ends(totals)[channels.near, channels.far].imag
        flux = (speeds * abs(self._at_wall(totals)) ** 2)[is_unlisted].sum(axis=0)
        energies, sizes = self._eigenstates
        return float(np.trapezoid(flux, totals) / np.pi + sizes[energies > highest].sum())

    def _ends(self, totals: Real) -> Complex:
        """Σ by (orbital, l, energy). A closed channel is left free at the wall."""
        kinetic = totals - self._channels.orbitals.energies[:, None]
        is_open = kinetic > THRESHOLD / 2
        ends = np.zeros((len(self._continuum.grid.channels), *kinetic.shape), complex)
        ends[:, is_open] = self._continuum.ends(kinetic[is_open].clip(THRESHOLD))[..., -1]
        return ends.transpose(1, 0, 2)

    def _solved(self, n: int, totals: Real, ends: Complex) -> Complex:
        """By (channel of the block, M, energy)."""
        block, data = self._channels.blocks[n], self._data
        found, ends = (
            np.zeros((*block.places.shape, len(totals)), complex),
            ends[block.near, block.far],
        )
        is_open = ends.any(axis=1)
        wall, overlaps = data[f"rest{n}_wall"].values[is_open], data[f"rest{n}"].values
        if count := len(wall):
            inverses = 1 / (data[f"rest{n}_energy"].values - totals[:, None])
            matrices = (inverses @ (wall[:, None] * wall).reshape(count**2, -1).T).reshape(
                -1, count, count
            )
            sources = inverses @ (
                wall.T[:, :, None] * overlaps.reshape(wall.shape[1], 1, -1)
            ).reshape(wall.shape[1], -1)
            sources = sources.view(complex).reshape(len(totals), count, -1)
            solved = np.linalg.solve(np.eye(count) + matrices * ends[is_open].T[:, None], sources)
            found[is_open] = solved.transpose(1, 2, 0)
        return found

    def spectrum(self, shell: int, energies: Real) -> Real:
        amplitudes = self.of_shell(shell, energies)
        return np.asarray(np.vecdot(amplitudes.T, amplitudes.T).real)

    @cached_property
    def _eigenstates(self) -> Real:
        """The energy of each, and the rest's probability in it."""
        data, found = self._data, [np.zeros((2, 0))]
        for n in self._blocks:
            sizes = (data[f"rest{n}"].values ** 2).sum(axis=(1, 2))
            found.append(np.array([data[f"rest{n}_energy"].values, sizes]))
        return np.hstack(found)

    @property
    def _notable(self) -> Real:
        """The total energies near which the rest may hold a line that no mesh resolves."""
        energies, sizes = self._eigenstates[:, self._eigenstates[0] > self.thresholds[0]]
        return np.asarray(energies[sizes > _NOTABLE * sizes.sum()] + THRESHOLD)

    def yields(self) -> Real:
        """By shell. Simpson's rule halves each interval until it follows the resonances."""
        mesh, found = self._detector.fine.energies[::2], np.zeros(len(self.thresholds))
        for shell, threshold in enumerate(self.thresholds):
            lines = self._notable - threshold
            points = np.union1d(mesh, lines[(lines > mesh[0]) & (lines < mesh[-1])])
            values = self.spectrum(shell, points)
            least = _YIELD_TOLERANCE * (found.sum() + np.trapezoid(values, points))
            ends, heights = np.array([points[:-1], points[1:]]), np.array([values[:-1], values[1:]])
            for halving in range(_MOST_HALVINGS):
                middles, widths = ends.mean(axis=0), ends[1] - ends[0]
                values, straight = self.spectrum(shell, middles), heights.mean(axis=0)
                rough = (abs(values - straight) * widths > least) & (halving < _MOST_HALVINGS - 1)
                found[shell] += ((2 * values + straight) / 3 * widths)[~rough].sum()
                if not rough.any():
                    break
                ends, heights = _halved(ends, middles, rough), _halved(heights, values, rough)
        return found


def _halved(ends: Real, middles: Real, chosen: Array) -> Real:
    (low, high), middle = ends[:, chosen], middles[chosen]
    return np.array([np.r_[low, middle], np.r_[middle, high]])
