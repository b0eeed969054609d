"""The time loop that follows single ionization out of a small box; see `analysis/singles.py`."""

import math
from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from tscpipe.analysis.singles import Pieces, overlaps, recurrence
from tscpipe.arrays import Array, Complex
from tscpipe.bases.pair import PairBasis
from tscpipe.case.numerics import SingleIonization, Splitting
from tscpipe.hamiltonian.equation import Hamiltonian
from tscpipe.hamiltonian.ground_state import inner_part
from tscpipe.hamiltonian.ion import IonLevels
from tscpipe.propagators.pair_evolution import PairEvolution
from tscpipe.propagators.split import Pair, Split

_FAINTEST_LEVEL = 1e-3  # of all that leaves: a level with less need not be as accurate by itself
_ROOM = 1.1  # so that little of what the mask leaves gets deep into the absorber


def small_extent(splitting: Splitting) -> float:
    travelled = math.sqrt(2 * splitting.max_energy) * splitting.interval
    return _ROOM * (splitting.centre + 1.5 * splitting.width + travelled)


class Decay(PairEvolution):
    """It starts from the unscaled packet at the end of the pulse, and ends once the fit holds."""

    def __init__(
        self,
        hamiltonian: Hamiltonian,
        settings: Split,
        wide: PairBasis,
        state: Complex,
        splitting: Splitting,
        wanted: SingleIonization,
    ) -> None:
        small = PairBasis(inner_part(wide.electron, small_extent(splitting)), wide.channels)
        ion = IonLevels(wide.electron.atom, wide.electron.channels, wanted.levels)
        outside, self._mask = (splitting.mask(b.electron.quadrature[0]) for b in (wide, small))
        self._wide, self._first = wide, overlaps(wide, state, ion.on(wide.electron)) * outside
        self._levels, self._energies = ion.on(small.electron), ion.energies
        self._interval, self._tolerance = splitting.interval, wanted.tolerance
        self._series: list[Complex] = []
        self._misfit = math.inf
        inside = small.take_over(wide.electron, wide.times(state, 1 - outside))
        hamiltonian = replace(hamiltonian, basis=small.electron)
        super().__init__(
            hamiltonian, settings, Pair(channels=wide.channels), hamiltonian.laser.end, inside
        )

    def _refine(self, level: int) -> None:
        """The box is unscaled."""

    def advance(self, end: float) -> None:
        due = self.start + (len(self._series) + 1) * self._interval
        super().advance(due)
        if self.time >= due:
            self._series.append(overlaps(self.basis, self.packet, self._levels))
            self.state = self.basis.times(self.state, 1 - self._mask)
            self._misfit = self._fit()[1]

    def _fit(self) -> tuple[Complex, float]:
        series = np.array(self._series)
        left = (abs(self._first) ** 2).sum(axis=(0, 2)) + (abs(series * self._mask) ** 2).sum(
            axis=(0, 1, 3)
        )
        return recurrence(series, (left + _FAINTEST_LEVEL * left.sum() + 1e-100) ** -0.5)

    def has_reached(self, end: float) -> bool:
        return (
            self._misfit <= self._tolerance
            or self.start + len(self._series) * self._interval >= end
        )

    @property
    def pieces(self) -> Pieces:
        later = np.array(self._series)[:-1] * self._mask
        return Pieces(
            self._wide,
            self._first,
            self.basis,
            later,
            self._interval,
            self._fit()[0],
            self._energies,
        )

    def snapshot(self, finished: bool = False) -> dict[str, Array]:
        return {
            **super().snapshot(finished),
            "series": np.array(self._series),
            "misfit": np.array(self._misfit),
        }

    def resume(self, snapshot: Mapping[str, Array]) -> None:
        super().resume(snapshot)
        self._series, self._misfit = list(snapshot["series"]), float(snapshot["misfit"])
