"""The stage `subtract` of two electrons.

It takes out the ground state. It then follows single ionization out of a small box, and reads it
level by level of the ion; see `single_ionization.py`.
"""

import itertools
import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from tscpipe.arrays import Array, Complex, relative_error
from tscpipe.engine.stage import Context, Demand, Inputs
from tscpipe.io.datasets import dataset, variable
from tscpipe.numerics.evolution import Action, Evolution
from tscpipe.numerics.hamiltonian import Hamiltonian
from tscpipe.numerics.settings import Mask
from tscpipe.numerics.space import Space
from tscpipe.observables.energies import resolution
from tscpipe.observables.solution import Variables
from tscpipe.physics.pulses import Laser
from tscpipe.systems.chain import SubtractStage
from tscpipe.systems.time_loop import run_until
from tscpipe.systems.two_electron.basis import PairBasis
from tscpipe.systems.two_electron.ground_state import inner_part, restore_ground
from tscpipe.systems.two_electron.ion import IonLevels
from tscpipe.systems.two_electron.settings import SingleIonization
from tscpipe.systems.two_electron.setup import COEFFICIENTS, PairSetup
from tscpipe.systems.two_electron.single_ionization import (
    AtomPieces,
    LevelSpectra,
    Pieces,
    overlaps,
    recurrence,
)
from tscpipe.systems.two_electron.strang import PairConditions, Strang

REST = "the packet without its ground state"
_KEPT = ("time", "scale", "refinements", "survival")
_USUAL_DURATION = 40.0  # without a resonance
_ROOM = 1.1  # so that little of what the mask leaves gets deep into the absorber
_POINTS_PER_SPACING = 3  # of the default energies, for a cubic to follow the spectrum to 1e-5
_CROSSING = 0.35  # of the mask's distance: how far the fastest electron moves between fitted terms
_LATER = 1.25  # each comparison is this much later than the last


def small_extent(splitting: Mask) -> float:
    travelled = math.sqrt(2 * splitting.max_energy) * splitting.interval
    return _ROOM * (splitting.centre + 1.5 * splitting.width + travelled)


class Emission(ABC):
    """The unscaled packet at the end of the pulse, parted by the mask."""

    faintest = 1e-3  # of all that leaves: a state with less need not be as accurate by itself
    early = 0.0  # the share of the terms that are summed as they are, and are left out of the fit

    small: Space
    state: Complex  # what is within the mask, in the small box
    first: Complex  # the overlaps of what is beyond it

    @abstractmethod
    def overlaps(self, state: Complex) -> Complex:
        """Of a state in the small box, as in `Pieces`."""

    @abstractmethod
    def pieces(self, later: Complex, interval: float, coefficients: Complex) -> Pieces: ...


class AtomEmission(Emission):
    small: PairBasis

    def __init__(self, wide: PairBasis, state: Complex, splitting: Mask, shells: int) -> None:
        self.small = small = wide.with_electron(inner_part(wide.electron, small_extent(splitting)))
        ion = IonLevels(wide.electron.atom, wide.electron.channels, shells)
        outside = splitting.mask(wide.places)
        self._wide, self.first = wide, overlaps(wide, state, ion.on(wide.electron)) * outside
        self._levels, self._energies = ion.on(small.electron), ion.energies
        self.state = small.take_over(wide, wide.multiplied(state, 1 - outside))

    def overlaps(self, state: Complex) -> Complex:
        return overlaps(self.small, state, self._levels)

    def pieces(self, later: Complex, interval: float, coefficients: Complex) -> Pieces:
        series = self.first, later, interval, coefficients
        return AtomPieces(*series, self._energies, self._wide, self.small)


