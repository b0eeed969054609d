"""The points of space at which the density and the wave function are given."""

from typing import Annotated, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from tscpipe.arrays import Real
from tscpipe.errors import InputError
from tscpipe.io.settings import Count, Length, PositiveLength, Settings, check_order
from tscpipe.observables.energies import rounded
from tscpipe.observables.solution import Problem

_POINTS = {1: 401, 2: 101}  # along each axis, on a line and in a plane
_MARGIN = 25.0  # bohr, beyond the initial orbit and the quiver
_IN_PLANE = 1e-9
Place = Annotated[Length, Field(ge=-1e5, le=1e5)]
Points = Annotated[Count, Field(ge=2, le=100_000)]


class Span(Settings):
    min: Place
    max: Place
    points: Points = _POINTS[2]

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        check_order(self.min, self.max)
        return self


class Grid(Settings):
    """Either the axes themselves, or an `extent` of the line or of a plane that holds the field."""

    x: Span | None = None
    y: Span | None = None
    z: Span | None = None
    extent: Annotated[PositiveLength, Field(le=1e5)] | None = None
    points: Points | None = None
    frame: Literal["laboratory", "field"] = "laboratory"

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        if self.spans and (self.extent or self.points):
            raise InputError("give either x, y and z, or extent and points. Remove the others.")
        return self

    @property
    def spans(self) -> dict[str, Span]:
        return {name: span for name in "xyz" if (span := getattr(self, name))}

    @property
    def coordinates(self) -> dict[str, Real]:
        return {name: np.linspace(s.min, s.max, s.points) for name, s in self.spans.items()}

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(span.points for span in self.spans.values())

    @property
    def radius(self) -> float:
        return float(np.linalg.norm([max(-span.min, span.max) for span in self.spans.values()]))

    def places(self, field_axes: Real) -> Real:
        """By (point, axis of the laboratory). An axis that is not given is at zero."""
        axes = np.meshgrid(*(self.coordinates.get(name, 0.0) for name in "xyz"), indexing="ij")
        places = np.stack(axes, axis=-1).reshape(-1, 3)
        return places @ field_axes if self.frame == "field" else places

    def completed(self, problem: Problem) -> Self:
        if problem.dimensions == 1 and (self.y or self.z or self.frame == "field"):
            raise InputError("dynamics.grid: a 1D atom has only x. Remove the other keys.")
        if self.spans:
            return self
        names, frame = ("x", "laboratory") if problem.dimensions == 1 else _plane(problem)
        orbit = 2 / problem.binding_energy
        extent = self.extent or rounded(_MARGIN + orbit + 3 * problem.laser.quiver_radius)
        span = Span(min=-extent, max=extent, points=self.points or _POINTS[len(names)])
        return self.replaced(**dict.fromkeys(names, span), extent=None, points=None, frame=frame)


def _plane(problem: Problem) -> tuple[str, str]:
    """A plane of the laboratory that holds the field, or else one of the field's own frame."""
    laser = problem.laser
    spanned = laser.axes[2:] if laser.rank == 1 else laser.axes[:2]
    for names, normal in (("xz", 1), ("xy", 2), ("yz", 0)):
        if laser.rank == 3 or abs(spanned[:, normal]).max() < _IN_PLANE:
            return names, "laboratory"
    return "xz" if laser.rank == 1 else "xy", "field"
