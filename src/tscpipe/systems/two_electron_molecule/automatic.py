"""Numerics for a molecule's two electrons: those of the united atom, with the molecule's waves."""

import itertools
import math
from dataclasses import dataclass
from functools import cached_property

from tscpipe.numerics.bases.elements import FRINGE
from tscpipe.numerics.bases.multiresolution import Multiresolution
from tscpipe.numerics.settings import tidy
from tscpipe.observables.base import Needs
from tscpipe.physics.ionization_rate import rough_yield
from tscpipe.physics.pulses import Laser
from tscpipe.physics.scaling import ScalingSettings
from tscpipe.systems.convergence import Parameter
from tscpipe.systems.two_electron.automatic import AutomaticPairNumerics
from tscpipe.systems.two_electron.decay import small_extent
from tscpipe.systems.two_electron.photoelectron import Photoelectron
from tscpipe.systems.two_electron.photons import Absorption
from tscpipe.systems.two_electron.settings import PairNumerics
from tscpipe.systems.two_electron_molecule.initial import bound_waves, rough_level
from tscpipe.systems.two_electron_molecule.settings import (
    MOST_FAR_L,
    MOST_NEAR_L,
    MOST_SHELLS,
    PairMoleculeNumerics,
)
from tscpipe.systems.two_electron_molecule.targets import TwoElectronDiatomic

# An electron that leaves a nucleus with the momentum k has an l of up to ak, besides its own.
_OWN_WAVES, _WAVES_PER_RADIAN = 2.2, 1.2
_FEWEST_M = 2  # that the correlation needs
_NEGLIGIBLE = Parameter(5e-3, 0.2)  # a further photon's process, beside the leading one
_LEADING = 0.1  # The same, for a process whose waves must be right.
_NARROWEST_CORE, _WIDEST_CORE, _CORE_PER_RADIUS = 0.4, 1.6, 2.0  # of an atom's innermost element
_SHORTER_DECAY = 0.4  # than an atom's, whose resonances are far narrower
_NO_YIELD = 1e-7  # Less changes neither the dipole nor the survival.
_AMONG_NUCLEI = Parameter(45.0, 1.3)  # squared sizes: the time from the pulse to the scaling
_LEAST_FLIGHT = 10.0  # times that
_SOONER_MODULUS = 0.1  # than an atom's. Any later, these wider elements lose the slow electrons.
_SHELLS = Parameter(4.0, 1.4)  # Those beyond n hold a share like 1/n².
_DRIVEN_SHELLS = 2  # In infrared light each state of the ion is costly, and few are reached.
_ION_EXTENT = Parameter(8.0, 1.2)  # e-folds of the initial level
_MASK_WHEN_DRESSED = Parameter(1.0, 1.1)  # of the least distance that clears the initial level
_RETURNING_QUIVERS = 2.6  # within the mask's centre
_CLEAR_OF_LEVEL = 20.0  # e-folds of the initial level, up to the mask's centre


