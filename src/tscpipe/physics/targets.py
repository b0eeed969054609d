"""What every target provides. Each system defines its own, and adds them to `TARGETS`."""

import difflib
from abc import abstractmethod
from typing import Annotated, Any, ClassVar, NamedTuple, Self

import numpy as np
from pydantic import BeforeValidator, ValidationInfo

from tscpipe.arrays import Real
from tscpipe.errors import InputError
from tscpipe.io.settings import Registry, Settings, canonical_keys
from tscpipe.io.text import canonical_name
from tscpipe.io.units import degrees_warning
from tscpipe.physics.geometry import Geometry
from tscpipe.physics.orientation import Orientation, Wave
from tscpipe.physics.pulses.laser import Laser
from tscpipe.physics.superposition import Term


class InitialState(NamedTuple):
    energy: float  # counted from the threshold of ionization
    size: float


class Target(Settings):
    """A potential, and the bound state in which the electrons start. A case calls it `atom`."""

    system: ClassVar[str] = ""  # the name of the system that solves it
    geometry: ClassVar[Geometry]

    kind: str

    @abstractmethod
    def potential_at(self, x: Real) -> Real: ...

    @property
    @abstractmethod
    def reach(self) -> float:
        """The distance beyond which the potential is its Coulomb tail, or nothing."""

    def section(self, reach: float) -> tuple[str, Real, Real]:
        """For a picture: the name of a coordinate, its values, and the potential along it."""
        x = np.linspace(*self.geometry.span(reach), 1500)[1:]
        return self.geometry.name, x, self.potential_at(x)

    @property
    def tail_charges(self) -> tuple[float, float]:
        """The Z of the tail -Z/|x|, on the left and on the right. In 3D they are equal."""
        return 0.0, 0.0

    @property
    def nuclear_charge(self) -> float:
        """The Z of the potential's -Z/r at the origin. It is all but zero for a smooth well."""
        near = np.array([1e-6])
        return abs(float(near[0] * self.potential_at(near)[0]))

    @property
    def corners(self) -> Real:
        """Where the potential or its slope jumps."""
        return np.zeros(0)

    @property
    def warnings(self) -> list[str]:
        """Likely slips in the settings."""
        phases = (
            [each.phase for each in getattr(self, "initial", ())] if self.is_superposition else []
        )
        return degrees_warning("initial.phase", max(phases, key=abs, default=0.0))

    def check_unchanged(self) -> None:
        """Raise `InputError` if what it stands for is no longer what it was made from."""

    @property
    def has_parity(self) -> bool:
        """Whether its levels are even and odd by turns."""
        return False

    def core_growth(self, scale: float) -> float:
        """How far beyond the first box a basis must resolve slow electrons, once R is `scale`."""
        return 1.0

    @property
    def initial_terms(self) -> tuple[Term, ...]:
        return (Term(),)

    @property
    def is_superposition(self) -> bool:
        """Whether the initial state was given as a list."""
        return isinstance(getattr(self, "initial", None), tuple)

    @property
    def initial_l(self) -> int:
        """The highest, in a superposition."""
        return max(term.l for term in self.initial_terms)

    @property
    def own_levels(self) -> list[InitialState]:
        """Of the initial state's terms, if the target has found them in order to name them."""
        return []

    def orientation(self, laser: Laser, waves: tuple[Wave, ...], aligned: bool) -> Orientation:
        """The channels follow the field, unless a target has axes of its own."""
        return Orientation(laser.rank, self.geometry.axes(laser.axes), waves, aligned)

    def level_name(self, index: int, l: int) -> str:
        return str(index)

    def in_lowest_state(self) -> Self:
        """The same well. Cases that differ in the initial state alone share a basis."""
        return self


TARGETS = Registry("kind")
_OTHER_ELEMENTS = """
    beryllium boron carbon nitrogen oxygen fluorine magnesium aluminium silicon phosphorus sulfur
    chlorine calcium iron nickel copper zinc gallium germanium arsenic selenium bromine strontium
    rhodium silver cadmium indium tin iodine barium cerium neodymium holmium erbium thulium
    ytterbium hafnium rhenium gold mercury thallium lead radon radium thorium uranium oganesson
    deuterium tritium
""".split()  # noqa: SIM905


def pick_target(raw: Any, info: ValidationInfo) -> Any:
    """Never offer one element in place of another."""
    if not isinstance(raw, Target):
        kind = canonical_name(raw if isinstance(raw, str) else canonical_keys(raw).get("kind"))
        if kind in TARGETS:
            return TARGETS.pick(raw, info)
        nearest = difflib.get_close_matches(kind, [*TARGETS, *_OTHER_ELEMENTS], n=1, cutoff=0.0)[0]
        unlike = not difflib.get_close_matches(kind, TARGETS, cutoff=0.75)
        if len(kind) > 2 and kind != "none" and (unlike or nearest not in TARGETS):
            raise InputError(
                f"unknown kind {kind!r:.60}. Use one of: {', '.join(TARGETS)}. "
                "For another atom, give its potential as a table."
            )
    return TARGETS.pick(raw, info)


AnyTarget = Annotated[Target, BeforeValidator(pick_target)]
