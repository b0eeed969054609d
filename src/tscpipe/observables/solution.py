"""What a system hands to an observable: a problem, operators on its packet, and a solution."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple, Protocol, Self

import xarray as xr

from tscpipe.arrays import Complex, Integer, Real, relative_error
from tscpipe.io.datasets import TIME, scalar, variable
from tscpipe.numerics.evolution import Evolution
from tscpipe.observables.colours import colour_variables
from tscpipe.observables.energies import EnergyGrid
from tscpipe.physics.pulses import Laser

Variables = dict[str, xr.Variable]
_FIELD_SAMPLES_PER_CYCLE, _MOST_FIELD_SAMPLES = 16, 20_000


class Problem(Protocol):
    """What an observable's defaults may follow from."""

    @property
    def laser(self) -> Laser: ...

    @property
    def binding_energy(self) -> float: ...

    @property
    def top_energy(self) -> float:
        """Of the electrons that leave."""

    @property
    def highest_followed_level(self) -> float:
        """Up to which energy the levels' populations are followed in time, by default."""

    @property
    def dimensions(self) -> int:
        """Of space."""


class InField(Protocol):
    """The field as it was used, and the axes along which it gives its components."""

    @property
    def laser(self) -> Laser: ...

    @property
    def field_axes(self) -> Real: ...

    @property
    def dimensions(self) -> int: ...


class Sample(NamedTuple):
    """What is seen of the packet at one time, in the length gauge."""

    position: Real  # ⟨r⟩, summed over the electrons
    survival: float
    populations: Real  # of the sampler's levels
    values: Complex  # of Ψ at the sampler's points


class Sampler(ABC):
    levels: Real
    waves: Integer  # the l of each level
    projections: Integer | None = None  # its |m|, where that tells levels apart
    beats: bool = False  # whether the initial state moves without a field
    interpolates: bool = False
    removed: Real  # what it must remember of the pieces that have left the box

    @abstractmethod
    def sample(self, evolution: Evolution[Any], time: float) -> Sample:
        """At the end of the last step, or at a time within it if the sampler `interpolates`."""

    @abstractmethod
    def before_field(self, time: float) -> Sample:
        """At a time before the propagation begins."""

    def free_position(self, time: float) -> Real:
        """⟨r⟩ of an initial state that `beats`, as it would be without the field."""
        raise NotImplementedError

    def notice_removal(self, whole: Complex, rest: Complex, time: float) -> None:
        raise NotImplementedError


class Operators:
    """What can be measured while a packet is propagated. Vectors are in the laboratory's axes."""

    laser: Laser

    def before_step(self, evolution: Evolution[Any]) -> None:
        """For `forces`, where they follow from what a step has changed."""

    def forces(self, evolution: Evolution[Any]) -> Real:
        """-⟨∇V⟩ by (stage, axis), at the four stages of the Gauss step that was just taken."""
        raise NotImplementedError

    def sampler(self, max_level: float, points: Real) -> Sampler:
        """Of the levels up to that energy, and of Ψ at the points, which are by (point, axis)."""
        raise NotImplementedError


class Comparison(ABC):
    """What one run of a refinement is held against the next by."""

    signal = math.inf  # the probability that is to be measured, if it sets the tolerances

    @abstractmethod
    def distance(self, coarse: Self) -> float: ...

    def faint_distance(self, coarse: Self) -> float:
        """The largest relative one in the faint parts, where any are promised."""
        return 0.0

    def distance_from_mask(self, coarse: Self) -> float:
        """That part of it which falls only like the distance of the mask, where there is one."""
        return 0.0


@dataclass(frozen=True, eq=False)
class Solution(ABC):
    """A propagated case, from which the observables are read."""

    electrons: ClassVar[int] = 1

    setup: InField
    records: xr.Dataset  # the recorders' variables

    @property
    def laser(self) -> Laser:
        return self.setup.laser

    @property
    def dimensions(self) -> int:
        return self.setup.dimensions

    @property
    def axes(self) -> Real:
        """Of the field, as rows."""
        return self.setup.field_axes

    @property
    @abstractmethod
    def initial_energy(self) -> float: ...

    @property
    def binding_energy(self) -> float:
        return -self.initial_energy

    @property
    def least_error(self) -> float:
        """The share of a spectrum that is known to be uncertain, however well two runs agree."""
        return 0.0

    @abstractmethod
    def spectrum_variables(self, energies: EnergyGrid) -> Variables:
        """With the yields."""

    @abstractmethod
    def spectra(self, energies: EnergyGrid) -> dict[str, Real]:
        """Those of the variables whose error bar is their distance from a coarser run's."""

    def yields(self, energies: EnergyGrid) -> Variables:
        """Any variables that hold the yields. A system may have them sooner than the spectrum."""
        return self.spectrum_variables(energies)

    def spectrum_comparison(self, energies: EnergyGrid) -> Comparison:
        return Curves(self.spectra(energies))

    def unconverged(self, result: xr.Dataset, coarse: Self, energies: EnergyGrid) -> dict[str, str]:
        """The spectra that `accuracy` does not bound in this case, each with its warning."""
        return {}

    def further_errors(self, result: xr.Dataset, coarse: Self, energies: EnergyGrid) -> Variables:
        """Of what is read with the spectrum, but is not among its `spectra` or its yields."""
        return {}

    def field(self, times: Real) -> Real:
        """E by (axis, time)."""
        return -self.axes.T @ self.laser.vector(times, 1)

    def field_variables(self) -> Variables:
        times = self.laser.sample_times(_FIELD_SAMPLES_PER_CYCLE, _MOST_FIELD_SAMPLES)
        potential = self.laser.vector(times).T @ self.axes
        field = self.field(times).T + 0.0
        return {
            "initial_energy": scalar(self.initial_energy, "hartree", "energy of the initial state"),
            "axis": variable("axis", list("xyz"), "1", "axis of the laboratory"),
            "sample_time": variable("sample", times, TIME, "time of a sample of the field"),
            "vector_potential": variable(
                "sample axis", potential, "hbar/e/bohr", "A, as it was used"
            ),
            "electric_field": variable("sample axis", field, "hartree/e/bohr", "E, as it was used"),
            **colour_variables(self.laser),
        }


class Curves(Comparison):
    def __init__(self, curves: dict[str, Real]) -> None:
        self.curves = curves

    def distance(self, coarse: Self) -> float:
        return max(relative_error(coarse.curves[name], own) for name, own in self.curves.items())