@dataclass(frozen=True)
class AutomaticMoleculeNumerics:
    atom: TwoElectronDiatomic
    laser: Laser
    span: tuple[float, float]
    accuracy: float
    needs: Needs
    both: bool  # whether double ionization is wanted
    pair_accuracy: float | None = None

    @cached_property
    def electron(self) -> Photoelectron:
        charge = max(self.atom.united.screened().charge, 0.0)
        wishes = self.span, self.accuracy, self.needs
        return Photoelectron(rough_level(self.atom), charge, self.laser, *wishes)

    @cached_property
    def _united(self) -> AutomaticPairNumerics:
        ground, laser = self.electron.ground, self.laser
        least_mask = self.atom.half + _CLEAR_OF_LEVEL / ground.decay
        return AutomaticPairNumerics(
            self.atom.united,
            ground,
            laser,
            self.span,
            self.accuracy,
            self.needs.last_time,
            self.both,
            self.pair_accuracy,
            least_mask=least_mask + _RETURNING_QUIVERS * laser.quiver_radius * (not self.both),
            top_energy=None if self.both else max(self.electron.top_energy, ground.binding),
        )

    @property
    def _has_infrared(self) -> bool:
        return not self.both and any(map(self.electron.is_infrared, self.laser.colours))

    @cached_property
    def _only_dresses(self) -> bool:
        """Whether the light is too weak and too slow to free anything that would count."""
        electron, colours = self.electron, self.laser.colours
        yields = (
            rough_yield(each, electron.ground.binding, electron.ion_charge) for each in colours
        )
        is_slow = all(map(electron.is_infrared, colours))
        return is_slow and not (self.span[1] or self.needs.frequency) and max(yields) < _NO_YIELD

    def _photons(self, fineness: float) -> int:
        """Energies that are asked for beyond the last photon take one more."""
        if self._only_dresses:  # The n-th order of exp(iA·r) counts while it is not negligible.
            size = self.laser.peak * (self.atom.half + 1 / self.electron.ground.decay)
            least = _NEGLIGIBLE.at(fineness)
            return next(n for n in itertools.count(1) if size**n / math.factorial(n) < least)
        if self._has_infrared:
            return self.electron.waves(fineness) - (not self.span[1])
        ground = self.electron.ground
        absorption = Absorption(ground, self.laser, _NEGLIGIBLE.at(fineness), self.both)
        return absorption.photons + (self.span[0] > 0.9 * absorption.top_energy)

    def _near_waves(self, first: float, number: int, photons: int) -> tuple[int, int]:
        """The highest l and |m|. `first` is the first run's fineness."""
        if self._has_infrared:
            rise = max(0, round(first)) + number
            max_l, max_m = bound_waves(self.atom) - 1 + rise, _FEWEST_M - 1 + rise
        else:
            leading = Absorption(self.electron.ground, self.laser, _LEADING, both=False).photons
            absorbed = leading * max(colour.omega for colour in self.laser.colours)
            speed = math.sqrt(2 * max(0.0, absorbed - self.electron.ground.binding))
            leaving = round(_OWN_WAVES + _WAVES_PER_RADIAN * speed * self.atom.half)
            rise = max(-1, round(0.7 * first)) + number
            max_l = max(bound_waves(self.atom), leaving, photons + 1) + rise
            max_m = max(_FEWEST_M, photons) + rise
            # In a pair's directions every m counts, as it does in an atom.
            further = self._united.for_pairs(_FEWEST_M + 1) - _FEWEST_M - 1
            max_l, max_m = max_l + further // 2, max_m + further
        return min(max_l, MOST_NEAR_L), min(max_m, max_l, MOST_NEAR_L)

    def _core_width(self, of_atom: float) -> float:
        """The cusps cost nothing. But the first element must follow a wave's bend at ρ = a."""
        return tidy(
            of_atom
            * min(
                _WIDEST_CORE,
                max(_NARROWEST_CORE, _CORE_PER_RADIUS * self.atom.half / self._united.size),
            )
        )

    def _flight(
        self, atom: PairNumerics, basis: Multiresolution, fineness: float
    ) -> dict[str, object]:
        """The scaling starts once both electrons are far from the nuclei."""
        laser, size = Laser(self.laser.pulses, atom.tails), self._united.size
        start = self.laser.end + _AMONG_NUCLEI.at(fineness) * size * max(size, self.atom.half / 2)
        excess = max(atom.splitting.max_energy + self.electron.ground.threshold, 0.25 / size**2)
        reach = math.sqrt(2 * excess) * (start - (laser.start + laser.centre) / 2)
        extent = max(basis.extent, tidy(reach / (1 - FRINGE)))
        velocity, after = tidy(1 / (start - laser.centre)), atom.after_pulse
        duration = (after.duration or 0.0) * (_SOONER_MODULUS if atom.readout == "density" else 1)
        duration = tidy(max(duration, _LEAST_FLIGHT * (start - laser.end)))
        return {
            "scaling": ScalingSettings(
                asymptotic_velocity=velocity, exponent=1, start=round(start, 2)
            ),
            "after_pulse": after.replaced(basis=basis.replaced(extent=extent), duration=duration),
        }

    def _one_leaves(
        self, atom: PairNumerics, basis: Multiresolution, fineness: float, max_l: int
    ) -> dict[str, object]:
        """The box ends just beyond the mask."""
        mask = atom.splitting
        if self._only_dresses:
            centre = self._united.least_mask * _MASK_WHEN_DRESSED.at(fineness)
            mask = mask.replaced(centre=tidy(centre), width=tidy(centre / mask.centre * mask.width))
        extent = small_extent(mask) + self.laser.quiver_radius
        found: dict[str, object] = {
            "basis": basis.replaced(extent=tidy(extent)),
            "splitting": mask,
            "tails": self.electron.tails(max(0.0, fineness), self.electron.expected_yield),
        }
        far_l = min(MOST_FAR_L, self.electron.waves(fineness) + 1)
        if self._has_infrared and far_l > max_l and not self._only_dresses:
            near = self.atom.half + _ION_EXTENT.at(fineness) / self.electron.ground.decay
            found |= {"far_l": far_l, "propagator": atom.propagator.replaced(ion_extent=tidy(near))}
        return found

    def choices(self, number: int) -> dict[str, PairMoleculeNumerics]:
        """By readout."""
        fineness = self._united.fineness(number)
        photons = min(MOST_FAR_L, self._photons(fineness))
        max_l, max_m = self._near_waves(fineness - number, number, photons)
        shells = math.ceil(_SHELLS.at(number + max(0.0, fineness - number) / 2))
        shells = min(shells, _DRIVEN_SHELLS + number if self._has_infrared else MOST_SHELLS)
        found = {}
        for readout, atom in self._united.choices(number).items():
            assert isinstance(atom.basis, Multiresolution)
            assert atom.single_ionization is not None
            basis = atom.basis.replaced(core_width=self._core_width(atom.basis.core_width))
            duration = tidy(_SHORTER_DECAY * atom.single_ionization.duration)
            keys = atom.given_keys() | self._flight(atom, atom.basis, fineness)
            keys |= {
                "basis": basis,
                "max_l": max_l,
                "max_m": max_m,
                "photons": photons,
                "max_total_l": min(max_l + photons - 1, 2 * max_l),
                "single_ionization": atom.single_ionization.replaced(
                    levels=shells, duration=duration
                ),
            }
            if not self.both:
                keys |= self._one_leaves(atom, basis, fineness, max_l)
            found[readout] = PairMoleculeNumerics(**keys)
        return found
