"""A Hamiltonian is a list of terms on a space. Those of any electron are here:

    i ∂Φ/∂t = [p²/2R² + V(Rξ) + A·p/R + R R̈ ξ²/2 + Ṙ A·ξ] Φ.

This is the paper's Eq. 8, with the last term that it lacks. Without scaling R is 1.
"""

import math
from dataclasses import dataclass, field
from typing import Any, Generic

import numpy as np

from tscpipe.arrays import Real
from tscpipe.numerics.matrices import Operator, Parts
from tscpipe.numerics.space import AnySpace, Instant, Space, Term
from tscpipe.physics.pulses.laser import Laser
from tscpipe.physics.scaling import Scaling
from tscpipe.physics.series import Series


def weighted(weight: Any, parts: Parts) -> Parts:
    return [(weight * own, matrix) for own, matrix in parts]


@dataclass(frozen=True)
class Kinetic(Term):
    def within(self, space: Space, now: Instant) -> Parts:
        inverse = now.scale**-1
        return weighted(inverse * inverse, space.kinetic_energy())


@dataclass(frozen=True)
class Nuclei(Term):
    def within(self, space: Space, now: Instant) -> Parts:
        return space.potential_energy(now.scale)


@dataclass(frozen=True)
class Light(Term):
    """In the velocity gauge, without the phase A²/2."""

    def between(self, space: Space, now: Instant) -> Parts:
        return weighted(now.scale**-1 * -1j, space.gradient_along(now.potential))


@dataclass(frozen=True)
class Confinement(Term):
    """The force that an accelerated expansion of the coordinates brings."""

    def within(self, space: Space, now: Instant) -> Parts:
        if not now.acceleration:
            return ()
        return weighted(now.scale * now.acceleration * 0.5, space.squared_position())


@dataclass(frozen=True)
class Drift(Term):
    """The field's work on the flow of the expanding coordinates."""

    def between(self, space: Space, now: Instant) -> Parts:
        return weighted(now.rate, space.position_along(now.potential)) if now.rate else ()


ELECTRON_TERMS = (Kinetic(), Confinement(), Nuclei(), Light(), Drift())


@dataclass(frozen=True)
class Hamiltonian(Generic[AnySpace]):
    """It has the space's own terms, and those that are `added`."""

    space: AnySpace
    laser: Laser
    scaling: Scaling = field(default_factory=Scaling)
    added: tuple[Term, ...] = ()

    @property
    def terms(self) -> list[Term]:
        """Eq. 8 as printed has no drift."""
        omitted = () if self.scaling.drift_term else (Drift(),)
        return [term for term in (*self.space.terms, *self.added) if term not in omitted]

    def instants(self, times: Real) -> list[Instant]:
        """At increasing times."""
        pairs = zip(self.laser.vector(times).T, times.tolist(), strict=True)
        return [Instant(potential, *self.scaling.motion(time)) for potential, time in pairs]

    def parts(self, now: Instant) -> tuple[Parts, Parts]:
        """Those within the channels, and those between them."""
        space, terms = self.space, self.terms
        return (
            [part for term in terms for part in term.within(space, now) if part[0]],
            [part for term in terms for part in term.between(space, now) if part[0]],
        )

    def at(self, times: Real) -> list[Operator]:
        """H at increasing times."""
        return [self.space.operator(*self.parts(now)) for now in self.instants(times)]

    def series(self, time: float, order: int, moving: bool = True) -> list[Operator]:
        """The Taylor coefficients of H in a linear field. R is frozen unless `moving`."""
        moving = moving and self.scaling.active(time)
        if not (moving or self.laser.is_on(time)):
            return self.at(np.array([time]))
        motion: tuple[Any, ...] = self.scaling.motion(time)
        if moving:
            scale = self.scaling.series(time, order + 2)
            motion = scale, scale.derivative(), scale.derivative().derivative()
        groups = self.parts(Instant((0.0, 0.0, self.laser.series(time, order)), *motion))
        by_power = (_by_power(parts, order) for parts in groups)
        return [self.space.operator(*pair) for pair in zip(*by_power, strict=True)]

    @property
    def kinks(self) -> list[float]:
        """The times that no step may cross."""
        return sorted({*self.laser.kinks, self.scaling.start})

    def longest_step(self, time: float) -> float:
        """No error estimate can see a half cycle or a doubling of R that a step jumps over."""
        longest = math.inf
        if self.laser.is_on(time):
            longest = math.pi / max(colour.omega for colour in self.laser.colours)
        if self.scaling.active(time):
            longest = min(longest, self.scaling.longest_step(time))
        return longest

    def enter_scaling(self, time: float) -> float:
        """For an exponent below 2, R̈ is infinite at the start: the time just past that instant."""
        if time != self.scaling.start or self.scaling.exponent >= 2:
            return time
        return time + 1e-9 + 4 * math.ulp(time)


def _by_power(parts: Parts, order: int) -> list[Parts]:
    """From weights that are series or constants, the parts of each power of the time."""
    found: list[Any] = [[] for _ in range(order + 1)]
    for weight, matrix in parts:
        coefficients = weight.coefficients.tolist() if isinstance(weight, Series) else [weight]
        for own, coefficient in zip(found, coefficients, strict=False):
            if coefficient:
                own.append((coefficient, matrix))
    return found
