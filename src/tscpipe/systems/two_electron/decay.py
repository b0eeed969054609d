"""The time loop that follows single ionization out of a small box; see `single_ionization.py`."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from tscpipe.arrays import Array, Complex, relative_error
from tscpipe.numerics.hamiltonian import Hamiltonian
from tscpipe.numerics.settings import Mask
from tscpipe.observables.energies import resolution
from tscpipe.systems.two_electron.basis import PairBasis
from tscpipe.systems.two_electron.evolution import PairEvolution
from tscpipe.systems.two_electron.ground_state import inner_part
from tscpipe.systems.two_electron.ion import IonLevels
from tscpipe.systems.two_electron.settings import SingleIonization
from tscpipe.systems.two_electron.single_ionization import (
    LevelSpectra,
    Pieces,
    overlaps,
    recurrence,
)
from tscpipe.systems.two_electron.strang import PairConditions, Strang

_FAINTEST_LEVEL = 1e-3  # of all that leaves: a level with less need not be as accurate by itself
_ROOM = 1.1  # so that little of what the mask leaves gets deep into the absorber
_POINTS_PER_SPACING = 3  # of the default energies, for a cubic to follow the spectrum to 1e-5
_CROSSING = 0.35  # of the mask's distance: how far the fastest electron moves between fitted terms
_LATER = 1.25  # each comparison is this much later than the last


def small_extent(splitting: Mask) -> float:
    travelled = math.sqrt(2 * splitting.max_energy) * splitting.interval
    return _ROOM * (splitting.centre + 1.5 * splitting.width + travelled)


class Decay(PairEvolution):
    """It starts from the unscaled packet at the end of the pulse, and ends once the sum settles.

    That takes two things. The recurrence must explain what is in the box, or slow electrons would
    be missed. And the spectrum must agree with that of a shorter series, in which a false line
    would lie elsewhere.
    """

    def __init__(
        self,
        hamiltonian: Hamiltonian,
        settings: Strang,
        wide: PairBasis,
        state: Complex,
        splitting: Mask,
        wanted: SingleIonization,
    ) -> None:
        small = PairBasis(inner_part(wide.electron, small_extent(splitting)), wide.channels)
        ion = IonLevels(wide.electron.atom, wide.electron.channels, wanted.levels)
        outside, self._mask = (splitting.mask(b.electron.quadrature[0]) for b in (wide, small))
        self._wide, self._first = wide, overlaps(wide, state, ion.on(wide.electron)) * outside
        self._levels, self._energies = ion.on(small.electron), ion.energies
        self._interval, self._tolerance = splitting.interval, wanted.tolerance
        self._top = splitting.max_energy
        self._spacing = min(resolution(hamiltonian.laser), 0.06) / _POINTS_PER_SPACING
        # In a series that is sampled more finely, even a wrong recurrence has a small misfit.
        crossing = _CROSSING * splitting.centre / math.sqrt(2 * self._top)
        self._stride = max(1, round(crossing / self._interval))
        self._series: list[Complex] = []
        self._sums: dict[int, tuple[Pieces, LevelSpectra]] = {}
        self._next_check, self._settled = 4 * self._stride, False
        inside = small.take_over(wide.electron, wide.times(state, 1 - outside))
        hamiltonian = replace(hamiltonian, basis=small.electron)
        super().__init__(
            hamiltonian,
            settings,
            PairConditions(channels=wide.channels),
            hamiltonian.laser.end,
            inside,
        )

    def _refine(self, doublings: int) -> None:
        """The box is unscaled."""

    def advance(self, end: float) -> None:
        due = self.start + (len(self._series) + 1) * self._interval
        super().advance(due)
        if self.time >= due:
            self._series.append(overlaps(self.basis, self.packet, self._levels))
            self.state = self.basis.times(self.state, 1 - self._mask)
            if len(self._series) >= self._next_check:
                self._check(len(self._series))

    def _check(self, count: int) -> None:
        self._next_check = count + self._stride
        if self._fit(self._series[:: -self._stride][::-1], self._series)[1] > self._tolerance:
            return
        reach = 2 * _POINTS_PER_SPACING * self._spacing
        before, now = (
            self.summed(terms)[1].means(np.arange(0, self._top, reach), reach)
            for terms in (int(count / _LATER), count)
        )
        self._settled = relative_error(before, now) <= self._tolerance / 2
        self._next_check = math.ceil(_LATER * count)

    def _fit(self, terms: list[Complex], emitted: list[Complex]) -> tuple[Complex, float]:
        """Each level is weighted by what has left beside it."""
        pieces = [self._first, *(term * self._mask for term in emitted)]
        left = sum((abs(piece) ** 2).sum(axis=(0, 2)) for piece in pieces)
        return recurrence(np.array(terms), (left + _FAINTEST_LEVEL * np.sum(left) + 1e-100) ** -0.5)

    def has_reached(self, end: float) -> bool:
        return self._settled or self.start + len(self._series) * self._interval >= end

    def summed(self, terms: int | None = None) -> tuple[Pieces, LevelSpectra]:
        """From that many terms of the series, or from all."""
        series = self._series[:terms]
        if len(series) not in self._sums:
            pieces = Pieces(
                self._wide,
                self._first,
                self.basis,
                np.array(series)[:-1] * self._mask,
                self._interval,
                self._fit(series, series)[0],
                self._energies,
            )
            self._sums = {len(series): (pieces, pieces.spectra(self._top, self._spacing))}
        return self._sums[len(series)]

    def snapshot(self, finished: bool = False) -> dict[str, Array]:
        return {
            **super().snapshot(finished),
            "series": np.array(self._series),
            "checks": np.array([self._next_check, self._settled]),
        }

    def resume(self, snapshot: Mapping[str, Array]) -> None:
        super().resume(snapshot)
        self._series = list(snapshot["series"])
        self._next_check, self._settled = snapshot["checks"].tolist()
