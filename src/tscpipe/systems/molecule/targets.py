"""The target `diatomic`."""

from pathlib import Path
from typing import Annotated, Any, ClassVar, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from tscpipe.arrays import Real
from tscpipe.errors import InputError
from tscpipe.io import units
from tscpipe.io.settings import Count, Number, Settings, checked
from tscpipe.io.text import canonical_name
from tscpipe.physics.orientation import Orientation, Wave
from tscpipe.physics.pulses import Laser
from tscpipe.physics.pulses.base import direction_of, unit_vector
from tscpipe.physics.superposition import Component, Term, one_or_several, terms_of
from tscpipe.physics.targets import TARGETS, InitialState
from tscpipe.systems.molecule.frame import MolecularOrientation
from tscpipe.systems.molecule.levels import Level, Name, find_level, parsed_name
from tscpipe.systems.molecule.nuclei import TwoCentres

_HIGHEST_LEVEL = 60
_TYPICAL_TILT = np.array([0.6, 0.0, 0.8])  # It stands for all orientations in a forecast.


def _level(raw: Any) -> int | str:
    if isinstance(raw, str) and not raw.strip().lstrip("+-").replace(".", "", 1).isdecimal():
        return str(parsed_name(raw))
    number = units.convert(raw, units.NUMBER_ONLY)
    if number % 1 or not 0 <= number <= _HIGHEST_LEVEL:
        raise InputError(f"{raw!r} is not a level. Give 0 to {_HIGHEST_LEVEL}, or a name.")
    return int(number)


def _axis(raw: Any) -> str | float | tuple[float, ...]:
    name = canonical_name(raw) if isinstance(raw, str) else ""
    try:
        if name == "all":
            return name
        is_direction = name.isalpha() or isinstance(raw, list | tuple | np.ndarray)
        return direction_of(raw) if is_direction else units.convert(raw, units.ANGLE)
    except InputError:
        raise InputError(
            f"{raw!r:.40} is not an axis. Give x, y, z, three numbers, an angle from z toward x "
            "such as '30 deg', or 'all'."
        ) from None


Which = Annotated[int | str, BeforeValidator(_level)]
Electrons = Annotated[Count, Field(ge=1, le=2)]
Projection = Annotated[Count, Field(ge=-_HIGHEST_LEVEL, le=_HIGHEST_LEVEL)]


def _with_projection(which: Any, m: int | None) -> int:
    """A name gives |m|, and the key may add the sign."""
    if not isinstance(which, str):
        return m or 0
    named = parsed_name(which).projection
    if m is not None and abs(m) != named:
        raise InputError(f"m = {m} does not go with the level {which}. Remove m.")
    return named if m is None else m


class LevelComponent(Component):
    state: Which
    m: Projection | None = None

    @property
    def quantum_numbers(self) -> tuple[Any, int, int]:
        """The level stands in for its index, until the nuclei are known."""
        return self.state, 0, _with_projection(self.state, self.m)


class Diatomic(TwoCentres):
    """Two fixed nuclei, by default those of H₂⁺. Energies leave out their repulsion.

    Args:
        separation: Of the nuclei. The origin is midway between them.
        charges: The first lies toward `axis`. One may be 0.
        electrons: With 2 it is H₂, or HeH⁺ for the charges [2, 1].
        repulsion: For two electrons, a factor on 1/r₁₂.
        axis: "x", "y", "z", three numbers, or an angle from z toward x. With "all", the result is
            the mean over all orientations.
        m: About the molecule's own axis.
        initial: The level among those with that m, from 0, or a name such as "2p_sigma_u". A list
            is a superposition, of {state, m, amplitude, phase}. Two electrons start in their
            ground state, in "triplet", or in a Σ level such as "2^1Sigma_g".

    Examples:
        >>> ion = tscpipe.Diatomic(separation=2, axis="45 deg")
        >>> helium_hydride = tscpipe.Diatomic(separation=2, charges=[2, 1], initial="2p_sigma")
        >>> hydrogen = tscpipe.Diatomic(separation=1.4, electrons=2)
    """

    electron_count: ClassVar[int] = 1

    kind: Literal["diatomic"] = "diatomic"
    electrons: Electrons = 1
    repulsion: Annotated[Number, Field(ge=0, le=10)] | None = None
    axis: Annotated[str | float | tuple[float, ...], BeforeValidator(_axis)] = "z"
    m: Projection | None = None
    initial: Annotated[
        int | str | tuple[LevelComponent, ...], one_or_several(Which, LevelComponent)
    ] = 0

    @classmethod
    def class_for(cls, named: dict[str, Any], folder: Path) -> type[Settings]:
        count = checked("electrons", Electrons, named.get("electrons", 1))
        kinds: list[type[Diatomic]] = [cls, Diatomic, *Diatomic.__subclasses__()]
        return next(kind for kind in kinds if kind.electron_count == count)

    @classmethod
    def prepared(cls, named: dict[str, Any]) -> dict[str, Any]:
        charges = named.get("charges", (1, 1))
        is_list = isinstance(charges, list | tuple | np.ndarray) and np.iterable(charges)
        if not (is_list and len(charges) == 2):
            raise InputError(f"charges: {charges!r:.40} is not a pair. Give one, such as [2, 1].")
        return named | ({"charges": tuple(charges)} if "charges" in named else {})

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if max(self.charges) <= 0:
            raise InputError("charges: neither binds an electron. Make one of them positive.")
        if self.repulsion is not None:
            raise InputError("repulsion: it takes two electrons. Set 'electrons: 2', or remove it.")
        if self.is_superposition and self.m:
            raise InputError("m: in a superposition each state has its own. Move it into the list.")
        for which, _, _, _ in self._given_terms:
            if isinstance(which, str) and parsed_name(which).parity and self.dipole:
                raise InputError(f"initial: unequal charges have no g and u. Write {which[:-2]}.")
        return self

    @property
    def _given_terms(self) -> tuple[Any, ...]:
        if isinstance(self.initial, tuple):
            return terms_of(self.initial)
        return ((self.initial, 0, _with_projection(self.initial, self.m), 1.0),)

    @property
    def levels(self) -> list[Level]:
        """Of the initial state's terms."""
        found = []
        for which, _, m, _ in self._given_terms:
            wanted: int | Name = parsed_name(which) if isinstance(which, str) else which
            found.append(find_level(self.separation, self.charges, abs(m), wanted))
        return found

    @property
    def initial_terms(self) -> tuple[Term, ...]:
        pairs = zip(self.levels, self._given_terms, strict=True)
        return tuple(Term(*level.name[:2], *given[2:]) for level, given in pairs)

    @property
    def own_levels(self) -> list[InitialState]:
        return [InitialState(level.energy, level.size) for level in self.levels]

    def orientation(self, laser: Laser, waves: tuple[Wave, ...], aligned: bool) -> Orientation:
        return MolecularOrientation.of(self.direction, bool(self.dipole), laser, waves)

    @property
    def direction(self) -> Real:
        """Of the axis, in the laboratory."""
        if isinstance(self.axis, float):
            return np.array([np.sin(self.axis), 0.0, np.cos(self.axis)]).round(15)
        return _TYPICAL_TILT if self.axis == "all" else unit_vector(self.axis)

    @property
    def warnings(self) -> list[str]:
        angle = self.axis if isinstance(self.axis, float) else 0.0
        return super().warnings + units.degrees_warning("axis", angle)

    def in_lowest_state(self) -> Self:
        return self.replaced(initial=0, m=None)


TARGETS.add(Diatomic)