class Decay(Action):
    """It starts at the end of the pulse, and is done once the sum settles.

    That takes two things. The recurrence must explain what is in the box, or slow electrons would
    be missed. And the spectrum must agree with that of a shorter series, in which a false line
    would lie elsewhere.
    """

    def __init__(
        self, laser: Laser, emission: Emission, splitting: Mask, wanted: SingleIonization
    ) -> None:
        self._emission, self._mask = emission, splitting.mask(emission.small.places)
        self._interval, self._tolerance = splitting.interval, wanted.tolerance
        self._top = splitting.max_energy
        self._spacing = min(resolution(laser), 0.06) / _POINTS_PER_SPACING
        # In a series that is sampled more finely, even a wrong recurrence has a small misfit.
        crossing = _CROSSING * splitting.centre / math.sqrt(2 * self._top)
        self._stride = max(1, round(crossing / self._interval))
        self._series: list[Complex] = []
        self._sums: dict[int, tuple[Pieces, LevelSpectra]] = {}
        self._start, self._next_check = laser.end, 4 * self._stride
        self.due = self._time_of(1)
        times = map(self._time_of, itertools.count())
        self.end = next(time for time in times if time >= laser.end + wanted.duration)

    def _time_of(self, term: int) -> float:
        return self._start + term * self._interval

    def act(self, evolution: Evolution[Any]) -> None:
        self._series.append(self._emission.overlaps(evolution.packet))
        evolution.space.multiply(evolution.state, 1 - self._mask)
        self.due = self._time_of(len(self._series) + 1)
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
        self.is_done = relative_error(before, now) <= self._tolerance / 2
        self._next_check = math.ceil(_LATER * count)

    def _fit(self, terms: list[Complex], emitted: list[Complex]) -> tuple[Complex, float]:
        """Each level is weighted by what has left beside it."""
        pieces = [self._emission.first, *(term * self._mask for term in emitted)]
        left = sum((abs(piece) ** 2).sum(axis=(0, 2)) for piece in pieces)
        least = self._emission.faintest * np.sum(left) + 1e-100
        return recurrence(np.array(terms), (left + least) ** -0.5)

    def summed(self, terms: int | None = None) -> tuple[Pieces, LevelSpectra]:
        """From that many terms of the series, or from all."""
        series = self._series[:terms]
        if len(series) not in self._sums:
            early = int(self._emission.early * len(series))
            coefficients = np.pad(self._fit(series[early:], series)[0], (early, 0))
            later = np.array(series)[:-1] * self._mask
            pieces = self._emission.pieces(later, self._interval, coefficients)
            self._sums = {len(series): (pieces, pieces.spectra(self._top, self._spacing))}
        return self._sums[len(series)]

    def variables(self) -> Variables:
        pieces, spectra = self.summed()
        poles = np.concatenate([pieces.resonances(n) for n in range(len(pieces.levels))])
        return {
            "ion_energy": variable("ion_level", pieces.levels, "hartree", "level of the ion"),
            "pole_energy": variable("pole", poles.real, "hartree", "of an autoionizing electron"),
            "pole_width": variable("pole", 2 * abs(poles.imag), "hartree", "its width"),
            "mesh_level": variable("mesh", spectra.level, "1", "which of them"),
            "mesh_energy": variable("mesh", spectra.energy, "hartree", "the electron's energy"),
            "mesh_spectrum": variable("mesh", spectra.values, "1/hartree", "single ionization"),
            "mesh_moment": variable("mesh_order mesh", spectra.moments, "1/hartree", "its angles"),
        }

    def snapshot(self) -> dict[str, Array]:
        return {
            "series": np.array(self._series),
            "checks": np.array([self._next_check, self.is_done]),
        }

    def resume(self, snapshot: Mapping[str, Array]) -> None:
        self._series = list(snapshot["series"])
        self._next_check, self.is_done = snapshot["checks"].tolist()
        self.due = self._time_of(len(self._series) + 1)


class DecayStage(SubtractStage):
    propagator: Strang
    splitting: Mask
    wanted: SingleIonization

    def decayed(
        self, emission: Emission, before: xr.Dataset, context: Context
    ) -> tuple[Decay, xr.Dataset]:
        """With the variables of single ionization, and those that are kept from `before`."""
        laser = self.setup.laser
        decay = Decay(laser, emission, self.splitting, self.wanted)
        hamiltonian, start = Hamiltonian(emission.small, laser), (laser.end, emission.state)
        evolution = Evolution(hamiltonian, self.propagator, PairConditions(), *start, [decay])
        cost = run_until(evolution, decay.end, context, context.named("single ionization"))
        kept = {name: before[name].variable for name in (*_KEPT, *before.attrs["records"].split())}
        return decay, dataset(kept | decay.variables(), "Ionized packet", **cost)

    @property
    def usual_steps(self) -> float:
        return min(self.wanted.duration, _USUAL_DURATION) / self.propagator.pace.longest


class PairSubtraction(DecayStage):
    setup: PairSetup

    def _without_ground(self, inputs: Inputs) -> tuple[PairBasis, Complex]:
        setup, scaling = self.setup, self.setup.scaling_function
        basis, state = setup.restored(inputs["packet"])
        ground = restore_ground(inputs["bound_states"], setup.space.elements())
        _, vector = ground.on(basis, scaling(setup.laser.end))
        vector = basis.chirped(vector, scaling.chirp(setup.laser.end))
        return basis, state - basis.inner(vector, state) * vector

    def _unscaled(self, extent: float) -> PairSetup:
        space = self.setup.space
        return self.setup.replaced(space=space.replaced(basis=space.basis.replaced(extent=extent)))

    def subtracted(self, inputs: Inputs, context: Context) -> xr.Dataset:
        before, laser = inputs["packet"], self.setup.laser
        basis, state = self._without_ground(inputs)
        scale, chirp = float(before["scale"]), self.setup.scaling_function.chirp(laser.end)
        extent = max(scale * basis.electron.extent, small_extent(self.splitting))
        wide = self._unscaled(extent).space_at()
        unscaled = wide.sampled(basis.electron, basis.chirped(state, -chirp), 1 / scale)
        emission = AtomEmission(wide, unscaled, self.splitting, self.wanted.levels)
        _, data = self.decayed(emission, before, context)
        return data.assign(dataset({"coefficients": variable(COEFFICIENTS, state, "1", REST)}, ""))

    def demand(self) -> Demand:
        small = self._unscaled(small_extent(self.splitting))
        _, seconds, threads = small.demand(self.usual_steps)
        return Demand(self.setup.demand(0).memory + small.demand(0).memory, seconds + 0.5, threads)
